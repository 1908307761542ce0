"""`status.json`: a small picture of a live run, which others can read without disturbing it."""

import json
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from proterra_mpi.cluster.coordinator import Coordinator
from proterra_mpi.engine.record import COUNTERS, Record
from proterra_mpi.run.folder import RESULT, STATUS, run_folder
from proterra_mpi.run.lock import live_owner
from proterra_mpi.run.starts import stored_run
from proterra_mpi.run.watcher import Watcher
from proterra_mpi.store.checkpoint import written_at

Status = dict[str, Any]
WRITE_EVERY = 2.0


def _status_of(record: Record, news: dict[int, dict[str, Any]], best_in_words: str | None) -> Status:
    islands = [
        {"island": rank, "generations_left": tally.generations_left}
        | {counter: getattr(tally, counter) for counter in COUNTERS}
        | {key: news.get(rank, {}).get(key) for key in ("seconds", "score", "rate", "diversity")}
        for rank, tally in enumerate(record.tallies)
    ]
    best = dict(zip(record.score_names, record.best.score, strict=True)) if record.best else None
    plain = ", ".join(f"{name} {value:,.6g}" for name, value in best.items()) if best else "no plan yet"
    return {
        "problem": record.instance.problem,
        "instance": record.instance.name,
        "method": record.settings.method,
        "seed": record.seed,
        "updated_at": time.time(),
        "seconds": record.seconds,
        "time_limit": record.time_limit,
        "stopped_by": record.stopped_by,
        "best": best,
        "best_in_words": best_in_words or plain,
        **{counter: record.total(counter) for counter in COUNTERS},
        "islands": islands,
    }


class StatusBoard:
    def __init__(self, watcher: Watcher) -> None:
        self._watcher = watcher
        self._due = 0.0

    def __call__(self, coordinator: Coordinator) -> None:
        record, folder = coordinator.record, coordinator.record.settings.out
        words = coordinator.problem.describe(record.best.score) if record.best else None
        status = _status_of(record, coordinator.news, words)
        self._watcher.progress(status)
        if folder and (time.monotonic() >= self._due or status["stopped_by"]):
            self._due = time.monotonic() + WRITE_EVERY
            with suppress(OSError):  # a full disk must not end the search
                draft = folder / f"{STATUS}.tmp"
                draft.write_text(json.dumps(status), encoding="utf-8")
                draft.replace(folder / STATUS)


def read_table(path: Path) -> dict[str, Any]:
    """A JSON file's table, which is empty if the file is absent or cut short."""
    try:
        table = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return table if isinstance(table, dict) else {}


def read_status(path: Path, watcher: Watcher) -> Status:
    """`status.json`, or else what the checkpoint says, with the run's state and its checkpoint's age."""
    folder = run_folder(path)
    owner = live_owner(folder)  # first: a job that ends between the two looks must not pass for dead
    status = read_table(folder / STATUS)
    searching = "islands" in status
    checkpoint_at = written_at(folder)
    if not searching:
        status = _status_of(stored_run(folder, watcher)[0], {}, None) | {"updated_at": checkpoint_at}
    if owner:
        state = "finishing" if status["stopped_by"] and searching else "running" if searching else "starting"
    else:
        state = {None: "dead", "signal": "stopped"}.get(status["stopped_by"], "finished")
    return {
        "state": state,
        "owner": str(owner) if owner else None,
        "checkpoint_age": max(0.0, time.time() - checkpoint_at),
        "has_results": (folder / RESULT).exists(),
    } | status
