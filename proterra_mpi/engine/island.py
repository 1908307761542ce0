"""One population and its count of work."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from proterra_mpi.engine.population import admit, best_and_varied, is_within, merit, ranked
from proterra_mpi.engine.problem import Member, Scheme, Work

_POLISH = 0.02
"""About what polishing takes off the last term of a plan's merit, as a share."""


@dataclass
class Tally:
    """All of an island's state but its plans."""

    stream: int
    """With the run's seed and `generations`, this is the random state."""
    generations_left: int | None = None
    generations: int = 0
    evaluations: int = 0
    migrants_sent: int = 0
    migrants_received: int = 0
    migrants_accepted: int = 0
    memory: dict[str, float] = field(default_factory=dict)


class Island:
    """Its state changes only between generations, so a snapshot is valid at any moment."""

    def __init__(self, scheme: Scheme, seed: int, tally: Tally, best: Member | None = None) -> None:
        self.scheme = scheme
        self.seed = seed
        self.tally = tally
        self.members: list[Member] = []
        self.best = best
        self._own = best
        """What the best would be with no migrants. It is not stored."""
        self._couple: tuple[Member, Member] | None = None

    def evolve(self, proceed: Callable[[], bool]) -> None:
        """Run one generation. One that is cut short may give a best plan, but is done again on resuming."""
        tally, cut_short = self.tally, False

        def ask() -> bool:
            nonlocal cut_short
            cut_short = cut_short or not proceed()
            return not cut_short

        random = np.random.default_rng([self.seed, tally.stream, tally.generations])
        work = Work(random, ask, tally.generations, dict(tally.memory), best=self.best, couple=self._couple)
        members = self.scheme.step(self.members, work)
        if not cut_short or self.best is None:
            if work.child and any(member is work.child for member in members):
                self._note_own(work.child)
            self._note([*members, work.child] if work.child else members)
        if cut_short:
            return
        self.members, tally.memory, self._couple = members, work.memory, work.couple
        tally.generations += 1
        tally.evaluations += work.evaluations
        if tally.generations_left is not None:
            tally.generations_left -= 1

    def welcome(self, migrant: Member) -> None:
        """A migrant with a lower score is what the run reports, so it becomes this island's best too."""
        self.tally.migrants_received += 1
        if self.best and self.best.score != migrant.score:
            self._couple = (self.best, migrant) if self.best.score < migrant.score else (migrant, self.best)
        if self.best is None or migrant.score < self.best.score:
            self.best = migrant
        if own_way := getattr(self.scheme, "admit", None):
            members = own_way(self.members, migrant, self.tally.memory)
        else:
            members = admit(self.members, migrant, self.scheme.size, self.scheme.problem)
        if members:
            self.members = members
            self.tally.migrants_accepted += 1

    def inherit(self, members: list[Member]) -> None:
        """Take in a stored population, keeping the best and most varied if there are too many."""
        self.members = best_and_varied(self.members + members, self.scheme.size, self.scheme.problem)
        self._note(members)

    def _note(self, members: list[Member]) -> None:
        for member in ranked(members, self.scheme.problem):
            if self._improves(member, self.best):
                self._own = member if self._own is self.best else self._own
                self.best = member

    def _note_own(self, child: Member) -> None:
        """A migrant's polish must not bar a plan with a lower score that this island would have reported."""
        best = self.best
        if best and self._own is not best and self._improves(child, self._own):
            self._own = child
            if child.score < best.score and is_within(_POLISH, child, best, self.scheme.problem):
                self.best = child

    def _improves(self, member: Member, best: Member | None) -> bool:
        """A new best needs a lower score, and no worse a merit."""
        problem = self.scheme.problem
        return best is None or (member.score < best.score and merit(member, problem) <= merit(best, problem))
