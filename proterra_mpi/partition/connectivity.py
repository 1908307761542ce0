"""Keeping parts connected. A `graph` is any named tuple with the `starts` and `neighbours` of a `Graph`."""

from typing import Any, NamedTuple

import numpy as np

from proterra_mpi.jit import inner, kernel, subkernel

FREE = -1
"""The label of a unit that is in no part."""


class Walk(NamedTuple):
    """Scratch for a breadth-first search. A unit is marked by the search's own stamp, so none is cleared."""

    marks: np.ndarray
    queue: np.ndarray
    stamp: np.ndarray


@subkernel
def walk_for(units: int) -> Walk:
    return Walk(np.zeros(units, np.int64), np.empty(units, np.int32), np.zeros(1, np.int64))


@inner
def can_leave(graph: Any, labels: np.ndarray, unit: int, walk: Walk, limit: int) -> bool:
    """Whether the part stays connected and non-empty, as far as a search of `limit` units can tell."""
    starts, neighbours, marks, queue = graph.starts, graph.neighbours, walk.marks, walk.queue
    walk.stamp[0] += 2
    seen, wanted = walk.stamp[0], walk.stamp[0] - 1
    part, missing = labels[unit], -1
    for other in neighbours[starts[unit] : starts[unit + 1]]:
        if labels[other] == part:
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
            if labels[other] == part and marks[other] != seen:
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
def flood(graph: Any, labels: np.ndarray) -> None:
    """Give each free unit to the part that is the fewest steps away."""
    queue, tail = np.empty(len(labels), np.int32), 0
    for unit in range(len(labels)):
        if labels[unit] != FREE:
            queue[tail] = unit
            tail += 1
    head = 0
    while head < tail:
        here = queue[head]
        head += 1
        for other in graph.neighbours[graph.starts[here] : graph.starts[here + 1]]:
            if labels[other] == FREE:
                labels[other] = labels[here]
                queue[tail] = other
                tail += 1


@kernel
def connected(graph: Any, keys: np.ndarray) -> np.ndarray:
    """Groups of all the connected units of equal key."""
    groups, waiting = np.full(len(keys), -1, np.int32), np.zeros(len(keys), np.int32)
    count = 0
    for first in range(len(keys)):
        if groups[first] >= 0:
            continue
        groups[first], waiting[0], height = count, first, 1
        while height:
            height -= 1
            unit = waiting[height]
            for edge in range(graph.starts[unit], graph.starts[unit + 1]):
                other = graph.neighbours[edge]
                if groups[other] < 0 and keys[other] == keys[unit]:
                    groups[other], waiting[height] = count, other
                    height += 1
        count += 1
    return groups


@inner
def root(parent: np.ndarray, unit: int) -> int:
    """Of a union-find forest."""
    while parent[unit] != unit:
        parent[unit] = parent[parent[unit]]
        unit = parent[unit]
    return unit
