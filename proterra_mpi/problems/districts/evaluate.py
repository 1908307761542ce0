"""Anybody's plan, to figures and broken rules."""

from typing import Any

import numpy as np

from proterra_mpi.problems.districts.instance import Territory
from proterra_mpi.problems.districts.level import PEOPLE
from proterra_mpi.problems.districts.measures import DistrictMeasures, measure_plan
from proterra_mpi.problems.districts.operators import labels_of, readable
from proterra_mpi.problems.districts.options import ELECTORAL
from proterra_mpi.problems.districts.rules import check_balance, check_complete, check_connected
from proterra_mpi.report.evaluation import Evaluation
from proterra_mpi.words import percent


def evaluate(territory: Territory, plan: np.ndarray) -> Evaluation:
    count = territory.districts
    if not (complete := check_complete(plan, count, territory.units.ids)).holds:
        return Evaluation([complete], {})
    measures = measure_plan(territory, labels_of(plan))
    rules = [
        complete,
        check_connected(measures.labels, count, territory.level.edges, linked=len(territory.links) > 0),
        *check_balance(measures.deviations, territory.activities),
    ]
    figures: dict[str, Any] = {
        "districts": count,
        "objective": float(measures.weighted(territory.objective.weights)),
        "imbalance": measures.imbalance,
        **{term: getattr(measures, term) for term, known in territory.measurable.items() if known},
    }
    if territory.votes:
        figures["fitness"] = measures.weighted(ELECTORAL.weights)
    return Evaluation(rules, figures, _summary(measures, figures))


def _summary(measures: DistrictMeasures, figures: dict[str, Any]) -> list[str]:
    territory = measures.territory
    gaps = {territory.population: abs(measures.totals[:, PEOPLE] - 1).max()}
    gaps |= dict(zip(territory.activities, abs(measures.deviations).max(axis=0), strict=True))
    spread = ", ".join(f"{percent(gap)} in {name}" for name, gap in gaps.items())
    lines = [f"Districts differ from the mean by at most {spread}."]
    if territory.objective.diameter:
        lines.append(f"The widest district is {readable(measures.diameter)} across.")
    if territory.objective.competitiveness:
        lines.append(
            f"A district's vote is on average {100 * measures.competitiveness:.3g} points from even."
        )
    shape = f"; the mean Polsby-Popper score is {measures.polsby_popper:.3f}" * ("polsby_popper" in figures)
    return [*lines, f"The plan cuts {measures.cut_edges:,} borders between units{shape}."]
