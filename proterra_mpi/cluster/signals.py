"""SIGINT, SIGTERM and SIGUSR1 set a flag, and the search stops at its next look."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from proterra_mpi.errors import Interrupted

_STOPS = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)
_caught = False
_interruption: Interrupted | None = None


def signalled() -> bool:
    return _caught


def _note(*_: object) -> None:
    global _caught, _interruption
    _caught = True
    pending, _interruption = _interruption, None
    if pending:
        raise pending


def _handle_with(handler: Any) -> dict[signal.Signals, Any]:
    if threading.current_thread() is not threading.main_thread():
        return {}
    return {stop: signal.signal(stop, handler) for stop in _STOPS}


@contextmanager
def catching_signals(*, then_ignore: bool = False) -> Iterator[None]:
    """`then_ignore` is for a process about to exit, whose exit code a repeated signal would replace."""
    global _caught
    replaced = _handle_with(_note)
    try:
        yield
    finally:
        for stop, handler in replaced.items():
            signal.signal(stop, signal.SIG_IGN if then_ignore else handler or signal.SIG_DFL)
        _caught = False


@contextmanager
def interruptible(message: str) -> Iterator[None]:
    """A signal breaks off the block at once, so it must be one that writes nothing."""
    global _interruption
    try:
        _interruption = Interrupted(message)
        if _caught:
            raise Interrupted(message)
        yield
    except Exception:
        if _caught:  # a library may have dressed the interruption as an error of its own
            raise Interrupted(message) from None
        raise
    finally:
        _interruption = None
