"""The parcel graph, and coarser ones whose units are connected groups of parcels."""

from typing import NamedTuple

import numpy as np

from proterra_mpi.jit import inline, kernel
from proterra_mpi.rng import Rng, shuffle


class Level(NamedTuple):
    starts: np.ndarray
    neighbours: np.ndarray
    borders: np.ndarray
    area: np.ndarray
    perimeter: np.ndarray
    worth: np.ndarray
    """Units × categories: aptitude × area, and NaN where the unit may not take the category."""


def level_of(*arrays: np.ndarray) -> Level:
    """Ranks share the finest level read-only. With every level read-only, each kernel compiles once."""
    views = [array.view() for array in arrays]
    for view in views:
        view.flags.writeable = False
    return Level(*views)


@inline
def _may_merge(worth: np.ndarray, one: int, other: int) -> bool:
    """A group can move only to what all its parcels may take, so no merge may take away the last choice."""
    common = choices = 0
    for category in range(worth.shape[1]):
        first, second = not np.isnan(worth[one, category]), not np.isnan(worth[other, category])
        common += first & second
        choices += first | second
    return common >= min(2, choices)


@kernel
def match(level: Level, keys: np.ndarray, order: np.ndarray, rng: Rng) -> np.ndarray:
    """Pair neighbours of equal key, the small and closely joined first. A unit may be its own mate."""
    shuffle(rng, order)
    mates = np.full(len(order), -1, np.int32)
    for unit in order:
        if mates[unit] >= 0:
            continue
        mate, best = unit, -1.0
        for edge in range(level.starts[unit], level.starts[unit + 1]):
            other = level.neighbours[edge]
            if mates[other] < 0 and keys[other] == keys[unit]:
                rating = level.borders[edge] / (level.perimeter[unit] * level.perimeter[other])
                if rating > best and _may_merge(level.worth, unit, other):
                    mate, best = other, rating
        mates[unit], mates[mate] = mate, unit
    return mates


@kernel
def _contract(level: Level, groups: np.ndarray, members: np.ndarray, count: int) -> tuple[np.ndarray, ...]:
    """`members` lists the units group by group."""
    starts, slots = np.zeros(count + 1, np.int64), np.zeros(count, np.int64)
    neighbours, borders = np.zeros(len(level.neighbours), np.int32), np.zeros(len(level.neighbours))
    area, perimeter, worth = np.zeros(count), np.zeros(count), np.zeros((count, level.worth.shape[1]))
    used = 0
    for unit in members:
        group = groups[unit]
        area[group] += level.area[unit]
        perimeter[group] += level.perimeter[unit]
        for category in range(worth.shape[1]):
            worth[group, category] += level.worth[unit, category]
        for edge in range(level.starts[unit], level.starts[unit + 1]):
            other = groups[level.neighbours[edge]]
            if other == group:
                perimeter[group] -= level.borders[edge]
                continue
            if slots[other] <= starts[group]:
                neighbours[used] = other
                used += 1
                slots[other] = used
            borders[slots[other] - 1] += level.borders[edge]
        starts[group + 1] = used
    return starts, neighbours[:used], borders[:used], area, perimeter, worth


def contract(level: Level, groups: np.ndarray) -> Level:
    """Make one unit of each group. Groups count from 0."""
    members = np.argsort(groups, kind="stable")
    starts, neighbours, borders, *sums = _contract(level, groups, members, int(groups.max()) + 1)
    return level_of(starts, neighbours.copy(), borders.copy(), *sums)


def paired(level: Level, keys: np.ndarray, rng: Rng) -> np.ndarray:
    """Groups of one or two units."""
    units = np.arange(len(keys), dtype=np.int32)
    mates = match(level, keys, units.copy(), rng)
    return (np.cumsum(units <= mates, dtype=np.int32) - 1)[np.minimum(units, mates)]


@kernel
def connected(level: Level, keys: np.ndarray) -> np.ndarray:
    """Groups of all the connected units of equal key."""
    groups, waiting = np.full(len(keys), -1, np.int32), np.zeros(len(keys), np.int32)
    count = 0
    for first in range(len(keys)):
        if groups[first] >= 0:
            continue
        groups[first], waiting[0], height = count, first, 1
        while height:
            height -= 1
            unit = waiting[height]
            for edge in range(level.starts[unit], level.starts[unit + 1]):
                other = level.neighbours[edge]
                if groups[other] < 0 and keys[other] == keys[unit]:
                    groups[other], waiting[height] = count, other
                    height += 1
        count += 1
    return groups


def lifted(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """The value of each group, whose units must agree."""
    coarse = np.empty(groups.max() + 1, values.dtype)
    coarse[groups] = values
    return coarse
