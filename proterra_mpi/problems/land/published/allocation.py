"""Allocation: lots grow greedily into the free cells, a batch at a time."""

from typing import NamedTuple

import numpy as np

from proterra_mpi.jit import inline, inner, kernel, leaf
from proterra_mpi.partition.connectivity import FREE
from proterra_mpi.problems.land.grid.terrain import Terrain
from proterra_mpi.rng import Rng, below

_SELECTIVITY = 3
"""A batch is drawn from the best third at most. Taking all of the last few candidates would not be greedy."""


class Totals(NamedTuple):
    """Indexed by lot number; place 0 is unused."""

    area: np.ndarray
    value: np.ndarray
    wet_cells: np.ndarray


@kernel
def totals_of(terrain: Terrain, labels: np.ndarray) -> Totals:
    size = terrain.lots + 1
    totals = Totals(np.zeros(size, np.int64), np.zeros(size, np.int64), np.zeros(size, np.int64))
    area, value, wet_cells = 0, 0, 0  # of one run of cells in a row, which stay in registers
    for cell in terrain.cells:
        area, value, wet_cells = area + 1, value + terrain.aptitude[cell], wet_cells + terrain.wet[cell]
        if labels[cell + 1] != labels[cell]:
            lot = max(labels[cell], 0)
            totals.area[lot] += area
            totals.value[lot] += value
            totals.wet_cells[lot] += wet_cells
            area, value, wet_cells = 0, 0, 0
    return totals


class Border(NamedTuple):
    """The candidates: each a free cell and a lot beside it. Those whose cell is taken are dropped lazily."""

    cell: np.ndarray
    lot: np.ndarray
    cost: np.ndarray
    scratch: np.ndarray
    chosen: np.ndarray
    size: np.ndarray
    """One number."""


def empty_border(terrain: Terrain) -> Border:
    room = 4 * len(terrain.cells) + 1  # untouched pages cost nothing
    cell, lot, chosen = (np.empty(room, np.int32) for _ in range(3))
    return Border(cell, lot, np.empty(room), np.empty(2 * room), chosen, np.zeros(1, np.int64))


@leaf
def find_border(terrain: Terrain, labels: np.ndarray, border: Border) -> None:
    width, count = terrain.width, 0
    for cell in terrain.cells:
        if labels[cell] == FREE:
            west, east, north, south = (
                labels[cell - 1],
                labels[cell + 1],
                labels[cell - width],
                labels[cell + width],
            )
            for lot, fresh in (
                (west, True),
                (east, east != west),
                (north, (north != west) & (north != east)),
                (south, (south != west) & (south != east) & (south != north)),
            ):
                border.cell[count], border.lot[count] = cell, lot
                count += (lot > 0) & fresh
    border.size[0] = count


@inner
def rank_lots(totals: Totals, max_area_ratio: float, stride: int, tier: np.ndarray) -> None:
    """What one more dry cell (at 2 × lot) or wet cell (the next place) does to the water, then the area rule.

    Lower is better. A batch moves many lots at once, so every lot within `stride` cells of the wrong side of
    a limit counts as if it alone set that limit.
    """
    smallest, largest, smallest_dry, largest_wet = np.inf, 0, np.inf, 0
    for lot in range(1, len(totals.area)):
        area = totals.area[lot]
        smallest, largest = min(smallest, area), max(largest, area)
        if totals.wet_cells[lot]:
            largest_wet = max(largest_wet, area)
        else:
            smallest_dry = min(smallest_dry, area)
    for lot in range(1, len(totals.area)):
        area = totals.area[lot]
        ratio = 1 * (area + stride > max_area_ratio * smallest) - 1 * (
            max_area_ratio * area < largest + stride
        )
        if totals.wet_cells[lot]:
            stays = turns = 1 * (area + stride > smallest_dry)
        else:
            stays, turns = -1 * (area < largest_wet + stride), 2 * (area > smallest_dry)
        tier[2 * lot], tier[2 * lot + 1] = 3 * stays + ratio, 3 * turns + ratio


