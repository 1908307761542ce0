"""The layers that a plan answers to, as lines for its map."""

from collections.abc import Mapping

import numpy as np
import shapely

from proterra_mpi.geometry.shapes import LINES, POINTS, parts_of

_MARK = 0.005
"""The radius of the ring around a point, as a share of the map's size."""


def outlines(
    layers: Mapping[str, list[shapely.Geometry]], parcels: np.ndarray
) -> dict[str, shapely.Geometry]:
    """For those in view. Polygons are not filled, which would hide the zones under them."""
    west, south, east, north = shapely.total_bounds(parcels)
    radius, found = _MARK * max(east - west, north - south), {}
    for name, shapes in layers.items():
        rings = shapely.buffer(parts_of(shapes, POINTS), radius, quad_segs=3)
        solids = shapely.get_rings(np.concatenate([parts_of(shapes), rings]))
        lines = np.concatenate([parts_of(shapes, LINES), solids])
        view = shapely.clip_by_rect(lines, west - radius, south - radius, east + radius, north + radius)
        if len(parts := parts_of(view, LINES)):
            found[name] = shapely.multilinestrings(parts)
    return found
