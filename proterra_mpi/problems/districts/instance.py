"""The units under given settings: what is balanced, what is minimised, and the graph to divide."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from proterra_mpi.errors import InputError
from proterra_mpi.partition.apportionment import apportion, webster
from proterra_mpi.partition.graph import components, sums_by
from proterra_mpi.problems.districts import level
from proterra_mpi.problems.districts.level import FIRST_ACTIVITY, Level
from proterra_mpi.problems.districts.options import COMMERCIAL, COMPACT, ELECTORAL, DistrictOptions, Objective
from proterra_mpi.problems.districts.parts import drawn_positions, links_between
from proterra_mpi.problems.districts.rules import DEFAULT_TOLERANCE, ROUNDING
from proterra_mpi.problems.districts.units import Units, instance_of
from proterra_mpi.words import listed

_VOTES = ("votes_a", "votes_b")


@dataclass(frozen=True, eq=False)
class Territory:
    units: Units
    districts: int
    activities: dict[str, float]
    """Columns, as the input spells them, and their tolerances."""
    population: str
    votes: tuple[str, str] | None
    objective: Objective
    linked: bool

    @cached_property
    def tolerances(self) -> np.ndarray:
        return np.array(list(self.activities.values()), np.float64)

    @cached_property
    def measurable(self) -> dict[str, bool]:
        """Whether the input has what each term of the objective needs."""
        has = {
            name: self.units.geometry(name) is not None for name in ("xy", "borders", "areas", "perimeters")
        }
        return {
            "diameter": has["xy"],
            "balance": True,
            "competitiveness": self.votes is not None,
            "cut_edges": True,
            "cut_length": has["borders"],
            "polsby_popper": has["borders"] and has["areas"] and has["perimeters"],
        }

    @cached_property
    def natural_parts(self) -> np.ndarray:
        return components(len(self.units), self.units.edges)

    @cached_property
    def parts(self) -> np.ndarray:
        return np.zeros_like(self.natural_parts) if self.linked else self.natural_parts

    @cached_property
    def xy(self) -> np.ndarray:
        given = self.units.geometry("xy")
        return drawn_positions(self.units.edges, self.natural_parts) if given is None else given

    @cached_property
    def links(self) -> np.ndarray:
        return links_between(self.natural_parts, self.xy) if self.linked else np.empty((0, 2), np.int32)

    @cached_property
    def level(self) -> Level:
        edges, borders = self.units.edges, self.units.geometry("borders")
        crossings, nothing = np.ones(len(edges)), np.zeros(len(self.links))
        return Level(
            np.concatenate([edges, self.links]),
            np.concatenate([crossings, nothing]),
            np.concatenate([crossings if borders is None else borders, nothing]),
            self._values(),
            self.xy,
        )

    def _values(self) -> np.ndarray:
        values = np.zeros((len(self.units), FIRST_ACTIVITY + len(self.activities)))
        values[:, level.COUNT] = 1
        shared = dict(enumerate(self.activities, FIRST_ACTIVITY))
        for column, name in (shared | {level.PEOPLE: self.population}).items():
            amounts = self.units.amounts(name)
            values[:, column] = amounts * (self.districts / amounts.sum())
        for column, name in zip((level.VOTES_A, level.VOTES_B), self.votes or (), strict=False):
            values[:, column] = self.units.amounts(name)
        if self.measurable["polsby_popper"]:
            values[:, level.AREA] = self.units.geometry("areas")
            values[:, level.PERIMETER] = self.units.geometry("perimeters")
        return values

    @cached_property
    def part_totals(self) -> np.ndarray:
        return sums_by(self.parts, self.level.values, self.parts.max() + 1)

    @cached_property
    def part_limits(self) -> tuple[np.ndarray, np.ndarray]:
        """The fewest and the most districts that each part can hold within the tolerances."""
        loads = self.part_totals[:, FIRST_ACTIVITY:]
        fewest = np.ceil(loads / (1 + self.tolerances) - ROUNDING).max(axis=1, initial=1)
        floors = np.maximum(1 - self.tolerances, ROUNDING)
        room = np.where(self.tolerances < 1, np.floor(loads / floors + ROUNDING), np.inf)
        most = np.minimum(room.min(axis=1, initial=np.inf), self.part_totals[:, level.COUNT])
        return fewest.astype(np.int64), most.astype(np.int64)

    @cached_property
    def part_districts(self) -> np.ndarray:
        fewest, most = self.part_limits
        return apportion(weights_of(self.part_totals), self.districts, most, fewest, webster)


def weights_of(values: np.ndarray) -> np.ndarray:
    """One number for how much of a district each row fills."""
    loads = values[:, FIRST_ACTIVITY:].sum(axis=1) + values[:, level.PEOPLE]
    return loads if loads.any() else values[:, level.COUNT]


def territory_of(units: Units, options: DistrictOptions, districts: int) -> Territory:
    """Where the settings are silent, the input chooses the commercial, the electoral or the compact model."""
    source, own = units.instance.name, units.instance.meta.get("activities")
    votes = options.votes or (_VOTES if all(map(units.spelling, _VOTES)) else None)
    objective = options.objective or (COMMERCIAL if own else ELECTORAL if votes else COMPACT)
    activities = (own or {}) if options.activities is None else options.activities
    population = options.population or units.spelling("population") or next(iter(activities), None)
    if population is None:
        columns = listed(units.instance.meta["columns"], 30) or "none"
        raise InputError(
            f"{source}: nothing says what to balance. Name a column with --population NAME, or several as "
            f"activities in [districts]. The columns of numbers are: {columns}."
        )
    if options.tolerance is not None:
        activities = dict.fromkeys(activities or [population], options.tolerance)
    elif not activities and options.activities is None and not objective.balance:
        activities = {population: DEFAULT_TOLERANCE}
    if votes and not (options.votes or objective.competitiveness) and not _are_usable(units, votes):
        votes = None
    for name in (*activities, population, *(votes or ())):
        units.amounts(name)
    activities = {units.spelling(name) or name: tolerance for name, tolerance in activities.items()}
    population = units.spelling(population) or population
    territory = Territory(units, districts, activities, population, votes, objective, options.parts == "link")
    for term in objective.weights:
        if not territory.measurable[term]:
            raise InputError(f"{source}: the objective's term '{term}' needs {_NEEDS[term]}.")
    return territory


_NEEDS = {
    "diameter": "coordinates, and the units have no x and y",
    "competitiveness": 'two columns of votes: name them in [districts], as in votes = ["A", "B"]',
    "cut_length": "the length of each border. Without them, use cut_edges",
    "polsby_popper": "border lengths, and each unit's area and its perimeter or outer_border_length",
}


def _are_usable(units: Units, names: tuple[str, str]) -> bool:
    try:
        for name in names:
            units.amounts(name)
    except InputError:
        return False
    return True


def row_of_units(objective: Objective) -> Territory:
    """For warming up. The kernels' signatures depend on nothing in a map."""
    places = np.arange(100, dtype=np.int32)
    ones = np.ones(len(places))
    edges, xy = np.column_stack([places[:-1], places[1:]]), np.column_stack([places, ones])
    instance = instance_of(Path("row"), list(map(str, places)), {"load": ones}, edges=edges, xy=xy)
    return Territory(Units(instance), 2, {"load": 0.1}, "load", None, objective, linked=False)
