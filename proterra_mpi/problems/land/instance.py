"""The usable land of an estate, and what follows from it alone."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from proterra_mpi.engine.instance import Instance
from proterra_mpi.errors import InputError
from proterra_mpi.partition.apportionment import apportion
from proterra_mpi.problems.land.rules import LEAST_REMNANT, MOST_LOTS, LandRules, cells_of_area

OUTSIDE, WATER, RESERVE = 0, -1, -2
BLOCK = np.ones((3, 3), bool)


class Peers(NamedTuple):
    """Locked lots that were taken out of an estate, and that the water and area rules still compare with."""

    area: np.ndarray = np.zeros(0)
    wet: np.ndarray = np.zeros(0, bool)


@dataclass(frozen=True, eq=False)
class Estate:
    grid: np.ndarray
    """An aptitude above 0 for land, or else one of the codes above."""
    lots: int
    rules: LandRules = field(default_factory=LandRules)
    cell_size: float | None = None
    """In metres, if it came from GIS layers."""
    frontage: np.ndarray | None = None
    """The metres of road that each cell gives its lot."""
    start: np.ndarray | None = None
    """A plan to stay close to."""
    witness: np.ndarray | None = None
    """The feasible plan by which the number of lots was settled."""
    aptitude_scale: float = 1.0
    """What the user's aptitudes were multiplied by."""
    keeps_scraps: bool = False
    peers: Peers = field(default_factory=Peers)

    @property
    def rate(self) -> float:
        """The worth of one of value: the user's aptitudes are for a hectare."""
        return 1 / cells_of_area(self.aptitude_scale, self.cell_size)

    @property
    def shows_worth(self) -> bool:
        return bool(self.cell_size or self.rules.value_unit)

    @property
    def max_area(self) -> float:
        """In cells."""
        return cells_of_area(self.rules.max_lot_area or np.inf, self.cell_size)

    @property
    def min_width(self) -> float:
        """In cells."""
        return (self.rules.min_width or 0) / (self.cell_size or 1)

    @property
    def min_area(self) -> float:
        """In cells."""
        return cells_of_area(self.rules.min_lot_area or 0, self.cell_size)

    @property
    def min_value(self) -> float:
        return self.rules.min_lot_value or 0

    def room_in(self, areas: np.ndarray, values: np.ndarray) -> np.ndarray:
        """How many lots of the minimum area and value fit in each stretch of land."""
        return np.minimum(areas // np.ceil(max(1, self.min_area)), values // max(1, self.min_value))

    @cached_property
    def pieces(self) -> np.ndarray:
        """Usable pieces numbered from 1. One with fewer cells than an average lot is 0, like all else."""
        found, count = ndimage.label(self.grid > 0)
        sizes = np.bincount(found[found > 0], minlength=count + 1)
        usable = np.flatnonzero((sizes > 0) & ((sizes * self.lots >= sizes.sum()) | self.keeps_scraps))
        numbers = np.zeros(count + 1, np.int32)
        numbers[usable] = np.arange(1, len(usable) + 1)
        return numbers[found]

    @cached_property
    def land(self) -> np.ndarray:
        return self.pieces > 0

    @cached_property
    def locks(self) -> np.ndarray:
        """The locked lots of the start plan, with 0 elsewhere."""
        if self.start is None:
            return np.zeros(self.grid.shape, np.uint8)
        return np.where(np.isin(self.start, self.rules.locked) & self.land, self.start, 0)

    @cached_property
    def remnants(self) -> np.ndarray:
        """The land that locked lots cut off, where it is too little for a lot."""
        if not self.locks.any():
            return self.locks > 0
        parts, _ = ndimage.label(free := self.land & (self.locks == 0))
        values = np.bincount(parts[free], self.grid[free], 1)
        others = max(1, self.lots - len(set(self.rules.locked)))
        return free & (values * others < LEAST_REMNANT * values.sum())[parts]

    @cached_property
    def by_water(self) -> np.ndarray:
        """The cells that make a lot wet."""
        return ndimage.binary_dilation(self.grid == WATER) & self.land

    @cached_property
    def roomy(self) -> np.ndarray:
        """Where the terrain is wide enough for a lot not to be thin."""
        return ndimage.binary_opening(self.land, BLOCK)

    @cached_property
    def piece_areas(self) -> np.ndarray:
        return np.bincount(self.pieces[self.land])[1:]

    @cached_property
    def piece_values(self) -> np.ndarray:
        return np.bincount(self.pieces[self.land], self.grid[self.land])[1:]

    @cached_property
    def mean_value(self) -> float:
        return float(self.piece_values.sum() / self.lots)

    @cached_property
    def fairest_counts(self) -> np.ndarray:
        """How many lots each piece holds when only value matters."""
        return apportion(self.piece_values, self.lots)

    @cached_property
    def sigma_bound(self) -> float:
        return sigma_of_counts(self.piece_values, self.fairest_counts)


def estate_of(instance: Instance, options: LandRules) -> Estate:
    arrays = instance.arrays
    if options.min_frontage and "frontage" not in arrays:
        raise InputError(f"{instance.name}: a minimum frontage needs a project file with a road layer.")
    estate = Estate(
        grid=arrays["grid"],
        lots=options.lots or 1,
        rules=options,
        cell_size=instance.meta.get("cell_size"),
        frontage=arrays.get("frontage"),
        start=arrays.get("start"),
        witness=plan if (plan := arrays.get("witness")) is not None and plan.max() == options.lots else None,
        aptitude_scale=instance.meta.get("aptitude_scale", 1.0),
    )
    if options.lots:
        return estate
    if not (estate.min_area or estate.min_value):
        raise InputError(f"{instance.name}: say how many lots, with --lots or 'lots' under [land].")
    return replace(estate, lots=max(1, most_lots(estate)))


def most_lots(estate: Estate) -> int:
    """No more lots than this have the minimum area and value, whatever the other rules."""
    found, _ = ndimage.label(land := estate.grid > 0)
    areas, values = np.bincount(found[land]), np.bincount(found[land], estate.grid[land])
    fit = estate.room_in(areas, values)
    return int(min(fit.sum(), MOST_LOTS))


def sigma_of_counts(values: np.ndarray, counts: np.ndarray) -> float:
    """σ if each piece is cut into that many exactly equal lots."""
    lots = counts.sum()
    return float(np.sqrt(np.dot(counts, (values / counts - values.sum() / lots) ** 2) / lots))


def is_mapped(instance: Instance) -> bool:
    """Whether it was made from GIS layers."""
    return "cell_size" in instance.meta


def small_estate() -> Estate:
    """For warming up. The kernels' signatures depend on nothing in an estate."""
    grid = np.full((48, 48), 5, np.int32)
    grid[0] = WATER
    return Estate(grid, 2)
