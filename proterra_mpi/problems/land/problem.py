"""What every search of an estate shares. In a score, what comes before σ must be 0."""

from collections.abc import Mapping

import numpy as np

from proterra_mpi.engine.problem import Plan, Score
from proterra_mpi.problems.land.estate import apportion, sigma_of_counts
from proterra_mpi.problems.land.matching import plan_distance
from proterra_mpi.problems.land.terrain import Terrain

AT_THE_BOUND = 1e-4
"""Whole cells seldom meet the bound exactly. σ has reached it when it is above by less than this share of a
lot's value, or by no more than rounding each lot to a value that the aptitudes can add up to."""


class LandProblem:
    score_names: tuple[str, ...]

    def __init__(self, terrain: Terrain, tables: Mapping[str, np.ndarray]) -> None:
        self.terrain = terrain
        values = tables["piece_values"]
        self.mean_value = float(values.sum() / terrain.lots)
        self.sigma_bound = sigma_of_counts(values, apportion(values, terrain.lots))
        grain = float(np.gcd.reduce(terrain.aptitude[terrain.cells])) / 2
        self.good_enough = max(
            self.sigma_bound + AT_THE_BOUND * self.mean_value, np.hypot(self.sigma_bound, grain)
        )

    def distance(self, one: Plan, other: Plan) -> float:
        return plan_distance(one, other, self.terrain.lots)

    def is_optimal(self, score: Score) -> bool:
        place = self.score_names.index("sigma")
        return not any(score[:place]) and bool(score[place] <= self.good_enough)

    def describe(self, score: Score) -> str:
        figures = dict(zip(self.score_names, score, strict=True))
        broken = any(figures.get(name) for name in ("water_excess", "ratio_excess", "shortfall"))
        state = "not yet feasible" if broken else "feasible"
        return f"σ {figures['sigma']:,.1f} (bound {self.sigma_bound:,.1f}), {state}"
