"""What the benchmarks share: the data folder, runs through the command line, scoring and tables."""

import argparse
import csv
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

_given = argparse.Namespace(data=None, judges=None)


def parse(parser: argparse.ArgumentParser) -> argparse.Namespace:
    parser.add_argument("--data", type=Path, help="the public data; docs/benchmarks.md says where it is from")
    parser.add_argument("--judges", type=Path, help="independent scorers, to check our figures against")
    return parser.parse_args(namespace=_given)


def data(*names: str) -> Path:
    if _given.data is None or not (path := _given.data.resolve().joinpath(*names)).exists():
        sys.exit(f"This needs {'/'.join(names)} in the folder that --data names. See docs/benchmarks.md.")
    return path


def scored(problem: str, source: Path, plan: Path, *options: object, for_judge: tuple = ()) -> dict[str, Any]:
    """Our own evaluation of a plan file. With --judges, every figure that the judge gives must agree."""
    ours = _printed(command("evaluate", source, plan, "--json", *options))
    check_with_judge(problem, ours, source, plan, *for_judge)
    return ours


def check_with_judge(problem: str, ours: dict[str, Any], source: Path, plan: Path, *words: object) -> None:
    if _given.judges:
        theirs = _printed(
            [sys.executable, *map(str, (_given.judges / f"{problem}.py", source, plan, *words))]
        )
        for name in theirs.keys() & ours.keys() - {"faults"}:
            if not math.isclose(ours[name], theirs[name], rel_tol=1e-6, abs_tol=1e-9):
                sys.exit(f"{plan}: {name} is {ours[name]}, and {theirs[name]} by the judge.")


def _printed(words: list[str]) -> dict[str, Any]:
    done = subprocess.run(words, capture_output=True, text=True)
    return json.loads(done.stdout) if done.stdout else sys.exit(done.stderr)


def usage_of(*words: object) -> tuple[float, float]:
    """A command's seconds from start to exit, and its peak memory in GB."""
    began = time.perf_counter()
    with tempfile.TemporaryFile("w+") as log:
        _, status, usage = os.wait4(subprocess.Popen(command(*words), stdout=log, stderr=log).pid, 0)
        if os.waitstatus_to_exitcode(status) not in (0, 3):
            log.seek(0)
            sys.exit(log.read())
    return time.perf_counter() - began, usage.ru_maxrss / 2**20


def command(*words: object, ranks: int = 1) -> list[str]:
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    return [*launcher, sys.executable, "-m", "proterra_mpi", *map(str, words)]


def solve(instance: Path, out: Path, *options: object, ranks: int = 1) -> dict[str, Any]:
    """result.json, with `history` added: the rows of history.csv as numbers."""
    words = command("solve", instance, "--out", out, "--force", *options, ranks=ranks)
    done = subprocess.run(words, capture_output=True, text=True)
    if done.returncode not in (0, 3):
        sys.exit(done.stderr)
    return read_run(out)


def read_run(out: Path) -> dict[str, Any]:
    with (out / "history.csv").open() as file:
        history = [{name: float(value) for name, value in row.items()} for row in csv.DictReader(file)]
    return json.loads((out / "result.json").read_text()) | {"history": history}


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*names: str) -> None:
    print()
    row(*names)
    print("|---" * len(names) + "|")
