"""Ever coarser graphs, on which one move carries many units across a border, and the way back down."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from proterra_mpi.jit import inline, kernel, subkernel
from proterra_mpi.partition.graph import Graph

AnyLevel = TypeVar("AnyLevel")
Coarsen = Callable[[AnyLevel, np.ndarray, int], tuple[AnyLevel, np.ndarray] | None]
"""From a level, its labels and its height: the level above, and the unit there of each unit here.

None at the top. Units of different labels must stay apart, so that every level holds the plan exactly.
"""


def lifted(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """The value of each group, whose units must agree."""
    coarse = np.empty(groups.max() + 1, values.dtype)
    coarse[groups] = values
    return coarse


def v_cycle(
    level: AnyLevel,
    labels: np.ndarray,
    coarsen: Coarsen[AnyLevel],
    refine: Callable[[AnyLevel, np.ndarray, int], np.ndarray],
    height: int = 0,
) -> np.ndarray:
    """Coarsen to the top, then refine each level's labels on the way down. The finest level has height 0."""
    if found := coarsen(level, labels, height):
        coarse, groups = found
        labels = v_cycle(coarse, lifted(labels, groups), coarsen, refine, height + 1)[groups]
    return refine(level, labels, height)


@inline
def _may_merge(choices: np.ndarray, one: int, other: int) -> bool:
    """A group can take only the labels that all its units may, so no merge may take away the last choice."""
    common = either = 0
    for label in range(choices.shape[1]):
        first, second = not np.isnan(choices[one, label]), not np.isnan(choices[other, label])
        common += first & second
        either += first | second
    return common >= min(2, either)


@kernel
def paired(
    graph: Graph, labels: np.ndarray, sizes: np.ndarray, order: np.ndarray, choices: np.ndarray
) -> np.ndarray:
    """Groups of one or two neighbours of one label: in turn, each unit takes the most border for the size.

    `choices` is units × labels, with NaN where a unit may not take a label. It may have no columns.
    """
    mates = np.full(len(order), -1, np.int32)
    for unit in order:
        if mates[unit] >= 0:
            continue
        mate, best = unit, -1.0
        for edge in range(graph.starts[unit], graph.starts[unit + 1]):
            other = graph.neighbours[edge]
            if mates[other] < 0 and labels[other] == labels[unit]:
                rating = graph.borders[edge] / sizes[other]
                if rating > best and _may_merge(choices, unit, other):
                    mate, best = other, rating
        mates[unit], mates[mate] = mate, unit
    return numbered_by_first(mates)


@subkernel
def numbered_by_first(earlier: np.ndarray) -> np.ndarray:
    """Groups from 0. A unit starts one, unless `earlier` names a unit before it, whose group it joins."""
    groups, count = np.empty(len(earlier), np.int32), 0
    for unit in range(len(earlier)):
        groups[unit] = count if earlier[unit] >= unit else groups[earlier[unit]]
        count += earlier[unit] >= unit
    return groups


@subkernel
def contract_graph(graph: Graph, groups: np.ndarray, count: int) -> Graph:
    """The graph of the groups. An edge is read at its higher end only, so the lower may leave it out."""
    ends = np.zeros(count + 1, np.int64)
    for unit in range(len(groups)):
        for edge in range(graph.starts[unit], graph.starts[unit + 1]):
            other = graph.neighbours[edge]
            is_cut = (other < unit) & (groups[other] != groups[unit])
            ends[groups[other] + 1] += is_cut
            ends[groups[unit] + 1] += is_cut
    for group in range(count):
        ends[group + 1] += ends[group]
    near, borders = np.empty(ends[count], np.int32), np.empty(ends[count], graph.borders.dtype)
    for unit in range(len(groups)):
        for edge in range(graph.starts[unit], graph.starts[unit + 1]):
            one, two = groups[graph.neighbours[edge]], groups[unit]
            if graph.neighbours[edge] < unit and one != two:
                near[ends[one]], near[ends[two]] = two, one
                borders[ends[one]] = borders[ends[two]] = graph.borders[edge]
                ends[one] += 1
                ends[two] += 1
    starts, slots, kept = np.zeros(count + 1, np.int64), np.zeros(count, np.int64), 0
    for group in range(count):
        for place in range(ends[group - 1] if group else 0, ends[group]):
            if slots[near[place]] > starts[group]:  # a parallel edge
                borders[slots[near[place]] - 1] += borders[place]
            else:
                slots[near[place]], near[kept], borders[kept] = kept + 1, near[place], borders[place]
                kept += 1
        starts[group + 1] = kept
    return Graph(starts, near[:kept], borders[:kept])


contracted = kernel(contract_graph)
"""The same for Python to call."""
