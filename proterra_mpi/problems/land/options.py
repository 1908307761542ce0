"""The `[land]` table, and its flags."""

from typing import ClassVar, Self

from pydantic import Field, model_validator

from proterra_mpi.config.tables import Table
from proterra_mpi.problems.base import Flag

MOST_LOTS = 65_535
MOST_CELLS = 200_000_000
HIGHEST_APTITUDE = 1_000_000


class PaperOptions(Table):
    """The defaults are the tuned values of Gliesch, Ritt and Moreira."""

    population: int = Field(default=15, ge=2, le=10_000)
    elite: float = Field(default=0.59, ge=0, lt=1)
    offspring: float = Field(default=0.38, ge=0, le=1)
    tournament: int = Field(default=3, ge=1)
    batch: int = Field(default=256, ge=1, le=MOST_CELLS)
    randomness: float = Field(default=3.72, ge=1, le=1000)
    mutation_depth: int = Field(default=2, ge=1, le=1000)

    @model_validator(mode="after")
    def _shares_fit(self) -> Self:
        if self.elite + self.offspring > 1 + 1e-9:
            raise ValueError("elite and offspring are shares of the population, and add up to more than 1")
        return self


class LandOptions(Table):
    stands_in_for: ClassVar[dict[str, str]] = {"min_lot_area": "lots", "min_lot_value": "lots"}

    lots: int | None = Field(default=None, ge=1, le=MOST_LOTS)
    max_area_ratio: float = Field(default=3.0, ge=1)
    water_rule: bool = True
    compactness: float = Field(default=1.0, ge=0.1, le=100)
    """How much shape counts against fairness."""
    min_frontage: float = Field(default=0, ge=0)
    """Metres of road for every lot."""
    min_lot_area: float | None = Field(default=None, gt=0)
    """In hectares, or in cells for a grid. With this or the next, the number of lots is found."""
    min_lot_value: float | None = Field(default=None, gt=0)
    locked: tuple[int, ...] = ()
    """Lots of the start plan that stay as they are."""
    population: int = Field(default=6, ge=2, le=1000)
    recombination: float = Field(default=0.5, ge=0, le=1)
    stop_at_bound: bool = True
    """Turn it off to spend the rest of the budget on shapes."""
    straighten: bool | None = None
    """Default: on for GIS projects with no locked lot."""
    corners: float = Field(default=8, ge=3)
    """The most corners on fences that a straightened lot has, on average."""
    paper: PaperOptions = PaperOptions()


class GeneratorOptions(Table):
    rows: int = Field(default=200, ge=8)
    cols: int = Field(default=200, ge=8)
    lots: int = Field(default=20, ge=1, le=MOST_LOTS)
    classes: int | None = Field(default=None, ge=1, le=70)
    river_percent: float | None = Field(default=None, ge=0, le=30)
    reserve_percent: float = Field(default=0, ge=0, le=50)
    road_spacing: int | None = Field(default=None, ge=4)

    @model_validator(mode="after")
    def _size_fits(self) -> Self:
        if self.rows * self.cols > MOST_CELLS:
            raise ValueError(f"rows × cols is above the limit of {MOST_CELLS:,} cells")
        if self.rows * self.cols < 4 * self.lots:
            raise ValueError(f"{self.rows} × {self.cols} cells are too few for {self.lots} lots")
        return self


FLAGS = (
    Flag("--lots", int, "how many lots; overrides the instance"),
    Flag("--max-area-ratio", float, "the largest lot's area over the smallest's, at most (default 3)"),
    Flag("--water-rule", bool, "no lot beside water is larger than a dry one (default on)"),
    Flag("--compactness", float, "0.1 to 100: higher gives rounder lots, lower fairer ones (default 1)"),
    Flag("--min-frontage", float, "metres of road that every lot must have"),
    Flag("--min-lot-area", float, "find the most lots with this many hectares each (cells, for a grid)"),
    Flag("--min-lot-value", float, "find the most lots with this value each"),
    Flag("--locked", lambda text: text.replace(",", " ").split(), "lots of --start to keep, as 3,7,12"),
    Flag("--straighten", bool, "also write the plan with straight fences (default: on for GIS projects)"),
    Flag("--corners", float, "the most fence corners for a straight lot, on average (default 8)"),
)
GENERATOR_FLAGS = (
    Flag("--rows", int, "default 200"),
    Flag("--cols", int, "default 200"),
    Flag("--lots", int, "default 20"),
    Flag("--classes", int, "soil classes; default: drawn from 5 to 10"),
    Flag("--river-percent", float, "share of water; default: drawn from 2 to 5"),
    Flag("--reserve-percent", float, "share of reserve; default 0"),
    Flag("--road-spacing", int, "cells between the roads of a grid of roads; needs --out FILE.toml"),
)
