import time

import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path

from proterra_mpi.cluster.migration import destinations
from proterra_mpi.cluster.throttle import Throttle
from proterra_mpi.cluster.transport import decode, encode
from proterra_mpi.store.packing import pack
from tests.store.records import population


@pytest.mark.parametrize("size", [1, 2, 3, 8, 13, 64])
def test_a_plan_reaches_every_island_in_log_hops(size):
    links = np.zeros((size, size))
    for rank in range(size):
        peers = destinations(rank, size, "log")
        assert rank not in peers and len(set(peers)) == len(peers) == np.ceil(np.log2(size))
        links[rank, peers] = 1
    assert shortest_path(links).max() <= np.ceil(np.log2(size))


def test_a_ring_and_no_migration():
    assert [destinations(rank, 3, "ring") for rank in range(3)] == [[1], [2], [0]]
    assert destinations(0, 1, "ring") == destinations(0, 5, "none") == []


@pytest.mark.parametrize("plans", [None, pack([]), pack(population(1))], ids=["none", "empty", "three"])
def test_a_message_survives_the_wire(plans):
    header = {"text": "two\nlines", "score": [float("inf"), 0.1]}
    assert decode(bytearray(encode(header, plans))) == (header, plans)


def test_a_costly_task_is_done_seldom_enough_to_keep_to_its_share(monkeypatch):
    now = spent = 0.0
    monkeypatch.setattr(time, "monotonic", lambda: now)
    monkeypatch.setattr(time, "thread_time", lambda: spent)
    throttle = Throttle(0.01)
    while (now := now + 0.1) < 1000:
        if throttle.is_open:
            with throttle.charged():
                spent += 0.05
    assert spent == pytest.approx(10, rel=0.02)
