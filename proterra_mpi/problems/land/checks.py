"""What can be known of an estate before any search."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy import ndimage

from proterra_mpi.problems.base import Precheck
from proterra_mpi.problems.land.evaluate import measure_cells
from proterra_mpi.problems.land.families import NOBODY
from proterra_mpi.problems.land.instance import RESERVE, WATER, Estate
from proterra_mpi.problems.land.locks import free_numbers, remainder
from proterra_mpi.problems.land.rules import area_text, house_room, worth_text
from proterra_mpi.words import listed

_SPECKS = 20
"""Cells that the borders of polygons may leave over."""


def _counts_for_smallest(estate: Estate, smallest: float) -> tuple[np.ndarray, np.ndarray]:
    """The fewest and the most lots on each piece, if no lot's area is below `smallest`."""
    areas = estate.piece_areas
    return np.ceil(areas / np.floor(smallest * estate.rules.max_area_ratio + 1e-9)), areas // smallest


def _area_rule_can_hold(estate: Estate) -> bool:
    """Try each area that the smallest lot could have at most: some piece's area over a count."""
    areas, spare = estate.piece_areas, estate.lots - len(estate.piece_areas)
    mean = areas.sum() / estate.lots
    for area in np.unique(areas):
        first = max(1, int(area / mean))
        for count in range(first, min(spare + 1, int(area * estate.rules.max_area_ratio / mean) + 1) + 1):
            smallest = area // count
            if smallest:
                fewest, most = _counts_for_smallest(estate, smallest)
                if (fewest <= most).all() and fewest.sum() <= estate.lots <= most.sum():
                    return True
    return False


def check(
    estate: Estate,
    *,
    drawn_locks: bool = False,
    lays_roads: bool = False,
    place_of: Callable[[int, int], str] | None = None,
) -> Precheck:
    """`drawn_locks` says that the locked lots are polygons, whose cells may fall apart at a sharp tip.

    `place_of` says where a user finds a row and column.
    """
    grid, lots, precheck = estate.grid, estate.lots, Precheck()
    land, usable = int((grid > 0).sum()), int(estate.land.sum())
    precheck.facts.append(
        f"{grid.shape[0]} × {grid.shape[1]} cells: {land:,} of land, {np.count_nonzero(grid == WATER):,} of "
        f"water and {np.count_nonzero(grid == RESERVE):,} of reserve."
    )
    if usable == 0:
        mean = area_text(land / lots, estate.cell_size)
        precheck.obstacles.append(
            f"Every piece of land is smaller than an average lot ({mean}). Ask for more lots."
        )
        return precheck
    if lots > usable:
        precheck.obstacles.append(
            f"{lots:,} lots are asked for, and there are only {usable:,} cells of usable land."
        )
        return precheck
    if (pieces := len(estate.piece_areas)) > lots:
        precheck.obstacles.append(f"The land lies in {pieces} pieces, too many for {lots} lots.")
        return precheck
    mean, bound = f"{estate.mean_value:,.0f}", f"{estate.sigma_bound:,.1f}"
    if estate.shows_worth:
        mean, bound = (
            worth_text(estate.rate * v, estate.rules) for v in (estate.mean_value, estate.sigma_bound)
        )
    low, high = np.array([grid[estate.land].min(), grid.max()]) / estate.aptitude_scale
    precheck.facts += [
        f"{lots} lots on {pieces} piece{'s' * (pieces > 1)}, with a mean area of {estate.mean_area:,.0f} "
        f"cells and a mean value of {mean}{' for one share' * bool(np.ptp(estate.shares))}.",
        f"Aptitudes run from {low:.7g} to {high:.7g}. "
        + (
            f"The pieces leave a σ of about {bound}."
            if estate.has_shares
            else f"No plan can have σ below {bound}."
        ),
    ]
    if size := estate.cell_size:
        precheck.facts.append(
            f"Cells are {size:g} m square. The usable land is {area_text(usable, size)}, "
            f"or {area_text(estate.mean_area, size)} for a mean lot."
        )
    if usable < land:
        found = ndimage.label((grid > 0) & ~estate.land)[0]
        scraps = np.bincount(found.ravel())[1:]
        cells = np.argwhere(found == scraps.argmax() + 1)
        place = f" at {place_of(*cells[len(cells) // 2])}" if place_of else ""
        precheck.warnings.append(
            f"Left out: {area_text(land - usable, size)} ({100 * (land - usable) / land:.2g}% of the land) "
            f"in {len(scraps):,} scrap{'s' * (len(scraps) > 1)} smaller than an average lot; the largest is "
            f"{area_text(scraps.max(), size)}{place}.{' The results show them in scraps.shp.' * bool(size)}"
        )
    precheck.obstacles += [*_house_obstacles(estate), *_lock_obstacles(estate, drawn_locks)]
    if precheck.obstacles or not len(free_numbers(estate)):
        return precheck
    if estate.rules.locked:
        if (cut_off := int(estate.remnants.sum())) > _SPECKS * drawn_locks:
            precheck.warnings.append(
                f"Left out: {area_text(cut_off, size)} that the locked lots cut off, too little for a lot."
            )
        estate = remainder(estate)
    if estate.has_shares:
        precheck.obstacles += _share_obstacles(estate)
    elif not _area_rule_can_hold(estate):
        precheck.obstacles.append(
            f"No way to share {estate.lots} lots among the pieces keeps the area ratio within "
            f"{estate.rules.max_area_ratio:g}. Raise --max-area-ratio, or change --lots."
        )
    precheck.obstacles += _size_obstacles(estate)
    precheck.warnings += _road_warnings(estate, lays_roads)
    return precheck


