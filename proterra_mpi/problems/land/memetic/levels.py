"""Coarser and coarser graphs of a plan. A unit is the connected land of one lot within one brick.

No unit crosses a fence, so every level holds the plan exactly. Bricks have six neighbours, and so favour no
direction as squares do.
"""

from typing import NamedTuple

import numpy as np

from proterra_mpi.jit import inline, kernel
from proterra_mpi.problems.land.memetic.energy import UNIT, Mass, shifted, store
from proterra_mpi.problems.land.memetic.ground import Ground
from proterra_mpi.problems.land.terrain import Terrain
from proterra_mpi.problems.land.topology import root

_SCRAP, _OVERSIZE = 0.35, 1.4
"""A unit below the first share of a brick joins a neighbour, as long as the two stay below the second."""


class Level(NamedTuple):
    units: np.ndarray
    lot: np.ndarray
    home: np.ndarray
    first: np.ndarray
    """A unit's neighbours are `near[first[unit] : first[unit + 1]]`."""
    near: np.ndarray
    length: np.ndarray
    """The cell sides shared with each."""


class Bricks(NamedTuple):
    side: float
    x: float
    y: float


@inline
def cell_mass(terrain: Terrain, ground: Ground, cell: int) -> Mass:
    row = np.uint32(cell) // np.uint32(terrain.width)
    x, y = float(cell - row * terrain.width), float(row)
    frontage = float(ground.frontage[cell]) if len(ground.frontage) else 0.0
    wet, bank = 1.0 * terrain.wet[cell], 1.0 * ground.bank[cell]
    moments = (x, y, x * x, x * y, y * y, wet * x, wet * y, frontage * x, frontage * y)
    return Mass(1.0, 1.0 * terrain.aptitude[cell], wet, bank, frontage, *moments)


@inline
def _brick(bricks: Bricks, x: float, y: float) -> int:
    course = int((y + bricks.y) * (1 / bricks.side))
    return (course << 32) + int((x + bricks.x) * (1 / bricks.side) + 0.5 * (course & 1))


@kernel
def _link(count: int, group: np.ndarray, one: np.ndarray, other: np.ndarray, sides: np.ndarray) -> tuple:
    """Each group's neighbours, from links between their parts."""
    end = np.zeros(count + 1, np.int64)
    for link in range(len(one)):
        if group[one[link]] != group[other[link]]:
            end[group[one[link]] + 1] += 1
            end[group[other[link]] + 1] += 1
    for unit in range(count):
        end[unit + 1] += end[unit]
    near, length = np.empty(end[count], np.int32), np.empty(end[count], np.float32)
    for link in range(len(one)):
        a, b = group[one[link]], group[other[link]]
        if a != b:
            near[end[a]], length[end[a]], near[end[b]], length[end[b]] = b, sides[link], a, sides[link]
            end[a] += 1
            end[b] += 1
    first, slot, kept = np.zeros(count + 1, np.int64), np.full(count, -1), 0
    for unit in range(count):
        for place in range(end[unit - 1] if unit else 0, end[unit]):
            if slot[near[place]] >= first[unit]:
                length[slot[near[place]]] += length[place]
            else:
                slot[near[place]], near[kept], length[kept] = kept, near[place], length[place]
                kept += 1
        first[unit + 1] = kept
    return first, near[:kept], length[:kept]


@kernel
def _merge(
    area: np.ndarray, lot: np.ndarray, home: np.ndarray, brick: np.ndarray, links: tuple, side: float
) -> tuple[Level, np.ndarray]:
    """The level whose units are the linked parts of one lot and brick, and the unit of each part.

    The units' sums are left at 0, and the parts' areas are overwritten.
    """
    one, other, sides = links
    parent = np.arange(len(area))
    for scraps in (False, True):
        for link in range(len(one)):
            a, b = one[link], other[link]
            if lot[a] == lot[b] and home[a] == home[b] and (brick[a] != brick[b]) == scraps:
                a, b = root(parent, a), root(parent, b)
                fits = min(area[a], area[b]) < _SCRAP * side**2 and area[a] + area[b] < _OVERSIZE * side**2
                if a != b and (fits or not scraps):
                    parent[max(a, b)] = min(a, b)
                    area[min(a, b)] = area[a] + area[b]
    group, count = np.empty(len(area), np.int32), 0
    for part in range(len(area)):
        group[part] = count if parent[part] == part else group[parent[part]]
        count += parent[part] == part
    first, near, length = _link(count, group, one, other, sides)
    level = Level(
        np.zeros(count, UNIT), np.empty(count, np.int32), np.empty(count, np.int32), first, near, length
    )
    for part in range(len(area)):
        level.lot[group[part]], level.home[group[part]] = lot[part], home[part]
    return level, group


