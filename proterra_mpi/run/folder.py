"""The output folder: one run in it, and one job at a time."""

import errno
import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from proterra_mpi.errors import InputError
from proterra_mpi.store.checkpoint import CURRENT, PREVIOUS

LOCK = ".lock"
_SIGNS_OF_A_RUN = (CURRENT, PREVIOUS, "result.json")


def unused_folder(name: str) -> Path:
    """Make `runs/NAME`, or `runs/NAME-2` and so on."""
    for number in count(1):
        folder = Path("runs") / (name if number == 1 else f"{name}-{number}")
        try:
            folder.mkdir(parents=True)
        except FileExistsError:
            continue
        except OSError as error:
            raise _unwritable(folder, error) from None
        return folder
    raise AssertionError


def _unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(f"{folder}: the output folder cannot be written: {error.strerror}.")


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder. The system drops the lock when the process dies, however it dies."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        handle = os.open(folder / LOCK, os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        raise _unwritable(folder, error) from None
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):
                raise InputError(f"{folder}: another job is writing this run.") from None
        yield
    finally:
        os.close(handle)


def make_way(folder: Path, force: bool) -> None:
    """Refuse an earlier run's folder, or with `force` clear what could be taken for the new run's."""
    earlier = [folder / name for name in _SIGNS_OF_A_RUN if (folder / name).exists()]
    if earlier and not force:
        raise InputError(
            f"{folder}: an earlier run is here. Continue it with 'resume', choose another --out, "
            "or replace it with --force."
        )
    for path in earlier:
        path.unlink()
