"""`status.json`: a small picture of a live run, which others can read without disturbing it."""

import json
import time
from contextlib import suppress
from typing import Any

from proterra_mpi.cluster.coordinator import Coordinator
from proterra_mpi.engine.record import COUNTERS
from proterra_mpi.run.watcher import Watcher

STATUS = "status.json"
WRITE_EVERY = 2.0


def status_of(coordinator: Coordinator) -> dict[str, Any]:
    record = coordinator.record
    islands = []
    for rank, tally in enumerate(record.tallies):
        news = coordinator.news.get(rank, {})
        islands.append(
            {"island": rank, "generations_left": tally.generations_left}
            | {counter: getattr(tally, counter) for counter in COUNTERS}
            | {key: news.get(key) for key in ("seconds", "score", "rate", "diversity", "bytes_sent")}
        )
    return {
        "problem": record.instance.problem,
        "instance": record.instance.name,
        "method": record.settings.method,
        "updated_at": time.time(),
        "checkpoint_at": coordinator.checkpointer.written_at,
        "seconds": record.seconds,
        "time_limit": record.time_limit,
        "stopped_by": record.stopped_by,
        "best": dict(zip(record.score_names, record.best.score, strict=True)) if record.best else None,
        "best_in_words": coordinator.problem.describe(record.best.score) if record.best else "no plan yet",
        **{counter: record.total(counter) for counter in COUNTERS},
        "islands": islands,
    }


class StatusBoard:
    def __init__(self, watcher: Watcher) -> None:
        self._watcher = watcher
        self._due = 0.0

    def __call__(self, coordinator: Coordinator) -> None:
        status, folder = status_of(coordinator), coordinator.record.settings.out
        self._watcher.progress(status)
        if folder and (time.monotonic() >= self._due or status["stopped_by"]):
            self._due = time.monotonic() + WRITE_EVERY
            with suppress(OSError):  # a full disk must not end the search
                draft = folder / f"{STATUS}.tmp"
                draft.write_text(json.dumps(status), encoding="utf-8")
                draft.replace(folder / STATUS)
