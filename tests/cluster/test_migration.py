import time

import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path

from proterra_mpi.cluster.allowance import Allowance
from proterra_mpi.cluster.migration import destinations
from proterra_mpi.cluster.post import decode, encode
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
def test_a_letter_survives_the_wire(plans):
    facts = {"text": "two\nlines", "score": [float("inf"), 0.1]}
    assert decode(bytearray(encode(facts, plans))) == (facts, plans)


def test_a_costly_chore_is_done_seldom_enough_to_keep_to_its_share(monkeypatch):
    now = spent = 0.0
    monkeypatch.setattr(time, "monotonic", lambda: now)
    monkeypatch.setattr(time, "thread_time", lambda: spent)
    allowance = Allowance(0.01)
    while (now := now + 0.1) < 1000:
        if allowance.in_credit:
            with allowance.spending():
                spent += 0.05
    assert spent == pytest.approx(10, rel=0.02)
