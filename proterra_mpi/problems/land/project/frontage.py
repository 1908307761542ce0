"""How much road each cell of land faces."""

from typing import Any

import numpy as np
import shapely

from proterra_mpi.gis.frame import Frame
from proterra_mpi.gis.shapes import LINES, parts_of

_STEPS_A_CELL = 4


def frontage(frame: Frame, land: np.ndarray, paved: np.ndarray, areas: Any, lines: Any) -> np.ndarray:
    """Each metre of a road's side goes to the cell that faces it. A line has two sides, like any road.

    `paved` are the cells that `areas` took. A narrow road takes a whole cell, and the next one then faces it.
    """
    edges = shapely.get_rings(shapely.orient_polygons(parts_of(areas), exterior_cw=True))
    lines = parts_of(lines, LINES)
    sides = shapely.segmentize([*edges, *lines, *shapely.reverse(lines)], frame.cell_size / _STEPS_A_CELL)
    points, owners = shapely.get_coordinates(sides, return_index=True)
    steps = np.diff(points, axis=0)
    real = (owners[1:] == owners[:-1]) & steps.any(axis=1)
    middles, steps = (points[:-1] + steps / 2)[real], steps[real]
    lengths = np.hypot(*steps.T)
    leftwards = steps[:, ::-1] * (-1, 1) * (frame.cell_size / lengths)[:, None]
    rows, cols = frame.cells_at(middles + leftwards / 2)
    lost = paved[rows, cols]
    rows[lost], cols[lost] = frame.cells_at((middles + 1.5 * leftwards)[lost])
    metres = np.zeros(frame.shape, np.float32)
    np.add.at(metres, (rows, cols), lengths * land[rows, cols])
    return metres
