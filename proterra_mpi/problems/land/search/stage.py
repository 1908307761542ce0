"""One stretch of annealing on one level, and what its two kinds of sweep share."""

from typing import Any, NamedTuple

import numpy as np

from proterra_mpi.jit import inline
from proterra_mpi.partition.schedules import Span, geometric
from proterra_mpi.problems.land.search.energy import Penalties
from proterra_mpi.problems.land.search.multipliers import Goal
from proterra_mpi.rng import Rng, bits

_THRESHOLD_BITS = 12
_THRESHOLDS = -np.log((np.arange(2**_THRESHOLD_BITS) + 0.5) / 2**_THRESHOLD_BITS)


class Stage(NamedTuple):
    """Pairs are the values at the first sweep and at the last; between them they change geometrically."""

    sweeps: int
    temperature: Span
    stiffness: Span
    """The energy of missing the aim by a whole mean lot."""
    rule_stiffness: Span
    rate: float
    """How fast prices move."""
    wetness_locked: bool = True
    cold: float = np.inf
    """The temperature for lots with no heat, where it is below the stage's."""
    margin: float = 0.0
    enough: float = -1.0
    """On cells, the stage ends as soon as the rules hold and σ is below this."""


@inline
def during(stage: Stage, ends: Span, sweep: int) -> float:
    return geometric(ends, sweep / max(1, stage.sweeps - 1))


@inline
def penalties_during(stage: Stage, goal: Goal, sweep: int) -> Penalties:
    rules = during(stage, stage.rule_stiffness, sweep)
    return Penalties(
        during(stage, stage.stiffness, sweep) / goal.mean_value**2,
        rules / goal.mean_area**2,
        np.sqrt(rules) * 0.15 / max(goal.min_frontage, 1e-9) ** 2,
    )


@inline
def draw(rng: Rng, choices: int) -> tuple[int, float]:
    """From one random word: one of the choices, and the energy that a move may cost at temperature 1."""
    word = bits(rng)
    choice = ((word >> np.uint64(32)) * np.uint64(choices)) >> np.uint64(32)
    return int(np.int64(choice)), _THRESHOLDS[word & np.uint64(2**_THRESHOLD_BITS - 1)]


@inline
def may_move(stage: Stage, giver: Any, taker: Any, part: Any) -> bool:
    flips = (part.wet > 0) & ((taker.wet == 0) | (giver.wet == part.wet))
    # Nothing would lead a lot back to a road that it had left.
    strands = (part.frontage > 0) & (giver.frontage_need > 0) & (giver.frontage - part.frontage < 1e-3)
    return giver.area > part.area and not (strands | (part.fixed > 0) | (stage.wetness_locked & flips))
