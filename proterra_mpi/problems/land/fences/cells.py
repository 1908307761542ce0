"""The plan on the grid, carried over to the true land."""

from typing import Any, NamedTuple

import numpy as np
import shapely

from proterra_mpi.geometry.frame import Bounds, outlines
from proterra_mpi.geometry.linework import faces_in, lots_from
from proterra_mpi.problems.land.allotment import levelled
from proterra_mpi.problems.land.evaluate import measure_cells
from proterra_mpi.problems.land.fences.site import spread
from proterra_mpi.problems.land.instance import Estate
from proterra_mpi.problems.land.parcels import parcels_in


class Cells(NamedTuple):
    """A cell that is in no lot takes after the nearest that is, since true land reaches into it."""

    numbers: np.ndarray
    """The lot of each parcel, in rising order. Fences are straightened parcel by parcel."""
    labels: np.ndarray
    """For each cell, a place in `numbers`."""
    pieces: np.ndarray
    """Of each parcel, from 0."""
    lot_shares: np.ndarray

    def shares(self, values: np.ndarray) -> np.ndarray:
        """What each parcel is due, given what they are all worth."""
        _, firsts, owners = np.unique(self.numbers, return_index=True, return_inverse=True)
        order = np.append(firsts, seconds := np.setdiff1d(np.arange(len(owners)), firsts))
        room = np.bincount(self.pieces, values) / values.sum() * self.lot_shares.sum()
        return levelled(room, self.lot_shares, self.pieces[order], owners[seconds]).shares[np.argsort(order)]

    def lots_of(self, parcels: np.ndarray) -> np.ndarray:
        """A shape for each lot."""
        groups = np.split(parcels, np.flatnonzero(np.diff(self.numbers)) + 1)
        return np.array([some[0] if len(some) == 1 else shapely.union_all(some) for some in groups], object)


def cells_of(estate: Estate, plan: np.ndarray) -> Cells:
    numbers, parcels = parcels_in(estate, plan)
    pieces = np.zeros(len(numbers) + 1, int)
    pieces[parcels] = estate.pieces
    shares = measure_cells(estate, plan).share if estate.families else None
    return Cells(
        numbers,
        spread(parcels, parcels > 0) - 1,
        np.unique(pieces[1:], return_inverse=True)[1],
        np.ones(len(np.unique(numbers))) if shares is None else shares,
    )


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
