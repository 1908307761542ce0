"""CSV files that a spreadsheet opens as data, never as formulas."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from proterra_mpi.engine.record import Record


def defused(value: Any) -> Any:
    """Text that a spreadsheet would run gets a leading apostrophe."""
    return (
        f"'{value}"
        if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
        else value
    )


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(defused, header))
        writer.writerows(map(defused, row) for row in rows)


def write_table(path: Path, rows: Sequence[Mapping[str, Any]]) -> None:
    """Yes and no are 1 and 0, as in the layers."""
    lines = ([int(value) if isinstance(value, bool) else value for value in row.values()] for row in rows)
    write_csv(path, list(rows[0]) if rows else [], lines)


def write_history(path: Path, record: Record) -> None:
    rows = ((round(step.seconds, 3), step.island, step.generation, *step.score) for step in record.history)
    write_csv(path, ("seconds", "island", "generation", *record.score_names), rows)