def _house_obstacles(estate: Estate) -> Iterator[str]:
    if not (families := estate.families):
        return
    names, holders = np.array(families.names)[families.housed], np.full(estate.grid.shape, NOBODY)
    if astray := [name for name, room in zip(names, estate.rooms, strict=True) if not len(room[0])]:
        yield f"No lot can hold the house of {listed(astray)}: that piece of land is smaller than a lot."
    pairs, unit = [], "m" if estate.cell_size else "cells"
    for place, room in enumerate(estate.kept_rooms):
        for other in np.setdiff1d(holders[room], NOBODY):
            apart = math.dist(*families.houses[families.housed[[place, other]]])
            pairs.append(f"{names[other]} and {names[place]} ({apart:,.0f} {unit} apart)")
        holders[room] = place
    if pairs:
        yield (
            f"These houses are too close to part with {house_room(estate.rules, estate.cell_size):g} {unit} "
            f"round each: {listed(pairs)}. Lower --house-room, or clear one house of each pair."
        )


def _share_obstacles(estate: Estate) -> Iterator[str]:
    if estate.start is not None and estate.families and not all(len(rows) for rows, _ in estate.rooms):
        yield "A locked lot holds the house of another family, or cuts it off. Unlock that lot."
    elif np.isinf(estate.allotment.spread):
        yield "The houses leave no family for one piece of the land. Use --split-lots, or make it a reserve."
    if estate.mean_area < estate.min_area or estate.mean_value < estate.min_value:
        yield "One share of the land is less than the minimum size. Lower the minimum."
    if estate.mean_area > estate.max_area:
        yield "One share of the land is more than the largest area. Raise --max-lot-area."


def _size_obstacles(estate: Estate) -> Iterator[str]:
    areas, values = estate.piece_areas, estate.piece_values
    room = estate.room_in(areas, values)
    if estate.min_width**2 > estate.mean_area:
        yield f"A mean lot is too small to be {estate.rules.min_width:g} wide. Lower --min-width."
    if estate.has_shares:
        return
    if room.min() == 0:
        yield "A piece of usable land is too small for one lot of the minimum size. Lower the minimum."
    elif room.sum() < estate.lots:
        yield f"Only {room.sum():.0f} lots of the minimum size fit, not {estate.lots}."
    if (needed := np.ceil(areas / estate.max_area - 1e-9).sum()) > estate.lots:
        yield (
            f"It takes {needed:,.0f} lots, not {estate.lots}, for none to pass the largest area. "
            "Raise --max-lot-area or --lots."
        )


def _road_warnings(estate: Estate, lays_roads: bool) -> Iterator[str]:
    if estate.rules.min_frontage and estate.frontage is not None and not lays_roads:
        metres = np.bincount(estate.pieces[estate.land], estate.frontage[estate.land])[1:]
        served = int(np.minimum(metres // estate.rules.min_frontage, estate.fairest_counts).sum())
        if served < estate.lots:
            yield (
                f"The roads have {estate.rules.min_frontage:g} m of frontage for only about {served} of the "
                f"{estate.lots} lots. The plan will list those without. "
                "Add roads, use --new-roads, or lower --min-frontage."
            )


def _lock_obstacles(estate: Estate, drawn: bool) -> Iterator[str]:
    if not estate.rules.locked:
        return
    if estate.start is None:
        yield "Locked lots need the plan that they are in: give --start."
        return
    lots = measure_cells(estate, estate.locks)
    found = dict(zip(lots.numbers.tolist(), lots.connected & ~lots.encloses, strict=True))
    for number in estate.rules.locked:
        if number not in found or number > estate.lots:
            yield f"Locked lot {number} must be in the start plan, with a number from 1 to {estate.lots}."
        elif not (found[number] or drawn):
            yield f"Locked lot {number} is in several parts, or surrounds other land."
    free = estate.land & (estate.locks == 0) & ~estate.remnants
    parts, left = ndimage.label(free)[1], estate.lots - len(found)
    if parts > left or left > np.count_nonzero(free):
        yield f"The locked lots leave {parts} separate parts of land for the other {left} lots."
