"""Rank 0 among any number of pretended islands, with no MPI."""

from dataclasses import asdict
from types import SimpleNamespace

from proterra_mpi.cluster.post import Letter, Subject


class Crowd:
    """Stands in for rank 0's post, and keeps what it sends."""

    def __init__(self, size):
        self.world = SimpleNamespace(rank=0, size=size)
        self.sent = []

    def send(self, rank, subject, facts, plans=None):
        self.sent.append((rank, subject, facts))

    def requests(self):
        """The snapshots asked for since the last call, as (rank, facts)."""
        sent, self.sent = self.sent, []
        return [(rank, facts) for rank, subject, facts in sent if subject == Subject.SNAPSHOT_WANTED]


def snapshot(rank, request, tally, population):
    return Letter(rank, Subject.SNAPSHOT, request | {"tally": asdict(tally)}, population)
