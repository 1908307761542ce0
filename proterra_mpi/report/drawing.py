"""Shapes and rasters in the compact forms in which the page holds them."""

import base64
import io
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.image import imsave

from proterra_mpi.report.scene import Scene

_STEPS = 50_000
"""Along the longer side of the map. Whole numbers of steps keep the page small."""
_PARTS_A_PATH = 50
"""Browsers paint many short paths far more quickly than one long one."""


class Canvas:
    """The page's coordinates: whole steps east and south from the north-west corner."""

    def __init__(self, scenes: Sequence[Scene]) -> None:
        boxes = [shapely.box(*scene.bounds) for scene in scenes if scene.bounds]
        west, south, east, north = shapely.total_bounds(boxes)
        self.scale = next(scene.scale for scene in scenes if scene.bounds)
        self.steps_per_unit = _STEPS / max((east - west) * self.scale.stretch, north - south)
        self._origin = np.array([west, north])
        self._factors = np.array([self.scale.stretch, -1]) * self.steps_per_unit
        self.size = self.place([east, south]).tolist()

    def place(self, coordinates: Any) -> np.ndarray:
        return np.rint((np.asarray(coordinates) - self._origin) * self._factors).astype(np.int64)

    def box(self, bounds: Sequence[float]) -> list[int]:
        """Left, top, right and bottom."""
        west, south, east, north = bounds
        return self.place([(west, north), (east, south)]).ravel().tolist()

    def path(self, shapes: Any) -> str:
        """SVG path data for polygons or for lines. It may be cut at any line break."""
        parts = shapely.get_parts(shapes)
        batches = np.split(parts, range(_PARTS_A_PATH, len(parts), _PARTS_A_PATH))
        return "\n".join(
            self._strokes(shapely.get_rings(batch), "z")
            + self._strokes(batch[shapely.get_dimensions(batch) == 1], "")
            for batch in batches
        )

    def _strokes(self, lines: np.ndarray, ending: str) -> str:
        vertices, line = shapely.get_coordinates(lines, return_index=True)
        if not len(vertices):
            return ""
        places, starts = self.place(vertices), np.diff(line, prepend=-1) > 0
        moves = np.where(starts[:, None], places, np.diff(places, axis=0, prepend=0))
        words = (
            f"{ending}M{x} {y}" if start else f"l{x} {y}" if x and y else f"v{y}" if y else f"h{x}"
            for start, (x, y) in zip(starts.tolist(), moves.tolist(), strict=True)
        )
        return "".join(words).removeprefix(ending) + ending

    def dots(self, points: np.ndarray) -> str:
        return "".join(f"M{x} {y}h0" for x, y in self.place(points).tolist())


def thinned(shapes: Any, extent: float, most_vertices: int) -> Any:
    """The shapes as they are if they fit, or else with their finest detail left out."""
    slack, thin = extent / _STEPS, shapes
    while shapely.get_num_coordinates(thin).sum() > most_vertices and slack < extent / 500:
        slack *= 3
        thin = np.array([_simplified(shape, slack) for shape in shapes], dtype=object)
    return thin


def _simplified(shape: Any, slack: float) -> Any:
    # Part by part, which spares a costly repair of the whole that a drawing does not need.
    parts = shapely.get_parts(shapely.simplify(shapely.get_parts(shape), slack, preserve_topology=False))
    parts = parts[~shapely.is_empty(parts)]
    return shapely.GeometryCollection(list(parts)) if len(parts) else shape


def png_address(image: np.ndarray) -> str:
    file = io.BytesIO()
    imsave(file, image, format="png")
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()
