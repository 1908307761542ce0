"""Exact sums of a raster over polygons, by Green's theorem.

The sum over a polygon is the integral of G dy around it, where G is the raster's running sum along a row.
So each edge has a `flux` of its own, and moving an edge changes only the two lots beside it.
"""

import math

import numpy as np

from proterra_mpi.jit import inner, kernel

NO_LINES = np.empty((0, 2, 2))


def running_sums(densities: np.ndarray) -> np.ndarray:
    """For a raster whose first row is the southern one, with the cell (0, 0) at the origin."""
    sums = np.zeros((densities.shape[0], densities.shape[1] + 1))
    np.cumsum(densities, axis=1, dtype=float, out=sums[:, 1:])
    return sums


@inner
def flux(sums: np.ndarray, x0: float, y0: float, x1: float, y1: float) -> float:
    """What an edge adds to the polygon on its left. Beyond the raster, its last cells go on."""
    across, up = x1 - x0, y1 - y0
    if up == 0:
        return 0.0
    # As shares of the edge: the distance between grid lines, and the place of the next one.
    col_step, row_step = 1 / max(abs(across), 1e-12), 1 / max(abs(up), 1e-12)
    next_col = (math.floor(x0) + 1 - x0 if across >= 0 else x0 - math.floor(x0)) * col_step
    next_row = (math.floor(y0) + 1 - y0 if up >= 0 else y0 - math.floor(y0)) * row_step
    total = done = 0.0
    while done < 1:
        reach = min(next_col, next_row, 1.0)
        x, y = x0 + across * (done + reach) / 2, y0 + up * (done + reach) / 2
        row, col = min(max(int(y), 0), sums.shape[0] - 1), min(max(int(x), 0), sums.shape[1] - 2)
        total += (sums[row, col] + (x - col) * (sums[row, col + 1] - sums[row, col])) * (reach - done)
        done = reach
        if next_col < next_row:
            next_col += col_step
        else:
            next_row += row_step
    return total * up


@inner
def line_flux(lines: np.ndarray, x0: float, y0: float, x1: float, y1: float) -> float:
    """The same for the length of some straight lines: what lies due west of the edge counts."""
    if y0 == y1:
        return 0.0
    total, slope = 0.0, (x1 - x0) / (y1 - y0)
    south, north = min(y0, y1), max(y0, y1)
    for place in range(len(lines)):
        x, y = lines[place, 0, 0], lines[place, 0, 1]
        dx, dy = lines[place, 1, 0] - x, lines[place, 1, 1] - y
        if max(y, y + dy) < south or min(y, y + dy) >= north:
            continue
        first, last = 0.0, 1.0
        for room, rate in ((y - south, dy), (north - y, -dy), (x0 + slope * (y - y0) - x, slope * dy - dx)):
            if rate > 0:
                first = max(first, -room / rate)
            elif rate < 0:
                last = min(last, -room / rate)
            elif room < 0:
                last = 0.0
        total += max(last - first, 0.0) * math.sqrt(dx * dx + dy * dy)
    return total if y1 > y0 else -total


@kernel
def fluxes(sums: np.ndarray, lines: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """For each edge, its `flux` and its `line_flux`."""
    found = np.empty((2, len(edges)))
    for place in range(len(edges)):
        x0, y0, x1, y1 = edges[place, 0, 0], edges[place, 0, 1], edges[place, 1, 0], edges[place, 1, 1]
        found[0, place], found[1, place] = flux(sums, x0, y0, x1, y1), line_flux(lines, x0, y0, x1, y1)
    return found
