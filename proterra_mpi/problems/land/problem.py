"""What every search of an estate shares. A score starts with the two rules' violations and ends with σ."""

from collections.abc import Mapping

import numpy as np

from proterra_mpi.engine.problem import Plan, Score
from proterra_mpi.problems.land.estate import apportion, sigma_of_counts
from proterra_mpi.problems.land.matching import plan_distance
from proterra_mpi.problems.land.terrain import Terrain

AT_THE_BOUND = 1e-5
"""Whole cells seldom meet the bound exactly. σ within this share of a lot's value above it has reached it."""


class LandProblem:
    score_names: tuple[str, ...]

    def __init__(self, terrain: Terrain, tables: Mapping[str, np.ndarray]) -> None:
        self.terrain = terrain
        values = tables["piece_values"]
        self.mean_value = float(values.sum() / terrain.lots)
        self.sigma_bound = sigma_of_counts(values, apportion(values, terrain.lots))

    def distance(self, one: Plan, other: Plan) -> float:
        return plan_distance(one, other, self.terrain.lots)

    def is_optimal(self, score: Score) -> bool:
        return not any(score[:2]) and score[-1] <= self.sigma_bound + AT_THE_BOUND * self.mean_value

    def describe(self, score: Score) -> str:
        state = "not yet feasible" if any(score[:2]) else "feasible"
        return f"σ {score[-1]:,.1f} (bound {self.sigma_bound:,.1f}), {state}"
