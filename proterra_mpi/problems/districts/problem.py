"""What every search for districts shares. Plans number districts from 1, and kernels' labels from 0."""

import numpy as np

from proterra_mpi.engine.problem import Plan, Score, Work, label_type
from proterra_mpi.problems.districts.drafts import adopted
from proterra_mpi.problems.districts.survey import survey_of
from proterra_mpi.problems.districts.territory import Territory


def labels_of(plan: Plan) -> np.ndarray:
    return plan.astype(np.int32) - 1


def readable(figure: float) -> str:
    return f"{figure:,.0f}" if figure >= 1e4 else f"{figure:,.5g}"


class DistrictProblem:
    score_names: tuple[str, ...] = ("imbalance", "objective", "tie_break")

    def __init__(self, territory: Territory) -> None:
        self.territory = territory
        self.level = territory.level
        self.districts = territory.districts

    def plan_of(self, labels: np.ndarray) -> Plan:
        return (labels + 1).astype(label_type(self.districts))

    def start(self, work: Work) -> np.ndarray | None:
        """The labels of the `--start` plan, for an island's first generation."""
        given = self.territory.units.instance.arrays.get("start")
        return None if given is None or work.generation else adopted(self.territory, given, work.random)

    def score(self, plan: Plan) -> Score:
        return survey_of(self.territory, labels_of(plan)).score

    def distance(self, one: Plan, other: Plan) -> float:
        """The share of units outside the largest overlap of their district, whatever the numbering."""
        pairs, overlaps = np.unique(one.astype(np.int64) << 32 | other, return_counts=True)
        largest = np.zeros((2, self.districts + 1), np.int64)
        for side, districts in zip(largest, np.divmod(pairs, 1 << 32), strict=True):
            np.maximum.at(side, districts, overlaps)
        return float(1 - largest.sum(axis=1).min() / len(one))

    def is_optimal(self, score: Score) -> bool:
        """With a district for each part, or for each unit, there is only one plan."""
        return self.districts in (len(self.territory.part_districts), len(self.level)) or not any(score[:2])

    def describe(self, score: Score) -> str:
        weights = self.territory.objective.weights
        name = next(iter(weights)).replace("_", " ") if list(weights.values()) == [1] else "objective"
        name = "objective" if "polsby_popper" in weights else name
        return f"{name} {readable(score[1])}, {'not yet feasible' if score[0] else 'feasible'}"
