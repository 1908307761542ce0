"""Rank 0's read-only arrays, sent once to each node and shared by the ranks there."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from proterra_mpi.cluster.world import World

Arrays = dict[str, np.ndarray]
_ALIGNMENT = 64
_PIECE = 1 << 30  # MPI-3 counts are 32-bit


@contextmanager
def shared(world: World, arrays: Arrays) -> Iterator[Arrays]:
    """Every rank's view of rank 0's arrays. The views are gone when the block ends."""
    if world.node is None:
        yield arrays
        return
    from mpi4py import MPI

    layout, size = world.from_root(lambda: _lay_out(arrays))
    leads = world.node.rank == 0
    window = MPI.Win.Allocate_shared(size if leads else 0, 1, comm=world.node)
    memory = np.frombuffer(window.Shared_query(0)[0], np.uint8)
    views = {name: np.ndarray(shape, dtype, memory, start) for name, (shape, dtype, start) in layout.items()}
    window.Fence()
    if world.rank == 0:
        for name, view in views.items():
            view[...] = arrays[name]
    leaders = world.comm.Split(0 if leads else MPI.UNDEFINED, world.rank)
    if leads:
        for start in range(0, size, _PIECE):
            leaders.Bcast(memory[start : min(size, start + _PIECE)])
        leaders.Free()
    window.Fence()
    yield views
    window.Free()  # collective, so not after an exception that the other ranks don't share


def _lay_out(arrays: Arrays) -> tuple[dict[str, tuple[tuple[int, ...], np.dtype, int]], int]:
    layout, end = {}, 0
    for name, array in arrays.items():
        layout[name] = (array.shape, array.dtype, end)
        end += -(-array.nbytes // _ALIGNMENT) * _ALIGNMENT
    return layout, end + _ALIGNMENT
