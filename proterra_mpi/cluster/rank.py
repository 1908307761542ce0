"""One rank's life during the search: evolve, and between slices of work, see to the post."""

import time
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from proterra_mpi.cluster.allowance import Allowance
from proterra_mpi.cluster.coordinator import Coordinator
from proterra_mpi.cluster.migration import Migration
from proterra_mpi.cluster.post import Letter, Post, Subject
from proterra_mpi.cluster.signals import signalled
from proterra_mpi.engine.island import Island
from proterra_mpi.engine.population import diversity
from proterra_mpi.engine.problem import Score
from proterra_mpi.engine.record import Record
from proterra_mpi.store.packing import pack

_LOOK_EVERY = 0.03
_DIVERSITY_SHARE = 0.002
_REPORTING_SHARE = 0.003
ROUTINE_NEWS_RATE = 50
"""Routine letters that rank 0 gets in a second, at most, however many ranks there are."""
NEWS_RATE = 100
"""The same when every island keeps finding better plans."""


class Rank:
    """`coordinator` is None on every rank but 0."""

    def __init__(self, island: Island, post: Post, record: Record, coordinator: Coordinator | None) -> None:
        self._island = island
        self._post = post
        self._coordinator = coordinator
        self._migration = Migration(island, post, record.settings.islands)
        self._time_limit = record.time_limit
        self._zero = time.monotonic() - record.seconds
        self._start = (record.seconds, island.tally.evaluations)
        self._news_every = max(1.0, post.world.size / ROUTINE_NEWS_RATE)
        self._news_gap = post.world.size / NEWS_RATE
        # The first letters are spread out, so that the islands do not all write at the same moments.
        self._news_sent_at = time.monotonic() + post.world.rank / NEWS_RATE - self._news_gap
        self._look_due = self._diversity_due = 0.0
        self._reporting = Allowance(_REPORTING_SHARE)
        self._measuring = Allowance(_DIVERSITY_SHARE)
        self._found_at = record.seconds
        self._diversity = 0.0
        self._serial = 0
        self._unreported = False
        self._best_known: Score | None = record.best.score if record.best else None
        self._stop: str | None = None
        self._finished = self._closed = False

    def search(self) -> None:
        """Return when this island is done; on rank 0, when all are and the last checkpoint is written."""
        island = self._island
        self._note_best()
        while self._proceed() or (island.best is None and self._best_known is None):
            if island.tally.generations_left == 0:
                self._stop = self._stop or "generations"
                break
            island.evolve(self._proceed)
            self._note_best()
            self._migration.settle()
            self._note_best(own=False)
            self._measure_diversity()
        self._finished = True
        self._send_news()
        if coordinator := self._coordinator:
            self._wait(lambda: coordinator.search_is_over and not coordinator.checkpointer.busy)
            coordinator.conclude()
            coordinator.checkpointer.begin()
            self._wait(lambda: not coordinator.checkpointer.busy)

    def close(self, patience: float) -> bool:
        """End the post together with every other rank. False on rank 0 if one never answered."""
        if self._coordinator:
            for rank in range(1, self._post.world.size):
                self._post.send(rank, Subject.CLOSE, {})
            return self._post.drain(patience)
        self._wait(lambda: self._closed)
        return self._post.drain(float("inf"))

    def _seconds(self) -> float:
        return time.monotonic() - self._zero

    def _wait(self, done: Callable[[], bool]) -> None:
        def served_and_done() -> bool:
            self._serve()
            return done()

        self._post.world.wait(served_and_done)

    def _proceed(self) -> bool:
        if time.monotonic() >= self._look_due:
            self._serve()
            self._look_due = time.monotonic() + _LOOK_EVERY
        if self._stop is None and self._time_limit is not None and self._seconds() >= self._time_limit:
            self._stop = "time"
        return self._stop is None

    def _serve(self) -> None:
        if signalled() and self._stop != "signal":
            self._stop = "signal"
            self._send_news()
        if not self._finished:
            self._migration.emigrate()
            gap = self._news_gap if self._unreported and self._reporting.in_credit else self._news_every
            if time.monotonic() >= self._news_sent_at + gap and not self._post.in_flight(0, Subject.NEWS):
                self._send_news()
        for letter in self._post.collect():
            self._read(letter)
        if self._coordinator:
            self._coordinator.advance(self._seconds())

    def _read(self, letter: Letter) -> None:
        if letter.subject == Subject.MIGRANT and letter.plans:
            self._migration.arrive(letter.plans)
        elif letter.subject == Subject.SNAPSHOT_WANTED:
            if self._unreported:
                self._send_news()
            self._post.send(0, Subject.SNAPSHOT, self._facts() | letter.facts, pack(self._island.members))
        elif letter.subject == Subject.STOP:
            self._stop = self._stop or letter.facts["reason"]
        elif letter.subject == Subject.CLOSE:
            self._closed = True
        elif self._coordinator:
            self._coordinator.take(letter)

    def _note_best(self, own: bool = True) -> None:
        """Only a plan that beats all this island has seen, migrants too, is worth rank 0's time."""
        best = self._island.best
        if best and (self._best_known is None or best.score < self._best_known):
            self._best_known, self._found_at = best.score, self._seconds()
            self._unreported = self._unreported or own
        if self._best_known and self._island.scheme.problem.is_optimal(self._best_known):
            self._stop = self._stop or "bound"

    def _measure_diversity(self) -> None:
        if time.monotonic() >= self._diversity_due and self._measuring.in_credit:
            with self._measuring.spending():
                self._diversity = diversity(self._island.members, self._island.scheme.problem)
            self._diversity_due = time.monotonic() + self._news_every

    def _send_news(self) -> None:
        best = self._island.best
        # The last letter repeats the plan, because it could overtake the one that carried it.
        attach = best is not None and (self._unreported or self._finished)
        with self._reporting.spending():
            self._post.send(0, Subject.NEWS, self._facts(), pack([best]) if best and attach else None)
        self._unreported = False
        self._news_sent_at = time.monotonic()

    def _facts(self) -> dict[str, Any]:
        island, seconds = self._island, self._seconds()
        self._serial += 1
        return {
            "serial": self._serial,
            "seconds": seconds,
            "tally": asdict(island.tally),
            "score": island.best.score if island.best else None,
            "found_at": self._found_at,
            "rate": (island.tally.evaluations - self._start[1]) / max(seconds - self._start[0], 1e-3),
            "diversity": self._diversity,
            "stop": self._stop,
            "finished": self._finished,
        }
