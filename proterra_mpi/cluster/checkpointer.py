"""Rank 0 gathers the islands' snapshots into a checkpoint, a few at a time, while everyone searches on."""

import time
from collections import deque
from collections.abc import Callable
from pathlib import Path

from proterra_mpi.cluster.post import Letter, Post, Subject
from proterra_mpi.engine.island import Tally
from proterra_mpi.engine.record import Record
from proterra_mpi.store.checkpoint import CheckpointWriter

WINDOW = 32
"""Snapshots asked for at once. It bounds rank 0's memory."""
PATIENCE = 5.0
"""Seconds after which a silent island is stored as it was in the last checkpoint."""


class Checkpointer:
    def __init__(
        self, post: Post, record: Record, last_good: Path | None, warn: Callable[[str], None]
    ) -> None:
        self.last_good = last_good
        self.written_at: float | None = time.time() if last_good else None
        self._post = post
        self._record = record
        self._warn = warn
        self._round = 0
        self._writer: CheckpointWriter | None = None
        self._to_ask: deque[int] = deque()
        self._asked: dict[int, float] = {}
        self._due = time.monotonic() + record.settings.checkpoint_every

    @property
    def busy(self) -> bool:
        return self._writer is not None

    def begin(self) -> None:
        """Start a checkpoint now, in place of any that is under way."""
        if self._writer:
            self._writer.discard()
        self._round += 1
        self._to_ask, self._asked = deque(range(self._post.world.size)), {}
        self._due = time.monotonic() + self._record.settings.checkpoint_every
        if self._record.settings.out:
            try:
                self._writer = CheckpointWriter(self._record.settings.out, self._record, self.last_good)
            except OSError as error:
                self._fail(error)

    def take(self, letter: Letter) -> None:
        if self._writer and letter.plans and letter.facts["round"] == self._round:
            self._asked.pop(letter.sender, None)
            try:
                self._writer.add_island(letter.sender, Tally(**letter.facts["tally"]), letter.plans)
            except OSError as error:
                self._fail(error)

    def advance(self) -> None:
        now = time.monotonic()
        if not self._writer and now >= self._due:
            self.begin()
        if not self._writer:
            return
        self._asked = {rank: when for rank, when in self._asked.items() if now - when < PATIENCE}
        while self._to_ask and len(self._asked) < WINDOW:
            rank = self._to_ask.popleft()
            self._post.send(rank, Subject.SNAPSHOT_WANTED, {"round": self._round})
            self._asked[rank] = now
        if not self._asked:
            try:
                self.last_good = self._writer.commit()
                self._writer, self.written_at = None, time.time()
            except OSError as error:
                self._fail(error)

    def _fail(self, error: OSError) -> None:
        if self._writer:
            self._writer.discard()
        self._writer = None
        self._warn(f"The checkpoint could not be written ({error.strerror or error}). The last one is kept.")