@inner
def kth_smallest(values: np.ndarray, count: int, rank: int, scratch: np.ndarray) -> float:
    """Quickselect among the first `count` values, from rank 0. It has no branch that depends on a value."""
    source = values
    while True:
        first, middle, last = source[0], source[count // 2], source[count - 1]
        pivot = max(min(first, middle), min(max(first, middle), last))
        less, equal = 0, 0
        for place in range(count):
            less += source[place] < pivot
            equal += source[place] == pivot
        if less <= rank < less + equal:
            return pivot
        kept, sign = 0, 1.0 if rank < less else -1.0
        for place in range(count):
            value = source[place]
            scratch[kept] = value
            kept += sign * value < sign * pivot
        rank -= 0 if rank < less else less + equal
        source, count = scratch, kept


@inline
def _take(terrain: Terrain, labels: np.ndarray, totals: Totals, border: Border, cell: int, lot: int) -> None:
    width = terrain.width
    labels[cell] = lot
    totals.area[lot] += 1
    totals.value[lot] += terrain.aptitude[cell]
    totals.wet_cells[lot] += terrain.wet[cell]
    count = border.size[0]
    for near in (cell - 1, cell + 1, cell - width, cell + width):
        touches = (labels[near - 1] == lot) + (labels[near + 1] == lot)
        touches += (labels[near - width] == lot) + (labels[near + width] == lot)
        border.cell[count], border.lot[count] = near, lot
        count += (labels[near] == FREE) & (touches == 1)
    border.size[0] = count


@inner
def _price(
    terrain: Terrain, labels: np.ndarray, totals: Totals, border: Border, tier: np.ndarray, step: float
) -> int:
    """Drop stale candidates, and give the rest their tier plus their change to the sum of squares."""
    total, count = 0, 0
    for value in totals.value[1:]:
        total += value
    twice_mean, own_share = 2 * total / terrain.lots, 1 - 1 / terrain.lots
    for place in range(border.size[0]):
        cell, lot = np.uint32(border.cell[place]), np.uint32(border.lot[place])  # no check for a sign
        aptitude = terrain.aptitude[cell]
        squares = aptitude * (2 * totals.value[lot] - twice_mean + aptitude * own_share)
        border.cell[count], border.lot[count] = cell, lot
        border.cost[count] = step * tier[2 * lot + terrain.wet[cell]] + squares
        count += labels[cell] == FREE
    border.size[0] = count
    return count


@inner
def _shortlist(border: Border, count: int, wanted: int) -> None:
    """Put the places of the `wanted` cheapest candidates in `border.chosen`. Older ones win ties."""
    limit = kth_smallest(border.cost, count, wanted - 1, border.scratch) if wanted < count else np.inf
    found = 0
    for place in range(count):
        border.chosen[found] = place
        found += border.cost[place] < limit
    for place in range(count):
        if found == wanted:
            break
        border.chosen[found] = place
        found += border.cost[place] == limit


@kernel
def allocate(
    terrain: Terrain,
    labels: np.ndarray,
    totals: Totals,
    border: Border,
    greed: tuple[int, int, float],
    effort: int,
    rng: Rng,
) -> bool:
    """Price about `effort` candidates. True once no cell is free.

    `greed` is the batch size, the length of the list that a batch is drawn from, and a cost above any
    difference in the sum of squares.
    """
    batch, listed, tier_step = greed
    tier = np.zeros(2 * terrain.lots + 2)
    while effort > 0:
        rank_lots(totals, terrain.max_area_ratio, 1 + batch // 10, tier)
        count = _price(terrain, labels, totals, border, tier, tier_step)
        if count == 0:
            return True
        effort -= count + 4 * terrain.lots
        wanted = min(listed, 1 + count // _SELECTIVITY)
        _shortlist(border, count, wanted)
        for drawn in range(1 + (wanted * batch - 1) // listed):
            pick = drawn + below(rng, wanted - drawn)
            place = border.chosen[pick]
            border.chosen[pick] = border.chosen[drawn]
            if labels[border.cell[place]] == FREE:
                _take(terrain, labels, totals, border, border.cell[place], border.lot[place])
    return False
