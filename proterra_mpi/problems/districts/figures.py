"""The verdict on anybody's plan."""

from typing import Any

import numpy as np

from proterra_mpi.problems.districts.checks import percent
from proterra_mpi.problems.districts.level import PEOPLE
from proterra_mpi.problems.districts.options import ELECTORAL
from proterra_mpi.problems.districts.problem import labels_of, readable
from proterra_mpi.problems.districts.survey import Survey, survey_of
from proterra_mpi.problems.districts.territory import ROUNDING, Territory
from proterra_mpi.problems.graph.adjacency import components
from proterra_mpi.problems.graph.files import listed
from proterra_mpi.report.exhibit import Rule, Verdict

_COMPLETE = "Every unit is in a district"


def judge(territory: Territory, plan: np.ndarray) -> Verdict:
    count = territory.districts
    if (strays := np.flatnonzero((plan < 1) | (plan > count))).size:
        fault = f"{len(strays)} units are in no district from 1 to {count}"
        named = listed([territory.units.ids[unit] for unit in strays])
        return Verdict(
            {"feasible": False, "faults": [fault]}, [Rule(_COMPLETE, False, f"{fault}: {named}")], []
        )
    survey = survey_of(territory, labels_of(plan))
    pieces = components(len(plan), territory.level.edges, survey.labels)
    parts = np.bincount(survey.labels[np.unique(pieces, return_index=True)[1]], minlength=count)
    faults = [f"district {place + 1} has {parts[place]} parts" for place in np.flatnonzero(parts != 1)]
    over_links = ", counting the links between the map's parts" if len(territory.links) else ""
    rules = [
        Rule(_COMPLETE, True, f"{len(plan):,} units in {count:,} districts"),
        Rule("Districts are connected", not faults, listed(faults, 20) or f"each is one piece{over_links}"),
        *(_balance_rule(survey, place, name) for place, name in enumerate(territory.activities)),
    ]
    figures: dict[str, Any] = {
        "feasible": not faults and survey.imbalance <= ROUNDING,
        "faults": faults,
        "districts": count,
        "objective": float(survey.weighted(territory.objective.weights)),
        "imbalance": survey.imbalance,
        **{term: getattr(survey, term) for term, known in territory.measurable.items() if known},
    }
    if territory.votes:
        figures["fitness"] = survey.weighted(ELECTORAL.weights)
    return Verdict(figures, rules, _summary(survey, figures))


def _balance_rule(survey: Survey, place: int, name: str) -> Rule:
    deviations = survey.deviations[:, place]
    outside = np.flatnonzero(survey.excesses[:, place] > (0 if survey.imbalance > ROUNDING else ROUNDING))
    broken = listed([f"district {district + 1} is {deviations[district]:+.2%}" for district in outside], 10)
    title = f"{name} is within ±{percent(survey.territory.tolerances[place])} of the mean"
    return Rule(title, not broken, broken or f"at most {percent(abs(deviations).max())} off")


def _summary(survey: Survey, figures: dict[str, Any]) -> list[str]:
    territory = survey.territory
    gaps = {territory.population: abs(survey.totals[:, PEOPLE] - 1).max()}
    gaps |= dict(zip(territory.activities, abs(survey.deviations).max(axis=0), strict=True))
    spread = ", ".join(f"{percent(gap)} in {name}" for name, gap in gaps.items())
    lines = [f"Districts differ from the mean by at most {spread}."]
    if territory.objective.diameter:
        lines.append(f"The widest district is {readable(survey.diameter)} across.")
    if territory.objective.competitiveness:
        lines.append(f"A district's vote is on average {100 * survey.competitiveness:.3g} points from even.")
    shape = f"; the mean Polsby-Popper score is {survey.polsby_popper:.3f}" * ("polsby_popper" in figures)
    return [*lines, f"The plan cuts {survey.cut_edges:,} borders between units{shape}."]
