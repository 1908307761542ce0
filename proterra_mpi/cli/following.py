"""`status`, `report` and `gather`: the commands that look at runs and do not search."""

import argparse
import json
import shlex
import time
from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any

from proterra_mpi.cli.arguments import Commands, add_command
from proterra_mpi.cli.progress import Terminal
from proterra_mpi.errors import Exit, InputError
from proterra_mpi.run import gathering, reporting
from proterra_mpi.run.folder import run_folder
from proterra_mpi.run.status import Status, read_status

_SILENT_AFTER = 30.0
_ENDINGS = {
    "time": "its time is spent",
    "generations": "its generations are done",
    "bound": "it reached the bound",
}


def register(commands: Commands) -> None:
    parser = add_command(commands, "status", status, "show a running or finished run without disturbing it")
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument("--json", action="store_true", help="print it as JSON")

    parser = add_command(commands, "report", report, "write the result files again from the checkpoint")
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument("--out", type=Path, metavar="OTHER", help="write them here; the run may be going")
    parser.add_argument(
        "--format", dest="formats", action="append", metavar="F", help="also write gpkg, geojson or tif"
    )

    parser = add_command(commands, "gather", gather, "list many runs in one table")
    parser.add_argument(
        "folders", type=Path, nargs="+", metavar="DIR", help="runs, or folders that hold runs"
    )
    parser.add_argument("--csv", type=Path, metavar="FILE", help="also write the table, with every figure")


def _table(header: Sequence[str], rows: Sequence[Sequence[str]], flush_left: Sequence[str]) -> str:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    formats = [
        f"{'<' if name in flush_left else '>'}{width}" for name, width in zip(header, widths, strict=True)
    ]
    return "\n".join("  ".join(map(format, line, formats)).rstrip() for line in (header, *rows))


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(max(0.0, seconds))))


def _shown(value: Any, how: str = "") -> str:
    return "-" if value is None else format(value, how)


def _state_in_words(status: Status, folder: Path) -> str:
    word = shlex.quote(str(folder))
    resume = f"Continue with: proterra resume {word}"
    if status["state"] == "dead":
        since = _clock(time.time() - status["updated_at"])
        return f"Dead: the run has not ended, and its job was last heard {since} ago. {resume}"
    if status["state"] == "stopped":
        return f"Stopped by a signal. {resume}"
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
                *(_shown(term, ",.6g") for term in (island["score"] or [None] * len(names))[: len(names)]),
                f"{island['generations']:,}",
                _shown(island["rate"], ",.1f"),
                _shown(island["diversity"], ".3f"),
                *(f"{island[f'migrants_{what}']:,}" for what in ("sent", "received", "accepted")),
                f"silent for {_clock(lag)}" if lag > silent_after and island["generations_left"] != 0 else "",
            ]
        )
    return _table(header, rows, flush_left=[""])


def status(options: argparse.Namespace) -> int:
    found = read_status(options.folder, Terminal())
    if options.json:
        print(json.dumps(found))
        return Exit.OK
    budget = f" of {_clock(found['time_limit'])}" if found["time_limit"] else ""
    print(f"{found['instance']} ({found['problem']}, {found['method']}), seed {found['seed']}")
    print(_state_in_words(found, run_folder(options.folder)))
    print(f"Best:        {found['best_in_words']}")
    print(f"Searched:    {_clock(found['seconds'])}{budget}, {found['evaluations']:,} plans")
    print(f"Migrants:    {found['migrants_sent']:,} sent, {found['migrants_accepted']:,} accepted")
    print(f"Checkpoint:  {_clock(found['checkpoint_age'])} old\n\n{_islands(found)}")
    return Exit.OK


def report(options: argparse.Namespace) -> int:
    result = reporting.report(options.folder, options.out, options.formats or (), Terminal())
    print(result.summary)
    return Exit.OK if result.feasible else Exit.INFEASIBLE


def gather(options: argparse.Namespace) -> int:
    from proterra_mpi.report.tables import write_csv

    rows = gathering.gather(options.folders, Terminal())
    header = ["run", "instance", "method", "seed", "ranks", "seconds", "state", "best"]
    cells = [[_shown(row.get(key), ".0f" if key == "seconds" else "") for key in header] for row in rows]
    print(_table(header, cells, flush_left=["run", "instance", "method", "state", "best"]))
    if options.csv:
        names = list(dict.fromkeys(key for row in rows for key in row))
        try:
            write_csv(options.csv, names, ([row.get(name) for name in names] for row in rows))
        except OSError as error:
            raise InputError(f"{options.csv}: cannot be written: {error.strerror}.") from None
    return Exit.OK
