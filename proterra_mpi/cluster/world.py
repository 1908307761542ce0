"""The ranks of a job, and the few things that they do together, before and after the search."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any, NoReturn, TypeVar

from proterra_mpi.cluster.launcher import launched_as
from proterra_mpi.errors import InputError, Interrupted

Value = TypeVar("Value")

NAP = 0.002
"""A rank that waits inside MPI spins and starves the working ones, so ranks poll and sleep this long."""


class World:
    """With no MPI library, or one rank, it is a world of one that never calls MPI."""

    def __init__(self, comm: Any = None) -> None:
        self.comm = comm
        self.rank: int = comm.rank if comm else 0
        self.size: int = comm.size if comm else 1
        self.node = self._split_by_node() if self.size > 1 else None

    def _split_by_node(self) -> Any:
        from mpi4py import MPI

        self.meet()
        return self.comm.Split_type(MPI.COMM_TYPE_SHARED, key=self.rank)

    def meet(self) -> None:
        """A barrier that sleeps."""
        if self.size > 1:
            arrival, nap = self.comm.Ibarrier(), NAP
            while not arrival.Test():
                time.sleep(nap)
                nap = min(1.2 * nap, 0.02)

    def anyone(self, flag: bool) -> bool:
        self.meet()
        return bool(self.comm.allreduce(int(flag))) if self.size > 1 else flag

    def from_root(self, task: Callable[[], Value]) -> Value:
        """Run the task on rank 0. Every rank gets its result, or its InputError or interruption."""
        if self.size == 1:
            return task()
        outcome: Any = None
        if self.rank == 0:
            try:
                outcome = task()
            except (InputError, Interrupted) as error:
                outcome = error
        self.meet()
        copy = self.comm.bcast(outcome)
        outcome = outcome if self.rank == 0 else copy
        if isinstance(outcome, InputError | Interrupted):
            raise outcome
        return outcome

    def in_turns(self, task: Callable[[], None]) -> None:
        """Run the task on rank 0, then on the first rank of each other node, then on the rest."""
        turn = 0 if self.rank == 0 else 1 if self.node and self.node.rank == 0 else 2
        for now in range(3):
            if now == turn:
                task()
            self.meet()

    def deal(self, items: Iterable[Value]) -> Iterator[Value]:
        """Deal rank 0's items round the ranks, one at a time, and yield this rank's."""
        if self.rank > 0:
            while (item := self._await_root()) is not None:
                yield item
            return
        for place, item in enumerate(items):
            if place % self.size == 0:
                yield item
            else:
                self.comm.send(item, place % self.size)
        for rank in range(1, self.size):
            self.comm.send(None, rank)

    def _await_root(self) -> Any:
        while not self.comm.iprobe(0):
            time.sleep(NAP)
        return self.comm.recv(source=0)

    def abort(self, code: int) -> NoReturn:
        """End every rank now."""
        sys.stdout.flush()
        sys.stderr.flush()
        if self.size > 1:
            time.sleep(0.2)  # the launcher drops output that it has not yet forwarded
            self.comm.Abort(code)
        os._exit(code)


@cache
def join_world() -> World:
    """Start MPI, and refuse a launcher that does not belong to the library."""
    expected = launched_as()[1]
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError):
        if expected == 1:
            return World()
        raise InputError(
            "mpi4py found no MPI library. Load your site's MPI module, or install 'proterra_mpi[mpich]'."
        ) from None
    if MPI.COMM_WORLD.size == 1 and expected > 1:
        vendor = MPI.get_vendor()[0]
        raise InputError(
            f"the launcher started {expected} ranks, but {vendor} sees each one alone, so the two do not "
            f"match. Use the mpirun that came with {vendor}, or srun "
            f"--mpi={'pmix' if vendor == 'Open MPI' else 'pmi2'}."
        )
    return World(MPI.COMM_WORLD.Dup())
