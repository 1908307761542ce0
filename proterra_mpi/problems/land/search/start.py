"""A user's plan as the search's start: made whole, with its lots' numbers kept where they can be."""

import numpy as np

from proterra_mpi.partition.connectivity import FREE
from proterra_mpi.problems.land.grid.enclaves import open_enclaves
from proterra_mpi.problems.land.grid.terrain import Terrain
from proterra_mpi.problems.land.grid.topology import grow_evenly, keep_largest_parts, seed_missing
from proterra_mpi.problems.land.search.variation import relocate


def repaired(
    terrain: Terrain, home: np.ndarray, locked: tuple[int, ...], random: np.random.Generator
) -> np.ndarray:
    labels = home.copy()
    keep_largest_parts(terrain, labels)
    for lot in np.setdiff1d(np.arange(1, terrain.lots + 1), labels):
        values = np.bincount(labels.clip(min=0), terrain.aptitude * (labels > 0), terrain.lots + 1)
        values[list(locked)] = 0
        if values.max() > terrain.aptitude[labels == FREE].sum():
            relocate(terrain, labels, int(lot), int(values.argmax()), random)
    return made_whole(terrain, labels, random)


def made_whole(terrain: Terrain, labels: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Turn rough labels, in place, into a complete plan."""
    keep_largest_parts(terrain, labels)
    seed_missing(terrain, labels, random)
    grow_evenly(terrain, labels)
    open_enclaves(terrain, labels, random)
    return labels
