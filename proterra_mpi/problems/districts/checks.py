"""What an input is like, and what proves that no plan can keep the rules."""

from collections.abc import Iterator

import numpy as np

from proterra_mpi.partition.graph import members_of
from proterra_mpi.problems.base import Precheck
from proterra_mpi.problems.districts.instance import Territory
from proterra_mpi.problems.districts.level import FIRST_ACTIVITY, PEOPLE
from proterra_mpi.problems.districts.rules import ROUNDING
from proterra_mpi.words import listed, percent

_LINK = (
    'To tie each part to the nearest unit of another, add --parts link (or parts = "link" in [districts]).'
)
_PARTS_NAMED = 4
_LUMPY = 20
_UNEVEN_PARTS = 0.05


def check(territory: Territory) -> Precheck:
    units, count = len(territory.units), territory.districts
    precheck = Precheck(facts=_facts(territory))
    if count > units:
        precheck.obstacles.append(f"{units:,} units cannot make {count:,} districts. Lower --districts.")
        return precheck
    precheck.obstacles += [*_heavy_units(territory), *_unreachable_totals(territory)]
    if not precheck.obstacles:
        precheck.obstacles += _part_obstacles(territory) or _stranded_units(territory)
    if not precheck.obstacles:
        precheck.warnings += [*_part_notes(territory), *_lumps(territory)]
    return precheck


def _facts(territory: Territory) -> list[str]:
    units = territory.units
    facts = [
        f"{len(units):,} units with {len(units.edges):,} borders, for {territory.districts:,} districts."
    ]
    for name, tolerance in territory.activities.items():
        mean = units.amounts(name).sum() / territory.districts
        facts.append(f"Each district's {name} is within ±{percent(tolerance)} of {mean:,.6g}.")
    terms = (
        f"{weight:g} × {'(1 − polsby_popper)' if term == 'polsby_popper' else term}"
        for term, weight in territory.objective.weights.items()
    )
    return [*facts, f"The search minimises {' + '.join(terms)}."]


def _heavy_units(territory: Territory) -> Iterator[str]:
    for name, tolerance in territory.activities.items():
        amounts = territory.units.amounts(name)
        mean, unit = amounts.sum() / territory.districts, amounts.argmax()
        if (excess := amounts[unit] / mean - 1) > tolerance + ROUNDING:
            yield (
                f"unit {territory.units.ids[unit]} alone has {amounts[unit]:,.8g} of {name}, and a district "
                f"may have {mean * (1 + tolerance):,.8g} (+{percent(tolerance)}). Split the unit, ask for "
                f"fewer districts, or raise the tolerance to at least {np.ceil(excess * 1e4) / 1e4:g}."
            )


def _unreachable_totals(territory: Territory) -> Iterator[str]:
    count = territory.districts
    for name, tolerance in territory.activities.items():
        amounts = territory.units.amounts(name)
        mean = amounts.sum() / count
        if tolerance < 1 and (holders := np.flatnonzero(amounts)).size < count:
            named = listed([territory.units.ids[unit] for unit in holders])
            yield f"only units {named} have any {name}, so some of the {count} districts would have none."
        elif not (amounts % 1).any():
            needed = max(mean % 1, -mean % 1) / mean
            if needed > tolerance + ROUNDING:
                yield (
                    f"{name} is in whole numbers, so {count} districts cannot all be within "
                    f"±{percent(tolerance)} of {mean:,.8g}. The tolerance must reach {needed * 1.01:.3g}."
                )


def _stranded_units(territory: Territory) -> list[str]:
    """Units that are too light to be a district, and too heavy to join any neighbour."""
    loads, edges = territory.level.values[:, FIRST_ACTIVITY:], territory.level.edges
    margins = territory.tolerances + ROUNDING
    stranded = (loads < 1 - margins).any(axis=1)
    stranded[edges[(loads[edges[:, 0]] + loads[edges[:, 1]] <= 1 + margins).all(axis=1)]] = False
    return [
        f"unit {territory.units.ids[unit]} is too small for a district, and too large for one together with "
        "any of its neighbours. Raise the tolerance, or ask for fewer districts."
        for unit in np.flatnonzero(stranded)[:1]
    ]


def _named(territory: Territory, units: np.ndarray) -> str:
    return f"unit{'s' * (len(units) > 1)} {listed([territory.units.ids[unit] for unit in units], 3)}"


def _lesser_parts(territory: Territory) -> str:
    lesser = sorted(members_of(territory.natural_parts), key=len, reverse=True)[1:]
    named = "; ".join(_named(territory, units) for units in lesser[:_PARTS_NAMED])
    more = f"; and {len(lesser) - _PARTS_NAMED:,} more parts" if len(lesser) > _PARTS_NAMED else ""
    return f"the map is in {len(lesser) + 1:,} parts. Apart from the largest: {named}{more}."


def _part_obstacles(territory: Territory) -> list[str]:
    fewest, most = territory.part_limits
    if not territory.parts.any():
        return []
    if (misfits := np.flatnonzero(fewest > most)).size:
        part = misfits[territory.part_totals[misfits, PEOPLE].argmin()]
        load = territory.part_totals[part, PEOPLE]
        cause = (
            f"The part with {_named(territory, np.flatnonzero(territory.parts == part))} has {load:.3g} "
            f"districts' worth of {territory.population}, and no whole number of districts fits it."
        )
    elif not fewest.sum() <= territory.districts <= most.sum():
        bound = (
            f"at least {fewest.sum():,}" if fewest.sum() > territory.districts else f"at most {most.sum():,}"
        )
        cause = f"They take {bound} districts, not {territory.districts:,}."
    else:
        return []
    return [f"{_lesser_parts(territory)} {cause} {_LINK}"]


def _part_notes(territory: Territory) -> Iterator[str]:
    if not territory.natural_parts.any():
        return
    if territory.linked:
        ids = territory.units.ids
        links = listed([f"{ids[one]} with {ids[other]}" for one, other in territory.links])
        yield f"{_lesser_parts(territory)} These units count as neighbours: {links}."
        return
    counts = territory.part_districts
    given = listed([str(count) for count in sorted(counts, reverse=True)])
    gap = abs(territory.part_totals[:, PEOPLE] / counts - 1).max()
    uneven = f" Some district must then be {percent(gap)} off the mean. {_LINK}" * bool(gap > _UNEVEN_PARTS)
    yield f"{_lesser_parts(territory)} The parts get {given} districts.{uneven}"


def _lumps(territory: Territory) -> Iterator[str]:
    for column, (name, tolerance) in enumerate(territory.activities.items(), FIRST_ACTIVITY):
        loads = territory.level.values[:, column]
        if (typical := float(np.median(loads[loads > 0]))) > _LUMPY * tolerance:
            yield (
                f"a typical unit is {percent(typical)} of a district's {name}, so ±{percent(tolerance)} "
                "may be out of reach. If no feasible plan is found, raise --tolerance."
            )
