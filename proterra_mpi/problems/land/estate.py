"""The usable land of an estate, and what follows from it alone."""

import heapq
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import ndimage

from proterra_mpi.engine.instance import Instance
from proterra_mpi.errors import InputError
from proterra_mpi.problems.land.options import MOST_LOTS, LandOptions

OUTSIDE, WATER, RESERVE = 0, -1, -2
BLOCK = np.ones((3, 3), bool)


@dataclass(frozen=True, eq=False)
class Estate:
    grid: np.ndarray
    """An aptitude above 0 for land, or else one of the codes above."""
    lots: int
    max_area_ratio: float = 3.0
    water_rule: bool = True
    frontage: np.ndarray | None = None
    """The metres of road that each cell gives its lot."""
    min_frontage: float = 0.0
    min_area: float = 0.0
    """In cells."""
    min_value: float = 0.0
    start: np.ndarray | None = None
    """A plan to stay close to."""
    locked: tuple[int, ...] = ()
    witness: np.ndarray | None = None
    """The feasible plan by which the number of lots was settled."""

    def room_in(self, areas: np.ndarray, values: np.ndarray) -> np.ndarray:
        """How many lots of the minimum area and value fit in each stretch of land."""
        return np.minimum(areas // np.ceil(max(1, self.min_area)), values // max(1, self.min_value))

    @cached_property
    def pieces(self) -> np.ndarray:
        """Usable pieces numbered from 1. One with fewer cells than an average lot is 0, like all else."""
        found, count = ndimage.label(self.grid > 0)
        sizes = np.bincount(found[found > 0], minlength=count + 1)
        usable = np.flatnonzero((sizes > 0) & (sizes * self.lots >= sizes.sum()))
        numbers = np.zeros(count + 1, np.int32)
        numbers[usable] = np.arange(1, len(usable) + 1)
        return numbers[found]

    @cached_property
    def land(self) -> np.ndarray:
        return self.pieces > 0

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


def estate_of(instance: Instance, options: LandOptions) -> Estate:
    arrays = instance.arrays
    if options.min_frontage and "frontage" not in arrays:
        raise InputError(f"{instance.name}: a minimum frontage needs a project file with a road layer.")
    cell_size = instance.meta.get("cell_size")
    estate = Estate(
        grid=arrays["grid"],
        lots=options.lots or 1,
        max_area_ratio=options.max_area_ratio,
        water_rule=options.water_rule,
        frontage=arrays.get("frontage"),
        min_frontage=options.min_frontage,
        min_area=(options.min_lot_area or 0) * (10_000 / cell_size**2 if cell_size else 1),
        min_value=options.min_lot_value or 0,
        start=arrays.get("start"),
        locked=options.locked,
        witness=arrays.get("witness"),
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


def apportion(sizes: np.ndarray, seats: int, limits: np.ndarray | None = None) -> np.ndarray:
    """At least one seat each, and the least sum of size² / seats: the Huntington-Hill method."""
    counts = np.ones(len(sizes), np.int64)
    claims = [(-float(size) / np.sqrt(2), place) for place, size in enumerate(sizes)]
    heapq.heapify(claims)
    left = seats - len(sizes)
    while left > 0 and claims:
        place = heapq.heappop(claims)[1]
        if limits is None or counts[place] < limits[place]:
            counts[place] += 1
            left -= 1
            heapq.heappush(claims, (-sizes[place] / np.sqrt(counts[place] * (counts[place] + 1)), place))
    return counts
