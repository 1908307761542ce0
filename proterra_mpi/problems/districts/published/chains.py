"""Chains of moves that keep zones connected: ejection (ECMUT) and path relinking (PRCRX)."""

from typing import NamedTuple

import numpy as np

from proterra_mpi.jit import inline, inner, leaf, wide
from proterra_mpi.partition.connectivity import Walk, can_leave
from proterra_mpi.problems.districts.level import FIRST_ACTIVITY, PEOPLE, VOTES_A, VOTES_B, UnitGraph
from proterra_mpi.rng import Rng, below, shuffle

END = -1
LENGTH, BEST_LENGTH = range(2)
_IMBALANCE_WEIGHT = 1e3
"""The published method has no tolerances. Where the user sets some, they come before the objective."""


class Chain(NamedTuple):
    """A plan on the move. The best one on the way is the start with the first BEST_LENGTH moves made."""

    labels: np.ndarray
    totals: np.ndarray
    balance: float
    competitiveness: float
    tolerances: np.ndarray
    walk: Walk
    moved: np.ndarray
    takers: np.ndarray
    lengths: np.ndarray
    least: np.ndarray


class Relinking(NamedTuple):
    target: np.ndarray
    homes: np.ndarray
    """For each zone of the target, the source zone of its seed group."""
    reached: np.ndarray
    """Whether a unit is in a group, or waits beside it."""
    first: np.ndarray
    """With `after`, a linked list for each target zone of the units that wait."""
    after: np.ndarray
    order: np.ndarray


@inner
def fitness(chain: Chain) -> float:
    totals = chain.totals
    smallest, largest, leads, imbalance = np.inf, 0.0, 0.0, 0.0
    for zone in range(len(totals)):
        smallest, largest = min(smallest, totals[zone, PEOPLE]), max(largest, totals[zone, PEOPLE])
        votes = totals[zone, VOTES_A] + totals[zone, VOTES_B]
        leads += abs(totals[zone, VOTES_A] / votes - 0.5) if votes > 1e-9 else 0.5
        for activity, tolerance in enumerate(chain.tolerances):
            imbalance += max(abs(totals[zone, FIRST_ACTIVITY + activity] - 1) - tolerance, 0.0)
    objective = chain.balance * (largest - smallest) + chain.competitiveness * leads / len(totals)
    return objective + _IMBALANCE_WEIGHT * imbalance


@inline
def _transfer(graph: UnitGraph, chain: Chain, unit: int, giver: int, taker: int) -> None:
    for column in range(chain.totals.shape[1]):
        chain.totals[giver, column] -= graph.values[unit, column]
        chain.totals[taker, column] += graph.values[unit, column]


@inner
def _fitness_if_better(graph: UnitGraph, chain: Chain, unit: int, taker: int, rival: float) -> float:
    """After a move, or infinity if that does not beat the rival or splits a zone."""
    _transfer(graph, chain, unit, chain.labels[unit], taker)
    after = fitness(chain)
    _transfer(graph, chain, unit, taker, chain.labels[unit])
    return after if after < rival and _may_leave(graph, chain, unit) else np.inf


@inline
def _may_leave(graph: UnitGraph, chain: Chain, unit: int) -> bool:
    return can_leave(graph, chain.labels, wide(unit), chain.walk, len(chain.labels))


@inner
def _move(graph: UnitGraph, chain: Chain, unit: int, taker: int) -> None:
    _transfer(graph, chain, unit, chain.labels[unit], taker)
    chain.labels[unit] = taker
    chain.moved[chain.lengths[LENGTH]], chain.takers[chain.lengths[LENGTH]] = unit, taker
    chain.lengths[LENGTH] += 1


@leaf
def keep_if_best(chain: Chain) -> None:
    now = fitness(chain)
    if now < chain.least[0]:
        chain.least[0], chain.lengths[BEST_LENGTH] = now, chain.lengths[LENGTH]


