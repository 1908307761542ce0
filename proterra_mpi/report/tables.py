"""`lots.csv` and `history.csv`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from proterra_mpi.engine.record import Record
from proterra_mpi.io.tables import write_csv


def write_table(path: Path, rows: Sequence[Mapping[str, Any]]) -> None:
    """Yes and no are 1 and 0, as in the layers."""
    lines = ([int(value) if isinstance(value, bool) else value for value in row.values()] for row in rows)
    write_csv(path, list(rows[0]) if rows else [], lines)


def write_history(path: Path, record: Record) -> None:
    rows = ((round(step.seconds, 3), step.island, step.generation, *step.score) for step in record.history)
    write_csv(path, ("seconds", "island", "generation", *record.score_names), rows)
