"""Local search on one level. Area limits are a fine that rises until they hold; bars are never crossed."""

from typing import NamedTuple

import numpy as np

from proterra_mpi.jit import inline, leaf, wide
from proterra_mpi.partition.frontier import Frontier, delist, enlist
from proterra_mpi.problems.zoning.search.levels import Level
from proterra_mpi.problems.zoning.search.moves import joined, move, without
from proterra_mpi.problems.zoning.search.state import Goal, State, Sums, excess, merit, sums_of
from proterra_mpi.rng import Rng, below, uniform

_EMPTY = 1e9
"""The fine for a category with no land."""
_NOTHING = 1e-14


class Conditions(NamedTuple):
    temperature: float
    price: float
    """The fine for each unit of area outside the limits."""
    grain: float
    """The excess at which the price has doubled. A fine that grows so spreads an excess over categories."""
    roaming: float
    """The share of proposals that take any unit to any category, and so can start a new patch."""


@inline
def _gain(goal: Goal, state: State, conditions: Conditions, category: int, after: Sums) -> float:
    before = sums_of(state.totals, category)
    was, now = excess(goal, category, before.area), excess(goal, category, after.area)
    fine = conditions.price * (now - was) * (1 + (now + was) / conditions.grain)
    emptied = int(after.area < goal.empty_below) - int(before.area < goal.empty_below)
    return merit(goal, category, after) - merit(goal, category, before) - fine - _EMPTY * emptied


@inline
def _foreign_neighbour(level: Level, labels: np.ndarray, unit: int, rng: Rng) -> int:
    """The category of a neighbour that has another, or -1."""
    first, count = level.starts[unit], level.starts[unit + 1] - level.starts[unit]
    turn = below(rng, count)
    for step in range(turn, turn + count):
        category = wide(labels[level.neighbours[first + (step if step < count else step - count)]])
        if category != labels[unit]:
            return category
    return -1


@inline
def _propose(
    level: Level, labels: np.ndarray, frontier: Frontier, roaming: float, rng: Rng
) -> tuple[int, int]:
    if frontier.size[0] == 0 or uniform(rng) < roaming:
        return below(rng, len(labels)), below(rng, level.worth.shape[1])
    place = below(rng, frontier.size[0])
    unit = wide(frontier.units[place])
    category = _foreign_neighbour(level, labels, unit, rng)
    if category < 0:
        delist(frontier, place)
    return unit, category


@leaf
def anneal(
    level: Level,
    goal: Goal,
    state: State,
    frontier: Frontier,
    conditions: Conditions,
    gains: np.ndarray,
    rng: Rng,
) -> None:
    """Make a proposal for each place in `gains`, and note its gain there, or 0 if it was not possible.

    Below a temperature of 0 nothing moves, which samples the gains.
    """
    labels = state.labels
    for turn in range(len(gains)):
        gains[turn] = 0
        unit, category = _propose(level, labels, frontier, conditions.roaming, rng)
        if category < 0 or category == labels[unit] or np.isnan(level.worth[unit, category]):
            continue
        left, known = without(level, goal, state, unit)
        if not known:
            continue
        grown = joined(level, goal, state, unit, category)
        gain = _gain(goal, state, conditions, wide(labels[unit]), left)
        gains[turn] = gain = gain + _gain(goal, state, conditions, category, grown)
        if conditions.temperature < 0 or gain < -20 * conditions.temperature:
            continue
        if gain >= 0 or uniform(rng) < np.exp(gain / conditions.temperature):
            move(level, goal, state, unit, category, left, grown)
            enlist(frontier, unit)
            for edge in range(level.starts[unit], level.starts[unit + 1]):
                enlist(frontier, level.neighbours[edge])


@leaf
def descend(level: Level, goal: Goal, state: State, conditions: Conditions, first: int, last: int) -> int:
    """Give each unit of a range its best category. Returns how many moved."""
    moved = 0
    for unit in range(first, last):
        left, known = without(level, goal, state, unit)
        if not known:
            continue
        own = wide(state.labels[unit])
        choice, chosen, best = own, left, _NOTHING - _gain(goal, state, conditions, own, left)
        for category in range(level.worth.shape[1]):
            if category != own and not np.isnan(level.worth[unit, category]):
                grown = joined(level, goal, state, unit, category)
                gain = _gain(goal, state, conditions, category, grown)
                if gain > best:
                    choice, chosen, best = category, grown, gain
        if choice != own:
            move(level, goal, state, unit, choice, left, chosen)
            moved += 1
    return moved
