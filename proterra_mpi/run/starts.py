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
from proterra_mpi.run.folder import locked, make_way, unused_folder
from proterra_mpi.run.inputs import checked_settings, model_of, with_start
from proterra_mpi.run.watcher import Watcher
from proterra_mpi.store.checkpoint import CURRENT, CheckpointWriter, read_checkpoint

DEFAULT_TIME = 60.0
RESUME_MAY_CHANGE = ("time", "generations", "checkpoint_every")


@dataclass
class Start:
    record: Record
    model: Model
    checkpoint: Path | None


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
        raise InputError(
            f"{folder}: the output folder cannot be written: {error.strerror or error}."
        ) from None


def run_folder(path: Path) -> Path:
    """The folder of an existing run, given it or its checkpoint."""
    folder = path.parent if path.name == CURRENT else path
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder.")
    return folder


def resumed(path: Path, changes: Settings, ranks: int, held: ExitStack, watcher: Watcher) -> Start:
    folder = run_folder(path)
    held.enter_context(locked(folder))
    record, checkpoint = read_checkpoint(folder, watcher.warn)
    given = {key: value for key, value in changes.given().items() if key in RESUME_MAY_CHANGE}
    record.settings = checked_settings(record.settings.given() | given | {"out": folder}, checkpoint)
    record.stopped_by = None
    record.seat(ranks, record.tallies[0].generations_left)
    if changes.time or changes.generations:
        record.time_limit = record.seconds + changes.time if changes.time else None
        for tally in record.tallies:
            tally.generations_left = changes.generations
    return Start(record, model_of(record.instance, record.settings), checkpoint)
