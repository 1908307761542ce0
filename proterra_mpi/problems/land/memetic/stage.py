"""One stretch of annealing on one level, and what its two kinds of sweep share."""

from typing import Any, NamedTuple

import numpy as np

from proterra_mpi.jit import inline
from proterra_mpi.problems.land.memetic.energy import Springs
from proterra_mpi.problems.land.memetic.steering import Goal
from proterra_mpi.rng import Rng, bits

_LUCK_BITS = 12
_LUCK = -np.log((np.arange(2**_LUCK_BITS) + 0.5) / 2**_LUCK_BITS)


class Stage(NamedTuple):
    """Pairs are the values at the first sweep and at the last; between them they change geometrically."""

    sweeps: int
    temperature: tuple[float, float]
    stiffness: tuple[float, float]
    """The energy of missing the aim by a whole mean lot."""
    rule_stiffness: tuple[float, float]
    rate: float
    """How fast prices move."""
    wetness_locked: bool = True
    cold: float = np.inf
    """The temperature for lots with no heat, where it is below the stage's."""
    margin: float = 0.0
    enough: float = -1.0
    """On cells, the stage ends as soon as the rules hold and σ is below this."""


class Frontier(NamedTuple):
    """The units that may be beside a fence. Those that are not are dropped when a sweep meets them."""

    units: np.ndarray
    listed: np.ndarray
    size: np.ndarray


def frontier_of(units: np.ndarray, size: int) -> Frontier:
    frontier = Frontier(np.empty(size + 1, np.int32), np.zeros(size, np.bool_), np.array([len(units)]))
    frontier.units[: len(units)] = units
    frontier.listed[units] = True
    return frontier


@inline
def enlist(frontier: Frontier, unit: int) -> None:
    frontier.units[frontier.size[0]] = unit
    frontier.size[0] += not frontier.listed[unit]
    frontier.listed[unit] = True


@inline
def delist(frontier: Frontier, place: int) -> None:
    frontier.listed[frontier.units[place]] = False
    frontier.size[0] -= 1
    frontier.units[place] = frontier.units[frontier.size[0]]


@inline
def during(stage: Stage, ends: tuple[float, float], sweep: int) -> float:
    return ends[0] * (ends[1] / ends[0]) ** (sweep / max(1, stage.sweeps - 1))


@inline
def springs_during(stage: Stage, goal: Goal, sweep: int) -> Springs:
    rules = during(stage, stage.rule_stiffness, sweep)
    return Springs(
        during(stage, stage.stiffness, sweep) / goal.mean_value**2,
        rules / goal.mean_area**2,
        np.sqrt(rules) * 0.15 / max(goal.min_frontage, 1e-9) ** 2,
    )


@inline
def draw(rng: Rng, choices: int) -> tuple[int, float]:
    """From one random word: one of the choices, and the energy that a move may cost at temperature 1."""
    word = bits(rng)
    choice = ((word >> np.uint64(32)) * np.uint64(choices)) >> np.uint64(32)
    return int(np.int64(choice)), _LUCK[word & np.uint64(2**_LUCK_BITS - 1)]


@inline
def may_move(stage: Stage, giver: Any, taker: Any, part: Any) -> bool:
    flips = (part.wet > 0) & ((taker.wet == 0) | (giver.wet == part.wet))
    # Nothing would lead a lot back to a road that it had left.
    strands = (part.frontage > 0) & (giver.frontage_need > 0) & (giver.frontage - part.frontage < 1e-3)
    return giver.area > part.area and not (strands | (stage.wetness_locked & flips))
