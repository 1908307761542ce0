"""Units' IDs, `edges.csv` and `plan.csv`. An ID is text, so leading zeros stay."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from proterra_mpi.errors import InputError
from proterra_mpi.io.tables import CsvFile, read_csv, unguarded, write_csv
from proterra_mpi.io.text import as_text
from proterra_mpi.partition.graph import MOST_UNITS, distinct_edges

_TOTAL = re.compile(r"(grand )?totals?( geral| general)?:?|sum|soma|suma", re.IGNORECASE)
_WHOLE_NUMBER = re.compile(r"0*(\d+?)(?:[.,]0*)?")


def pack_ids(ids: Iterable[str]) -> np.ndarray:
    """Texts as fixed-width bytes, for `Instance.arrays`."""
    return np.array([text.encode() for text in ids], dtype=np.bytes_)


def unpack_ids(packed: np.ndarray) -> list[str]:
    return [text.decode() for text in packed.tolist()]


def read_ids(table: CsvFile, name: str = "id") -> list[str]:
    """The column that names the units: none blank, none twice."""
    ids = table.texts(name)
    if not 0 < len(ids) <= MOST_UNITS:
        raise InputError(f"{table.path}: there are {len(ids):,} units; it takes 1 to {MOST_UNITS:,}.")
    if _TOTAL.fullmatch(ids[-1]):
        raise table.error(len(ids) - 1, name, f"'{ids[-1]}' looks like a row of totals. Delete it.")
    first: dict[str, int] = {}
    for row, unit in enumerate(ids):
        if not unit:
            raise table.error(row, name, "the ID is missing.")
        if first.setdefault(unit, row) != row:
            raise table.error(row, name, f"the ID '{unit}' is on line {table.line_of(first[unit])} too.")
    return ids


def _as_number(text: str) -> str:
    return match[1] if (match := _WHOLE_NUMBER.fullmatch(text)) else text


def units_named(table: CsvFile, name: str, ids: Sequence[str]) -> np.ndarray:
    """The position in `ids` of each ID in a column.

    A spreadsheet turns 007 into 7 or 7.0. Such an ID is taken if just one unit can be meant.
    """
    places = {unit: place for place, unit in enumerate(ids)}
    texts = table.texts(name)
    units = np.array([places.get(text, -1) for text in texts], np.int64)
    if (units >= 0).all():
        return units
    numbered: dict[str, int] = {}
    for place, unit in enumerate(ids):
        numbered[_as_number(unit)] = -1 if _as_number(unit) in numbered else place
    for row in np.flatnonzero(units < 0).tolist():
        text = unguarded(texts[row])
        units[row] = places.get(text, numbered.get(_as_number(text), -1))
        if units[row] < 0:
            raise table.error(row, name, f"no unit has the ID '{text}'." if text else "the ID is missing.")
    return units


def read_edges(
    path: Path, ids: Sequence[str], need_lengths: bool = False
) -> tuple[np.ndarray, np.ndarray | None]:
    """Each edge once as int32[m, 2], and the border lengths if the file has them."""
    table = read_csv(path, ("a", "b", "border_length") if need_lengths else ("a", "b"))
    edges, rows = distinct_edges(np.column_stack([units_named(table, end, ids) for end in "ab"]))
    if not table.has("border_length"):
        return edges, None
    lengths = table.numbers("border_length")
    if (negative := np.flatnonzero(lengths < 0)).size:
        raise table.error(negative[0], "border_length", "a length cannot be negative.")
    return edges, lengths[rows]


def read_plan_rows(path: Path, column: str, ids: Sequence[str]) -> tuple[CsvFile, np.ndarray]:
    """A plan file, and the unit of each of its rows."""
    table = read_csv(path, ("id", column))
    units = units_named(table, "id", ids)
    first: dict[int, int] = {}
    for row, unit in enumerate(units.tolist()):
        if first.setdefault(unit, row) != row:
            raise table.error(row, "id", f"unit '{ids[unit]}' is on line {table.line_of(first[unit])} too.")
    return table, units


def read_labels(path: Path, column: str, ids: Sequence[str]) -> list[str]:
    """Each unit's label in an `id,<column>` file, or "" where it gives none."""
    table, units = read_plan_rows(path, column, ids)
    labels = [""] * len(ids)
    for unit, label in zip(units.tolist(), table.texts(column), strict=True):
        labels[unit] = unguarded(label)
    return labels


def write_labels(path: Path, column: str, ids: Sequence[str], labels: Iterable[object]) -> None:
    write_csv(path, ("id", column), zip(ids, labels, strict=True))


def checked_ids(
    path: Path, name: str, values: Sequence[Any], numbers: Iterable[int] | None = None
) -> list[str]:
    """A column of a layer or a graph as IDs: none missing, none twice. `numbers` are the records' places."""
    if not 0 < len(values) <= MOST_UNITS:
        raise InputError(f"{path}: there are {len(values):,} units; it takes 1 to {MOST_UNITS:,}.")
    ids, cure = list(map(as_text, values)), "Name a column with another value for each unit, with id = NAME."
    first: dict[str, int] = {}
    for number, unit in zip(range(1, len(ids) + 1) if numbers is None else numbers, ids, strict=True):
        if not unit:
            raise InputError(f"{path}: the ID column '{name}' has no value in record {number}. {cure}")
        if first.setdefault(unit, number) != number:
            raise InputError(
                f"{path}: the ID column '{name}' has '{unit}' in records {first[unit]} and {number}. {cure}"
            )
    return ids
