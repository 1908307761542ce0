"""A user's plan as the search's start: made whole, with its lots' numbers kept where they can be."""

import numpy as np
from scipy import ndimage

from proterra_mpi.problems.land.enclaves import open_enclaves
from proterra_mpi.problems.land.estate import Estate
from proterra_mpi.problems.land.memetic.variation import relocate
from proterra_mpi.problems.land.terrain import FREE, Terrain, labels_of
from proterra_mpi.problems.land.topology import grow_evenly, keep_largest_parts, seed_missing


def renumbered(estate: Estate, start: np.ndarray) -> np.ndarray:
    """Lots 1 to k keep their numbers. The largest others take the unused ones, and the rest become free."""
    numbers, places, areas = np.unique(start[estate.land], return_inverse=True, return_counts=True)
    names = np.where((numbers >= 1) & (numbers <= estate.lots), numbers, FREE)
    unused = np.setdiff1d(np.arange(1, estate.lots + 1), numbers)
    beyond = np.flatnonzero(numbers > estate.lots)
    renamed = np.sort(beyond[np.argsort(-areas[beyond], kind="stable")[: len(unused)]])
    names[renamed] = unused[: len(renamed)]
    plan = np.zeros(start.shape, np.int32)
    plan[estate.land] = names[places]
    return labels_of(plan)


def pieces_around_locks(estate: Estate, start: np.ndarray) -> np.ndarray:
    """Locked lots cut the land as rivers do, and each is a piece of its own."""
    locked = np.isin(start, estate.locked) & estate.land
    pieces, count = ndimage.label(estate.land & ~locked)
    pieces[locked] = count + 1 + np.searchsorted(np.unique(estate.locked), start[locked])
    return pieces


def repaired(
    terrain: Terrain, home: np.ndarray, locked: tuple[int, ...], rng: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    labels = home.copy()
    keep_largest_parts(terrain, labels)
    for lot in np.setdiff1d(np.arange(1, terrain.lots + 1), labels):
        values = np.bincount(labels.clip(min=0), terrain.aptitude * (labels > 0), terrain.lots + 1)
        values[list(locked)] = 0
        if values.max() > terrain.aptitude[labels == FREE].sum():
            relocate(terrain, labels, int(lot), int(values.argmax()), random)
    return made_whole(terrain, labels, rng)


def made_whole(terrain: Terrain, labels: np.ndarray, rng: np.ndarray) -> np.ndarray:
    """Turn rough labels, in place, into a complete plan."""
    keep_largest_parts(terrain, labels)
    seed_missing(terrain, labels, rng)
    grow_evenly(terrain, labels)
    open_enclaves(terrain, labels, rng)
    return labels
