"""Shapes packed for the browser's canvas. GeoJSON would be many times larger and slower."""

import base64
from typing import Any

import numpy as np
import shapely


def _packed(values: Any, kind: str) -> str:
    return base64.b64encode(np.asarray(values, kind).tobytes()).decode()


def drawing_of(shapes: Any) -> dict[str, Any]:
    """Every ring, line or point is a path, and `owners` gives the place of each path's shape."""
    shapes = np.asarray(shapes, dtype=object)
    parts, owners = shapely.get_parts(shapes, return_index=True)
    dimensions = shapely.get_dimensions(parts)
    rings, ringed = shapely.get_rings(parts, return_index=True)
    paths = np.concatenate([rings, parts[dimensions < 2]])
    points = shapely.get_coordinates(paths)
    origin, far = (points.min(axis=0), points.max(axis=0)) if len(points) else np.zeros((2, 2))
    return {
        "bounds": [*origin.tolist(), *far.tolist()],
        "points": _packed(points - origin, "<f4"),  # from the south-west, where single precision is enough
        "ends": _packed(np.cumsum(shapely.get_num_coordinates(paths)), "<i4"),
        "owners": _packed(np.concatenate([owners[ringed], owners[dimensions < 2]]), "<i4"),
        "rings": len(rings),
    }
