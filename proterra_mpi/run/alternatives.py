"""Good plans that really differ, picked from the populations of all islands."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from string import ascii_uppercase
from typing import NamedTuple

from proterra_mpi.engine.operators import Member, Plan
from proterra_mpi.problems.base import Model
from proterra_mpi.report.evaluation import Evaluation
from proterra_mpi.store.packing import Packed, unpack

LEAST_DISTANCE = 0.2


class Alternative(NamedTuple):
    letter: str
    plan: Plan
    evaluation: Evaluation
    distances: tuple[float, ...]
    """To each of the alternatives before it."""


class _Candidates:
    """Remembers what is known of each candidate, so that no distance is measured twice."""

    def __init__(self, model: Model, first: Alternative) -> None:
        self.model = model
        self.chosen = [first]
        self._refused: set[tuple[int, int]] = set()
        self._distances: dict[tuple[int, int], list[float]] = defaultdict(list)

    def best_of(self, populations: Iterable[Packed]) -> Alternative | None:
        """The best feasible plan that is far from all that are chosen. One plan is unpacked at a time."""
        best, best_score = None, None
        for island, packed in enumerate(populations):
            for score, place in sorted((score, place) for place, score in enumerate(packed.scores)):
                if best_score is not None and score >= best_score:
                    break
                if (island, place) not in self._refused:
                    [member] = unpack(packed._replace(scores=[score], chunks=[packed.chunks[place]]))
                    if found := self._admit(member, self._distances[island, place]):
                        best, best_score = found, score
                    else:
                        self._refused.add((island, place))
        return best

    def _admit(self, member: Member, distances: list[float]) -> Alternative | None:
        for other in self.chosen[len(distances) :]:
            distances.append(self.model.distance(other.plan, member.plan))
            if distances[-1] < LEAST_DISTANCE:
                return None
        plan = self.model.numbered(member.plan)
        evaluation = self.model.evaluate(plan)
        letter = ascii_uppercase[len(self.chosen)]
        return Alternative(letter, plan, evaluation, tuple(distances)) if evaluation.feasible else None


def pick(
    model: Model, best: Plan, evaluation: Evaluation, populations: Callable[[], Iterable[Packed]], wanted: int
) -> list[Alternative]:
    """The run's best plan, then each time the best that is far from all before it. All are feasible."""
    if not evaluation.feasible:
        return []
    sieve = _Candidates(model, Alternative("A", best, evaluation, ()))
    while len(sieve.chosen) < wanted and (found := sieve.best_of(populations())):
        sieve.chosen.append(found)
    return sieve.chosen


def in_words(found: int, wanted: int) -> str:
    apart = f"differ from each other by at least {LEAST_DISTANCE:.0%}"
    if found == wanted:
        return f"There are {found} alternatives, A to {ascii_uppercase[found - 1]}, that {apart}."
    if not found:
        return f"None of the {wanted} alternatives could be given, since even the best plan breaks a rule."
    return (
        f"Only {found} of the {wanted} alternatives that were asked for could be found: they must be "
        f"feasible and {apart}. Search longer, or on more islands."
    )
