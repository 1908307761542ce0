"""`proterra serve` in a process of its own, on loopback."""

import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def serving(place: Path) -> Iterator[str]:
    """Gives the printed address."""
    words = [sys.executable, "-m", "proterra_mpi", "serve", str(place)]
    # The environment is passed whole, because starting MPI here adds variables behind Python's back.
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True, env=dict(os.environ)) as server:
        try:
            assert server.stdout
            yield server.stdout.readline().split()[1]
        finally:
            server.send_signal(signal.SIGTERM)
