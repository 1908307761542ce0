"""Balance to the person: each district in turn trades the border units whose sum makes it right."""

import numpy as np

from proterra_mpi.engine.operators import Context
from proterra_mpi.partition.connectivity import can_leave, walk_for
from proterra_mpi.partition.graph import components
from proterra_mpi.problems.districts.level import COUNTY, FIRST_ACTIVITY, HOME, PEOPLE, PINNED
from proterra_mpi.problems.districts.measures import DistrictMeasures
from proterra_mpi.problems.districts.rules import ROUNDING

_MOST_MOVES = 48
_MOST_SUMS = 60_000
_REACH = 4
"""In typical units: how far the running sum of a trade may stray."""
_ATTEMPTS = 4
_SEARCH_LIMIT = 40


def cheapest_subset(
    sizes: np.ndarray, costs: np.ndarray, low: int, high: int, reach: int
) -> list[int] | None:
    """The cheapest items whose whole sizes add up to between `low` and `high`, by dynamic programming."""
    zero = reach + max(0, -high)
    least = np.full(zero + reach + max(0, low) + 1, np.inf, np.float32)
    least[zero] = 0
    used = np.zeros((len(sizes), len(least)), bool)
    for item, size in enumerate(sizes.tolist()):
        if (span := len(least) - abs(size)) > 0:
            source, result = (slice(first, first + span) for first in (max(0, -size), max(0, size)))
            offers = least[source] + np.float32(costs[item])
            used[item, result] = offers < least[result]
            np.minimum(least[result], offers, out=least[result])
    first = max(0, zero + low)
    if not np.isfinite(window := least[first : zero + high + 1]).any():
        return None
    place, chosen = first + int(window.argmin()), []
    for item in reversed(range(len(sizes))):
        if used[item, place]:
            chosen.append(item)
            place -= sizes[item]
    return chosen


def _outside_in(measures: DistrictMeasures, random: np.random.Generator) -> list[int]:
    """An order in which the districts that are left always hang together, by the longest borders."""
    level, count = measures.level, len(measures.totals)
    pairs = measures.labels[level.edges[level.is_cut(measures.labels)]]
    pairs = np.concatenate([pairs, pairs[:, ::-1]])
    order, contacts = [int(random.integers(count))], random.random(count)
    while len(order) < count:
        contacts += np.bincount(pairs[pairs[:, 0] == order[-1], 1], minlength=count)
        contacts[order[-1]] = -np.inf
        order.append(int(contacts.argmax()))
    return order[::-1]


def _moves(
    measures: DistrictMeasures, labels: np.ndarray, district: int, is_open: np.ndarray, context: Context
) -> list[tuple[int, int, float]]:
    """Units that can cross the district's border, with taker and cost. No two touch, so costs add up."""
    level, graph, weights = measures.level, measures.level.graph, measures.territory.objective
    sides = labels[level.edges]
    pairs = level.edges[((sides == district).sum(axis=1) == 1) & is_open[sides].all(axis=1)]
    pairs = np.concatenate([pairs, pairs[:, ::-1]])
    # Terms that no single move shows are served by short borders.
    tension = 0 if weights.cut_edges or weights.cut_length else max(weights.weights.values()) * 1e-6
    options = []
    for unit, taker in sorted({(unit, int(labels[other])) for unit, other in pairs.tolist()}):
        around = slice(graph.starts[unit], graph.starts[unit + 1])
        theirs, (county, home) = labels[graph.neighbours[around]], level.tags[unit, [COUNTY, HOME]]
        cut = (theirs == labels[unit]).astype(float) - (theirs == taker)
        cost = cut @ (
            (weights.cut_edges + tension) * graph.crossings[around]
            + weights.cut_length * graph.borders[around]
        )
        if (
            weights.county_splits
            and county not in level.tags[graph.neighbours[around][theirs == taker], COUNTY]
        ):
            cost += weights.county_splits
        moved = level.values[unit, PEOPLE] * (int(home == labels[unit]) - int(home == taker))
        options.append((unit, taker, cost + weights.change * moved / measures.territory.districts))
    costs = np.array([cost for _, _, cost in options])
    blocked, walk = level.tags[:, PINNED].astype(bool), walk_for(len(level))
    moves: list[tuple[int, int, float]] = []
    for place in np.argsort(costs + context.random.normal(0, costs.std() / 2 if options else 0, len(costs))):
        unit = options[place][0]
        if (
            len(moves) < _MOST_MOVES
            and not blocked[unit]
            and can_leave(graph, labels, unit, walk, _SEARCH_LIMIT)
        ):
            moves.append(options[place])
            blocked[unit] = blocked[graph.neighbours[graph.starts[unit] : graph.starts[unit + 1]]] = True
    return moves


def exchanged(measures: DistrictMeasures, context: Context) -> np.ndarray:
    """Labels that keep the one activity's limits, or that got as far as they could."""
    territory, level, labels = measures.territory, measures.level, measures.labels.copy()
    amounts, count = territory.units.amounts(next(iter(territory.activities))), len(measures.totals)
    mean = amounts.sum() / territory.districts
    reach = _REACH * mean * level.targets.sum() / len(level)
    # Whole people are added up exactly where the table allows, and anything else in small steps.
    step = 1.0 if 2 * reach < _MOST_SUMS and not (amounts % 1).any() else 2 * reach / _MOST_SUMS
    loads, margins = (
        level.values[:, FIRST_ACTIVITY] * mean / step,
        territory.margins(level)[:, 0] + ROUNDING / count,
    )
    lows, highs = (
        np.ceil((level.targets - margins) * mean / step),
        np.floor((level.targets + margins) * mean / step),
    )
    if step == 1:
        loads = loads.round()
    is_open = np.ones(count, bool)
    for district in _outside_in(measures, context.random)[:-1]:
        totals, others = np.bincount(labels, loads, count), is_open & (np.arange(count) != district)
        left = totals[is_open].sum()
        low = int(np.ceil(max(lows[district], left - highs[others].sum()) - totals[district]))
        high = int(np.floor(min(highs[district], left - lows[others].sum()) - totals[district]))
        for attempt in range(0 if low <= 0 <= high else _ATTEMPTS + 1):
            if (
                attempt == _ATTEMPTS
                or low > high
                or max(low, -high) > 3 * reach / step
                or not context.proceed()
            ):
                return labels
            if not (moves := _moves(measures, labels, district, is_open, context)):
                return labels
            units, takers, costs = map(np.array, zip(*moves, strict=True))
            sizes = (loads[units] * np.where(takers == district, 1, -1)).round().astype(np.int64)
            # A little for each move, so that of two equal trades the smaller wins.
            costs = costs / (abs(costs).max() or 1) + 1e-3
            if (chosen := cheapest_subset(sizes, costs, low, high, int(reach / step))) is not None:
                trial = labels.copy()
                trial[units[chosen]] = takers[chosen]
                if components(len(level), level.edges, trial).max() + 1 == count == len(np.unique(trial)):
                    labels = trial
                    break
        is_open[district] = False
    return labels
