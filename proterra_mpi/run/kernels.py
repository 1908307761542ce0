"""Compiling once for a whole job, and stopping for a signal between two kernels."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from proterra_mpi.cluster.signals import signalled
from proterra_mpi.cluster.world import World
from proterra_mpi.errors import Interrupted
from proterra_mpi.problems.base import Model
from proterra_mpi.run.watcher import Watcher

TOO_EARLY = "Stopped by a signal before the search began."
NO_CACHE = (
    "No folder can be written for the compiled kernels, so every rank compiles them on every start. "
    "Set PROTERRA_CACHE to a writable folder of your own."
)


class _NotCached(BaseException):
    """Not an Exception, so that numba's compiler lets it through."""


class Compiler:
    def __init__(self, world: World, watcher: Watcher) -> None:
        self._world = world
        self._watcher = watcher
        self._told = world.rank > 0

    @contextmanager
    def watched(self) -> Iterator[None]:
        """If the block compiles, tell the user what the wait is, and let a signal raise Interrupted."""
        from proterra_mpi.jit import watching_compiler

        with watching_compiler(self._before_each_kernel):
            yield

    def _before_each_kernel(self) -> None:
        from proterra_mpi.jit import cache_root

        if self._world.alarm:
            self._world.alarm.heed()
        if signalled():
            raise Interrupted(TOO_EARLY)
        if not self._told:
            self._told = True
            reuse = ", once; later runs reuse them" if cache_root() else ""
            self._watcher.say(f"Compiling the search kernels. This takes up to a minute{reuse}.")
            if not cache_root():
                self._watcher.warn(NO_CACHE)

    def warm_up(self, model: Model) -> None:
        """Rank 0 compiles, then the first rank of each node that cannot see its cache. The rest sleep.

        A rank goes ahead of its turn as far as the cache takes it, so a warm start needs no turns.
        A signal cuts it short on every rank: ask `signalled` afterwards.
        """
        from proterra_mpi.jit import cache_root, watching_compiler

        def refuse() -> None:
            raise _NotCached

        world = self._world
        leads_a_node = world.node is None or world.node.rank == 0
        own_turn = 0 if world.rank == 0 or not cache_root() else 1 if leads_a_node else 2
        ready = False
        for turn in range(3):
            if not ready:
                watch = self.watched() if turn >= own_turn else watching_compiler(refuse)
                with suppress(Interrupted, _NotCached), watch:
                    model.warm_up()
                    ready = True
            if world.anyone(signalled()) or not world.anyone(not ready):
                return
