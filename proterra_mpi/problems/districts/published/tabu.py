"""The two tabu searches. Each runs for some steps, and returns whether it has more to do."""

from typing import NamedTuple

import numpy as np

from proterra_mpi.jit import inline, inner, leaf, wide
from proterra_mpi.problems.districts.diameters import squared_gap
from proterra_mpi.problems.districts.level import FIRST_ACTIVITY, UnitGraph
from proterra_mpi.problems.districts.published.state import (
    END,
    TabuState,
    farthest_from,
    is_as_long,
    shift,
    span_of,
    trace_hull,
)
from proterra_mpi.rng import Rng, below

NOW, IMPROVED_AT, ESCAPES = range(3)
_END_COST = 5e-7
_NOISE = 1e-10


class Tabu(NamedTuple):
    tolerances: np.ndarray
    patience: int
    most_escapes: int
    longest: float
    """The squared diameter that the search for balance may not pass."""
    clock: np.ndarray
    """NOW, IMPROVED_AT, and ESCAPES in a row."""
    free_at: np.ndarray
    recent: np.ndarray
    """A ring of the units that are tabu. Its length is the tenure."""
    best: np.ndarray
    record: np.ndarray
    """The two measures of `best`, the one that this search minimises first."""
    candidates: np.ndarray
    """The best unit for each district to take, with `changes` in imbalance, unless it is `stale`."""
    changes: np.ndarray
    stale: np.ndarray
    distances: np.ndarray
    """Scratch for shortest paths, as are the rest."""
    previous: np.ndarray
    open_units: np.ndarray


def tabu_for(state: TabuState, tolerances: np.ndarray, tenure: int, limits: tuple[int, int, float]) -> Tabu:
    """`limits` are the patience, the most escapes and the longest squared diameter."""
    units, districts = len(state.labels), len(state.spans)
    return Tabu(
        tolerances,
        *limits,
        clock=np.zeros(3, np.int64),
        free_at=np.zeros(units, np.int64),
        recent=np.full(tenure, END, np.int64),
        best=state.labels.copy(),
        record=np.full(2, np.inf),
        candidates=np.full(districts, END, np.int64),
        changes=np.zeros(districts),
        stale=np.ones(districts, np.bool_),
        distances=np.empty(units),
        previous=np.empty(units, np.int64),
        open_units=np.empty(units, np.int64),
    )


@inline
def _excess(load: float, tolerance: float) -> float:
    return max(abs(load - 1) - tolerance, 0.0)


@inner
def _measures(state: TabuState, tabu: Tabu) -> tuple[float, float, int]:
    """The imbalance, the largest squared diameter, and how many units end one."""
    imbalance, longest, ends = 0.0, 0.0, 0
    for district in range(len(state.spans)):
        longest = max(longest, state.spans[district])
        for activity in range(len(tabu.tolerances)):
            imbalance += _excess(state.loads[district, activity], tabu.tolerances[activity])
    for district in range(len(state.spans)):
        ends += state.ends[district] * is_as_long(state.spans[district], longest)
    return imbalance, longest, ends


@inner
def _keep_if_best(state: TabuState, tabu: Tabu, first: float, second: float) -> bool:
    """Returns whether there is patience left."""
    record = tabu.record
    if first < record[0] - _NOISE or (first < record[0] + _NOISE and second < record[1] - _NOISE):
        record[0], record[1], tabu.clock[IMPROVED_AT] = first, second, tabu.clock[NOW]
        for unit in range(len(tabu.best)):
            tabu.best[unit] = state.labels[unit]
    return tabu.clock[NOW] - tabu.clock[IMPROVED_AT] < tabu.patience


@inline
def _may_move(state: TabuState, tabu: Tabu, unit: int) -> bool:
    return tabu.free_at[unit] <= tabu.clock[NOW] and not state.articulations[unit]


@inner
def _step(graph: UnitGraph, state: TabuState, tabu: Tabu, unit: int, taker: int) -> None:
    shift(graph, state, unit, taker)
    tabu.clock[NOW] += 1
    tabu.free_at[unit] = tabu.clock[NOW] + len(tabu.recent)


@inner
def _choose_for(graph: UnitGraph, state: TabuState, tabu: Tabu, taker: int, rng: Rng) -> None:
    best, least, ties = END, np.inf, 0
    member = state.members.first[taker]
    while member != END:
        for unit in graph.neighbours[graph.starts[member] : graph.starts[member + 1]]:
            giver = state.labels[unit]
            if giver == taker or not _may_move(state, tabu, unit):
                continue
            change = before = 0.0
            for activity, tolerance in enumerate(tabu.tolerances):
                load = graph.values[unit, FIRST_ACTIVITY + activity]
                giving, taking = state.loads[giver, activity], state.loads[taker, activity]
                before += _excess(giving, tolerance) + _excess(taking, tolerance)
                change += _excess(giving - load, tolerance) + _excess(taking + load, tolerance)
            change -= before
            if before == 0:  # such moves would always beat the uphill ones that the search needs
                continue
            if change < least + _NOISE and farthest_from(graph.xy, state, taker, wide(unit)) <= tabu.longest:
                ties = 1 if change < least - _NOISE else ties + 1
                if below(rng, ties) == 0:
                    best, least = unit, change
        member = state.members.after[member]
    tabu.candidates[taker], tabu.changes[taker], tabu.stale[taker] = best, least, False


@inline
def _spoil_around(graph: UnitGraph, state: TabuState, tabu: Tabu, unit: int) -> None:
    for other in graph.neighbours[graph.starts[unit] : graph.starts[unit + 1]]:
        tabu.stale[state.labels[other]] = True


