"""The units as they were read, before any setting says what to do with them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from proterra_mpi.engine.instance import Instance
from proterra_mpi.errors import InputError, suggestion
from proterra_mpi.io.units import pack_ids, unpack_ids
from proterra_mpi.words import listed

Column = np.ndarray | InputError
"""A column's numbers, or why it has none. That is an error only once a setting names the column."""


def instance_of(
    path: Path, ids: Sequence[str], columns: Mapping[str, Column], **geometry: np.ndarray | None
) -> Instance:
    """`geometry` is `edges`, and whichever of `xy`, `borders`, `areas` and `perimeters` the input has."""
    numbers = {name: column for name, column in columns.items() if isinstance(column, np.ndarray)}
    arrays = {
        "ids": pack_ids(ids),
        "columns": np.array(list(numbers.values()), np.float64).reshape(len(numbers), len(ids)),
        **{name: array for name, array in geometry.items() if array is not None},
    }
    unusable = {name: str(column) for name, column in columns.items() if name not in numbers}
    name = path.resolve().name if path.is_dir() else path.stem
    return Instance("districts", name, arrays, {"columns": list(numbers), "unusable_columns": unusable})


def column_of(path: Path, name: str, values: Sequence[Any], ids: Sequence[str]) -> Column:
    """From a layer or a graph, where None is a missing value and numbers may be stored as text."""
    numbers = np.empty(len(values))
    for place, value in enumerate(values):
        try:
            numbers[place] = np.nan if value is None else float(value)
        except (ValueError, TypeError, OverflowError):
            return InputError(f"{path}: '{name}' is '{str(value)[:40]}' in unit {ids[place]}, not a number.")
    if (missing := np.flatnonzero(~np.isfinite(numbers))).size:
        named = listed([ids[unit] for unit in missing.tolist()])
        return InputError(f"{path}: '{name}' has no value in units {named}. Write 0 where it is zero.")
    return numbers


def perimeters_of(outer: np.ndarray, edges: np.ndarray, borders: np.ndarray) -> np.ndarray:
    """From each unit's share of the map's outline, and its borders."""
    return outer + np.bincount(edges.ravel(), np.repeat(borders, 2), len(outer))


@dataclass(frozen=True, eq=False)
class Units:
    instance: Instance

    def __len__(self) -> int:
        return len(self.instance.arrays["ids"])

    @cached_property
    def ids(self) -> list[str]:
        return unpack_ids(self.instance.arrays["ids"])

    @property
    def edges(self) -> np.ndarray:
        return self.instance.arrays["edges"]

    def geometry(self, name: str) -> np.ndarray | None:
        return self.instance.arrays.get(name)

    def spelling(self, name: str) -> str | None:
        """How the input spells a column's name, if it has that column."""
        known = [*self.instance.meta["columns"], *self.instance.meta["unusable_columns"]]
        return name if name in known else next((one for one in known if one.lower() == name.lower()), None)

    def amounts(self, name: str) -> np.ndarray:
        """A column that can be shared out: no value missing or negative, and not all zero."""
        meta, source = self.instance.meta, self.instance.name
        if (spelt := self.spelling(name)) is None:
            hint = suggestion(name.upper() if "".join(meta["columns"]).isupper() else name, meta["columns"])
            raise InputError(f"{source}: there is no column '{name}'. {hint}")
        if spelt in meta["unusable_columns"]:
            raise InputError(meta["unusable_columns"][spelt])
        values = self.instance.arrays["columns"][meta["columns"].index(spelt)]
        if values.min() < 0:
            unit = self.ids[values.argmin()]
            raise InputError(
                f"{source}: '{spelt}' is {values.min():g} in unit {unit}. It cannot be negative."
            )
        if not values.any():
            raise InputError(f"{source}: '{spelt}' is 0 in every unit, so there is nothing to share out.")
        return values
