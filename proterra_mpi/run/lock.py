"""One job at a time in a folder, and no lock left behind by a job that was killed.

`flock` does that where it works. Network file systems may refuse it, or honour it only within one node, so
the owner also keeps writing its name and the time into the lock file.
"""

import errno
import fcntl
import json
import os
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from proterra_mpi.errors import InputError
from proterra_mpi.run.folder import unwritable

LOCK = ".lock"
BEAT = 3.0
LEASE = 20.0
"""Seconds without a beat after which the owner counts as gone."""
_CLOCKS_DIFFER = 300.0
_RACE = 0.5
_WIDTH = 512


class Owner(NamedTuple):
    host: str
    pid: int
    job: str | None
    beat_at: float

    def __str__(self) -> str:
        return f"{f'job {self.job}, ' if self.job else ''}process {self.pid} on {self.host}"

    @property
    def is_here(self) -> bool:
        return self.host == socket.gethostname()

    @property
    def has_exited(self) -> bool:
        """Known only on the owner's own host."""
        try:
            if self.is_here:
                os.kill(self.pid, 0)
        except OSError as error:
            return error.errno == errno.ESRCH
        return False


def _owner_of(folder: Path) -> Owner | None:
    try:
        host, pid, job, beat_at = json.loads((folder / LOCK).read_bytes())
        return Owner(host, int(pid), job, float(beat_at))
    except (OSError, ValueError, TypeError):
        return None


def live_owner(folder: Path) -> Owner | None:
    """Who is writing the run, found without touching the lock."""
    owner = _owner_of(folder)
    return owner if owner and not owner.has_exited and time.time() - owner.beat_at < LEASE else None


def _taken(folder: Path) -> InputError:
    owner = _owner_of(folder)
    return InputError(f"{folder}: another job is writing this run{f' ({owner})' if owner else ''}.")


def _flock(handle: int, folder: Path) -> bool:
    """False if the file system has no locks."""
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            raise _taken(folder) from None
        return False
    return True


def _outlast(owner: Owner, folder: Path) -> None:
    """Watch for another beat, rather than trust two hosts' clocks to agree to the second."""
    if owner.has_exited or time.time() - owner.beat_at > _CLOCKS_DIFFER:
        return
    deadline = time.monotonic() + LEASE
    while time.monotonic() < deadline:
        time.sleep(BEAT / 10)
        if (now := _owner_of(folder)) is None:
            return
        if now != owner:
            raise _taken(folder)


def _sign(handle: int) -> Owner:
    owner = Owner(socket.gethostname(), os.getpid(), os.environ.get("SLURM_JOB_ID"), time.time())
    with suppress(OSError):  # in place and at one width, so that it mostly works on a full disk too
        os.pwrite(handle, json.dumps(owner).encode().ljust(_WIDTH), 0)
        os.fsync(handle)
    return owner


@contextmanager
def _beating(handle: int) -> Iterator[None]:
    done = threading.Event()

    def beat() -> None:
        while not done.wait(BEAT):
            _sign(handle)

    heart = threading.Thread(target=beat, daemon=True)
    heart.start()
    try:
        yield
    finally:
        done.set()
        heart.join()
        with suppress(OSError):
            os.ftruncate(handle, 0)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make the folder and hold it, or raise an InputError that says who does."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        handle = os.open(folder / LOCK, os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        raise unwritable(folder, error) from None
    try:
        has_flock = _flock(handle, folder)
        owner = _owner_of(folder)
        if owner and not (has_flock and owner.is_here):
            _outlast(owner, folder)
        claim = _sign(handle)
        if not has_flock:
            time.sleep(_RACE)  # of two jobs that sign at once, the later signature stands
            if _owner_of(folder) not in (claim, None):
                raise _taken(folder)
        with _beating(handle):
            yield
    finally:
        os.close(handle)
