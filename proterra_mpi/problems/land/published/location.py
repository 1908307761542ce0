"""Location: where the lots start."""

import heapq

import numpy as np

from proterra_mpi.jit import kernel
from proterra_mpi.problems.land.grid.terrain import Terrain, cells_by_piece

_CELLS = 1 << 31


def random_seeds(terrain: Terrain, counts: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """`counts[p]` different cells on each piece."""
    pieces = cells_by_piece(terrain)
    return np.concatenate(
        [random.choice(cells, count, replace=False) for cells, count in zip(pieces, counts, strict=True)]
    )


@kernel
def voronoi(terrain: Terrain, seeds: np.ndarray) -> np.ndarray:
    """Each cell's nearest seed, from 1, where a step costs the aptitude of the cell that it enters."""
    width, region = terrain.width, np.zeros(len(terrain.aptitude), np.int32)
    frontier = [np.int64(seed) for seed in seeds]  # each is a distance and a cell in one number
    heapq.heapify(frontier)
    for place, seed in enumerate(seeds):
        region[seed] = place + 1
    while frontier:
        distance, cell = divmod(heapq.heappop(frontier), _CELLS)
        for near in (cell - 1, cell + 1, cell - width, cell + width):
            # All steps into a cell cost the same, so the first to reach it is the best.
            if terrain.aptitude[near] > 0 and region[near] == 0:
                region[near] = region[cell]
                heapq.heappush(frontier, (distance + terrain.aptitude[near]) * _CELLS + near)
    return region


@kernel
def centres(terrain: Terrain, region: np.ndarray) -> np.ndarray:
    """The cell of each region that is nearest to its aptitude-weighted centroid."""
    size = terrain.lots + 1
    weight, rows, cols = np.zeros(size), np.zeros(size), np.zeros(size)
    for cell in terrain.cells:
        row, col = divmod(cell, terrain.width)
        weight[region[cell]] += terrain.aptitude[cell]
        rows[region[cell]] += terrain.aptitude[cell] * row
        cols[region[cell]] += terrain.aptitude[cell] * col
    nearest, gap = np.zeros(size, np.int32), np.full(size, np.inf)
    for cell in terrain.cells:
        row, col = divmod(cell, terrain.width)
        lot = region[cell]
        away = (row - rows[lot] / weight[lot]) ** 2 + (col - cols[lot] / weight[lot]) ** 2
        if away < gap[lot]:
            nearest[lot], gap[lot] = cell, away
    return nearest[1:]
