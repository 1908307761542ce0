"""From a raster of labels to polygons."""

from collections import defaultdict
from typing import Any

import numpy as np
import shapely
from rasterio import features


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
