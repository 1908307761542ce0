"""Where a grid of square cells lies, and the way from shapes to cells and back."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from pyproj import CRS
from rasterio import features
from rasterio.transform import Affine

from proterra_mpi.geometry.shapes import parts_of

Bounds = tuple[float, float, float, float]


@dataclass(frozen=True)
class Frame:
    """Row 0 is the northernmost."""

    bounds: Bounds
    """West, south, east and north."""
    cell_size: float
    crs: CRS | None = None
    """The system of the bounds, in metres."""
    output_crs: CRS | None = None
    """The system in which results are written."""

    @classmethod
    def around(cls, shape: Any, cell_size: float, crs: CRS | None, output_crs: CRS | None) -> "Frame":
        """On whole multiples of the cell size, with a cell to spare for water just outside the shape."""
        lines = np.round(np.array(shape.bounds) / cell_size) + np.array([-1, -1, 1, 1])
        west, south, east, north = (lines * cell_size).tolist()
        return cls((west, south, east, north), cell_size, crs, output_crs)

    @property
    def shape(self) -> tuple[int, int]:
        west, south, east, north = self.bounds
        return round((north - south) / self.cell_size), round((east - west) / self.cell_size)

    @property
    def transform(self) -> Affine:
        west, _, _, north = self.bounds
        return Affine(self.cell_size, 0, west, 0, -self.cell_size, north)

    def centres(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        west, _, _, north = self.bounds
        return np.column_stack((west + (cols + 0.5) * self.cell_size, north - (rows + 0.5) * self.cell_size))

    def cells_at(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Rows and columns. A point beyond the frame gets the nearest cell."""
        west, _, _, north = self.bounds
        places = np.column_stack((north - points[:, 1], points[:, 0] - west)) // self.cell_size
        rows, cols = places.clip(0, np.array(self.shape) - 1).astype(np.int64).T
        return rows, cols

    def burn(self, shapes: Sequence[Any] | np.ndarray, *, touched: bool = False) -> np.ndarray:
        """For each cell, the number from 1 of the last shape that holds its centre, or that touches it."""
        numbered = [(shape, number) for number, shape in enumerate(shapes, 1) if not shape.is_empty]
        cells = np.zeros(self.shape, np.uint8 if len(shapes) < 256 else np.int32)
        if numbered:
            features.rasterize(numbered, out=cells, transform=self.transform, all_touched=touched)
        return cells

    def barrier(self, area: Any) -> np.ndarray:
        """The cells of an area, and enough more that no step between neighbours gets across it."""
        parts = parts_of(area)
        taken = self.burn(parts) > 0
        near = self.burn(shapely.boundary(parts), touched=True) > 0
        shapely.prepare(area)
        for down, across in ((0, 1), (1, 0)):
            first, second = np.s_[: -down or None, : -across or None], np.s_[down:, across:]
            rows, cols = np.nonzero((near[first] | near[second]) & ~taken[first] & ~taken[second])
            starts, ends = self.centres(rows, cols), self.centres(rows + down, cols + across)
            crossing = shapely.intersects(area, shapely.linestrings(np.stack((starts, ends), axis=1)))
            halves = shapely.linestrings(np.stack((starts, (starts + ends) / 2), axis=1)[crossing])
            farther = ~shapely.intersects(area, halves)
            taken[rows[crossing] + down * farther, cols[crossing] + across * farther] = True
        return taken


def outlines(labels: np.ndarray, bounds: tuple[float, float, float, float]) -> dict[int, Any]:
    """The polygon, or multipolygon, of each label above 0. Neighbours share every vertex of their border."""
    traced = list(features.shapes(labels.astype(np.int32), labels > 0, connectivity=4))
    if not traced:
        return {}
    west, south, east, north = bounds
    cell = np.array([east - west, south - north]) / labels.shape[::-1]
    polygons = _with_junctions([shapely.geometry.shape(outline) for outline, _ in traced], labels.shape)
    polygons = shapely.transform(polygons, lambda corners: corners * cell + (west, north))
    parts = defaultdict(list)
    for polygon, (_, label) in zip(polygons, traced, strict=True):
        parts[int(label)].append(polygon)
    return {
        label: found[0] if len(found) == 1 else shapely.MultiPolygon(found) for label, found in parts.items()
    }


def _with_junctions(polygons: list[Any], shape: tuple[int, ...]) -> np.ndarray:
    """Put a vertex where a neighbour's corner meets a straight side, or reprojecting would open a sliver."""
    is_corner = np.zeros(np.add(shape, 1), bool)
    cols, rows = shapely.get_coordinates(polygons).astype(np.int64).T
    is_corner[rows, cols] = True
    rings, owners = shapely.get_rings(polygons, return_index=True)
    steps, ring_of = shapely.get_coordinates(shapely.segmentize(rings, 1), return_index=True)
    cols, rows = (steps := steps.round()).astype(np.int64).T
    kept = is_corner[rows, cols]
    return shapely.polygons(shapely.linearrings(steps[kept], indices=ring_of[kept]), indices=owners)
