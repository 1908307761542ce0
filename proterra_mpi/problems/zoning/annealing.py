"""Local search on one level. Area limits are a fine that rises until they hold; bars are never crossed."""

from typing import NamedTuple

import numpy as np

from proterra_mpi.jit import inline, leaf
from proterra_mpi.problems.zoning.ledger import Goal, Ledger, Sums, excess, label_of, merit, sums_of
from proterra_mpi.problems.zoning.levels import Level
from proterra_mpi.problems.zoning.moves import joined, move, without
from proterra_mpi.rng import Rng, below, uniform

_EMPTY = 1e9
"""The fine for a category with no land."""
_NOTHING = 1e-14


class Climate(NamedTuple):
    temperature: float
    price: float
    """The fine for each unit of area outside the limits."""
    grain: float
    """The excess at which the price has doubled. A fine that grows so spreads an excess over categories."""
    roaming: float
    """The share of proposals that take any unit to any category, and so can start a new patch."""


class Frontier(NamedTuple):
    """Every unit beside another category, and some that no longer are."""

    units: np.ndarray
    listed: np.ndarray
    length: np.ndarray


@inline
def _gain(goal: Goal, ledger: Ledger, climate: Climate, category: int, after: Sums) -> float:
    before = sums_of(ledger.totals, category)
    was, now = excess(goal, category, before.area), excess(goal, category, after.area)
    fine = climate.price * (now - was) * (1 + (now + was) / climate.grain)
    emptied = int(after.area < goal.empty_below) - int(before.area < goal.empty_below)
    return merit(goal, category, after) - merit(goal, category, before) - fine - _EMPTY * emptied


@inline
def _enlist(frontier: Frontier, unit: int) -> None:
    if not frontier.listed[unit]:
        frontier.listed[unit], frontier.units[frontier.length[0]] = True, unit
        frontier.length[0] += 1


@inline
def _foreign_neighbour(level: Level, labels: np.ndarray, unit: int, rng: Rng) -> int:
    """The category of a neighbour that has another, or -1."""
    first, count = level.starts[unit], level.starts[unit + 1] - level.starts[unit]
    turn = below(rng, count)
    for step in range(turn, turn + count):
        category = label_of(labels, level.neighbours[first + (step if step < count else step - count)])
        if category != labels[unit]:
            return category
    return -1


@leaf
def _survey(level: Level, labels: np.ndarray, frontier: Frontier) -> None:
    for unit in range(len(labels)):
        for edge in range(level.starts[unit], level.starts[unit + 1]):
            if labels[level.neighbours[edge]] != labels[unit]:
                _enlist(frontier, unit)


def frontier_of(level: Level, labels: np.ndarray) -> Frontier:
    frontier = Frontier(np.zeros(len(labels), np.int32), np.zeros(len(labels), bool), np.zeros(1, np.int64))
    _survey(level, labels, frontier)
    return frontier


@inline
def _propose(
    level: Level, labels: np.ndarray, frontier: Frontier, roaming: float, rng: Rng
) -> tuple[int, int]:
    if frontier.length[0] == 0 or uniform(rng) < roaming:
        return below(rng, len(labels)), below(rng, level.worth.shape[1])
    place = below(rng, frontier.length[0])
    unit = int(np.int64(frontier.units[place]))
    category = _foreign_neighbour(level, labels, unit, rng)
    if category < 0:
        frontier.length[0] -= 1
        frontier.listed[unit], frontier.units[place] = False, frontier.units[frontier.length[0]]
    return unit, category


@leaf
def anneal(
    level: Level,
    goal: Goal,
    ledger: Ledger,
    frontier: Frontier,
    climate: Climate,
    gains: np.ndarray,
    rng: Rng,
) -> None:
    """Make a proposal for each place in `gains`, and note its gain there, or 0 if it was not possible.

    Below a temperature of 0 nothing moves, which samples the gains.
    """
    labels = ledger.labels
    for turn in range(len(gains)):
        gains[turn] = 0
        unit, category = _propose(level, labels, frontier, climate.roaming, rng)
        if category < 0 or category == labels[unit] or np.isnan(level.worth[unit, category]):
            continue
        left, known = without(level, goal, ledger, unit)
        if not known:
            continue
        grown = joined(level, goal, ledger, unit, category)
        gain = _gain(goal, ledger, climate, label_of(labels, unit), left)
        gains[turn] = gain = gain + _gain(goal, ledger, climate, category, grown)
        if climate.temperature < 0 or gain < -20 * climate.temperature:
            continue
        if gain >= 0 or uniform(rng) < np.exp(gain / climate.temperature):
            move(level, goal, ledger, unit, category, left, grown)
            _enlist(frontier, unit)
            for edge in range(level.starts[unit], level.starts[unit + 1]):
                _enlist(frontier, level.neighbours[edge])


@leaf
def descend(level: Level, goal: Goal, ledger: Ledger, climate: Climate, first: int, last: int) -> int:
    """Give each unit of a range its best category. Returns how many moved."""
    moved = 0
    for unit in range(first, last):
        left, known = without(level, goal, ledger, unit)
        if not known:
            continue
        own = label_of(ledger.labels, unit)
        choice, chosen, best = own, left, _NOTHING - _gain(goal, ledger, climate, own, left)
        for category in range(level.worth.shape[1]):
            if category != own and not np.isnan(level.worth[unit, category]):
                grown = joined(level, goal, ledger, unit, category)
                gain = _gain(goal, ledger, climate, category, grown)
                if gain > best:
                    choice, chosen, best = category, grown, gain
        if choice != own:
            move(level, goal, ledger, unit, choice, left, chosen)
            moved += 1
    return moved
