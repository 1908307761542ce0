"""The exact diameter of every district."""

import numpy as np

from proterra_mpi.jit import inline, inner, kernel


@inline
def squared_gap(xy: np.ndarray, one: int, other: int) -> float:
    east, north = xy[one, 0] - xy[other, 0], xy[one, 1] - xy[other, 1]
    return east * east + north * north


@inner
def _diameter(xy: np.ndarray, units: np.ndarray, radii: np.ndarray) -> float:
    """Only units far enough from the centre can end the longest line. They are moved to the front."""
    east = north = 0.0
    for unit in units:
        east += xy[unit, 0] / len(units)
        north += xy[unit, 1] / len(units)
    outermost = units[0]
    for unit in units:
        radii[unit] = np.sqrt((xy[unit, 0] - east) ** 2 + (xy[unit, 1] - north) ** 2)
        if radii[unit] > radii[outermost]:
            outermost = unit
    longest = 0.0
    for unit in units:
        longest = max(longest, squared_gap(xy, unit, outermost))
    rim = 0
    for unit in units:
        if (radii[unit] + radii[outermost]) ** 2 > longest:
            for place in range(rim):
                longest = max(longest, squared_gap(xy, unit, units[place]))
            units[rim] = unit
            rim += 1
    return np.sqrt(longest)


@kernel
def diameters(xy: np.ndarray, labels: np.ndarray, districts: int) -> np.ndarray:
    ends = np.zeros(districts + 1, np.int64)
    for label in labels:
        ends[label + 1] += 1
    for district in range(districts):
        ends[district + 1] += ends[district]
    units, radii = np.empty(len(labels), np.int64), np.empty(len(labels))
    for unit in range(len(labels)):
        units[ends[labels[unit]]] = unit
        ends[labels[unit]] += 1
    result, start = np.zeros(districts), 0
    for district in range(districts):
        if ends[district] > start:
            result[district] = _diameter(xy, units[start : ends[district]], radii)
        start = ends[district]
    return result
