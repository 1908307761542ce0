"""The project file: which layers, and what their soil classes are worth."""

import math
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, field_validator

from proterra_mpi.config.tables import Table
from proterra_mpi.errors import InputError
from proterra_mpi.io.project import ONE_OR_MANY, Source, split_project
from proterra_mpi.io.text import tidy
from proterra_mpi.problems.land.options import LandOptions

AS_WATER, AS_RESERVE = "water", "reserve"
UNDECIDED = "?"
"""What `init` writes for a class. It counts as no entry."""
MOST_METRES = 100_000
"""For a cell, a strip or a width."""
LEAST_WORTH, MOST_WORTH = 1e-15, 1e15


def _is_positive(given: Any) -> bool:
    return type(given) in (int, float) and 0 < given < math.inf


def _worth(given: Any, words: tuple[str, ...]) -> float | str:
    if _is_positive(given):
        if not LEAST_WORTH <= given <= MOST_WORTH:
            raise ValueError(f"an aptitude must be from {LEAST_WORTH:g} to {MOST_WORTH:g}")
        return float(given)
    if isinstance(given, str) and given.strip().lower() in words:
        return given.strip().lower()
    choices = " or ".join(f'"{word}"' for word in words)
    raise ValueError(f"{given!r} is not an aptitude: give a number above 0 without quotes, or {choices}")


class Ways(Source):
    """Rivers or roads: polygons, or lines with a width."""

    width: Any = None

    @field_validator("width")
    @classmethod
    def _metres_or_column(cls, given: Any) -> Any:
        if not (isinstance(given, str) or (_is_positive(given) and given <= MOST_METRES)):
            raise ValueError(
                f"give metres above 0 and up to {MOST_METRES:,}, or the name of a column that holds them"
            )
        return given


class Soils(Source):
    column: str | None = None
    aptitude: Any = None
    """A table from class to worth, or the name of a numeric column. A raster may hold aptitudes itself."""
    missing: Any = None
    """The worth of land that has no soil data."""

    @field_validator("aptitude")
    @classmethod
    def _table_or_column(cls, given: Any) -> Any:
        if isinstance(given, str):
            return given
        if not isinstance(given, dict):
            raise ValueError("give a table of classes, or the name of a numeric column")
        table: dict[str, float | str] = {}
        for name, worth in given.items():
            try:
                table |= {} if worth == UNDECIDED else {tidy(name): _worth(worth, (AS_WATER, AS_RESERVE))}
            except ValueError as error:
                raise ValueError(f"class '{name}': {error}") from None
        return table

    @field_validator("missing")
    @classmethod
    def _number_or_reserve(cls, given: Any) -> Any:
        return _worth(given, (AS_RESERVE,))


class Project(Table):
    boundary: Source
    soils: Soils | None = None
    water: Annotated[list[Ways], ONE_OR_MANY] = []  # noqa: RUF012
    reserves: Annotated[list[Source], ONE_OR_MANY] = []  # noqa: RUF012
    roads: Annotated[list[Ways], ONE_OR_MANY] = []  # noqa: RUF012
    cell_size: float | None = Field(None, ge=0.01, le=MOST_METRES)
    water_strip: float = Field(0, ge=0, le=MOST_METRES)


def checked_project(path: Path, given: dict[str, Any]) -> tuple[Project, dict[str, Any]]:
    for key, value in given.items():
        for inner in ("cell_size", "water_strip"):
            if isinstance(value, dict) and inner in value:
                raise InputError(f"{path}: '{inner}' belongs at the top of the file, not under [{key}].")
    return split_project(path, given, Project, "land", LandOptions)
