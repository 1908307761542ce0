"""Keeps the pieces of the grid the same as those of the true land."""

from typing import Any

import numpy as np
import shapely

from proterra_mpi.geometry.frame import Frame
from proterra_mpi.geometry.shapes import parts_of
from proterra_mpi.problems.land.instance import RESERVE

SPECK = 1.0
"""Square metres. Smaller bits of land are left where two layers' lines nearly coincide."""


def part_the_pieces(grid: np.ndarray, frame: Frame, land: Any) -> None:
    """Where a thin reserve or a gap in the boundary runs between two cells, the smaller piece loses its."""
    parts = parts_of(land)
    pieces = frame.burn(parts[np.argsort(-shapely.area(parts), kind="stable")])
    for cells, numbers in ((grid, pieces), (grid.T, pieces.T)):
        touching = (cells[1:] > 0) & (cells[:-1] > 0) & (numbers[1:] > 0) & (numbers[:-1] > 0)
        cells[1:][touching & (numbers[1:] > numbers[:-1])] = RESERVE
        cells[:-1][touching & (numbers[1:] < numbers[:-1])] = RESERVE
