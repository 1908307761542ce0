"""What is known of a whole run. Rank 0 keeps it, checkpoints hold it, and results are made from it."""

from dataclasses import dataclass, field
from typing import NamedTuple

from proterra_mpi.config.settings import Settings
from proterra_mpi.engine.instance import Instance
from proterra_mpi.engine.island import Tally
from proterra_mpi.engine.problem import Member, Score


class Milestone(NamedTuple):
    seconds: float
    island: int
    generation: int
    score: Score


@dataclass
class Record:
    instance: Instance
    settings: Settings
    seed: int
    time_limit: float | None
    """Seconds of search in all, over every resumption."""
    score_names: tuple[str, ...] = ()
    seconds: float = 0.0
    stopped_by: str | None = None
    """`time`, `generations`, `bound` or `signal`; None while the search goes on."""
    best: Member | None = None
    history: list[Milestone] = field(default_factory=list)
    """Each new global best."""
    traces: list[Milestone] = field(default_factory=list)
    """Each island's own best, at growing intervals."""
    tallies: list[Tally] = field(default_factory=list)
    """One for each rank."""
    retired: Tally = field(default_factory=lambda: Tally(stream=-1))
    """The work of islands that a resumption with fewer ranks closed, and the last stream given out."""

    def total(self, counter: str) -> int:
        return sum(getattr(tally, counter) for tally in (*self.tallies, self.retired))

    def seat(self, ranks: int, generations: int | None) -> None:
        """Have one tally for each rank. New islands get unused streams and `generations` to do."""
        for tally in self.tallies[ranks:]:
            for counter in COUNTERS:
                setattr(self.retired, counter, getattr(self.retired, counter) + getattr(tally, counter))
        del self.tallies[ranks:]
        while len(self.tallies) < ranks:
            self.retired.stream += 1
            self.tallies.append(Tally(self.retired.stream, generations))


COUNTERS = ("generations", "evaluations", "migrants_sent", "migrants_received", "migrants_accepted")
