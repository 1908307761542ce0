"""The true land of an estate, and exact measures of polygons on it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from proterra_mpi.engine.instance import Instance
from proterra_mpi.gis.frame import Frame
from proterra_mpi.gis.outlines import outlines
from proterra_mpi.gis.shapes import LINES, parts_of
from proterra_mpi.problems.land.estate import WATER, Estate
from proterra_mpi.problems.land.fences.coverage import fluxes, running_sums
from proterra_mpi.problems.land.fences.linework import edges_of, rings_of, to_the_left
from proterra_mpi.problems.land.vectors import Vectors, frame_of, is_mapped, roads_of, vectors_of

_HAIR = 1e-7
"""Of a cell. Lines this close are the same line: overlays round their points."""
_VERGE = 0.01
"""Of a cell: how far the two sides of a road with no width are from it."""


@dataclass(frozen=True, eq=False)
class Site:
    """Shapes and lengths are in the frame's system, and values in cells × aptitude."""

    estate: Estate
    frame: Frame
    vectors: Vectors | None
    roads: Any
    mapped: bool
    """Whether lengths are metres."""

    @cached_property
    def land(self) -> Any:
        if self.vectors is None:
            return self._outline(self.estate.land)
        # Soil polygons that do not share their vertices leave hairline holes.
        least = _HAIR * self.frame.cell_size
        pieces = parts_of(shapely.union_all(self.vectors.soils))
        return shapely.MultiPolygon([without_holes(piece, _is_wider_than(piece, least)) for piece in pieces])

    @cached_property
    def water(self) -> Any:
        return self.vectors.water if self.vectors else self._outline(self.estate.grid == WATER)

    @cached_property
    def roadways(self) -> Any:
        """The roads that have a width."""
        return shapely.MultiPolygon(list(parts_of(self.roads)))

    @cached_property
    def tracks(self) -> np.ndarray:
        """The other sides of roads, as straight lines on the land that they serve.

        As on the grid, a road with no width has two sides, and one up to half a cell from the land counts.
        """
        size, lines = self.frame.cell_size, parts_of(self.roads, LINES)
        sides = np.concatenate((lines, shapely.reverse(lines), shapely.reverse(rings_of(self.roadways))))
        if not len(sides):
            return np.empty((0, 2, 2))
        reach = shapely.buffer(self.land, _HAIR * size, join_style="mitre")
        on_land = _edges_in(shapely.intersection(sides[: 2 * len(lines)], reach))
        near_land = _edges_in(shapely.difference(sides, reach))
        tracks = np.concatenate((to_the_left(on_land, _VERGE * size), to_the_left(near_land, size / 2)))
        shapely.prepare(reach)
        return tracks[shapely.intersects(reach, shapely.linestrings(tracks))]

    def _outline(self, cells: np.ndarray) -> Any:
        return outlines(cells, self.frame.bounds).get(1, shapely.Polygon())

    def areas(self, lots: np.ndarray) -> np.ndarray:
        return shapely.area(lots) / self.frame.cell_size**2

    def values(self, lots: np.ndarray) -> np.ndarray:
        if self.vectors is None:
            return np.array([self._value_of_cells(lot) for lot in lots])
        owners, soils, areas = self.soils_in(lots)
        return np.bincount(owners, areas * self.vectors.aptitudes[soils], len(lots))

    def soils_in(self, lots: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each lot and soil polygon that meet, and the area that they share."""
        assert self.vectors
        soils = self.vectors.soils
        owners, places = shapely.STRtree(soils).query(lots, "intersects")
        shapely.prepare(lots)
        shared = soils[places]
        cut = ~shapely.contains_properly(lots[owners], shared)
        shared[cut] = shapely.intersection(lots[owners[cut]], shared[cut])
        return owners, places, self.areas(shared)

    def _value_of_cells(self, lot: Any) -> float:
        west, south = self.frame.bounds[:2]
        edges = (edges_of(rings_of(lot))[0] - (west, south)) / self.frame.cell_size
        low, high = edges.min(axis=(0, 1)).astype(int), edges.max(axis=(0, 1)).astype(int) + 1
        window = self.estate.grid[::-1][low[1] : high[1], low[0] : high[0]]
        return float(fluxes(running_sums(window.clip(min=0)), edges - low).sum())

    @cached_property
    def banks(self) -> np.ndarray:
        """The water and the roadways, a hair wider, so that they hold the borders along them."""
        banks = shapely.buffer([self.water, self.roadways], _HAIR * self.frame.cell_size, join_style="mitre")
        shapely.prepare(banks)
        return banks

    def _lengths_in(self, lots: np.ndarray, zone: Any) -> np.ndarray:
        lengths = shapely.length(shapely.intersection(shapely.boundary(lots), zone))
        return np.where(lengths > 100 * _HAIR * self.frame.cell_size, lengths, 0.0)

    def shores(self, lots: np.ndarray) -> np.ndarray:
        """The length of border with water. To touch it at a point gives none."""
        return self._lengths_in(lots, self.banks[0])

    def frontages(self, lots: np.ndarray) -> np.ndarray:
        tracks = shapely.linestrings(self.tracks)
        owners, places = shapely.STRtree(tracks).query(lots, "intersects")
        inside = shapely.length(shapely.intersection(lots[owners], tracks[places]))
        return self._lengths_in(lots, self.banks[1]) + np.bincount(owners, inside, len(lots))


def site_of(instance: Instance, estate: Estate) -> Site:
    return Site(estate, frame_of(instance), vectors_of(instance), roads_of(instance), is_mapped(instance))


def _edges_in(shapes: np.ndarray) -> np.ndarray:
    return edges_of(parts_of(shapes, LINES))[0]


def holes_of(polygon: Any) -> np.ndarray:
    return shapely.polygons(shapely.get_rings(polygon)[1:])


def _is_wider_than(polygon: Any, width: float) -> np.ndarray:
    holes = holes_of(polygon)
    return shapely.area(holes) > width * shapely.length(holes)


def without_holes(polygon: Any, kept: np.ndarray) -> Any:
    return shapely.Polygon(polygon.exterior, list(shapely.get_rings(polygon)[1:][kept]))
