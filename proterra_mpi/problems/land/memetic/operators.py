"""The memetic operators. `random`, `recombine` and `mutate` tell `improve` how hard to shake, and where."""

from collections.abc import Mapping

import numpy as np

from proterra_mpi.engine.population import ranked
from proterra_mpi.engine.problem import Plan, Score, Work
from proterra_mpi.problems.land.enclaves import open_enclaves
from proterra_mpi.problems.land.estate import Estate, sigma_of_counts
from proterra_mpi.problems.land.matching import match
from proterra_mpi.problems.land.memetic.appraisal import FAIR_SLIVER, Appraisal, Appraiser
from proterra_mpi.problems.land.memetic.descent import Descent, Shake
from proterra_mpi.problems.land.memetic.seeding import counts_between, seeded
from proterra_mpi.problems.land.memetic.shapes import slivers
from proterra_mpi.problems.land.memetic.start import made_whole, repaired
from proterra_mpi.problems.land.memetic.variation import around, draw_lot, relocate, splice
from proterra_mpi.problems.land.options import LandOptions
from proterra_mpi.problems.land.problem import LandProblem
from proterra_mpi.problems.land.terrain import FREE, Terrain, labels_of, plan_of
from proterra_mpi.problems.land.topology import fence_cells

_FRESH = Shake(units=36, sweeps=1000, temperature=35.0)
_SEAM = Shake(units=36, sweeps=300, temperature=3.0)
_MELT = Shake(units=36, sweeps=500, temperature=20.0)
_POLISH = Shake(units=100, sweeps=200, temperature=1.5)
_POLISH_SHARE, _MOVE_SHARE = 0.3, 0.2
"""Of mutations. The rest melt a region where it is."""
_NEAR = 3e-3
"""A σ within this share of the mean value of another can be pressed below it on cells alone."""
_TIDYING = 40
"""Generations that go on shapes even if the first plan is at the bound."""


