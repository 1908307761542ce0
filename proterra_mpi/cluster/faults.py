"""A fault on any rank ends the whole job, with one message however many ranks share the fault."""

import math
import os
import sys
import time
import traceback
from contextlib import suppress
from typing import Any, NoReturn

from proterra_mpi.errors import Exit, InputError

_ROOT_ANSWERS_WITHIN = 4.0
_STAGGER = 3.0


class FaultChannel:
    """Rank 0 speaks for whichever rank it hears first. `comm` carries nothing else."""

    def __init__(self, comm: Any) -> None:
        self._comm = comm

    def check(self) -> None:
        """On rank 0, end the job if another rank has failed."""
        if self._comm.rank == 0 and self._comm.iprobe():
            self.abort(*self._comm.recv())

    def report(self, error: BaseException) -> NoReturn:
        rank = self._comm.rank
        if isinstance(error, InputError):
            code, message = Exit.BAD_INPUT, f"error: on rank {rank}: {error}\n"
        else:
            trace = "".join(traceback.format_exception(error))
            code, message = Exit.INTERNAL, f"internal error on rank {rank}:\n{trace}"
        if rank > 0:
            # Should rank 0 be busy or frozen, the lowest rank that failed runs out of patience first.
            patience = _ROOT_ANSWERS_WITHIN + _STAGGER * math.log(rank, self._comm.size)
            deadline = time.monotonic() + patience
            with suppress(Exception):  # the fault may be MPI's own
                request = self._comm.issend((int(code), message), 0)
                while time.monotonic() < deadline:
                    if request.Test():
                        message = ""  # rank 0 has it, and is just slow to end the job
                    time.sleep(0.01)
        self.abort(code, message)

    def abort(self, code: int, message: str = "") -> NoReturn:
        from mpi4py import MPI

        with suppress(OSError, ValueError):
            sys.stderr.write(message)
            sys.stderr.flush()
            sys.stdout.flush()
        for _ in range(20):
            time.sleep(0.01)  # the launcher drops output that it has not yet forwarded
            with suppress(MPI.Exception):
                while self._comm.iprobe():
                    self._comm.recv()  # so that other ranks that failed keep quiet
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # MPI would add a message of its own
        MPI.COMM_WORLD.Abort(code)  # on any other communicator, MPICH may lose the code
        os._exit(code)
