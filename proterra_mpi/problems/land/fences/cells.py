"""The plan on the grid, carried over to the true land."""

from typing import Any, NamedTuple

import numpy as np
import shapely

from proterra_mpi.geometry.frame import Bounds, outlines
from proterra_mpi.geometry.linework import faces_in, lots_from
from proterra_mpi.problems.land.fences.site import spread
from proterra_mpi.problems.land.instance import Estate


class Cells(NamedTuple):
    """A cell that is in no lot takes after the nearest that is, since true land reaches into it."""

    numbers: np.ndarray
    """What the plan calls its lots."""
    labels: np.ndarray
    """For each cell, a place in `numbers`."""


def cells_of(estate: Estate, plan: np.ndarray) -> Cells:
    taken = estate.land & (plan > 0)
    numbers = np.unique(plan[taken])
    return Cells(numbers, np.searchsorted(numbers, spread(plan, taken)).astype(np.int32))


def cut_by_labels(
    labels: np.ndarray, bounds: Bounds, land: Any, border: np.ndarray, count: int
) -> np.ndarray:
    """The land, whose edges are `border`, cut along the cell sides between different labels."""
    west, south, east, north = bounds
    size = (east - west) / labels.shape[1]
    wider = (west - size, south - size, east + size, north + size)  # so that no line runs along the frame
    regions = outlines(np.pad(labels, 1, mode="edge") + 1, wider)
    shapes = np.array(list(regions.values()))
    faces = faces_in(land, np.concatenate((shapely.linestrings(border), shapely.boundary(shapes))))
    places, owners = shapely.STRtree(shapes).query(shapely.point_on_surface(faces), "intersects")
    claims = np.full(len(faces), -1)
    claims[places] = np.array(list(regions))[owners] - 1
    return lots_from(faces, claims, count)
