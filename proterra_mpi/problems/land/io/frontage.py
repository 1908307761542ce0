"""How much road each cell of land faces."""

from typing import Any

import numpy as np
import shapely

from proterra_mpi.geometry.frame import Frame
from proterra_mpi.geometry.linework import edges_of, lengths_of, to_the_left
from proterra_mpi.geometry.shapes import LINES, parts_of

_STEPS_A_CELL = 4


def frontage(frame: Frame, land: np.ndarray, paved: np.ndarray, roads: Any) -> np.ndarray:
    """Metres for each cell. `paved` are the cells that roads took."""
    metres = np.zeros(frame.shape, np.float32)

    edges = shapely.get_rings(shapely.orient_polygons(parts_of(roads), exterior_cw=True))
    middles, lengths, outwards = _steps(edges, frame.cell_size)
    rows, cols = frame.cells_at(middles + outwards / 2)
    lost = paved[rows, cols]  # a narrow road takes a whole cell, and the next one then faces it
    rows[lost], cols[lost] = frame.cells_at((middles + 1.5 * outwards)[lost])
    np.add.at(metres, (rows, cols), lengths * land[rows, cols])

    # A line's sides share its length, so a lot that it runs through gets each metre once.
    middles, lengths, leftwards = _steps(parts_of(roads, LINES), frame.cell_size)
    sides = frame.cells_at(middles + leftwards / 2), frame.cells_at(middles - leftwards / 2)
    sharers = np.maximum(np.add(land[sides[0]], land[sides[1]], dtype=int), 1)
    for side in sides:
        np.add.at(metres, side, lengths * land[side] / sharers)
    return metres


def _steps(lines: np.ndarray, cell_size: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Short steps along the lines: the middle and length of each, and a vector of one cell to its left."""
    edges, _ = edges_of(shapely.segmentize(lines, cell_size / _STEPS_A_CELL))
    return edges.mean(axis=1), lengths_of(edges), (to_the_left(edges, cell_size) - edges)[:, 0]
