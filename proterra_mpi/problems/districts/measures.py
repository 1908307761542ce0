"""The measures of a plan. The searches and the evaluation use the same ones."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from proterra_mpi.engine.operators import Score
from proterra_mpi.partition.graph import polsby_popper_scores, ratios
from proterra_mpi.problems.districts.diameters import diameters
from proterra_mpi.problems.districts.instance import Territory
from proterra_mpi.problems.districts.level import (
    AREA,
    FIRST_ACTIVITY,
    PEOPLE,
    PERIMETER,
    VOTES_A,
    VOTES_B,
    Level,
)
from proterra_mpi.problems.districts.rules import ROUNDING, excesses_over

_NEAR_MAXIMUM = 16


@dataclass(frozen=True, eq=False)
class DistrictMeasures:
    """Of the whole map or of a region. Labels are int32 from 0, and `totals` has a row for each."""

    territory: Territory
    level: Level
    labels: np.ndarray
    totals: np.ndarray

    @cached_property
    def deviations(self) -> np.ndarray:
        return self.totals[:, FIRST_ACTIVITY:] - 1

    @cached_property
    def excesses(self) -> np.ndarray:
        return excesses_over(self.deviations, self.territory.tolerances)

    @cached_property
    def imbalance(self) -> float:
        return float(self.excesses.sum())

    @cached_property
    def diameters(self) -> np.ndarray:
        return diameters(self.level.graph.xy, self.labels, len(self.totals))

    @property
    def shares(self) -> np.ndarray:
        """Of the first party. A district with no votes counts as having no contest."""
        return ratios(self.totals[:, VOTES_A], self.totals[:, VOTES_A] + self.totals[:, VOTES_B])

    @property
    def roundness(self) -> np.ndarray:
        return polsby_popper_scores(self.totals[:, AREA], self.totals[:, PERIMETER])

    @property
    def diameter(self) -> float:
        return float(self.diameters.max())

    @property
    def balance(self) -> float:
        return float(np.ptp(self.totals[:, PEOPLE]))

    @property
    def competitiveness(self) -> float:
        return float(abs(self.shares - 0.5).sum() / self.territory.districts)

    @property
    def cut_edges(self) -> int:
        return int(self.level.crossings[self.level.is_cut(self.labels)].sum())

    @property
    def cut_length(self) -> float:
        return float(self.level.borders[self.level.is_cut(self.labels)].sum())

    @property
    def polsby_popper(self) -> float:
        return float(self.roundness.sum() / self.territory.districts)

    def weighted(self, weights: dict[str, float]) -> float:
        """Polsby-Popper is the one term for which more is better, so its shortfall from 1 counts."""
        return sum(
            weight * (1 - self.polsby_popper if term == "polsby_popper" else getattr(self, term))
            for term, weight in weights.items()
        )

    @property
    def score(self) -> Score:
        """The last term breaks ties. A largest diameter alone cannot see progress in the other districts."""
        objective = self.territory.objective
        if objective.diameter and self.diameter:
            near = np.mean((self.diameters / self.diameter) ** _NEAR_MAXIMUM) ** (1 / _NEAR_MAXIMUM)
            tie_break = float(near * self.diameter)
        else:
            tie_break = float(np.std(self.totals[:, PEOPLE]))
        imbalance = self.imbalance if self.imbalance > ROUNDING else 0.0
        return imbalance, float(self.weighted(objective.weights)), tie_break


def measure_plan(territory: Territory, labels: np.ndarray) -> DistrictMeasures:
    return DistrictMeasures(
        territory, territory.level, labels, territory.level.totals(labels, territory.districts)
    )
