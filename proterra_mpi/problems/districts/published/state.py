"""The tabu search's plan, with each district's hull, diameter and articulation points kept up to date."""

from typing import NamedTuple

import numpy as np

from proterra_mpi.jit import inline, inner, leaf, wide
from proterra_mpi.partition.connectivity import FREE
from proterra_mpi.problems.districts.diameters import squared_gap
from proterra_mpi.problems.districts.level import FIRST_ACTIVITY, UnitGraph

END = -1
_SAME = 1 - 1e-12


class Chains(NamedTuple):
    """A linked list of units for each district."""

    first: np.ndarray
    after: np.ndarray


class TabuState(NamedTuple):
    labels: np.ndarray
    loads: np.ndarray
    members: Chains
    """In the order of `ranks`, that is by x and then y, as the monotone chain needs them."""
    ranks: np.ndarray
    hulls: Chains
    spans: np.ndarray
    """Squared diameters."""
    ends: np.ndarray
    """How many units end a diameter of each district."""
    articulations: np.ndarray
    line: np.ndarray
    """Scratch, as are the rest."""
    stack: np.ndarray
    depths: np.ndarray
    lows: np.ndarray
    cursors: np.ndarray


def empty_state(graph: UnitGraph, ranks: np.ndarray, districts: int) -> TabuState:
    def integers(count: int) -> np.ndarray:
        return np.full(count, END, np.int64)

    units = len(ranks)
    return TabuState(
        labels=np.full(units, FREE, np.int32),
        loads=np.zeros((districts, graph.values.shape[1] - FIRST_ACTIVITY)),
        members=Chains(integers(districts), integers(units)),
        ranks=ranks,
        hulls=Chains(integers(districts), integers(units)),
        spans=np.zeros(districts),
        ends=integers(districts),
        articulations=np.zeros(units, np.bool_),
        line=integers(units),
        stack=integers(2 * units),
        depths=integers(units),
        lows=integers(units),
        cursors=integers(units),
    )


@inline
def _turns_left(xy: np.ndarray, start: int, corner: int, end: int) -> bool:
    first = (xy[corner, 0] - xy[start, 0]) * (xy[end, 1] - xy[start, 1])
    return first > (xy[corner, 1] - xy[start, 1]) * (xy[end, 0] - xy[start, 0])


@inner
def trace_hull(xy: np.ndarray, state: TabuState, district: int, without: int) -> int:
    """Put the district's convex hull on the stack, and return its size."""
    line, stack, count = state.line, state.stack, 0
    unit = state.members.first[district]
    while unit != END:
        line[count] = unit
        count += unit != without
        unit = state.members.after[unit]
    size, floor = 0, 1
    for step in range(2 * count - 1):
        unit = line[step if step < count else 2 * count - 2 - step]
        if step == count:
            floor = size
        while size > floor and not _turns_left(xy, stack[size - 2], stack[size - 1], unit):
            size -= 1
        stack[size] = unit
        size += 1
    return max(size - 1, 1)


@inner
def span_of(xy: np.ndarray, hull: np.ndarray) -> tuple[float, int]:
    """The squared diameter of a hull, and how many of its corners end one."""
    span, ends = 0.0, 0
    for one in hull:
        farthest = 0.0
        for other in hull:
            farthest = max(farthest, squared_gap(xy, one, other))
        if farthest * _SAME > span:
            span, ends = farthest, 0
        ends += farthest >= span * _SAME
    return span, ends


@inner
def farthest_from(xy: np.ndarray, state: TabuState, district: int, unit: int) -> float:
    farthest, corner = 0.0, state.hulls.first[district]
    while corner != END:
        farthest = max(farthest, squared_gap(xy, unit, corner))
        corner = state.hulls.after[corner]
    return farthest


@inline
def is_as_long(span: float, longest: float) -> bool:
    return span >= longest * _SAME


@inner
def measure(xy: np.ndarray, state: TabuState, district: int) -> None:
    hull = state.stack[: trace_hull(xy, state, district, wide(END))]
    state.spans[district], state.ends[district] = span_of(xy, hull)
    state.hulls.first[district] = END
    for corner in hull:
        state.hulls.after[corner] = state.hulls.first[district]
        state.hulls.first[district] = corner


