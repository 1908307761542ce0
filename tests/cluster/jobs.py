"""Small estates, and jobs that a test can watch, signal and kill."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from proterra_mpi.store.checkpoint import CURRENT, read_checkpoint
from tests.support import launcher

PAPER = ("--method", "paper", "--seed", "1")
PATIENCE = 600
"""Long enough to compile the kernels on a busy machine."""
_NOTE_PID = 'echo $$ > "$0/pid${OMPI_COMM_WORLD_RANK:-${PMI_RANK:-0}}"; exec "$@"'


def write_estate(path):
    """Cells but one are worth multiples of 10 and an equal share is not, so no run stops at the bound."""
    side, lots = 24, 7
    tens = np.random.default_rng(0).integers(2, 9, (side, side))
    tens[0, 0] += (3 - tens.sum()) % lots
    grid = 10 * tens
    grid[0, 0] += 1
    np.savetxt(path, grid, fmt="%d", header=f"{side} {side} {lots} 0 7", comments="")
    return path


def needs_namespaces(*programs):
    absent = [name for name in ("unshare", *programs) if not shutil.which(name, path=_with_sbin())]
    reason = f"{', '.join(absent)} not installed" if absent else "making namespaces needs root"
    return pytest.mark.skipif(bool(absent) or not _may_unshare(), reason=reason)


def _with_sbin():
    return f"{os.environ['PATH']}:/usr/sbin:/sbin"


@cache
def _may_unshare():
    trial = ["unshare", "--net", "--pid", "--fork", "--mount-proc", "true"]
    return subprocess.run(trial, capture_output=True).returncode == 0


def stored(folder):
    """The run's newest checkpoint, which must be whole."""
    record, path = read_checkpoint(folder)
    assert path.name == CURRENT
    return record


def _is_alive(note):
    with suppress(OSError, ValueError):
        return Path(f"/proc/{int(note.read_text())}/cmdline").read_bytes() != b""


class Job:
    """`proterra`, or another script, in the background. It ends its own processes on leaving the block."""

    def __init__(self, scratch, *words, ranks=2, program=("-m", "proterra_mpi"), env=None):
        self._scratch = Path(scratch) / f"job{time.monotonic_ns()}"
        self._scratch.mkdir()
        line = [*launcher(ranks), "sh", "-c", _NOTE_PID, self._scratch, sys.executable, *program, *words]
        with (self._scratch / "log").open("w") as log:
            self.process = subprocess.Popen(
                list(map(str, line)),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=os.environ | (env or {}),
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()

    @property
    def log(self):
        return (self._scratch / "log").read_text()

    def signal(self, rank, number):
        with suppress(ProcessLookupError):
            os.kill(int((self._scratch / f"pid{rank}").read_text()), number)

    def kill(self):
        if self.process.poll() is None:
            for path in sorted(self._scratch.glob("pid*")):
                with suppress(ValueError):  # a rank that is just starting has yet to write its number
                    self.signal(path.name.removeprefix("pid"), signal.SIGKILL)
            self.process.terminate()
            self.wait()
        deadline = time.monotonic() + PATIENCE
        while any(map(_is_alive, self._scratch.glob("pid*"))) and time.monotonic() < deadline:
            time.sleep(0.02)  # a launcher can end before its ranks have let go of their files

    def wait(self, seconds=PATIENCE):
        return self.process.wait(seconds)

    def until(self, condition, nap=0.02):
        deadline = time.monotonic() + PATIENCE
        while not (found := condition()):
            assert self.process.poll() is None, self.log
            assert time.monotonic() < deadline, self.log
            time.sleep(nap)
        return found

    def until_searching(self):
        self.until(lambda: "Searching" in self.log)


def live_status(folder):
    with suppress(FileNotFoundError):
        return json.loads((folder / "status.json").read_text())