@kernel
def from_cells(terrain: Terrain, ground: Ground, labels: np.ndarray, bricks: Bricks) -> tuple:
    """The finest level. Also the runs of cells in a row that it is made of: their starts, ends and units."""
    size, width = len(terrain.cells), terrain.width  # room that is never touched costs nothing
    starts, ends, brick = np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size, np.int64)
    area, lot, home = np.empty(size), np.empty(size, np.int32), np.empty(size, np.int32)
    run = -1
    for cell in terrain.cells:
        row = np.uint32(cell) // np.uint32(width)
        here, origin = (
            _brick(bricks, float(cell - row * width), float(row)),
            ground.home[cell] if len(ground.home) else 0,
        )
        if labels[cell - 1] != labels[cell] or brick[run] != here or home[run] != origin:
            run += 1
            starts[run], brick[run], lot[run], home[run] = cell, here, labels[cell], origin
        ends[run], area[run] = cell + 1, cell + 1 - starts[run]
    runs, links, above = run + 1, 0, 0
    one, other, sides = (
        np.empty(3 * runs, np.int32),
        np.empty(3 * runs, np.int32),
        np.empty(3 * runs, np.float32),
    )
    for run in range(runs):
        if run and ends[run - 1] == starts[run]:
            one[links], other[links], sides[links] = run - 1, run, 1
            links += 1
        while ends[above] <= starts[run] - width:
            above += 1
        upper = above
        while starts[upper] < ends[run] - width:
            shared = min(ends[upper] + width, ends[run]) - max(starts[upper] + width, starts[run])
            one[links], other[links], sides[links] = upper, run, shared
            links += 1
            upper += 1
    level, group = _merge(
        area[:runs], lot, home, brick, (one[:links], other[:links], sides[:links]), bricks.side
    )
    for run in range(runs):
        unit = level.units[group[run]]
        for cell in range(starts[run], ends[run]):
            store(unit, shifted(unit, cell_mass(terrain, ground, cell), 1.0))
    return level, (starts[:runs], ends[:runs], group)


@kernel
def coarser(level: Level, bricks: Bricks) -> tuple[Level, np.ndarray]:
    size = len(level.near) // 2
    one, other, sides = np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size, np.float32)
    area, brick, links = np.empty(len(level.units)), np.empty(len(level.units), np.int64), 0
    for unit in range(len(level.units)):
        mass = level.units[unit]
        area[unit], brick[unit] = mass.area, _brick(bricks, mass.x / mass.area, mass.y / mass.area)
        for place in range(level.first[unit], level.first[unit + 1]):
            if level.near[place] < unit:
                one[links], other[links], sides[links] = level.near[place], unit, level.length[place]
                links += 1
    above, group = _merge(area, level.lot, level.home, brick, (one, other, sides), bricks.side)
    for unit in range(len(group)):
        store(above.units[group[unit]], shifted(above.units[group[unit]], level.units[unit], 1.0))
    return above, group


@kernel
def paint(level: Level, runs: tuple, labels: np.ndarray) -> None:
    starts, ends, group = runs
    for run in range(len(group)):
        for cell in range(starts[run], ends[run]):
            labels[cell] = level.lot[group[run]]


@kernel
def weigh(terrain: Terrain, ground: Ground, labels: np.ndarray, lots: np.ndarray) -> None:
    """Add every cell to its lot's sums."""
    for cell in terrain.cells:
        lot = lots[labels[cell]]
        store(lot, shifted(lot, cell_mass(terrain, ground, cell), 1.0))
