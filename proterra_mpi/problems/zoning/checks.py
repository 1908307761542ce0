"""What can be said about a cadastre before any search, and the arithmetic that rules every plan out."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import breadth_first_order, dijkstra, maximum_flow

from proterra_mpi.partition.graph import components
from proterra_mpi.problems.base import Precheck
from proterra_mpi.problems.zoning.corridors import area_groups, links_of, parted, weighted
from proterra_mpi.problems.zoning.instance import NOT_FIXED, Cadastre

_ROUNDING = 1 + 1e-12
_FLOW = 2**29
"""scipy's flows are 32-bit integers, so amounts are scaled to this total."""


def check(cadastre: Cadastre) -> Precheck:
    obstacles = list(_parcel_obstacles(cadastre))
    if not obstacles:
        obstacles = list(dict.fromkeys(_area_obstacles(cadastre)))
        obstacles += _corridor_obstacles(cadastre)
    return Precheck(list(_facts(cadastre)), list(_warnings(cadastre)), obstacles)


def _facts(cadastre: Cadastre) -> Iterator[str]:
    shown, area, fixed = cadastre.measured, cadastre.area, cadastre.fixed
    choices = cadastre.allowed[fixed == NOT_FIXED]
    barred = ~choices[:, choices.any(axis=0)].all(axis=1)
    yield f"{len(area):,} parcels cover {shown(area.sum())} and share {len(cadastre.edges):,} borders."
    settled = np.count_nonzero(fixed != NOT_FIXED)
    yield f"{settled:,} parcels are fixed, and {barred.sum():,} others have a barred category."
    for place, (name, weight, least, most, _) in enumerate(cadastre.categories):
        limits = f"at least {shown(least)}" if most is None else f"{shown(least)} to {shown(most)}"
        yield (
            f"{name}: weight {weight:.3g}, {limits}; {shown(area[fixed == place].sum())} is fixed to it, "
            f"and {shown(area[cadastre.allowed[:, place]].sum())} may take it."
        )
    for pull in cadastre.attractions:
        name, near = cadastre.names[pull.category], pull.distances < pull.reach
        yield (
            f"{name} is {'kept from' if pull.away else 'drawn towards'} {pull.name}, with a weight of "
            f"{pull.weight:g}; {shown(area[near].sum())} is within its reach of {pull.reach:,g} m."
        )
    for corridor in cadastre.corridors:
        name = cadastre.names[corridor.category]
        yield f"{name} must join the {len(corridor.areas):,} areas of {corridor.name}."


def _warnings(cadastre: Cadastre) -> Iterator[str]:
    parcels, free = len(cadastre.area), cadastre.allowed.sum(axis=1) > 1
    if (parts := len(np.unique(components(parcels, cadastre.edges)[free]))) > 1:
        alone = free & (np.bincount(cadastre.edges.ravel(), minlength=parcels) == 0)
        named = f" These parcels have no neighbour: {cadastre.named(alone)}." if alone.any() else ""
        hint = (
            " If streets or streams part them, [[crossings]] or a wider `gap` joins them."
            if cadastre.in_metres
            else ""
        )
        yield f"The free parcels fall into {parts:,} separate groups, and no patch can span two.{named}{hint}"
    shared = np.bincount(cadastre.edges.ravel(), np.repeat(cadastre.borders, 2), parcels)
    if (overrun := shared > 1.05 * cadastre.perimeter).any():
        yield f"Borders add up to more than the perimeter of {cadastre.named(overrun)}. Are both in one unit?"
    if len(outside := np.unique(np.nonzero((cadastre.aptitude < 0) | (cadastre.aptitude > 1))[0])):
        yield (
            f"Some aptitudes are outside 0 to 1, as on parcels {cadastre.named(outside)}. Compactness is "
            "within that range, so aptitude counts for more than its weight says."
        )
    for place, category in enumerate(cadastre.categories):
        movable = cadastre.area[free & cadastre.allowed[:, place]]
        if len(movable) and cadastre.most[place] - category.min_area < np.quantile(movable, 0.1):
            yield f"The limits of {category.name} are less than a parcel apart, so they may be missed."
        if len(movable) and category.weight and not category.min_area and place not in cadastre.fixed:
            yield f"{category.name} has no minimum area, so the best plan may give it a single ideal parcel."


def _parcel_obstacles(cadastre: Cadastre) -> Iterator[str]:
    stuck, fixed = ~cadastre.allowed.any(axis=1), cadastre.fixed != NOT_FIXED
    if (stuck & fixed).any():
        yield f"These parcels are barred from their own fixed category: {cadastre.named(stuck & fixed)}."
    if (stuck & ~fixed).any():
        yield f"These parcels are barred from every category: {cadastre.named(stuck & ~fixed)}."
    if len(large := np.flatnonzero(~stuck & ~_fitting(cadastre).any(axis=1))):
        first = large[0]
        room = _room(cadastre)[cadastre.allowed[first]].max()
        yield (
            f"A parcel is never split, and these are too large for every category that they may take: "
            f"{cadastre.named(large)}. The first has {cadastre.measured(cadastre.area[first])}, and the most "
            f"room under a maximum is {cadastre.measured(max(room, 0))}."
        )


