"""The default search: every operator works from coarse groups of parcels down to single ones."""

import numpy as np

from proterra_mpi.engine.problem import Plan, Work
from proterra_mpi.problems.zoning.levels import connected, contract, lifted
from proterra_mpi.problems.zoning.problem import ZoningProblem
from proterra_mpi.problems.zoning.refining import Refiner
from proterra_mpi.problems.zoning.seeding import seeded

POPULATION = 8
HEAT = (0.05, 0.8)
"""The range of first temperatures, as shares of a typical move's gain or loss."""
ROUNDS = 2
SWAPS = 0.25
"""The share of mutations that swap two categories."""
COARSE = 0.5
"""The share of cycles that start from the coarsest level."""


def _log_uniform(work: Work, low: float, high: float) -> float:
    return float(np.exp(work.random.uniform(np.log(low), np.log(max(low, high)))))


def _overlay(one: Plan, other: Plan) -> np.ndarray:
    return one.astype(np.int32) << 8 | other


class MemeticProblem(ZoningProblem):
    def _units(self, work: Work) -> float:
        """How coarse to go: anything from a few groups for each category to single parcels."""
        fewest = 4 * len(self.goal.aims)
        return fewest if work.random.random() < COARSE else _log_uniform(work, fewest, len(self.level.area))

    def _cycled(self, plan: Plan, keys: np.ndarray, work: Work) -> Plan:
        heat = _log_uniform(work, *HEAT)
        return Refiner(self.goal, work).cycled(self.level, plan, keys, self._units(work), heat)

    def _best_of_both(self, one: Plan, other: Plan, work: Work) -> Plan:
        """Wherever two plans differ, choose between them as a whole. The result is no worse than either.

        On a large map a trial is better in some places and worse in others, and would seldom win outright.
        """
        better = min(one, other, key=self.score)
        if not work.proceed():
            return better
        groups = connected(self.level, _overlay(one, other))
        coarse, refiner = contract(self.level, groups), Refiner(self.goal, work)
        mixed = refiner.settled(coarse, refiner.annealed(coarse, lifted(better, groups), HEAT[0]))
        return min(better, mixed[groups], key=self.score)

    def random(self, work: Work) -> Plan:
        """An island's first plans follow the aptitudes; later ones stray from them."""
        level, goal, parcels = self.level, self.goal, len(self.level.area)
        if work.generation > 0:
            noise = _log_uniform(work, 0.02, 2)
            return seeded(level, goal, self._units(work), noise, work)
        trials = [seeded(level, goal, parcels, 0, work)]
        if self.start is not None:
            return self.lawful(self.start, trials[0])
        for units in np.geomspace(parcels, 4 * len(goal.aims), 5)[1:]:
            if work.proceed() and not self.is_optimal(self.score(trials[-1])):
                trials.append(seeded(level, goal, units, 0, work))
        return min((Refiner(goal, work).settled(level, trial) for trial in trials), key=self.score)

    def recombine(self, better: Plan, other: Plan, work: Work) -> Plan:
        """No group crosses a border of either parent, so each parent's zones can move whole."""
        return self._cycled(self._best_of_both(better, other, work), _overlay(better, other), work)

    def mutate(self, plan: Plan, work: Work) -> Plan:
        swap = len(self.goal.aims) > 1 and work.random.random() < SWAPS
        mutant = self.lawful(self._swapped(plan, work) if swap else self._blotted(plan, work), plan)
        return self._cycled(mutant, mutant.astype(np.int32), work)

    def _swapped(self, plan: Plan, work: Work) -> Plan:
        """Two categories trade places, which no path of small moves would do."""
        names = np.arange(len(self.goal.aims), dtype=np.uint8)
        pair = work.random.choice(names, 2, replace=False)
        names[pair] = pair[::-1]
        return names[plan]

    def _blotted(self, plan: Plan, work: Work) -> Plan:
        """The parcels around a random one get a category that it may take."""
        level = self.level
        chosen = np.zeros(len(plan), bool)
        centre = work.random.integers(len(plan))
        category = work.random.choice(np.flatnonzero(~np.isnan(level.worth[centre])))
        wanted, ring = _log_uniform(work, 1 + len(plan) / 300, len(plan) / 4), np.array([centre])
        while len(ring) and wanted > 0 and work.proceed():
            chosen[ring], wanted = True, wanted - len(ring)
            around = np.concatenate([level.neighbours[level.starts[u] : level.starts[u + 1]] for u in ring])
            ring = np.unique(around[~chosen[around]])
        return np.where(chosen, np.uint8(category), plan)

    def improve(self, plan: Plan, work: Work) -> Plan:
        for _ in range(ROUNDS):
            if not work.proceed() or self.is_optimal(self.score(plan)):
                break
            plan = self._best_of_both(plan, self._cycled(plan, plan.astype(np.int32), work), work)
        return plan