@leaf
def eject(graph: UnitGraph, chain: Chain, members: np.ndarray, block: int, rng: Rng) -> None:
    """One link: a random block of up to `block` connected units of a zone goes to a neighbouring zone."""
    labels, giver = chain.labels, chain.labels[members[0]]
    start, taker, seen = END, END, 0
    for unit in members:
        for other in graph.neighbours[graph.starts[unit] : graph.starts[unit + 1]]:
            if labels[other] != giver:
                seen += 1
                if below(rng, seen) == 0:
                    start, taker = unit, labels[other]
    if start == END or not _may_leave(graph, chain, start):
        return
    first, size = chain.lengths[LENGTH], 1 + below(rng, block)
    _move(graph, chain, start, taker)
    for _ in range(4 * size):
        if chain.lengths[LENGTH] - first == size:
            break
        unit = chain.moved[first + below(rng, chain.lengths[LENGTH] - first)]
        degree = graph.starts[unit + 1] - graph.starts[unit]
        other = wide(graph.neighbours[graph.starts[unit] + below(rng, degree)])
        if labels[other] == giver and _may_leave(graph, chain, other):
            _move(graph, chain, other, taker)
    keep_if_best(chain)


@inline
def _open_around(graph: UnitGraph, link: Relinking, unit: int) -> None:
    """Let the neighbours that share the unit's target zone wait for that zone's group."""
    zone = link.target[unit]
    for other in graph.neighbours[graph.starts[unit] : graph.starts[unit + 1]]:
        if link.target[other] == zone and not link.reached[other]:
            link.reached[other] = True
            link.after[other], link.first[zone] = link.first[zone], other


@leaf
def open_groups(graph: UnitGraph, link: Relinking, seeds: np.ndarray) -> None:
    for unit in seeds:
        _open_around(graph, link, unit)


@leaf
def queue_path(link: Relinking, path: np.ndarray) -> None:
    """Make each group's list its moves on the path, in their order."""
    for zone in range(len(link.first)):
        link.first[zone] = END
    for unit in path[::-1]:
        link.after[unit], link.first[link.target[unit]] = link.first[link.target[unit]], unit


@inner
def _expand(graph: UnitGraph, chain: Chain, link: Relinking, zone: int) -> bool:
    """The group takes a waiting unit that is in its home zone already, or else the best that can move."""
    home = link.homes[zone]
    best, before_best, least = END, END, np.inf
    before, unit = END, link.first[zone]
    while unit != END and least >= 0:
        after = -1.0 if chain.labels[unit] == home else _fitness_if_better(graph, chain, unit, home, least)
        if after < least:
            best, before_best, least = unit, before, after
        before, unit = unit, link.after[unit]
    if best == END:
        return False
    if before_best == END:
        link.first[zone] = link.after[best]
    else:
        link.after[before_best] = link.after[best]
    _open_around(graph, link, best)
    if chain.labels[best] != home:
        _move(graph, chain, best, home)
        keep_if_best(chain)
    return True


@leaf
def relink(graph: UnitGraph, chain: Chain, link: Relinking, rounds: int, rng: Rng) -> bool:
    """In a round, each group grows by a unit, in random order. False once none can."""
    for _ in range(rounds):
        shuffle(rng, link.order)
        grown = False
        for zone in link.order:
            grown |= _expand(graph, chain, link, zone)
        if not grown:
            return False
    return True


@leaf
def reorder(graph: UnitGraph, chain: Chain, link: Relinking, steps: int) -> bool:
    """Walk a path again, each time by the best of the groups' next moves, which wait in the lists."""
    for _ in range(steps):
        best, least = END, np.inf
        for zone, unit in enumerate(link.first):
            if unit != END:
                after = _fitness_if_better(graph, chain, unit, link.homes[zone], least)
                if after < least:
                    best, least = zone, after
        if best == END:
            return False
        _move(graph, chain, link.first[best], link.homes[best])
        link.first[best] = link.after[link.first[best]]
        keep_if_best(chain)
    return True
