"""A search on every rank of the job, from the start that rank 0 prepares to the result."""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace

from proterra_mpi.cluster.checkpointer import Checkpointer
from proterra_mpi.cluster.coordinator import GRACE, Coordinator
from proterra_mpi.cluster.post import Post
from proterra_mpi.cluster.rank import Rank
from proterra_mpi.cluster.sharing import Arrays, shared
from proterra_mpi.cluster.signals import catching_signals, signalled
from proterra_mpi.cluster.world import World
from proterra_mpi.engine.island import Island
from proterra_mpi.engine.record import Record
from proterra_mpi.errors import Exit, InputError, Interrupted
from proterra_mpi.problems.base import Model
from proterra_mpi.run.inputs import model_of
from proterra_mpi.run.results import Result, conclude
from proterra_mpi.run.starts import Start
from proterra_mpi.run.status import StatusBoard
from proterra_mpi.run.watcher import Watcher
from proterra_mpi.store.checkpoint import read_populations
from proterra_mpi.store.packing import unpack


def search(world: World, prepare: Callable[[ExitStack], Start], watcher: Watcher) -> Result:
    """`prepare` runs on rank 0 alone. Every rank returns the same result, or raises the same error."""
    with catching_signals(), ExitStack() as held:
        start: Start | None = None

        def outline() -> Record:
            nonlocal start
            start = prepare(held)
            bare = replace(start.record.instance, arrays={})
            return replace(start.record, instance=bare, history=[], traces=[])

        record = world.from_root(outline)
        record = start.record if start else record
        arrays = held.enter_context(shared(world, record.instance.arrays))
        model = start.model if start else model_of(replace(record.instance, arrays=arrays), record.settings)
        _warm_up(world, model, record, watcher)
        tables = held.enter_context(shared(world, model.tables() if start else {}))
        island = _populate(world, model, tables, record, start)
        if start:
            watcher.say(_opening(record, world.size))
        world.meet()
        return _evolve(world, island, record, start, watcher)


def _warm_up(world: World, model: Model, record: Record, watcher: Watcher) -> None:
    """Rank 0 compiles while the others sleep; they then find the kernels in the cache."""
    from proterra_mpi.jit import watching_compiler

    told = world.rank > 0

    def before_each_kernel() -> None:
        nonlocal told
        if signalled():
            raise Interrupted
        if not told:
            watcher.say(
                "Compiling the search kernels. This takes up to a minute, once; later runs reuse them."
            )
            told = True

    def compile_kernels() -> None:
        with suppress(Interrupted), watching_compiler(before_each_kernel):
            model.warm_up()

    world.in_turns(compile_kernels)
    if world.anyone(signalled()):
        where = f" Continue with: proterra resume {record.settings.out}" if record.settings.out else ""
        raise Interrupted(f"Stopped by a signal before the search began.{where}")


def _populate(world: World, model: Model, tables: Arrays, record: Record, start: Start | None) -> Island:
    island = Island(model.scheme(tables), record.seed, replace(record.tallies[world.rank]))
    record.score_names = island.scheme.problem.score_names
    for population in world.deal(read_populations(start.checkpoint) if start and start.checkpoint else ()):
        island.inherit(unpack(population))
    return island


def _opening(record: Record, ranks: int) -> str:
    budget = []
    if record.time_limit is not None:
        budget.append(f"{max(0.0, record.time_limit - record.seconds):.4g} s")
    if (left := record.tallies[0].generations_left) is not None:
        budget.append(f"{left} generations")
    return (
        f"Searching {record.instance.name} ({record.instance.problem}, {record.settings.method}) on {ranks} "
        f"island{'s' * (ranks > 1)} for {' or '.join(budget)}, with seed {record.seed}."
    )


def _evolve(world: World, island: Island, record: Record, start: Start | None, watcher: Watcher) -> Result:
    post, coordinator = Post(world), None
    if start:
        checkpointer = Checkpointer(post, record, start.checkpoint, watcher.warn)
        coordinator = Coordinator(post, record, island.scheme.problem, checkpointer, StatusBoard(watcher))
    rank = Rank(island, post, record, coordinator)
    rank.search()
    outcome: Result | InputError | None = None
    if start and coordinator:
        coordinator.show(coordinator)
        try:
            # Before any rank may exit: a launcher ends the job when one exits with a code other than 0.
            outcome = conclude(record, start.model, coordinator.checkpointer.last_good)
        except InputError as error:
            outcome = error
    if not rank.close(GRACE):
        watcher.warn("A rank does not answer. The results are written; ending the job without it.")
        world.abort(outcome.exit_code if isinstance(outcome, Result) else Exit.INTERNAL)

    def result() -> Result:
        if isinstance(outcome, Result):
            return outcome
        raise outcome or AssertionError

    return world.from_root(result)
