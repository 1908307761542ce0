"""The memetic operators. `random`, `recombine` and `mutate` leave `improve` a treatment for the child."""

from collections.abc import Mapping

import numpy as np

from proterra_mpi.engine.problem import Plan, Score, Work
from proterra_mpi.problems.land.enclaves import open_enclaves
from proterra_mpi.problems.land.estate import Estate
from proterra_mpi.problems.land.matching import match
from proterra_mpi.problems.land.memetic.appraisal import Appraisal, Appraiser
from proterra_mpi.problems.land.memetic.descent import Shake
from proterra_mpi.problems.land.memetic.improvement import POLISH, Treatment, improved
from proterra_mpi.problems.land.memetic.region import grown, pieces_of, shared_fences
from proterra_mpi.problems.land.memetic.seeding import counts_between, seeded
from proterra_mpi.problems.land.memetic.start import made_whole, repaired
from proterra_mpi.problems.land.memetic.variation import draw_lot, grafted, relocate, splice
from proterra_mpi.problems.land.options import LandOptions
from proterra_mpi.problems.land.problem import LandProblem
from proterra_mpi.problems.land.terrain import Terrain, labels_of, plan_of

_FRESH = Shake(units=36, sweeps=1000, temperature=35.0)
_SEAM = Shake(units=36, sweeps=300, temperature=3.0)
_MELT = Shake(units=36, sweeps=500, temperature=20.0)
_MOVE_SHARE = 0.4
"""Of wide mutations."""
_POLISH_SHARE = 0.35
"""Of local mutations. The rest melt their lots."""
_LOCAL_LOTS = 6
_TRIFLE = 0.05
"""Of a lot. A splice that changes less land is not worth annealing."""
_TIDYING = 120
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
        return Appraisal(*score).merit

    def is_optimal(self, score: Score) -> bool:
        return self._stop_early and self._generation >= _TIDYING and super().is_optimal(score)

    def random(self, work: Work) -> Plan:
        terrain, random = self.terrain, work.random
        if self._witness is not None and work.generation == 0:
            return self._witness.copy()
        if len(self.ground.home):
            work.hints["treatment"] = Treatment(_FRESH._replace(temperature=random.uniform(1, 6)))
            return plan_of(terrain, repaired(terrain, self.ground.home, self.locked, work.rng, random))
        by_area = random.random() if work.generation % 4 == 3 else 0.0
        # With no dry lot the water rule binds nothing, but annealing does not find that state by itself.
        all_wet = work.generation % 6 == 4 and not len(self.ground.frontage) and bool(terrain.wet.any())
        anchors = terrain.wet if all_wet else self.ground.frontage
        labels = seeded(terrain, anchors, counts_between(terrain, self.tables, by_area), random)
        open_enclaves(terrain, labels, work.rng)
        work.hints["treatment"] = Treatment(_FRESH._replace(wetness_locked=all_wet))
        return plan_of(terrain, labels)

    def recombine(self, better: Plan, other: Plan, work: Work) -> Plan:
        one, two = labels_of(better), labels_of(other)
        child = grafted(self.appraiser, one, two, work) if work.crossing else None
        if child is None:
            child = self._spliced(one, two, work)
        return self.mutate(better, work) if child is None else plan_of(self.terrain, child)

    def _spliced(self, one: np.ndarray, two: np.ndarray, work: Work) -> np.ndarray | None:
        terrain, lots = self.terrain, (self.appraiser.lots(one), self.appraiser.lots(two))
        pieces = (pieces_of(terrain, one), pieces_of(terrain, two))
        most = terrain.lots if work.wide else _LOCAL_LOTS
        spliced = splice((one, two), lots, pieces, most, work.random)
        if spliced is None:
            return None
        labels, hot = spliced
        changed = made_whole(terrain, labels, work.rng) != one
        if changed.sum() < _TRIFLE * self.appraiser.goal.mean_area:
            return None
        region = np.union1d(labels[changed], one[changed])
        if len(self.ground.home):
            names = match(self.ground.home.clip(min=0), labels, terrain.lots)[0]
            labels, hot, region = names[labels], names[hot], names[region]
        work.hints["treatment"] = Treatment(_SEAM, region, hot)
        return labels

    def mutate(self, plan: Plan, work: Work) -> Plan:
        """Polish or melt a few lots, or melt many in the whole plan, perhaps after moving one."""
        terrain, random, labels = self.terrain, work.random, labels_of(plan)
        free = ~np.isin(np.arange(1, terrain.lots + 1), self.locked)
        if free.sum() < 2:
            return plan
        deviation = self.appraiser.lots(labels)["value"][1:] - self.mean_value
        fences = shared_fences(terrain, labels)
        melt = _MELT._replace(temperature=_MELT.temperature ** random.uniform(0.4, 1))

        def draw(unfairness: np.ndarray) -> int:
            floor = 0.2 * deviation.std() + 0.01 * self.mean_value
            return draw_lot(free * (unfairness.clip(min=0) + floor), random)

        if not work.wide:
            polish = random.random() < _POLISH_SHARE
            centre = draw_lot(free * 1.0, random) if polish else draw(abs(deviation))
            region = grown(fences, centre, int(random.integers(2, _LOCAL_LOTS + 1)), random)
            work.hints["treatment"] = Treatment(POLISH if polish else melt, region)
            return plan
        size = int(random.integers(4, max(16, terrain.lots // 4) + 1))
        if random.random() > _MOVE_SHARE:
            work.hints["treatment"] = Treatment(melt, hot=grown(fences, draw(abs(deviation)), size, random))
            return plan
        mover = draw(-deviation)
        free[mover - 1] = False
        host = draw(deviation)
        hot = np.union1d(*(grown(fences, lot, size // 2 + 3, random) for lot in (mover, host)))
        work.hints["treatment"] = Treatment(melt, hot=hot)
        relocate(terrain, labels, mover, host, random)
        return plan_of(terrain, made_whole(terrain, labels, work.rng))

    def improve(self, plan: Plan, work: Work) -> Plan:
        """A plan that comes with no treatment is finished already."""
        self._generation = work.generation + 1
        if (treatment := work.hints.get("treatment")) is None:
            return plan
        return plan_of(self.terrain, improved(self.appraiser, labels_of(plan), treatment, work))