def _corridor_obstacles(cadastre: Cadastre) -> Iterator[str]:
    parcels, has_choice = len(cadastre.area), cadastre.allowed.sum(axis=1) > 1
    for corridor in cadastre.corridors:
        name, carrying = cadastre.names[corridor.category], cadastre.allowed[:, corridor.category]
        if (groups := area_groups(cadastre, corridor, carrying)).any():
            cure = "lower min_border, " * bool(corridor.min_border)
            yield (
                f"No chain of parcels that may take {name} joins {parted(corridor, groups)} "
                f"({corridor.name}). Lift a bar, {cure}or list the roads and streams between them under "
                "[[crossings]]."
            )
            continue
        network = weighted(corridor, links_of(cadastre, corridor, carrying), cadastre.area * has_choice)
        needs = dijkstra(network, directed=False, indices=parcels)[parcels:]
        if needs.max() > (room := _room(cadastre)[corridor.category]) >= 0:
            yield (
                f"It takes at least {cadastre.measured(needs.max())} of {name} to join {corridor.areas[0]} "
                f"to {corridor.areas[needs.argmax()]} ({corridor.name}), and its maximum leaves room for "
                f"{cadastre.measured(room)}."
            )


def _room(cadastre: Cadastre) -> np.ndarray:
    """What each maximum leaves, after the parcels that have no other choice."""
    bound = cadastre.allowed & (cadastre.allowed.sum(axis=1, keepdims=True) == 1)
    return cadastre.most * _ROUNDING - cadastre.area @ bound


def _fitting(cadastre: Cadastre) -> np.ndarray:
    no_choice = cadastre.allowed.sum(axis=1, keepdims=True) == 1
    return cadastre.allowed & (no_choice | (cadastre.area[:, None] <= _room(cadastre)))


def _unsatisfied(choices: np.ndarray, supply: np.ndarray, demand: np.ndarray) -> np.ndarray:
    """The categories on the source's side of a minimum cut, when each draws its demand from the groups.

    Together they want more than their groups have. The others cannot hold the groups that only they may take.
    """
    groups, count = choices.shape
    source, sink, (group, category) = count + groups, count + groups + 1, np.nonzero(choices)
    tails = np.concatenate([np.full(count, source), category, count + np.arange(groups)])
    heads = np.concatenate([np.arange(count), count + group, np.full(groups, sink)])
    total = supply.sum()
    amounts = np.concatenate([np.minimum(demand, 2 * total), np.full(len(group), 2 * total), supply])
    capacities = np.rint(amounts * (_FLOW / total)).astype(np.int32)
    network = coo_matrix((capacities, (tails, heads)), shape=(sink + 1, sink + 1)).tocsr()
    residual = (network - maximum_flow(network, source, sink).flow) > 0
    return np.isin(np.arange(count), breadth_first_order(residual, source, return_predecessors=False))


def _area_obstacles(cadastre: Cadastre) -> Iterator[str]:
    """Hall's conditions, which decide exactly whether the limits could be met if parcels could be split."""
    fitting, shown, names = _fitting(cadastre), cadastre.measured, np.array(cadastre.names)
    _, firsts, group_of = np.unique(
        np.packbits(fitting, axis=1), axis=0, return_index=True, return_inverse=True
    )
    choices, area, parcels = fitting[firsts], np.bincount(group_of, cadastre.area), np.bincount(group_of)

    def limits(chosen: np.ndarray, amounts: np.ndarray) -> str:
        terms = " + ".join(
            f"{name} {shown(amount)}" for name, amount in zip(names[chosen], amounts[chosen], strict=True)
        )
        return f"{terms} = {shown(amounts[chosen].sum())}" if chosen.sum() > 1 else terms

    short = _unsatisfied(choices, area, cadastre.least)
    there = area[choices[:, short].any(axis=1)].sum()
    if cadastre.least[short].sum() > there * _ROUNDING:
        yield (
            f"The minimum areas cannot be met: {limits(short, cadastre.least)}, but only {shown(there)} "
            f"of parcels may take {' or '.join(names[short])}."
        )
    full = ~_unsatisfied(choices, area, cadastre.most)
    confined = area[~choices[:, ~full].any(axis=1)].sum()
    if confined > cadastre.most[full].sum() * _ROUNDING:
        yield (
            f"The maximum areas cannot be kept: {limits(full, cadastre.most)}, but {shown(confined)} "
            f"of parcels must take {' or '.join(names[full])}."
        )
    empty = _unsatisfied(choices, parcels, np.ones(len(names)))
    if (available := parcels[choices[:, empty].any(axis=1)].sum()) < empty.sum():
        yield f"Every category needs a parcel, but {available} may take {' or '.join(names[empty])}."
