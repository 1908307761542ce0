"""What can be measured on the polygons of a plan, whatever made them."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from proterra_mpi.gis.shapes import parts_of
from proterra_mpi.problems.land.fences.linework import Sides, holes_of, lengths_of, sides_of
from proterra_mpi.problems.land.fences.site import Site

_STRAIGHT = 1e-7
"""The sine of a turn too slight to be a corner."""


@dataclass(frozen=True, eq=False)
class Survey:
    site: Site
    numbers: np.ndarray
    lots: np.ndarray

    @cached_property
    def areas(self) -> np.ndarray:
        """In cells."""
        return self.site.areas(self.lots)

    @cached_property
    def values(self) -> np.ndarray:
        return self.site.values(self.lots)

    @cached_property
    def wet(self) -> np.ndarray:
        return self.site.shores(self.lots) > 0

    @cached_property
    def frontages(self) -> np.ndarray:
        return self.site.frontages(self.lots)

    @cached_property
    def hull_ratios(self) -> np.ndarray:
        return shapely.area(shapely.convex_hull(self.lots)) / shapely.area(self.lots)

    @cached_property
    def sides(self) -> Sides:
        return sides_of(self.lots)

    @cached_property
    def at_corner(self) -> np.ndarray:
        """For each edge of `sides`: whether a fence begins, ends or turns at its start."""
        edges, _, across, rings = self.sides
        before = np.arange(len(edges)) - 1
        firsts = np.unique(rings, return_index=True)[1]
        before[firsts] = np.append(firsts[1:], len(edges)) - 1
        headings = (edges[:, 1] - edges[:, 0]) @ (1, 1j) / lengths_of(edges)
        turns = np.abs(headings - headings[before]) > _STRAIGHT
        return (across != across[before]) | ((across >= 0) & turns)

    @cached_property
    def corners(self) -> np.ndarray:
        return np.bincount(self.sides.owners[self.at_corner], minlength=len(self.lots))

    @cached_property
    def fence_length(self) -> float:
        return float(lengths_of(self.sides.edges[self.sides.across >= 0]).sum() / 2)

    @cached_property
    def least_angle(self) -> float:
        """In degrees, between two fences that meet; 180 if none do."""
        headings = defaultdict(list)
        for start, end in self.sides.edges[self.sides.across >= 0] @ (1, 1j):
            headings[start].append(np.angle(end - start, deg=True))
        gaps = (np.diff(sorted(some), append=min(some) + 360).min() for some in headings.values())
        return float(min([180, *gaps]))

    @cached_property
    def _pieces(self) -> tuple[np.ndarray, np.ndarray]:
        """The pieces of the land, and the piece that each lot is on."""
        pieces = parts_of(self.site.land)
        return pieces, shapely.STRtree(pieces).nearest(shapely.point_on_surface(self.lots))

    @cached_property
    def left_out(self) -> np.ndarray:
        """The areas, in cells, of the pieces of land that have no lot."""
        return self.site.areas(np.delete(*self._pieces))

    @cached_property
    def misfit(self) -> float:
        """The cells of gaps, of overlaps and of lots beyond the land, on the pieces that have lots."""
        pieces, homes = self._pieces
        union, land = shapely.union_all(self.lots), shapely.MultiPolygon(list(pieces[np.unique(homes)]))
        whole, uncovered = self.site.areas(np.array([union, shapely.symmetric_difference(union, land)]))
        return float(abs(self.areas.sum() - whole) + uncovered)

    @cached_property
    def in_one_piece(self) -> np.ndarray:
        return shapely.is_valid(self.lots) & (shapely.get_num_geometries(self.lots) == 1)

    @cached_property
    def encloses(self) -> np.ndarray:
        """A lot may lie round a lake with an island, but not round a lot on its own piece of land."""
        homes, spots = self._pieces[1], shapely.STRtree(shapely.point_on_surface(self.lots))
        shut_in = (spots.query(holes_of(parts_of(lot)[0]), "contains")[1] for lot in self.lots)
        return np.array([(homes[inside] == home).any() for inside, home in zip(shut_in, homes, strict=True)])
