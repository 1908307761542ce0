"""A small record, and checkpoints of it."""

import numpy as np

from proterra_mpi.config.settings import Settings
from proterra_mpi.engine.instance import Instance
from proterra_mpi.engine.operators import Member
from proterra_mpi.engine.record import Milestone, Record
from proterra_mpi.store.checkpoint import CheckpointWriter
from proterra_mpi.store.packing import pack


def population(seed, count=3, side=20):
    random = np.random.default_rng(seed)
    return [
        Member(random.integers(0, 9, (side, side), np.uint8), (0.0, seed + place / 8))
        for place in range(count)
    ]


def a_record(folder, islands=2):
    arrays = {"grid": np.arange(2000).reshape(40, 50), "ids": np.array([b"a", b"bc"]), "none": np.zeros(0)}
    instance = Instance("land", "São João", arrays, {"lots": 3}, {"time": 5}, ("a note",))
    record = Record(instance, Settings(out=folder, method="paper"), 7, 60.0, ("excess", "sigma"), 1.5)
    record.best = population(0)[0]
    record.history = [Milestone(0.5, 1, 4, record.best.score)]
    record.resize(islands, None)
    return record


def write(record, last_good=None, side=20):
    writer = CheckpointWriter(record.settings.out, record, last_good)
    try:
        for rank, state in enumerate(record.islands):
            writer.add_island(rank, state, pack(population(rank, side=side)))
        return writer.commit()
    except OSError:
        writer.discard()
        raise
