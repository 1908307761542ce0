"""Selection and replacement in a list of members."""

from itertools import pairwise

import numpy as np

from proterra_mpi.engine.problem import Member, Problem, Score


def merit(member: Member, problem: Problem | None) -> Score:
    """What selection goes by: the score, unless the problem has a `merit` of its own."""
    return getattr(problem, "merit", tuple)(member.score)


def is_within(share: float, member: Member, leader: Member, problem: Problem) -> bool:
    """Whether the member beats the leader, once the last term of the leader's merit is raised by `share`."""
    *rules, last = merit(leader, problem)
    return merit(member, problem) < (*rules, last + share * abs(last))


def ranked(members: list[Member], problem: Problem | None = None) -> list[Member]:
    return sorted(members, key=lambda member: merit(member, problem))


def parents(
    members: list[Member], entrants: int, random: np.random.Generator, problem: Problem | None = None
) -> tuple[Member, Member]:
    """The winners of two tournaments, the better first. They are distinct unless there is only one member."""
    pool = ranked(members, problem)
    winners = []
    for _ in range(2):
        place = random.permutation(len(pool))[:entrants].min()
        winners.append(pool.pop(place) if len(pool) > 1 else pool[0])
    better, other = ranked(winners, problem)
    return better, other


def admit(
    members: list[Member], newcomer: Member, size: int, problem: Problem, spacing: float = 0.0
) -> list[Member] | None:
    """Put the newcomer in a free place, or else in that of the most similar member that is no better.

    None if it is refused. Crowding out its own kin keeps one good plan from taking every place.
    A member within `spacing` of the newcomer is such close kin that only the better of the two may stay.
    """
    bar = merit(newcomer, problem)
    rivals = [place for place, member in enumerate(members) if merit(member, problem) >= bar]
    twins = (member for member in members if member.score == newcomer.score)
    if any(np.array_equal(twin.plan, newcomer.plan) for twin in twins):
        return None
    if spacing:
        kin = {
            place
            for place, member in enumerate(members)
            if problem.distance(member.plan, newcomer.plan) < spacing
        }
        if kin - set(rivals):
            return None
        if kin:
            return [*(member for place, member in enumerate(members) if place not in kin), newcomer]
    if len(members) < size:
        return [*members, newcomer]
    if not rivals:
        return None
    nearest = min(rivals, key=lambda place: problem.distance(members[place].plan, newcomer.plan))
    return [*members[:nearest], newcomer, *members[nearest + 1 :]]


def diversity(members: list[Member], problem: Problem) -> float:
    """The mean distance between a few pairs of members."""
    distances = [problem.distance(one.plan, other.plan) for one, other in pairwise(members[:5])]
    return float(np.mean(distances)) if distances else 0.0


def best_and_varied(members: list[Member], size: int, problem: Problem) -> list[Member]:
    """Cut down to `size`: the best for half of the places, then each time the farthest from those kept."""
    if len(members) <= size:
        return members
    pool = ranked(members, problem)
    kept: list[Member] = []
    gaps = [np.inf] * len(pool)
    while len(kept) < size:
        fresh = next((place for place, gap in enumerate(gaps) if gap > 0), 0)
        place = fresh if 2 * len(kept) < size else int(np.argmax(gaps))
        kept.append(pool.pop(place))
        del gaps[place]
        gaps = [
            min(gap, problem.distance(kept[-1].plan, rest.plan)) for gap, rest in zip(gaps, pool, strict=True)
        ]
    return kept
