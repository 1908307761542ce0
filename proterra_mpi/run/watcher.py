"""How a run talks to whoever started it. Only rank 0 does."""

import logging
from typing import Any

_log = logging.getLogger("proterra_mpi")


class Watcher:
    """Sends messages to the logger `proterra_mpi`. The command line has its own."""

    def say(self, message: str) -> None:
        _log.info(message)

    def warn(self, message: str) -> None:
        _log.warning(message)

    def finish(self, summary: str) -> None:
        """The results are written. This comes before the ranks part, which a frozen one may prevent."""
        _log.info(summary)

    def progress(self, status: dict[str, Any]) -> None:
        """The content of `status.json`, about twice a second."""