class MemeticProblem(LandProblem):
    score_names: tuple[str, ...] = Appraisal._fields

    def __init__(
        self, estate: Estate, terrain: Terrain, tables: Mapping[str, np.ndarray], options: LandOptions
    ) -> None:
        super().__init__(terrain, {"piece_values": tables["estate_values"]})
        self.tables, self.appraiser = tables, Appraiser(estate, terrain, tables, options.compactness)
        self.ground, self.locked = self.appraiser.ground, estate.locked
        self._witness = estate.witness
        self._stop_early, self._generation = options.stop_at_bound, 0

    def score(self, plan: Plan) -> Score:
        return tuple(self.appraiser(labels_of(plan)))

    def merit(self, score: Score) -> Score:
        """Selection weighs σ against shape, so only a plan with the best such trade is ever reported."""
        return tuple(Appraisal(*score)._replace(sigma=0.0))

    def is_optimal(self, score: Score) -> bool:
        return self._stop_early and self._generation >= _TIDYING and super().is_optimal(score)

    def random(self, work: Work) -> Plan:
        terrain, random = self.terrain, work.random
        if self._witness is not None and work.generation == 0:
            work.hints["finished"] = True
            return self._witness.copy()
        if len(self.ground.home):
            work.hints["shake"] = _FRESH._replace(temperature=random.uniform(1, 6))
            return plan_of(terrain, repaired(terrain, self.ground.home, self.locked, work.rng, random))
        by_area = random.random() if work.generation % 4 == 3 else 0.0
        # With no dry lot the water rule binds nothing, but annealing does not find that state by itself.
        all_wet = work.generation % 6 == 4 and not len(self.ground.frontage) and bool(terrain.wet.any())
        anchors = terrain.wet if all_wet else self.ground.frontage
        labels = seeded(terrain, anchors, counts_between(terrain, self.tables, by_area), random)
        open_enclaves(terrain, labels, work.rng)
        work.hints["shake"] = _FRESH._replace(wetness_locked=all_wet)
        return plan_of(terrain, labels)

    def recombine(self, better: Plan, other: Plan, work: Work) -> Plan:
        one, two = labels_of(better), labels_of(other)
        lots = (self.appraiser.lots(one), self.appraiser.lots(two))
        spliced = splice((one, two), lots, (self._pieces(one), self._pieces(two)), work.random)
        if spliced is None:
            return self.mutate(better, work)
        labels, work.hints["hot"] = spliced
        work.hints["shake"] = _SEAM
        made_whole(self.terrain, labels, work.rng)
        if len(self.ground.home):
            names = match(self.ground.home.clip(min=0), labels, self.terrain.lots)[0]
            labels, work.hints["hot"] = names[labels], names[work.hints["hot"]]
        return plan_of(self.terrain, labels)

    def mutate(self, plan: Plan, work: Work) -> Plan:
        """Polish the whole plan, or melt the lots around an unfair one, perhaps after moving a lot there."""
        random, labels = work.random, labels_of(plan)
        lots, luck = self.appraiser.lots(labels), random.random()
        free = ~np.isin(np.arange(1, len(lots)), self.locked)
        if luck < _POLISH_SHARE or free.sum() < 2:
            return plan
        deviation = lots["value"][1:] - self.mean_value
        floor = 0.2 * deviation.std() + 1e-9
        size = int(random.integers(4, max(16, self.terrain.lots // 4) + 1))
        work.hints["shake"] = _MELT._replace(temperature=_MELT.temperature ** random.uniform(0.4, 1))
        if luck < 1 - _MOVE_SHARE:
            work.hints["hot"] = around(lots, draw_lot(free * (abs(deviation) + floor), random), size)
            return plan
        mover = draw_lot(free * ((-deviation).clip(min=0) + floor), random)
        free[mover - 1] = False
        host = draw_lot(free * (deviation.clip(min=0) + floor), random)
        work.hints["hot"] = np.union1d(around(lots, mover, size // 2 + 2), around(lots, host, size // 2 + 2))
        relocate(self.terrain, labels, mover, host, random)
        return plan_of(self.terrain, made_whole(self.terrain, labels, work.rng))

    def improve(self, plan: Plan, work: Work) -> Plan:
        self._generation = work.generation + 1
        if work.hints.get("finished"):
            return plan
        terrain, appraiser, labels = self.terrain, self.appraiser, labels_of(plan)
        descent = self._descend(labels, work.hints.get("shake", _POLISH), work)
        # A tentacle that is hooked in a pocket of the terrain cannot retreat one unit at a time: cut it off.
        thin = slivers(terrain, labels, fence_cells(terrain, labels), FAIR_SLIVER)[1]
        thin = thin[~np.isin(labels[thin], self.locked)]
        if len(thin) and work.proceed():
            labels[thin] = FREE
            descent = self._descend(made_whole(terrain, labels, work.rng), _POLISH, work)
        target = self._sigma_to_beat(work)
        descent.finish(target, appraiser.sigma_at(appraiser.excess(target) + _NEAR))
        open_enclaves(terrain, labels, work.rng)
        return plan_of(terrain, labels)

    def _descend(self, labels: np.ndarray, shake: Shake, work: Work) -> Descent:
        appraiser = self.appraiser
        lots, pieces = appraiser.lots(labels), self._pieces(labels)
        counts = np.bincount(pieces, minlength=len(appraiser.piece_values)).clip(min=1)
        lots["fair_value"][1:] = (appraiser.piece_values / counts)[pieces]
        lots["frontage_need"][1:] = appraiser.goal.min_frontage * self._servable(lots, pieces)
        lots["heat"][work.hints.get("hot", slice(None))] = 1
        lots["heat"][list(self.locked)] = -1
        misallotment = appraiser.excess(sigma_of_counts(appraiser.piece_values, counts))
        goal = appraiser.goal._replace(misallotment=misallotment)
        descent = Descent(self.terrain, self.ground, appraiser.style, goal, labels, lots, work)
        descent.on_units(shake)
        descent.on_cells()
        return descent

    def _sigma_to_beat(self, work: Work) -> float:
        """A plan with better shapes is reported only if its σ is lower too, so the finish aims just below.

        The last of σ is given up slowly. A first plan with σ at its floor would bar all better-shaped ones.
        """
        for leader in ranked(work.hints.get("members", []), self)[:1]:
            if (appraisal := Appraisal(*leader.score)).is_sound:
                work.memory["sigma"] = min(work.memory.get("sigma", np.inf), appraisal.sigma)
        allowed = self.appraiser.sigma_at(_NEAR * 7 / (10 + work.generation))
        best = work.memory.get("sigma", allowed)
        return min(best, allowed) if self.appraiser.excess(best) < _NEAR else best

    def _pieces(self, labels: np.ndarray) -> np.ndarray:
        """The piece of lots 1 to k, from 0."""
        pieces = np.zeros(self.terrain.lots + 1, np.int64)
        pieces[labels] = self.terrain.piece
        return pieces[1:] - 1

    def _servable(self, lots: np.ndarray, pieces: np.ndarray) -> np.ndarray:
        """Where a piece has too little road for all, those with most get it. Equal shares serve none."""
        frontage, need = lots["frontage"][1:], self.appraiser.goal.min_frontage
        order = np.lexsort((-frontage, pieces))
        places = np.empty(len(order), int)
        places[order] = np.arange(len(order)) - np.searchsorted(pieces[order], pieces[order])
        return (places + 1) * need <= np.bincount(pieces, frontage)[pieces]
