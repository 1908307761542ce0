"""Small operations on shapely geometries, and their form in an instance."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely

POINTS, LINES, POLYGONS = 0, 1, 2
"""The dimensions of shapes."""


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


def pack_shapes(name: str, shapes: Sequence[Any] | np.ndarray) -> dict[str, np.ndarray]:
    """`NAME_wkb` holds every shape's WKB end to end, and `NAME_ends` where each one stops."""
    blobs = shapely.to_wkb(np.asarray(shapes, dtype=object), byte_order=1)
    return {
        f"{name}_wkb": np.frombuffer(b"".join(blobs), np.uint8),
        f"{name}_ends": np.cumsum([len(blob) for blob in blobs], dtype=np.int64),
    }


def unpack_shapes(name: str, arrays: Mapping[str, np.ndarray]) -> np.ndarray:
    data, ends = arrays[f"{name}_wkb"].tobytes(), arrays[f"{name}_ends"].tolist()
    blobs = [data[start:end] for start, end in zip([0, *ends], ends, strict=False)]
    return shapely.from_wkb(np.array(blobs, dtype=object))
