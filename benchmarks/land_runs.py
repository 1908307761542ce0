"""What the land benchmarks share: the published instances, runs through the command line, and the judge."""

import csv
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

SHARED = Path(__file__).resolve().parents[2] / "shared"
LAND = SHARED / "data" / "land"
REAL = ("belovale", "fortaleza", "iuctam", "olhosdagua", "veredas")


def real(name: str) -> Path:
    return LAND / "real" / f"{name}.input"


def published() -> dict[str, dict[str, str]]:
    """The rows of published.csv, by the instance's short name."""
    with (LAND / "published.csv").open() as file:
        return {Path(row["instance"]).stem: row for row in csv.DictReader(file)}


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


def feasible_steps(run: dict[str, Any]) -> list[dict[str, float]]:
    return [step for step in run["history"] if not step["water_excess"] + step["ratio_excess"]]


def judge(instance: Path, plan: Path) -> dict[str, Any]:
    words = [sys.executable, SHARED / "judge" / "land.py", instance, plan]
    return json.loads(subprocess.run(words, capture_output=True, text=True).stdout)


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*names: str) -> None:
    print()
    row(*names)
    print("|---" * len(names) + "|")
