"""The project file: which layers, and what their soil classes are worth."""

import math
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, field_validator

from proterra_mpi.config.settings import Settings
from proterra_mpi.config.tables import Table, read_toml, validated
from proterra_mpi.errors import InputError, suggestion
from proterra_mpi.gis.source import Source
from proterra_mpi.problems.land.options import LandOptions

AS_WATER, AS_RESERVE = "water", "reserve"
UNDECIDED = "?"
"""What `init` writes for a class. It counts as no entry."""


def _is_positive(given: Any) -> bool:
    return type(given) in (int, float) and 0 < given < math.inf


def _worth(given: Any, words: tuple[str, ...]) -> float | str:
    if _is_positive(given):
        return float(given)
    if isinstance(given, str) and given.strip().lower() in words:
        return given.strip().lower()
    choices = " or ".join(f'"{word}"' for word in words)
    raise ValueError(f"{given!r} is not an aptitude: give a number above 0 without quotes, or {choices}")


def _as_list(given: Any) -> Any:
    return given if isinstance(given, list) else [given]


class Ways(Source):
    """Rivers or roads: polygons, or lines with a width."""

    width: Any = None

    @field_validator("width")
    @classmethod
    def _metres_or_column(cls, given: Any) -> Any:
        if not (isinstance(given, str) or _is_positive(given)):
            raise ValueError("give metres above 0, or the name of a column that holds them")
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
                table |= {} if worth == UNDECIDED else {name: _worth(worth, (AS_WATER, AS_RESERVE))}
            except ValueError as error:
                raise ValueError(f"class '{name}': {error}") from None
        return table

    @field_validator("missing")
    @classmethod
    def _number_or_reserve(cls, given: Any) -> Any:
        return _worth(given, (AS_RESERVE,))


class Project(Table):
    boundary: Source
    soils: Soils
    water: Annotated[list[Ways], BeforeValidator(_as_list)] = []  # noqa: RUF012
    reserves: Annotated[list[Source], BeforeValidator(_as_list)] = []  # noqa: RUF012
    roads: Annotated[list[Ways], BeforeValidator(_as_list)] = []  # noqa: RUF012
    cell_size: float | None = Field(None, ge=0.01)
    water_strip: float = Field(0, ge=0, le=100_000)


def read_project_file(path: Path) -> tuple[Project, dict[str, Any]]:
    """The layers, and the ordinary settings."""
    given = read_toml(path)
    known = [*Project.model_fields, *Settings.model_fields, "land"]
    for key, value in given.items():
        if key not in known:
            hint = "It belongs under [land]." if key in LandOptions.model_fields else suggestion(key, known)
            raise InputError(f"{path}: unknown key '{key}'. {hint}")
        for inner in ("cell_size", "water_strip"):
            if isinstance(value, dict) and inner in value:
                raise InputError(f"{path}: '{inner}' belongs at the top of the file, not under [{key}].")
    for key in ("boundary", "soils"):
        if key not in given:
            raise InputError(
                f"{path}: a project file names its layers, and this has no [{key}]. "
                "'init' writes one. A file of settings alone goes after --config."
            )
    project = validated(Project, {key: given[key] for key in given if key in Project.model_fields}, path)
    settings = {key: given[key] for key in given if key not in Project.model_fields}
    validated(Settings, settings, path)
    validated(LandOptions, settings.get("land", {}), path, under="land")
    beside = {key: str(path.parent.resolve() / settings[key]) for key in ("start", "out") if key in settings}
    return project, settings | beside
