"""Each lot's area, value and water, and the three figures by which plans are ordered."""

from typing import NamedTuple

import numpy as np

from proterra_mpi.jit import kernel
from proterra_mpi.problems.land.terrain import Terrain


class Totals(NamedTuple):
    """Indexed by lot number; place 0 is unused."""

    area: np.ndarray
    value: np.ndarray
    wet_cells: np.ndarray


@kernel
def totals_of(terrain: Terrain, labels: np.ndarray) -> Totals:
    size = terrain.lots + 1
    totals = Totals(np.zeros(size, np.int64), np.zeros(size, np.int64), np.zeros(size, np.int64))
    area, value, wet_cells = 0, 0, 0  # of one run of cells in a row, which stay in registers
    for cell in terrain.cells:
        area, value, wet_cells = area + 1, value + terrain.aptitude[cell], wet_cells + terrain.wet[cell]
        if labels[cell + 1] != labels[cell]:
            lot = max(labels[cell], 0)
            totals.area[lot] += area
            totals.value[lot] += value
            totals.wet_cells[lot] += wet_cells
            area, value, wet_cells = 0, 0, 0
    return totals


@kernel
def fitness(totals: Totals, max_area_ratio: float) -> tuple[float, float, float]:
    """The water excess, the excess of the area ratio, and σ."""
    lots = len(totals.area) - 1
    smallest, largest, smallest_dry, mean = np.inf, 0.0, np.inf, 0.0
    for lot in range(1, lots + 1):
        smallest, largest = min(smallest, totals.area[lot]), max(largest, totals.area[lot])
        mean += totals.value[lot]
        if totals.wet_cells[lot] == 0:
            smallest_dry = min(smallest_dry, totals.area[lot])
    excess, squares = 0.0, 0.0
    for lot in range(1, lots + 1):
        squares += (totals.value[lot] - mean / lots) ** 2
        if totals.wet_cells[lot] > 0:
            excess += max(0.0, totals.area[lot] - smallest_dry)
    return excess, max(0.0, largest / smallest - max_area_ratio), np.sqrt(squares / lots)
