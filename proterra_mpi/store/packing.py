"""Plans in the compressed form in which they travel and are stored.

Each island compresses its own, and rank 0 copies the bytes into HDF5 chunks without opening them.
"""

import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from proterra_mpi.engine.operators import Member, Score


class Packed(NamedTuple):
    dtype: str
    shape: tuple[int, ...]
    scores: list[Score]
    chunks: list[bytes]


def pack(members: Sequence[Member]) -> Packed:
    first = members[0].plan if members else np.zeros(1, np.uint8)
    chunks = [zlib.compress(np.ascontiguousarray(member.plan).data, 1) for member in members]
    return Packed(first.dtype.str, first.shape, [member.score for member in members], chunks)


def best_of(packed: Packed, count: int) -> Packed:
    """The `count` best plans, in the order that they had."""
    places = sorted(sorted(range(len(packed.scores)), key=packed.scores.__getitem__)[:count])
    return packed._replace(
        scores=[packed.scores[place] for place in places], chunks=[packed.chunks[place] for place in places]
    )


def unpack(packed: Packed) -> list[Member]:
    return [
        Member(np.frombuffer(zlib.decompress(chunk), packed.dtype).reshape(packed.shape).copy(), tuple(score))
        for chunk, score in zip(packed.chunks, packed.scores, strict=True)
    ]
