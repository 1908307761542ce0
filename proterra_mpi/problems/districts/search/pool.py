"""The balanced districts that a search passes through, each once, as sets of bits."""

from typing import NamedTuple

import numpy as np

from proterra_mpi.jit import inline

_MIXER = np.uint64(0x9E3779B97F4A7C15)


class Pool(NamedTuple):
    now: np.ndarray
    """The bits of each district of the plan on the move. With no rows, nothing is collected."""
    margins: np.ndarray
    """Districts × activities: how far from its target a district may be to get in."""
    members: np.ndarray
    costs: np.ndarray
    size: np.ndarray
    hashes: np.ndarray
    """An open-addressed table that is at most half full."""


def pool_for(holds: np.ndarray, margins: np.ndarray, capacity: int) -> Pool:
    """`holds` is districts × bits, and `capacity` a power of two."""
    padded = np.zeros((len(holds), -(-holds.shape[1] // 64) * 64), bool)
    padded[:, : holds.shape[1]] = holds
    now = np.packbits(padded, axis=1, bitorder="little").view(np.uint64)
    members, hashes = np.empty((capacity, now.shape[1]), np.uint64), np.zeros(2 * capacity, np.uint64)
    return Pool(now, margins, members, np.empty(capacity), np.zeros(1, np.int64), hashes)


def unpacked(members: np.ndarray, bits: int) -> np.ndarray:
    return np.unpackbits(members.view(np.uint8), axis=1, count=bits, bitorder="little")


NO_POOL = pool_for(np.empty((0, 1), bool), np.empty((0, 0)), 1)


@inline
def note_move(pool: Pool, unit: int, giver: int, taker: int) -> None:
    bit = np.uint64(1) << np.uint64(unit & 63)
    pool.now[giver, unit >> 6] ^= bit
    pool.now[taker, unit >> 6] ^= bit


@inline
def claim(pool: Pool, district: int) -> bool:
    """Store the district as the last member, unless it is there already or the pool is full."""
    if pool.size[0] == len(pool.costs):
        return False
    key = _MIXER
    for word in range(pool.now.shape[1]):
        key = (key ^ pool.now[district, word]) * _MIXER
        key = (key ^ (key >> np.uint64(32))) * _MIXER
    slot = np.int64(key >> np.uint64(32)) & (len(pool.hashes) - 1)
    while pool.hashes[slot]:
        if pool.hashes[slot] == key:
            return False
        slot = (slot + 1) & (len(pool.hashes) - 1)
    pool.hashes[slot] = key
    for word in range(pool.now.shape[1]):
        pool.members[pool.size[0], word] = pool.now[district, word]
    pool.size[0] += 1
    return True
