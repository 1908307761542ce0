"""What the land benchmarks share: the published instances and results."""

import csv
from pathlib import Path
from typing import Any

from benchmarks.common import data

REAL = ("belovale", "fortaleza", "iuctam", "olhosdagua", "veredas")


def real(name: str) -> Path:
    return data("land", "real", f"{name}.input")


def published() -> dict[str, dict[str, str]]:
    """The rows of published.csv, by the instance's short name."""
    with data("land", "published.csv").open() as file:
        return {Path(row["instance"]).stem: row for row in csv.DictReader(file)}


def feasible_steps(run: dict[str, Any]) -> list[dict[str, float]]:
    return [step for step in run["history"] if not step["water_excess"] + step["ratio_excess"]]
