"""One population and its count of work."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from proterra_mpi.engine.population import admit, best_and_varied, ranked
from proterra_mpi.engine.problem import Member, Scheme, Work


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

    def __init__(self, scheme: Scheme, seed: int, tally: Tally) -> None:
        self.scheme = scheme
        self.seed = seed
        self.tally = tally
        self.members: list[Member] = []
        self.best: Member | None = None

    def evolve(self, proceed: Callable[[], bool]) -> None:
        """Run one generation. One that is cut short may give a best plan, but is done again on resuming."""
        tally, cut_short = self.tally, False

        def ask() -> bool:
            nonlocal cut_short
            cut_short = cut_short or not proceed()
            return not cut_short

        random = np.random.default_rng([self.seed, tally.stream, tally.generations])
        work = Work(random, ask, tally.generations, dict(tally.memory))
        members = self.scheme.step(self.members, work)
        if not cut_short or self.best is None:
            self._note(members)
        if cut_short:
            return
        self.members, tally.memory = members, work.memory
        tally.generations += 1
        tally.evaluations += work.evaluations
        if tally.generations_left is not None:
            tally.generations_left -= 1

    def welcome(self, migrant: Member) -> None:
        self.tally.migrants_received += 1
        scheme = self.scheme
        if members := admit(
            self.members, migrant, scheme.size, scheme.problem, getattr(scheme, "spacing", 0.0)
        ):
            self.members = members
            self.tally.migrants_accepted += 1
            self._note([migrant])

    def inherit(self, members: list[Member]) -> None:
        """Take in a stored population, keeping the best and most varied if there are too many."""
        self.members = best_and_varied(self.members + members, self.scheme.size, self.scheme.problem)
        self._note(members)

    def _note(self, members: list[Member]) -> None:
        """Only the leader by merit can become the best, and only with a lower score."""
        for member in ranked(members, self.scheme.problem)[:1]:
            if self.best is None or member.score < self.best.score:
                self.best = member
