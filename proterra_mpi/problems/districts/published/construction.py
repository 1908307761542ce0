"""Dispersed seeds, and districts grown from them greedily."""

import numpy as np

from proterra_mpi.jit import inner, leaf, wide
from proterra_mpi.partition.connectivity import FREE
from proterra_mpi.problems.districts.diameters import squared_gap
from proterra_mpi.problems.districts.level import UnitGraph
from proterra_mpi.problems.districts.published.state import END, TabuState, assign, farthest_from, measure
from proterra_mpi.rng import Rng, below


@leaf
def disperse(xy: np.ndarray, units: np.ndarray, first: int, last: int, rng: Rng) -> None:
    """Bring seeds to these places of `units`: each is the farthest from those before it, of √n drawn."""
    for count in range(first, last):
        best, widest = count, -1.0
        for _ in range(int(np.sqrt(len(units)))):
            place, nearest = count + below(rng, len(units) - count), np.inf
            for seed in units[:count]:
                nearest = min(nearest, squared_gap(xy, units[place], seed))
                if nearest <= widest:
                    break
            if nearest > widest:
                best, widest = place, nearest
        units[count], units[best] = units[best], units[count]


@inner
def _candidate(graph: UnitGraph, state: TabuState, district: int, rng: Rng) -> int:
    """The free neighbour that lengthens the diameter least, or END."""
    best, shortest, ties = END, np.inf, 0
    unit = state.members.first[district]
    while unit != END:
        for other in graph.neighbours[graph.starts[unit] : graph.starts[unit + 1]]:
            if state.labels[other] == FREE:
                span = max(state.spans[district], farthest_from(graph.xy, state, district, wide(other)))
                if span < shortest:
                    shortest, ties = span, 0
                if span == shortest:
                    ties += 1
                    best = other if below(rng, ties) == 0 else best
        unit = state.members.after[unit]
    return best


@leaf
def grow(graph: UnitGraph, state: TabuState, sizes: np.ndarray, steps: int, rng: Rng) -> bool:
    """The lightest district takes its candidate, again and again. False once no district has one.

    `sizes` holds each district's total load, and infinity once it is hemmed in.
    """
    for _ in range(steps):
        lightest = 0
        for district in range(len(sizes)):
            lightest = district if sizes[district] < sizes[lightest] else lightest
        if sizes[lightest] == np.inf:
            return False
        unit = _candidate(graph, state, lightest, rng)
        sizes[lightest] = np.inf if unit == END else 0.0
        if unit != END:
            assign(graph, state, unit, lightest)
            measure(graph.xy, state, lightest)
            for load in state.loads[lightest]:
                sizes[lightest] += load
    return True