@leaf
def seek_balance(graph: UnitGraph, state: TabuState, tabu: Tabu, steps: int, rng: Rng) -> bool:
    for _ in range(steps):
        imbalance, longest, _ends = _measures(state, tabu)
        if not _keep_if_best(state, tabu, imbalance, longest) or imbalance < _NOISE:
            return False
        taker, least, ties = END, np.inf, 0
        for district in range(len(state.spans)):
            if tabu.stale[district]:
                _choose_for(graph, state, tabu, district, rng)
            if tabu.changes[district] < least + _NOISE:
                ties = 1 if tabu.changes[district] < least - _NOISE else ties + 1
                if below(rng, ties) == 0:
                    taker, least = district, tabu.changes[district]
        if taker == END:
            return False
        unit = tabu.candidates[taker]
        giver = wide(state.labels[unit])
        _step(graph, state, tabu, unit, taker)
        for district in (giver, taker):
            tabu.stale[district] = True
            member = state.members.first[district]
            while member != END:
                _spoil_around(graph, state, tabu, member)
                member = state.members.after[member]
        place = tabu.clock[NOW] % len(tabu.recent)
        if tabu.recent[place] != END:
            _spoil_around(graph, state, tabu, tabu.recent[place])
        tabu.recent[place] = unit
    return True


@inner
def _diameter_after(graph: UnitGraph, state: TabuState, unit: int, taker: int) -> float:
    """With a trifle for each unit that would end a largest diameter."""
    giver = wide(state.labels[unit])
    longest, ends = span_of(graph.xy, state.stack[: trace_hull(graph.xy, state, giver, unit)])
    reach = farthest_from(graph.xy, state, taker, unit)
    for district in range(len(state.spans)):
        span, count = state.spans[district], state.ends[district]
        if district == taker and reach > span:
            span, count = reach, 2
        if district != giver and is_as_long(span, longest):
            ends = count + ends * is_as_long(longest, span)
            longest = max(longest, span)
    return np.sqrt(longest) + _END_COST * ends


@inner
def _gather_ends(graph: UnitGraph, state: TabuState, tabu: Tabu, longest: float) -> int:
    """Put the units that end a largest diameter into `open_units`, and return their number."""
    count = 0
    for district in range(len(state.spans)):
        corner = state.hulls.first[district] if is_as_long(state.spans[district], longest) else END
        while corner != END:
            tabu.open_units[count] = corner
            count += is_as_long(farthest_from(graph.xy, state, district, corner), longest)
            corner = state.hulls.after[corner]
            if count == len(tabu.open_units):
                return count
    return count


@inner
def _nearest_outsider(graph: UnitGraph, state: TabuState, tabu: Tabu, count: int) -> tuple[int, int]:
    """Dijkstra's search from the open units: the last unit of the shortest path out, and where it leads."""
    distances, waiting = tabu.distances, tabu.open_units
    for unit in range(len(distances)):
        distances[unit] = np.inf
    for unit in waiting[:count]:
        distances[unit], tabu.previous[unit] = 0.0, END
    last, taker, shortest = END, END, np.inf
    while count:
        nearest = 0
        for place in range(count):
            nearest = place if distances[waiting[place]] < distances[waiting[nearest]] else nearest
        unit, count = waiting[nearest], count - 1
        waiting[nearest] = waiting[count]
        if distances[unit] >= shortest:
            break
        for other in graph.neighbours[graph.starts[unit] : graph.starts[unit + 1]]:
            distance = distances[unit] + np.sqrt(squared_gap(graph.xy, unit, other))
            if state.labels[other] != state.labels[unit]:
                if distance < shortest:
                    last, taker, shortest = unit, state.labels[other], distance
            elif distance < distances[other]:
                if distances[other] == np.inf:
                    waiting[count] = other
                    count += 1
                distances[other], tabu.previous[other] = distance, unit
    return last, taker


@inner
def _escape(graph: UnitGraph, state: TabuState, tabu: Tabu, count: int) -> bool:
    """Give the shortest path from a diameter's end to another district to that district."""
    unit, taker = _nearest_outsider(graph, state, tabu, count)
    if unit == END or state.spans[state.labels[unit]] == 0:
        return False
    giver = state.labels[unit]
    while unit != END and state.labels[unit] == giver and state.spans[giver] > 0:
        _step(graph, state, tabu, unit, taker)
        unit = tabu.previous[unit]
    return True


@leaf
def seek_compactness(graph: UnitGraph, state: TabuState, tabu: Tabu, steps: int, rng: Rng) -> bool:
    for _ in range(steps):
        imbalance, longest, ends = _measures(state, tabu)
        if not _keep_if_best(state, tabu, np.sqrt(longest) + _END_COST * ends, imbalance):
            return False
        count = _gather_ends(graph, state, tabu, longest)
        best, taker, least, ties = END, END, np.inf, 0
        for unit in tabu.open_units[:count]:
            for other in graph.neighbours[graph.starts[unit] : graph.starts[unit + 1]]:
                district = wide(state.labels[other])
                if district != state.labels[unit] and _may_move(state, tabu, unit):
                    diameter = _diameter_after(graph, state, unit, district)
                    ties = 1 if diameter < least else ties + (diameter == least)
                    if diameter <= least and below(rng, ties) == 0:
                        best, taker, least = unit, district, diameter
        tabu.clock[ESCAPES] = tabu.clock[ESCAPES] + 1 if best == END else 0
        if best != END:
            _step(graph, state, tabu, best, taker)
        elif tabu.clock[ESCAPES] > tabu.most_escapes or not _escape(graph, state, tabu, count):
            return False
    return True
