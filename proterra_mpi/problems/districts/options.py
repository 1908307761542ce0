"""The `[districts]` table, and its flags."""

from typing import Literal, Self

from pydantic import Field, model_validator

from proterra_mpi.config.tables import Table
from proterra_mpi.partition.graph import MOST_UNITS
from proterra_mpi.problems.districts.rules import MOST_DISTRICTS, DistrictRules, Tolerance


class Objective(Table):
    """The weight of each term, in that term's own unit."""

    diameter: float = Field(default=0, ge=0)
    balance: float = Field(default=0, ge=0)
    competitiveness: float = Field(default=0, ge=0)
    cut_edges: float = Field(default=0, ge=0)
    cut_length: float = Field(default=0, ge=0)
    polsby_popper: float = Field(default=0, ge=0)

    @property
    def weights(self) -> dict[str, float]:
        return {term: weight for term, weight in self if weight}

    @model_validator(mode="after")
    def _has_a_term(self) -> Self:
        if not self.weights:
            raise ValueError(f"give a weight above 0 to one of {', '.join(type(self).model_fields)}")
        return self


COMMERCIAL = Objective(diameter=1)
ELECTORAL = Objective(balance=0.2, competitiveness=0.8)
COMPACT = Objective(cut_edges=1)


class PaperOptions(Table):
    tenure: float = Field(default=0.5, gt=0, le=1000)
    """Moves for which a unit stays tabu, for each district."""
    patience: int = Field(default=1000, ge=1, le=10**9)
    alternations: int = Field(default=10, ge=1)
    escapes: int = Field(default=25, ge=0, le=10_000)
    slack: float = Field(default=0, ge=0)
    population: int = Field(default=200, ge=2, le=10_000)
    block: int = Field(default=15, ge=1, le=10_000)
    """The most units that one link of an ejection chain moves."""
    restart_every: int = Field(default=20_000, ge=1)


class DistrictOptions(DistrictRules):
    population: str | None = Field(default=None, description="the column that holds the population")
    votes: tuple[str, str] | None = None
    objective: Objective | None = None
    parts: Literal["apportion", "link"] = Field(
        default="apportion",
        description="for a map in several parts: apportion districts to them (default), or link them",
    )
    paper: PaperOptions = PaperOptions()


class GeneratorOptions(Table):
    units: int = Field(default=1000, ge=4, le=MOST_UNITS, description="default 1000")
    districts: int = Field(default=10, ge=1, le=MOST_DISTRICTS, description="default 10")
    tolerance: Tolerance = Field(default=0.05, description="default 0.05")

    @model_validator(mode="after")
    def _districts_fit(self) -> Self:
        if self.districts > self.units:
            raise ValueError(f"{self.units} units are too few for {self.districts} districts")
        return self
