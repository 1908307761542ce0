"""A search on every rank of the job, from the start that rank 0 prepares to the result."""

import math
import shlex
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from datetime import timedelta

from proterra_mpi.cluster.checkpointer import Checkpointer
from proterra_mpi.cluster.coordinator import GRACE, Coordinator
from proterra_mpi.cluster.post import Post
from proterra_mpi.cluster.rank import Rank
from proterra_mpi.cluster.sharing import Arrays, shared
from proterra_mpi.cluster.signals import catching_signals, signalled
from proterra_mpi.cluster.world import World
from proterra_mpi.engine.island import Island
from proterra_mpi.engine.problem import Member
from proterra_mpi.engine.record import Record
from proterra_mpi.errors import Exit, InputError, Interrupted
from proterra_mpi.problems.base import Model
from proterra_mpi.run.inputs import model_of
from proterra_mpi.run.kernels import TOO_EARLY, Compiler
from proterra_mpi.run.results import Result, conclude
from proterra_mpi.run.starts import Start
from proterra_mpi.run.status import StatusBoard
from proterra_mpi.run.watcher import Watcher
from proterra_mpi.store.checkpoint import read_populations
from proterra_mpi.store.packing import Packed, best_of, unpack

_POPULATIONS_INHERITED = 8
"""When many islands become few, each one chooses among about this many populations' worth of the best."""


def search(world: World, prepare: Callable[[ExitStack], Start], watcher: Watcher) -> Result:
    """`prepare` runs on rank 0 alone. Every rank returns the same result, or raises the same error."""
    with catching_signals(), ExitStack() as held, world.failing_together():
        start: Start | None = None
        compiler = Compiler(world, watcher)

        def outline() -> Record:
            nonlocal start
            with compiler.watched():
                start = prepare(held)
            bare = replace(start.record.instance, arrays={})
            return replace(start.record, instance=bare, history=[], traces=[])

        record = world.from_root(outline)
        record = start.record if start else record
        if record.stopped_by:  # a resumption with nothing left to spend
            return world.from_root(lambda: _result(start, watcher))

        arrays = held.enter_context(shared(world, lambda: record.instance.arrays, watcher.warn))
        model = start.model if start else model_of(replace(record.instance, arrays=arrays), record.settings)
        compiler.warm_up(model)
        _leave_if_signalled(world, record)
        tables = held.enter_context(shared(world, model.tables, watcher.warn))
        island = _populate(world, model, tables, record, start)
        if start:
            watcher.say(_opening(record, world.size))
        world.meet()
        return _evolve(world, island, record, start, watcher)


def _leave_if_signalled(world: World, record: Record) -> None:
    def leave() -> None:
        folder = record.settings.out
        where = f" Continue with: proterra resume {shlex.quote(str(folder))}" if folder else ""
        raise Interrupted(TOO_EARLY + where)

    if world.anyone(signalled()):
        world.from_root(leave)


def _populate(world: World, model: Model, tables: Arrays, record: Record, start: Start | None) -> Island:
    island = Island(model.scheme(tables), record.seed, replace(record.tallies[world.rank]), record.best)
    record.score_names = island.scheme.problem.score_names
    heirs: list[Member] = []
    for population in world.deal(_stored_populations(start, world.size)):
        heirs += unpack(population)
        if len(heirs) >= island.scheme.size:
            island.inherit(heirs)
            heirs = []
    island.inherit(heirs)
    return island


def _stored_populations(start: Start | None, ranks: int) -> Iterator[Packed]:
    if start and start.checkpoint and start.stored_islands:
        share = _POPULATIONS_INHERITED * ranks / start.stored_islands
        for population in read_populations(start.checkpoint):
            yield best_of(population, math.ceil(share * len(population.scores)))


def _opening(record: Record, ranks: int) -> str:
    budget = []
    if record.time_limit is not None:
        seconds = max(0.0, record.time_limit - record.seconds)
        budget.append(f"{seconds:.3g} s" if seconds < 600 else str(timedelta(seconds=round(seconds))))
    if (left := record.tallies[0].generations_left) is not None:
        budget.append(f"{left} generation{'s' * (left != 1)}")
    return (
        f"Searching {record.instance.name} ({record.instance.problem}, {record.settings.method}) on {ranks} "
        f"island{'s' * (ranks > 1)} for {' or '.join(budget)}, with seed {record.seed}."
    )


def _result(start: Start | None, watcher: Watcher) -> Result:
    assert start, "only rank 0 has results to write"
    result = conclude(start.record, start.model, start.checkpoint)
    watcher.finish(result.summary)
    return result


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
            outcome = _result(replace(start, checkpoint=coordinator.checkpointer.last_good), watcher)
        except InputError as error:
            outcome = error
    silent = coordinator.silent if coordinator else []
    if not rank.close(1.0 if silent else GRACE) and world.alarm:
        who = f"rank {', '.join(map(str, silent[:8]))}{', …' * (len(silent) > 8)}" if silent else "some rank"
        watcher.warn(f"There is no answer from {who}, so the job is ended by force.")
        if isinstance(outcome, Result):
            world.alarm.abort(outcome.exit_code)
        world.alarm.abort(Exit.BAD_INPUT, f"error: {outcome}\n")

    def result() -> Result:
        if isinstance(outcome, Result):
            return outcome
        raise outcome or AssertionError

    return world.from_root(result)
