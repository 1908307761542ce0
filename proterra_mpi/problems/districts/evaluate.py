"""Anybody's plan, to figures and broken rules."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from proterra_mpi.problems.districts.instance import Territory
from proterra_mpi.problems.districts.measures import DistrictMeasures, measure_plan
from proterra_mpi.problems.districts.operators import labels_of, readable
from proterra_mpi.problems.districts.options import ELECTORAL
from proterra_mpi.problems.districts.rules import (
    NO_LIMIT,
    ROUNDING,
    amount_text,
    check_balance,
    check_complete,
    check_connected,
    check_locks,
)
from proterra_mpi.problems.districts.votes import partisan_figures
from proterra_mpi.report.evaluation import Evaluation, RuleCheck
from proterra_mpi.words import listed, percent

_POOR_SHAPE = 0.1
"""A mean Polsby-Popper score."""


def evaluate(territory: Territory, plan: np.ndarray, notes: tuple[str, ...] = ()) -> Evaluation:
    count, ids = territory.districts, territory.units.ids
    if not (complete := check_complete(plan, count, ids)).holds:
        return Evaluation([complete], {}, notes)
    measures = measure_plan(territory, labels_of(plan))
    edges = territory.level.edges
    rules = [
        complete,
        check_connected(measures.labels, territory.names, edges, linked=len(territory.links) > 0),
        *_balance_rules(measures),
    ]
    if territory.pinned.any():
        rules.append(check_locks(territory.against_locks(measures.labels), ids))
    figures = _figures(measures)
    summary = [*_summary(measures, figures), *notes]
    return Evaluation(rules, figures, summary, warnings=list(_warnings(measures, figures)))


def _balance_rules(measures: DistrictMeasures) -> Iterator[RuleCheck]:
    territory = measures.territory
    broken = measures.excesses * (measures.imbalance > ROUNDING)
    for column, name in enumerate(territory.activities):
        title = f"{name} is within {territory.limit_text(name)} of the {territory.aim}"
        noun = " people" * (name == territory.population and "pop" in name.lower())
        yield check_balance(title, *measures.gaps(name), broken[:, column], territory.names, noun)


def _figures(measures: DistrictMeasures) -> dict[str, Any]:
    territory = measures.territory
    gaps, dues = measures.gaps(territory.population)
    figures: dict[str, Any] = {
        "districts": territory.districts,
        "objective": float(measures.weighted(territory.objective.weights)),
        "imbalance": measures.imbalance,
        **{term: getattr(measures, term) for term, known in territory.measurable.items() if known},
        "deviation": float(abs(gaps / dues).max()),
        "max_deviation": float(abs(gaps).max()),
    }
    if territory.counties is not None:
        figures["split_counties"] = int((np.bincount(measures.county_pieces[0]) > 1).sum())
    figures |= {name: float(scores.mean()) for name, scores in measures.fill_scores.items()}
    if territory.votes:
        figures |= {"fitness": measures.weighted(ELECTORAL.weights)} | partisan_figures(measures)
    return figures


def _spread(measures: DistrictMeasures) -> str:
    territory, equal, unequal = measures.territory, [], []
    for name in dict.fromkeys([territory.population, *territory.activities]):
        gaps, dues = measures.gaps(name)
        if (share := abs(gaps / dues).max()) <= ROUNDING:
            equal.append(name)
        else:
            amount = amount_text(abs(gaps).max()) if territory.is_absolute(name) else percent(share)
            unequal.append(f"{amount} in {name}")
    sentences = [
        f"Districts are equal in {', '.join(equal)}{', seat for seat' * territory.is_uneven}." * bool(equal),
        f"Districts differ from the {territory.aim} by at most {', '.join(unequal)}." * bool(unequal),
    ]
    return " ".join(filter(None, sentences))


def _summary(measures: DistrictMeasures, figures: dict[str, Any]) -> Iterator[str]:
    territory = measures.territory
    yield _spread(measures)
    if territory.objective.diameter:
        yield f"The widest district is {readable(measures.diameter)} across."
    if territory.objective.competitiveness:
        yield f"A district's vote is on average {100 * measures.competitiveness:.3g} points from even."
    shape = f"; the mean Polsby-Popper score is {measures.polsby_popper:.3f}" * ("polsby_popper" in figures)
    yield f"The plan cuts {measures.cut_edges:,} borders between units{shape}."
    if (
        "county_splits" in figures
        and territory.counties is not None
        and territory.counties.max() + 1 < len(measures.labels)
    ):
        yield f"County splits: {figures['county_splits']:,}, in {figures['split_counties']:,} counties."
    if "change" in figures:
        yield f"{percent(figures['change'])} of the {territory.population} changes district."
    if territory.votes:
        first, second = territory.votes
        yield (
            f"Seats: {figures['seats_a']} for {first} and {figures['seats_b']} for {second}. For {first}, "
            f"the efficiency gap is {figures['efficiency_gap']:+z.1%} and the mean-median difference "
            f"{figures['mean_median']:+z.1%}."
        )


def _warnings(measures: DistrictMeasures, figures: dict[str, Any]) -> Iterator[RuleCheck]:
    territory, shapes = measures.territory, measures.territory.units.shapes
    if not territory.activities:
        yield RuleCheck("A population limit", False, NO_LIMIT)
    if territory.objective.is_shapeless and figures.get("polsby_popper", 1) < _POOR_SHAPE:
        yield RuleCheck(
            "Compact districts", False, "the shapes are poor. Add a shape term, such as cut_edges"
        )
    if shapes is not None:
        from proterra_mpi.problems.districts.shapes import scattered_units

        ids, names = territory.units.ids, territory.names
        scattered = scattered_units(territory, shapes, measures.labels)
        if named := [f"unit {ids[unit]} of district {names[measures.labels[unit]]}" for unit in scattered]:
            detail = f"these units have parts that lie apart, so their districts do too: {listed(named)}"
            yield RuleCheck("Districts are in one piece on the ground", False, detail)
