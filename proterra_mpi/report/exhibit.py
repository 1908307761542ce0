"""A plan as people see it. Problems fill these in; the writers of result files know no problem."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np


class Rule(NamedTuple):
    name: str
    holds: bool
    detail: str


@dataclass(frozen=True)
class Verdict:
    figures: dict[str, Any]
    """For `result.json` and `evaluate --json`. It has `feasible` and `faults` at least."""
    rules: list[Rule]
    summary: list[str]
    """How good the plan is, in plain sentences."""

    @property
    def feasible(self) -> bool:
        return bool(self.figures["feasible"])


@dataclass(frozen=True)
class Backdrop:
    """A raster under the plan."""

    codes: np.ndarray
    legend: dict[int, tuple[str, str]]
    """The name and the colour of each code. Other codes are blank."""
    bounds: tuple[float, float, float, float]
    """West, south, east and north, in the coordinates of the shapes."""


@dataclass(frozen=True)
class Exhibit:
    title: str
    noun: str
    """What a row is: lot, district or category."""
    rows: list[dict[str, Any]]
    """`lots.csv`, and the attributes of the shapes. The first column names the row."""
    shapes: list[Any]
    """A shapely polygon or multipolygon for each row."""
    crs: str | None = None
    """WKT of the shapes' coordinate system, if they have one."""
    backdrop: Backdrop | None = None
    short_names: dict[str, str] = field(default_factory=dict)
    """For columns whose names pass a shapefile's ten characters."""


@dataclass(frozen=True)
class Stakeout:
    """A plan with straight fences, judged on its polygons."""

    exhibit: Exhibit
    verdict: Verdict
    corners: list[dict[str, Any]]
    """`corners.csv`: lot, corner, x, y (as the exhibit's shapes), bearing and distance to the next, and side."""
