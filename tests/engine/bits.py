"""A toy problem: make every bit 0."""

import numpy as np

from proterra_mpi.engine.island import Island, Tally
from proterra_mpi.engine.problem import Member


class Bits:
    def random(self, work):
        return work.random.integers(0, 2, 40, np.uint8)

    def recombine(self, better, other, work):
        return np.where(work.random.random(40) < 0.5, better, other)

    def mutate(self, plan, work):
        return plan ^ (work.random.random(40) < 0.03)

    def improve(self, plan, work):
        work.proceed()
        return plan

    def score(self, plan):
        return (float(plan.sum()),)

    def distance(self, one, other):
        return float((one != other).mean())


def member(text):
    plan = np.array(list(text), np.uint8)
    return Member(plan, Bits().score(plan))


def texts(members):
    return ["".join(map(str, each.plan)) for each in members]


def evolved(scheme, generations, stream=0):
    island = Island(scheme, 5, Tally(stream))
    for _ in range(generations):
        island.evolve(lambda: True)
    return island
