"""Show a running or finished run without disturbing it."""

import argparse
import json
import shlex
import time
from datetime import timedelta
from pathlib import Path

from proterra_mpi.cluster.status import Status
from proterra_mpi.errors import Exit
from proterra_mpi.run.folder import run_folder
from proterra_mpi.run.status import read_status
from proterra_mpi.words import aligned, shown

_SILENT_AFTER = 30.0


_ENDINGS = {
    "time": "its time is spent",
    "generations": "its generations are done",
    "bound": "it reached the bound",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(max(0.0, seconds))))


def _state_in_words(status: Status, folder: Path) -> str:
    word = shlex.quote(str(folder))
    resume = f"Continue with: proterra resume {word}"
    if status["state"] == "dead":
        since = _clock(time.time() - status["updated_at"])
        return f"Dead: the run has not ended, and its job was last heard {since} ago. {resume}"
    if status["state"] == "stopped":
        return f"Stopped by {'a signal' if status['stopped_by'] == 'signal' else 'its program'}. {resume}"
    if status["state"] == "finished":
        missing = "" if status["has_results"] else f" Write its results with: proterra report {word}"
        return f"Finished: {_ENDINGS.get(status['stopped_by'], 'it has ended')}.{missing}"
    return f"{status['state'].capitalize()}: {status['owner']}."


def _islands(status: Status) -> str:
    names = list(status["best"] or ["best"])
    header = ["island", *names, "generations", "plans/s", "diversity", "sent", "received", "accepted", ""]
    # With thousands of ranks, an island's news is rare by design.
    silent_after = _SILENT_AFTER + len(status["islands"]) / 25
    rows = []
    for island in status["islands"]:
        lag = status["seconds"] - (status["seconds"] if island["seconds"] is None else island["seconds"])
        rows.append(
            [
                str(island["island"]),
                *(shown(term, ",.6g") for term in (island["score"] or [None] * len(names))[: len(names)]),
                f"{island['generations']:,}",
                shown(island["rate"], ",.1f"),
                shown(island["diversity"], ".3f"),
                *(f"{island[f'migrants_{what}']:,}" for what in ("sent", "received", "accepted")),
                f"silent for {_clock(lag)}" if lag > silent_after and island["generations_left"] != 0 else "",
            ]
        )
    return aligned(header, rows, flush_left=[""])


def _scenarios(status: Status) -> str:
    live = status["owner"] is not None
    rows = [
        [
            one["name"],
            "waiting" if one["state"] == "running" and not live else one["state"],
            shown(one["ranks"] if live and one["ranks"] else None),
            _clock(one["seconds"]),
            one["note"] or one["best_in_words"] or "",
        ]
        for one in status["scenarios"]
    ]
    return aligned(["scenario", "state", "ranks", "searched", "best"], rows, ["scenario", "state", "best"])


def run(options: argparse.Namespace) -> int:
    found = read_status(options.folder)
    if options.json:
        print(json.dumps(found))
        return Exit.OK
    budget = f" of {_clock(found['time_limit'])}" if found["time_limit"] else ""
    print(f"{found['instance']} ({found['problem']}, {found['method']}), seed {found['seed']}")
    print(_state_in_words(found, run_folder(options.folder)))
    is_job = "scenarios" in found
    print(f"{'Scenarios:' if is_job else 'Best:':13}{found['best_in_words']}")
    print(f"Searched:    {_clock(found['seconds'])}{budget}, {found['evaluations']:,} plans")
    if not is_job:
        print(f"Migrants:    {found['migrants_sent']:,} sent, {found['migrants_accepted']:,} accepted")
    print(f"Checkpoint:  {_clock(found['checkpoint_age'])} old\n")
    print(_scenarios(found) if is_job else _islands(found))
    return Exit.OK
