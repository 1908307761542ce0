"""SIGINT, SIGTERM and SIGUSR1 set a flag, and the search stops at its next look."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_caught: list[int] = []


def signalled() -> bool:
    return bool(_caught)


def catch_signals() -> dict[signal.Signals, object]:
    """Catch them from now on. Returns the handlers that were replaced."""
    if threading.current_thread() is not threading.main_thread():
        return {}
    stops = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)
    return {stop: signal.signal(stop, lambda number, _: _caught.append(number)) for stop in stops}


@contextmanager
def catching_signals() -> Iterator[None]:
    replaced = catch_signals()
    try:
        yield
    finally:
        _caught.clear()
        for stop, handler in replaced.items():
            signal.signal(stop, handler or signal.SIG_DFL)  # type: ignore[arg-type]
