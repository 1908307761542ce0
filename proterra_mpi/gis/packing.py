"""Shapes as plain arrays, so that an instance can hold them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely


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