@inner
def find_articulations(graph: UnitGraph, state: TabuState, district: int) -> None:
    """Hopcroft and Tarjan's depth-first search. A district's only unit counts too, since it cannot leave."""
    depths, lows, cursors, path = state.depths, state.lows, state.cursors, state.stack
    root = unit = state.members.first[district]
    while unit != END:
        depths[unit], cursors[unit], state.articulations[unit] = -1, graph.starts[unit], False
        unit = state.members.after[unit]
    path[0], depths[root], lows[root] = root, 0, 0
    top = branches = 0
    while top >= 0:
        unit = path[top]
        if cursors[unit] == graph.starts[unit + 1]:
            top -= 1
            if top >= 0:
                branches += top == 0
                lows[path[top]] = min(lows[path[top]], lows[unit])
                state.articulations[path[top]] |= lows[unit] >= top
            continue
        other = graph.neighbours[cursors[unit]]
        cursors[unit] += 1
        if state.labels[other] == district:
            if depths[other] < 0:
                top += 1
                path[top], depths[other], lows[other] = other, top, top
            else:
                lows[unit] = min(lows[unit], depths[other])
    state.articulations[root] = branches != 1


@inline
def _predecessor(state: TabuState, district: int, unit: int) -> int:
    before, other = END, state.members.first[district]
    while other != END and state.ranks[other] < state.ranks[unit]:
        before, other = other, state.members.after[other]
    return before


@inner
def assign(graph: UnitGraph, state: TabuState, unit: int, taker: int) -> None:
    """Change the members and the loads only."""
    giver, members = state.labels[unit], state.members
    if giver != FREE:
        before = _predecessor(state, giver, unit)
        if before == END:
            members.first[giver] = members.after[unit]
        else:
            members.after[before] = members.after[unit]
    before = _predecessor(state, taker, unit)
    if before == END:
        members.after[unit], members.first[taker] = members.first[taker], unit
    else:
        members.after[unit], members.after[before] = members.after[before], unit
    for activity in range(state.loads.shape[1]):
        state.loads[taker, activity] += graph.values[unit, FIRST_ACTIVITY + activity]
        if giver != FREE:
            state.loads[giver, activity] -= graph.values[unit, FIRST_ACTIVITY + activity]
    state.labels[unit] = taker


@inner
def _shed_pieces(graph: UnitGraph, state: TabuState, giver: int, taker: int) -> None:
    """All but the largest piece of a district that has fallen apart go to the taker."""
    pieces, queue = state.depths, state.line
    unit = state.members.first[giver]
    while unit != END:
        pieces[unit], unit = END, state.members.after[unit]
    head = tail = most = largest = 0
    root = state.members.first[giver]
    while root != END:
        if pieces[root] == END:
            first, queue[tail], pieces[root] = tail, root, root
            tail += 1
            while head < tail:
                for other in graph.neighbours[graph.starts[queue[head]] : graph.starts[queue[head] + 1]]:
                    if state.labels[other] == giver and pieces[other] == END:
                        queue[tail], pieces[other] = other, root
                        tail += 1
                head += 1
            if tail - first > most:
                most, largest = tail - first, root
        root = state.members.after[root]
    for unit in queue[:tail]:
        if pieces[unit] != largest:
            assign(graph, state, unit, taker)


@inner
def shift(graph: UnitGraph, state: TabuState, unit: int, taker: int) -> None:
    """Move a unit that is not alone in its district. An articulation point takes along what it cuts off."""
    giver = wide(state.labels[unit])
    assign(graph, state, unit, taker)
    if state.articulations[unit]:
        _shed_pieces(graph, state, giver, taker)
    for district in (giver, taker):
        measure(graph.xy, state, district)
        find_articulations(graph, state, district)


@leaf
def fill(graph: UnitGraph, state: TabuState, labels: np.ndarray, by_rank: np.ndarray) -> None:
    """Put a plan, which may have free units, into an empty state."""
    for unit in by_rank[::-1]:
        if labels[unit] != FREE:
            assign(graph, state, unit, wide(labels[unit]))
    for district in range(len(state.spans)):
        measure(graph.xy, state, district)
        find_articulations(graph, state, district)
