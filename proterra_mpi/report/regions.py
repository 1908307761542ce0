"""A shape for each row, out of the units that it is made of."""

from contextlib import suppress
from typing import Any

import numpy as np
import shapely

_CONCAVITY = 0.2
_OUTLINE_STEPS = 120
"""The points' outline is first traced on a sample: a point in each square of this fine a grid."""


def dissolve(shapes: Any, places: np.ndarray, rows: int, gap: float = 0.0) -> list[Any]:
    """The union of each row's units; None for a row that has none."""
    order = np.argsort(places, kind="stable")
    order = order[~shapely.is_missing(np.asarray(shapes, dtype=object)[order])]
    groups = np.split(
        np.asarray(shapes, dtype=object)[order], np.searchsorted(places[order], range(rows + 1))
    )
    return [_closed(_union(group), gap) if len(group) else None for group in groups[1:-1]]


def _closed(shape: Any, gap: float) -> Any:
    """Without the slivers between units whose borders run within `gap` of each other."""
    if not gap:
        return shape
    closed = shape.buffer(gap / 2, join_style="mitre").buffer(-gap / 2, join_style="mitre")
    # A clean union keeps its own vertices, so that neighbouring rows still share theirs.
    return closed if closed.is_valid and closed.length < shape.length - 2 * gap else shape


def _union(shapes: np.ndarray) -> Any:
    # Many times quicker, but right only where neighbours share their vertices.
    with suppress(shapely.errors.GEOSException):
        if (merged := shapely.coverage_union_all(shapes)).is_valid:
            return merged
    return shapely.union_all(shapes)


def surroundings(points: np.ndarray) -> np.ndarray:
    """For each point, the ground that is nearer to it than to any other, within the outline of them all."""
    extent = float(np.ptp(points, axis=0).max()) or 1.0
    # Points that coincide, or that lie on a lattice, are degenerate cases for a Voronoi diagram.
    nudged = points + np.random.default_rng(0).uniform(-1e-6, 1e-6, points.shape) * extent
    outline = _outline(nudged, extent)
    if len(points) == 1:
        return np.array([outline])
    diagram = shapely.voronoi_polygons(shapely.multipoints(nudged), extend_to=outline, ordered=True)
    cells = shapely.get_parts(diagram)
    shapely.prepare(outline)
    crossing = ~shapely.contains(outline, cells)
    cells[crossing] = shapely.intersection(shapely.make_valid(cells[crossing]), outline)
    return cells


def _outline(points: np.ndarray, extent: float) -> Any:
    step = extent / _OUTLINE_STEPS
    squares = ((points - points.min(axis=0)) // step).astype(np.int64) @ (2 * _OUTLINE_STEPS, 1)
    sample = points[np.unique(squares, return_index=True)[1]]
    rough = shapely.concave_hull(shapely.multipoints(sample), _CONCAVITY)
    shapely.prepare(rough)
    missed = points[~shapely.intersects_xy(rough, points)]
    hull = rough | shapely.concave_hull(shapely.multipoints(np.vstack([sample, missed])), _CONCAVITY)
    spacing = max(np.sqrt(hull.area / len(points)), extent / len(points))
    return hull.buffer(spacing / 2, quad_segs=3)
