"""Random numbers for kernels (SplitMix64). The state is explicit: an array of one uint64."""

import numpy as np
from numpy.typing import NDArray

from proterra_mpi.jit import inline, inner

Rng = NDArray[np.uint64]


@inline
def bits(rng: Rng) -> np.uint64:
    mixed = rng[0] + np.uint64(0x9E3779B97F4A7C15)
    rng[0] = mixed
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return mixed ^ (mixed >> np.uint64(31))


@inline
def below(rng: Rng, count: int) -> int:
    """An integer from 0 to count - 1, for a count under 2³²."""
    return int(np.int64(((bits(rng) >> np.uint64(32)) * np.uint64(count)) >> np.uint64(32)))


@inline
def uniform(rng: Rng) -> float:
    """A number in [0, 1)."""
    return float(np.int64(bits(rng) >> np.uint64(11))) * 2.0**-53


@inner
def shuffle(rng: Rng, items: np.ndarray) -> None:
    for last in range(len(items) - 1, 0, -1):
        other = below(rng, last + 1)
        items[last], items[other] = items[other], items[last]
