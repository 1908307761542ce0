"""From a raster of labels to polygons."""

from collections import defaultdict
from typing import Any

import numpy as np
import shapely
from rasterio import features
from rasterio.transform import from_bounds


def outlines(labels: np.ndarray, bounds: tuple[float, float, float, float]) -> dict[int, Any]:
    """The polygon, or multipolygon, of each label above 0."""
    transform = from_bounds(*bounds, labels.shape[1], labels.shape[0])
    parts = defaultdict(list)
    for geometry, label in features.shapes(labels.astype(np.int32), labels > 0, 4, transform):
        parts[int(label)].append(shapely.geometry.shape(geometry))
    return {
        label: found[0] if len(found) == 1 else shapely.MultiPolygon(found) for label, found in parts.items()
    }
