"""Rank 0's second job: the global best, the history, and the decision to stop."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from proterra_mpi.cluster.checkpointer import HURRIED_PATIENCE, Checkpointer
from proterra_mpi.cluster.post import Letter, Post, Subject
from proterra_mpi.engine.island import Tally
from proterra_mpi.engine.problem import Problem
from proterra_mpi.engine.record import Milestone, Record
from proterra_mpi.store.packing import unpack

GRACE = 15.0
"""Seconds that the end of a run waits for a silent island, once the time is up or a stop is called."""
_TRACE_GROWTH = 1.15
ISLANDS_SHOWN_A_SECOND = 200


@dataclass
class Coordinator:
    post: Post
    record: Record
    problem: Problem
    checkpointer: Checkpointer
    show: Callable[["Coordinator"], None]
    """Called about twice a second, and less often with hundreds of islands."""
    news: dict[int, dict[str, Any]] = field(default_factory=dict)
    """The latest from each island."""
    _finished: dict[int, str] = field(default_factory=dict)
    _traced: dict[int, Milestone] = field(default_factory=dict)
    _stop: str | None = None
    _give_up_at: float = float("inf")
    _shown_at: float = 0.0

    def take(self, letter: Letter) -> None:
        """Note an island's news, which also comes with each snapshot."""
        facts, rank, record = letter.facts, letter.sender, self.record
        if facts["serial"] > self.news.get(rank, {"serial": -1})["serial"]:
            self.news[rank] = facts
            record.tallies[rank] = Tally(**facts["tally"])
        if facts["score"]:
            milestone = Milestone(
                facts["found_at"], rank, facts["tally"]["generations"], tuple(facts["score"])
            )
            self._trace(milestone)
            if letter.subject == Subject.NEWS and letter.plans:
                self._consider(milestone, letter)
        if facts["stop"] in ("signal", "bound"):
            self.call_stop(facts["stop"])
        if facts["finished"] and letter.subject == Subject.NEWS:
            self._finished[rank] = facts["stop"]
            if rank == 0:
                record.seconds = max(record.seconds, facts["seconds"])
        if letter.subject == Subject.SNAPSHOT:
            self.checkpointer.take(letter)

    def _consider(self, milestone: Milestone, letter: Letter) -> None:
        record = self.record
        if letter.plans and (record.best is None or milestone.score < record.best.score):
            record.best = unpack(letter.plans)[0]
            since = record.history[-1].seconds if record.history else 0.0
            record.history.append(milestone._replace(seconds=max(since, milestone.seconds)))

    def _trace(self, milestone: Milestone) -> None:
        last = self._traced.get(milestone.island)
        if last is None or milestone.seconds > _TRACE_GROWTH * last.seconds:
            self._traced[milestone.island] = milestone
            self.record.traces.append(milestone)

    def call_stop(self, reason: str) -> None:
        if self._stop:
            return
        self._stop = reason
        self._give_up_at = min(self._give_up_at, time.monotonic() + GRACE)
        for rank in range(self.post.world.size):
            self.post.send(rank, Subject.STOP, {"reason": reason})
        if reason == "signal":
            # Without waiting for the islands to wind down: Open MPI's kill follows in one second.
            self.checkpointer.begin(HURRIED_PATIENCE)

    def advance(self, seconds: float) -> None:
        limit, now = self.record.time_limit, time.monotonic()
        # Waiting for the last islands to answer is not searching, and takes nothing from the budget.
        only_waiting = 0 in self._finished and self._give_up_at < float("inf")
        if self.record.stopped_by is None and not only_waiting:
            self.record.seconds = seconds
        if limit is not None and seconds >= limit:
            self._give_up_at = min(self._give_up_at, now + GRACE)
        self.checkpointer.advance()
        if now - self._shown_at >= max(0.5, self.post.world.size / ISLANDS_SHOWN_A_SECOND):
            self._shown_at = now
            self.show(self)

    @property
    def silent(self) -> list[int]:
        """The islands that have not said that they are done."""
        return [rank for rank in range(self.post.world.size) if rank not in self._finished]

    @property
    def search_is_over(self) -> bool:
        return len(self._finished) == self.post.world.size or time.monotonic() > self._give_up_at

    def conclude(self) -> None:
        reasons = {self._stop, *self._finished.values()}
        self.record.stopped_by = next(
            why for why in ("bound", "signal", "time", "generations") if why in reasons
        )
