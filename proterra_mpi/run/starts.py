"""The two ways a search starts, on rank 0: from an instance, or from a checkpoint."""

import secrets
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from proterra_mpi.config.settings import Settings
from proterra_mpi.engine.instance import Instance
from proterra_mpi.engine.record import Record
from proterra_mpi.errors import InputError
from proterra_mpi.problems import kind_named
from proterra_mpi.problems.base import Model
from proterra_mpi.run.folder import STATUS, make_way, remove, run_folder, unused_folder, unwritable
from proterra_mpi.run.inputs import checked_settings, model_of, with_start
from proterra_mpi.run.lock import locked
from proterra_mpi.run.watcher import Watcher
from proterra_mpi.store.checkpoint import CheckpointWriter, read_checkpoint

DEFAULT_TIME = 60.0
RESUME_MAY_CHANGE = ("time", "generations", "checkpoint_every")


@dataclass
class Start:
    record: Record
    model: Model
    checkpoint: Path | None
    stored_islands: int = 0
    """How many populations the checkpoint has to hand on."""


def afresh(
    instance: Instance,
    settings: Settings,
    ranks: int,
    held: ExitStack,
    watcher: Watcher,
    *,
    needs_folder: bool,
) -> Start:
    """`held` takes the folder's lock. Nothing on disk is touched until the input is known to be good."""
    model = with_start(model_of(instance, settings).settled(watcher.say))
    checkup = model.check()
    if checkup.obstacles:
        raise InputError(f"{instance.name}: {' '.join(checkup.obstacles)}")
    for warning in (*instance.notes, *checkup.warnings):
        watcher.warn(warning)

    settings = model.settings
    seed = secrets.randbelow(10**9) if settings.seed is None else settings.seed
    folder = settings.out or (unused_folder(instance.name) if needs_folder else None)
    time = settings.time or (None if settings.generations else DEFAULT_TIME)
    # Every default is written out, so that a later release resumes with the same values.
    options = settings.table(instance.problem, kind_named(instance.problem).options).model_dump(mode="json")
    spelt_out = settings.given() | {"seed": seed, "out": folder, "time": time, instance.problem: options}
    model.settings = settings = checked_settings(spelt_out, instance.name)
    record = Record(model.instance, settings, seed, time)
    record.seat(ranks, settings.generations)
    if folder is None:
        return Start(record, model, None)
    held.enter_context(locked(folder))
    make_way(folder, settings.force)
    return Start(record, model, _first_checkpoint(folder, record))


def _first_checkpoint(folder: Path, record: Record) -> Path:
    """A job that is killed while it compiles can then be resumed like any other."""
    writer = None
    try:
        writer = CheckpointWriter(folder, record, None)
        return writer.commit()
    except OSError as error:
        if writer:
            writer.discard()
        raise unwritable(folder, error) from None


def stored_run(folder: Path, watcher: Watcher) -> tuple[Record, Path]:
    """The checkpoint's record. A signal or a kill that came as the budget ran out has stopped nothing."""
    record, checkpoint = read_checkpoint(folder, watcher.warn)
    if record.best and record.stopped_by != "bound":
        if record.time_limit is not None and record.seconds >= record.time_limit:
            record.stopped_by = "time"
        elif all(tally.generations_left == 0 for tally in record.tallies):
            record.stopped_by = "generations"
    return record, checkpoint


def resumed(path: Path, changes: Settings, ranks: int, held: ExitStack, watcher: Watcher) -> Start:
    """If there is nothing left to do, the record keeps its islands and its `stopped_by`."""
    folder = run_folder(path)
    held.enter_context(locked(folder))
    record, checkpoint = stored_run(folder, watcher)
    given = {key: value for key, value in changes.given().items() if key in RESUME_MAY_CHANGE}
    record.settings = checked_settings(record.settings.given() | given | {"out": folder}, checkpoint)
    start = Start(record, model_of(record.instance, record.settings), checkpoint, len(record.tallies))
    more = changes.time or changes.generations
    if record.stopped_by == "bound":
        watcher.say("This run has reached the bound, so there is nothing left to search for.")
    elif record.stopped_by in ("time", "generations") and not more:
        watcher.say("This run's budget is spent. To search on, give --time or --generations.")
    else:
        remove(folder, STATUS)
        record.stopped_by = None
        record.seat(ranks, record.tallies[0].generations_left)
        if more:
            record.time_limit = record.seconds + changes.time if changes.time else None
            for tally in record.tallies:
                tally.generations_left = changes.generations
    return start
