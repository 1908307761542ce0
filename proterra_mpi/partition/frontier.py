"""The units from which an annealer draws its moves."""

from typing import NamedTuple

import numpy as np

from proterra_mpi.jit import inline, kernel


class Frontier(NamedTuple):
    """The units that may be beside another part. Those that are not are dropped when they are met."""

    units: np.ndarray
    listed: np.ndarray
    size: np.ndarray


def frontier_of(units: np.ndarray, size: int) -> Frontier:
    frontier = Frontier(np.empty(size + 1, np.int32), np.zeros(size, np.bool_), np.array([len(units)]))
    frontier.units[: len(units)] = units
    frontier.listed[units] = True
    return frontier


@inline
def enlist(frontier: Frontier, unit: int) -> None:
    frontier.units[frontier.size[0]] = unit
    frontier.size[0] += not frontier.listed[unit]
    frontier.listed[unit] = True


@inline
def delist(frontier: Frontier, place: int) -> None:
    frontier.listed[frontier.units[place]] = False
    frontier.size[0] -= 1
    frontier.units[place] = frontier.units[frontier.size[0]]


@kernel
def border_units(starts: np.ndarray, neighbours: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Those with a neighbour of another label."""
    found, count = np.empty(len(labels) + 1, np.int32), 0
    for unit in range(len(labels)):
        foreign = False
        for edge in range(starts[unit], starts[unit + 1]):
            foreign |= labels[neighbours[edge]] != labels[unit]
        found[count] = unit
        count += foreign
    return found[:count]
