"""Annealing on a graph of units: one unit at a time changes lot."""

import numpy as np

from proterra_mpi.jit import inline, kernel, leaf
from proterra_mpi.problems.land.memetic.energy import Springs, Style, energy, shifted, store
from proterra_mpi.problems.land.memetic.levels import Level
from proterra_mpi.problems.land.memetic.prefetch import prefetch
from proterra_mpi.problems.land.memetic.stage import (
    Frontier,
    Stage,
    delist,
    draw,
    during,
    enlist,
    may_move,
    springs_during,
)
from proterra_mpi.problems.land.memetic.steering import Goal, steer
from proterra_mpi.rng import Rng

STAIRCASE = 0.75
"""A fence along bricks is longer than the smooth one that it stands for."""
_SEARCH_LIMIT, _FULL_SEARCH_EVERY = 12, 8
"""Only a search of the whole lot lets a loop round a lake be cut, so some sweeps pay for that."""
_UNSEEN, _WANTED, _SEEN = 0, 1, 2


@leaf
def stays_connected(level: Level, unit: int, limit: int, marks: np.ndarray, queue: np.ndarray) -> bool:
    """Whether the unit's neighbours in its lot meet within `limit` steps. Leaves `marks` clear."""
    lot, wanted = level.lot[unit], 0
    for place in range(level.first[unit], level.first[unit + 1]):
        if level.lot[level.near[place]] == lot:
            queue[0], marks[level.near[place]] = level.near[place], _WANTED
            wanted += 1
    marks[unit] = marks[queue[0]] = _SEEN
    head, end = 0, 1
    while head < min(end, limit) and wanted > 1:
        for place in range(level.first[queue[head]], level.first[queue[head] + 1]):
            near = level.near[place]
            if level.lot[near] == lot and marks[near] != _SEEN:
                queue[end] = near
                if marks[near] == _WANTED:  # go on from here first: the others are mostly beside it
                    queue[end], queue[head + 1] = queue[head + 1], near
                    wanted -= 1
                marks[near] = _SEEN
                end += 1
        head += 1
    for place in range(end):
        marks[queue[place]] = _UNSEEN
    for place in range(level.first[unit], level.first[unit + 1]):
        marks[level.near[place]] = _UNSEEN
    marks[unit] = _UNSEEN
    return wanted <= 1


@inline
def _foresee(level: Level, soon: int, later: int) -> None:
    prefetch(level.first, later)
    prefetch(level.lot, later)
    prefetch(level.units, later)
    prefetch(level.units, later + 1)  # a unit spans cache lines
    prefetch(level.home, later)
    prefetch(level.near, level.first[soon])
    prefetch(level.length, level.first[soon])


@leaf
def _sweep(
    level: Level,
    lots: np.ndarray,
    frontier: Frontier,
    setting: tuple[Stage, Style, Springs, float],
    search: tuple[int, np.ndarray, np.ndarray],
    rng: Rng,
) -> None:
    stage, style, springs, temperature = setting
    limit, marks, queue = search
    cold = min(stage.cold, temperature)
    for turn in range(frontier.size[0] - 1, -1, -1):
        unit = frontier.units[turn]
        _foresee(level, frontier.units[max(turn - 4, 0)], frontier.units[max(turn - 8, 0)])
        own, begin, end = level.lot[unit], level.first[unit], level.first[unit + 1]
        foreign, kept = 0, 0.0
        for place in range(begin, end):
            queue[foreign] = level.lot[level.near[place]]
            kept += level.length[place] * (queue[foreign] == own)
            foreign += queue[foreign] != own
        if foreign == 0:
            delist(frontier, turn)
            continue
        choice, luck = draw(rng, foreign)
        other = queue[choice]
        giver, taker, part = lots[own], lots[other], level.units[unit]
        if not may_move(stage, giver, taker, part):
            continue
        gained = 0.0
        for place in range(begin, end):
            gained += level.length[place] * (level.lot[level.near[place]] == other)
        less, more = shifted(giver, part, -1.0), shifted(taker, part, 1.0)
        giver_energy, taker_energy = energy(less, giver, style, springs), energy(more, taker, style, springs)
        change = giver_energy + taker_energy - giver.energy - taker.energy
        change += STAIRCASE * style.fence * (kept - gained)
        change += style.stray * part.area * ((level.home[unit] == own) - (level.home[unit] == other))
        warmth = cold + (temperature - cold) * max(giver.heat, taker.heat)
        if change < warmth * luck and stays_connected(level, unit, limit, marks, queue):
            level.lot[unit] = other
            store(giver, less)
            store(taker, more)
            giver.energy, taker.energy = giver_energy, taker_energy
            for place in range(begin, end):
                enlist(frontier, level.near[place])


@kernel
def anneal_units(
    level: Level,
    lots: np.ndarray,
    frontier: Frontier,
    setting: tuple[Stage, Style, Goal],
    sweeps: tuple[int, int],
    rng: Rng,
) -> bool:
    """Run the stage's sweeps from the first of `sweeps` up to the second. True if the stage is over."""
    stage, style, goal = setting
    marks, queue = np.zeros(len(level.lot), np.uint8), np.empty(len(level.lot) + 1, np.int32)
    for sweep in range(sweeps[0], sweeps[1]):
        springs, temperature = springs_during(stage, goal, sweep), during(stage, stage.temperature, sweep)
        limit = _SEARCH_LIMIT if sweep % _FULL_SEARCH_EVERY else len(queue)
        steer(lots, goal, style, springs, stage.rate, stage.margin)
        _sweep(level, lots, frontier, (stage, style, springs, temperature), (limit, marks, queue), rng)
    return sweeps[1] == stage.sweeps
