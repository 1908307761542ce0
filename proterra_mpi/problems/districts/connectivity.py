"""Keeping districts connected. A label of -1 is a unit in no district."""

from typing import NamedTuple

import numpy as np

from proterra_mpi.jit import inline, kernel, leaf
from proterra_mpi.problems.districts.level import Network

FREE = -1


class Walk(NamedTuple):
    """Scratch for a breadth-first search. A unit is marked by the search's own stamp, so none is cleared."""

    marks: np.ndarray
    queue: np.ndarray
    stamp: np.ndarray


def walk_for(units: int) -> Walk:
    return Walk(np.zeros(units, np.int64), np.empty(units, np.int32), np.zeros(1, np.int64))


@inline
def wide(number: int) -> int:
    """As an int64, so that the kernel it goes to is compiled for one type only."""
    return int(np.int64(number))


@leaf
def can_leave(network: Network, labels: np.ndarray, unit: int, walk: Walk, limit: int) -> bool:
    """Whether the district stays connected and non-empty, as far as a search of `limit` units can tell."""
    starts, neighbours, marks, queue = network.starts, network.neighbours, walk.marks, walk.queue
    walk.stamp[0] += 2
    seen, wanted = walk.stamp[0], walk.stamp[0] - 1
    district, missing = labels[unit], -1
    for other in neighbours[starts[unit] : starts[unit + 1]]:
        if labels[other] == district:
            marks[other] = wanted
            queue[0] = other
            missing += 1
    if missing <= 0:
        return missing == 0
    marks[unit] = marks[queue[0]] = seen
    head, tail = 0, 1
    while head < tail and head < limit:
        here = queue[head]
        head += 1
        for other in neighbours[starts[here] : starts[here + 1]]:
            if labels[other] == district and marks[other] != seen:
                queue[tail] = other
                if marks[other] == wanted:
                    missing -= 1
                    if missing == 0:
                        return True
                    # The unit's neighbours mostly touch each other, so they go first.
                    queue[tail], queue[head] = queue[head], other
                marks[other] = seen
                tail += 1
    return False


@kernel
def flood(network: Network, labels: np.ndarray) -> None:
    """Give each free unit to the district that is the fewest steps away."""
    queue, tail = np.empty(len(labels), np.int32), 0
    for unit in range(len(labels)):
        if labels[unit] != FREE:
            queue[tail] = unit
            tail += 1
    head = 0
    while head < tail:
        here = queue[head]
        head += 1
        for other in network.neighbours[network.starts[here] : network.starts[here + 1]]:
            if labels[other] == FREE:
                labels[other] = labels[here]
                queue[tail] = other
                tail += 1
