"""Small operations on shapely geometries."""

from typing import Any

import numpy as np
import shapely

POINTS, LINES, POLYGONS = 0, 1, 2
"""The dimensions of shapes."""
SQUARE_METRES_A_HECTARE = 10_000


def repaired(shapes: np.ndarray) -> np.ndarray:
    """Valid shapes of the same dimension. One that has no length or area left becomes empty."""
    shapes = shapes.copy()
    invalid = ~shapely.is_valid(shapes)
    shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
    return shapes


def parts_of(shapes: Any, dimension: int = POLYGONS) -> np.ndarray:
    """The single parts of that dimension, from a shape or several."""
    parts = shapely.get_parts(shapely.get_parts(shapes))
    return parts[(shapely.get_dimensions(parts) == dimension) & ~shapely.is_empty(parts)]


def polygonal(shape: Any) -> Any:
    """Without the stray lines and points that an overlay leaves where two shapes only touch."""
    if shape.geom_type in ("Polygon", "MultiPolygon"):
        return shape
    return shapely.MultiPolygon(list(parts_of(shape)))


def hectares_text(square_metres: float) -> str:
    hectares = square_metres / SQUARE_METRES_A_HECTARE
    return f"{hectares:,.1f} ha" if hectares >= 10 else f"{hectares:.2g} ha"
