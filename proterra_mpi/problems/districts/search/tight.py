"""Balance that single moves cannot reach, because units are large beside the tolerance."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from proterra_mpi.engine.operators import Context
from proterra_mpi.partition.schedules import Span, geometric
from proterra_mpi.problems.districts.instance import Territory
from proterra_mpi.problems.districts.level import Level
from proterra_mpi.problems.districts.measures import measure
from proterra_mpi.problems.districts.rules import ROUNDING
from proterra_mpi.problems.districts.search.annealing import FINISH, Annealer
from proterra_mpi.problems.districts.search.completion import completions
from proterra_mpi.problems.districts.search.cover import cheapest_cover
from proterra_mpi.problems.districts.search.exchange import exchanged
from proterra_mpi.problems.districts.search.moves import sweep
from proterra_mpi.problems.districts.search.pool import pool_for, unpacked

_ENOUGH_TO_TRADE = 30
"""Units in a district. With fewer, a border has too few sums."""
_EXCHANGES = 3
_MOST_UNITS = 256
_MOST_DISTRICTS = 20
_COMPLETED = range(3, 6)
"""Numbers of districts. Of two, the pool has both anyway."""
_CAPACITY = 2**16
_PROPOSALS_FOR_A_UNIT = 50
_CYCLES = (10, 120)
_STRENGTH = (0.8, 3.0)
"""What a typical move changes in the objective, in temperatures."""
_LOOSENESS = (4.0, 1.5, 0.7, 0.4)
"""In each cycle, the average units by which a district strays from its target."""
_FOR_ROUNDNESS = 2.5
"""A factor on it. A large district's score hardly feels a move, and frays unless the search is colder."""
_COOLING = (1.0, 8.0)
"""By how much a cycle's strength grows."""
_MELTING = (1.0, 4.0)
"""How much looser still a cycle begins, so that the largest units move too."""
_HOT = 0.1
"""The share of cycles that all but ignore the objective: the only balanced plans may be ugly ones."""


def tightened(
    territory: Territory, level: Level, before: np.ndarray, after: np.ndarray, context: Context
) -> np.ndarray:
    """The labels `after` annealing, or better ones."""
    count, objective = len(level.targets), territory.objective
    measured = partial(measure, territory, level)
    if count < 2 or territory.tolerances.min(initial=np.inf) > count / len(level) or not context.proceed():
        return after
    best = measured(after)
    if len(territory.activities) == 1 and len(level) >= _ENOUGH_TO_TRADE * count:
        for _ in range(_EXCHANGES):
            if best.score[0]:
                best = min(best, measured(exchanged(best, context)), key=lambda plan: plan.score)
    # A cover adds up its districts' costs, so it cannot see a term that is a maximum.
    is_of_use = best.score[0] or not (objective.diameter or objective.balance)
    if is_of_use and len(level) <= _MOST_UNITS and count <= _MOST_DISTRICTS and context.proceed():
        found = _covered(Annealer(territory, level, before, context), best.labels)
        best = min([best, *map(measured, found)], key=lambda plan: plan.score)
    return best.labels


def _covered(annealer: Annealer, rival: np.ndarray) -> Iterator[np.ndarray]:
    """Roam among plans that are roughly balanced, and make plans of the balanced districts met on the way.

    All the districts of one plan are seldom balanced at once, but each of them often is.
    """
    territory, level, context, count = (
        annealer.territory,
        annealer.level,
        annealer.context,
        annealer.districts,
    )
    # Where it matters which district is which, each has a bit of its own, which a cover uses once.
    own_bits = np.eye(count, count * (territory.is_anchored or territory.is_uneven), dtype=bool)

    def holds(labels: np.ndarray) -> np.ndarray:
        return np.hstack([labels == np.arange(count)[:, None], own_bits])

    pool = pool_for(holds(rival), territory.margins(level) + ROUNDING / count, _CAPACITY)
    energy = annealer.energy(FINISH, 1)._replace(tension=0.0, strain=0.0, balance=0.0)
    if territory.objective.weights.keys() <= {"diameter", "balance"}:
        energy = energy._replace(cut_edges=1.0)
    held, proposals = energy._replace(tension=np.nan), _PROPOSALS_FOR_A_UNIT * len(level)
    rival_state = Annealer(territory, level, rival, context).state
    size = sweep(level.graph, rival_state, held, pool, len(level), context.rng) or 1.0
    if territory.objective.polsby_popper or territory.objective.inverse_polsby_popper:
        size /= _FOR_ROUNDNESS
    bound = pool.costs[:count].sum() if pool.size[0] == count else np.inf
    pool.now[:] = pool_for(holds(annealer.state.labels), pool.margins, 1).now
    random = context.random

    def drawn(span: Span) -> float:
        return geometric(span, random.random())

    for _ in range(round(drawn(_CYCLES))):
        if pool.size[0] == _CAPACITY or not context.proceed():
            break
        strength = drawn(_STRENGTH) / size * (1 if random.random() > _HOT else 0.1)
        strengths = np.geomspace(strength, strength * drawn(_COOLING), len(_LOOSENESS) + 1)
        for strength, looseness in zip(
            strengths, (_LOOSENESS[0] * drawn(_MELTING), *_LOOSENESS), strict=True
        ):
            now = energy._replace(strength=strength, penalty=0.5 / (looseness * annealer.grain) ** 2)
            sweep(level.graph, annealer.state, now, pool, proposals, context.rng)
    if pool.size[0] < count or not context.proceed():
        return
    if territory.objective.polsby_popper and count in _COMPLETED and not own_bits.size:
        yield from completions(level, pool)
    members, bits = pool.members[: pool.size[0]], len(level) + own_bits.shape[1]
    chosen = cheapest_cover(members, pool.costs[: len(members)], bits, count, bound, context.proceed)
    if chosen is not None:
        rows = unpacked(members[chosen], bits)
        labels = rows[:, len(level) :].argmax(axis=1) if own_bits.size else np.arange(count)
        yield labels[rows[:, : len(level)].argmax(axis=0)].astype(np.int32)
