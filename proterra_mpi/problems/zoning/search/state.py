"""A plan's running totals, and what each category adds to its fitness."""

from typing import NamedTuple

import numpy as np

from proterra_mpi.jit import inline, leaf
from proterra_mpi.partition.connectivity import connected
from proterra_mpi.problems.zoning.search.levels import Level

TOTALS = np.dtype([(name, np.float64) for name in ("area", "worth", "perimeter", "circles", "patches")])
"""For a category. `circles` is the sum of its patches' circularities."""
PATCH = np.dtype([("area", np.float64), ("perimeter", np.float64), ("size", np.int64), ("seen", np.int64)])
AIM = np.dtype([(name, np.float64) for name in ("aptitude", "categories", "patches", "least", "most")])
"""For a category: the weights of its three terms, and its area limits."""
FRONT = np.dtype(
    [
        ("area", np.float64),
        ("perimeter", np.float64),
        *((name, np.int64) for name in ("size", "open", "root")),
    ]
)
"""A search that spreads from one neighbour of a unit, to see whether the unit's patch splits without it."""
COUNTERS = np.dtype([(name, np.int64) for name in ("stamp", "spare", "fronts", "reached")])


class Goal(NamedTuple):
    aims: np.ndarray
    empty_below: float
    """Less than any parcel's area, and more than the rounding that running totals gather."""
    by_patches: bool


class Sums(NamedTuple):
    """A row of `TOTALS`, as it would be after a move."""

    area: float
    worth: float
    perimeter: float
    circles: float
    patches: float


class Patches(NamedTuple):
    """Empty unless the goal measures patches."""

    of: np.ndarray
    rows: np.ndarray
    spare: np.ndarray
    """A stack of the rows that no patch has."""
    counters: np.ndarray
    fronts: np.ndarray
    front_of: np.ndarray
    seen: np.ndarray
    queue: np.ndarray


class State(NamedTuple):
    labels: np.ndarray
    totals: np.ndarray
    patches: Patches


@inline
def circularity(area: float, perimeter: float) -> float:
    return 4 * np.pi * area / (perimeter * perimeter) if perimeter > 0 else 0.0


@inline
def sums_of(totals: np.ndarray, category: int) -> Sums:
    row = totals[category]
    return Sums(row["area"], row["worth"], row["perimeter"], row["circles"], row["patches"])


@inline
def merit(goal: Goal, category: int, sums: Sums) -> float:
    """The category's part of the fitness."""
    if sums.area < goal.empty_below:
        return 0.0
    aim = goal.aims[category]
    value = aim["aptitude"] * sums.worth / sums.area + aim["categories"] * circularity(
        sums.area, sums.perimeter
    )
    return value + aim["patches"] * sums.circles / sums.patches if goal.by_patches else value


@inline
def excess(goal: Goal, category: int, area: float) -> float:
    """The area by which the category misses its limits."""
    aim = goal.aims[category]
    return max(aim["least"] - area, area - aim["most"], 0.0)


@leaf
def assess(goal: Goal, totals: np.ndarray) -> tuple[float, float]:
    """The area outside the limits, and the fitness."""
    missed = fitness = 0.0
    for category in range(len(totals)):
        missed += excess(goal, category, totals[category]["area"])
        fitness += merit(goal, category, sums_of(totals, category))
    return missed, fitness


@leaf
def _add_up(level: Level, goal: Goal, state: State) -> None:
    labels, patches = state.labels, state.patches
    for unit in range(len(labels)):
        outline = level.perimeter[unit]
        for edge in range(level.starts[unit], level.starts[unit + 1]):
            outline -= level.borders[edge] * (labels[level.neighbours[edge]] == labels[unit])
        row = state.totals[labels[unit]]
        row["area"] += level.area[unit]
        row["worth"] += level.worth[unit, labels[unit]]
        row["perimeter"] += outline
        if goal.by_patches:
            patch = patches.rows[patches.of[unit]]
            patch["area"] += level.area[unit]
            patch["perimeter"] += outline
            patch["size"] += 1
    counted = 0
    for unit in range(len(patches.of)):
        if patches.of[unit] == counted:  # patches are numbered in the order of their first units
            patch, row = patches.rows[counted], state.totals[labels[unit]]
            row["circles"] += circularity(patch["area"], patch["perimeter"])
            row["patches"] += 1
            counted += 1


def _patches(level: Level, labels: np.ndarray) -> Patches:
    of = connected(level, labels.astype(np.int32))
    units, counters = len(labels), np.zeros(1, COUNTERS)
    fronts = np.zeros(np.diff(level.starts[: units + 1]).max(initial=0), FRONT)
    places = units + len(fronts) + bool(units)  # a split takes its new rows before the old one is given back
    counters["spare"] = places - of.max(initial=-1) - 1
    spare = np.arange(places - 1, -1, -1, dtype=np.int32)
    front_of, seen, queue = np.zeros(units, np.int32), np.zeros(units, np.int64), np.zeros(units, np.int32)
    return Patches(of, np.zeros(places, PATCH), spare, counters, fronts, front_of, seen, queue)


def state_of(level: Level, goal: Goal, plan: np.ndarray) -> State:
    """Add up a copy of the plan from scratch."""
    labels = np.array(plan, np.uint8)
    patches = _patches(level, labels if goal.by_patches else labels[:0])
    state = State(labels, np.zeros(len(goal.aims), TOTALS), patches)
    _add_up(level, goal, state)
    return state
