"""Locked lots are taken out of the estate, and what remains is divided as an estate of its own."""

from dataclasses import replace

import numpy as np

from proterra_mpi.problems.land.evaluate import in_reading_order, measure_cells
from proterra_mpi.problems.land.instance import OUTSIDE, Estate, Peers
from proterra_mpi.problems.land.rules import LotMeasures, stands_apart


def free_numbers(estate: Estate) -> np.ndarray:
    return np.setdiff1d(np.arange(1, estate.lots + 1), estate.rules.locked)


def peers_among(locked: LotMeasures, fair_value: float) -> Peers:
    alike = ~stands_apart(locked.value, fair_value)
    return Peers(locked.area[alike].astype(float), locked.wet[alike])


def part_of(estate: Estate, cells: np.ndarray, lots: int) -> Estate:
    """Those cells, all of which are to be divided, with no lot locked."""
    return replace(
        estate,
        grid=np.where(cells, estate.grid, estate.grid.clip(max=OUTSIDE)),
        lots=lots,
        rules=estate.rules.model_copy(update={"locked": (), "lots": lots}),
        start=None,
        keeps_scraps=True,
    )


def remainder(estate: Estate) -> Estate:
    """Its lots count from 1, in the order of the numbers that are free."""
    assert estate.start is not None
    free, cells = free_numbers(estate), estate.land & (estate.locks == 0) & ~estate.remnants
    rest = part_of(estate, cells, len(free))
    start = np.where(cells, estate.start, 0)
    places = np.searchsorted(free, start).astype(np.int32) + 1
    start = np.where(start > estate.lots, start, places * (start > 0))
    peers = peers_among(measure_cells(estate, estate.locks), rest.mean_value)
    return replace(rest, start=start if start.any() else None, peers=peers)


def restored(estate: Estate, rest: Estate, plan: np.ndarray) -> np.ndarray:
    """A plan of the remainder, with the locked lots put back."""
    names = np.append(0, free_numbers(estate))
    plan = names[in_reading_order(plan) if rest.start is None else plan]
    return (plan + estate.locks).astype(np.min_scalar_type(estate.lots))
