"""What the cluster benchmarks share."""

import argparse
import json
from pathlib import Path
from typing import Any

from tests.cluster.jobs import Job, live_status
from tests.support import proterra

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


def parser_for(purpose: str | None, seconds: float) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=purpose)
    parser.add_argument("--input", type=Path, help="default: a generated estate of 200 × 200 cells, 40 lots")
    parser.add_argument("--method", default="paper", help="one that will not reach the bound in the time")
    parser.add_argument("--time", type=float, default=seconds, help="seconds of search in each run")
    return parser


def solve_words(options: argparse.Namespace, scratch: Path) -> tuple[Any, ...]:
    """The start of a `solve` command, whose kernels are then in the cache."""
    estate = options.input or scratch / "estate.input"
    if not options.input:
        proterra("generate", "--seed", 1, "--lots", 40, "--out", estate).check_returncode()
    words = ("solve", estate, "--method", options.method)
    proterra(*words, "--generations", 1, "--out", scratch / "warm")
    return words


def probed(out: Path, *words: Any, ranks: int) -> Job:
    out.mkdir()
    program = (Path(__file__).with_name("probe.py"), out)
    return Job(out.parent, *words, "--out", out, ranks=ranks, program=program, env=ONE_THREAD)


def readings(job: Job, out: Path) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """Wait for the job. Returns its last status and each rank's probe."""
    job.process.wait()
    status = live_status(out)
    if not status or status["stopped_by"] != "time" or job.process.returncode not in (0, 3):
        raise SystemExit(f"The run did not spend its time and end cleanly:\n{job.log}")
    ranks = range(len(status["islands"]))
    return status, [json.loads((out / f"probe{rank}.json").read_text()) for rank in ranks]


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))
