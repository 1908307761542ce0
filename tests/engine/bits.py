"""A toy problem: make every bit 0."""

import numpy as np

from proterra_mpi.engine.island import Island, IslandState
from proterra_mpi.engine.operators import Member, Operators
from proterra_mpi.engine.restarts import Restarts


class Bits(Operators):
    def construct(self, context):
        context.proceed()
        return context.random.integers(0, 2, 40, np.uint8)

    def recombine(self, better, other, context):
        context.proceed()
        return np.where(context.random.random(40) < 0.5, better, other)

    def mutate(self, plan, context):
        context.proceed()
        return plan ^ (context.random.random(40) < 0.03)

    def score(self, plan):
        return (float(plan.sum()),)


def member(text):
    plan = np.array(list(text), np.uint8)
    return Member(plan, Bits().score(plan))


def texts(members):
    return ["".join(map(str, each.plan)) for each in members]


def evolved(scheme, generations, stream=0):
    island = Island(scheme, 5, IslandState(stream))
    for _ in range(generations):
        island.evolve(lambda: True)
    return island


def restarts(operators, population, archive, polishing):
    tuning = {
        "patience": 20,
        "real_gain": 0.003,
        "hopeless": 0.06,
        "intensification": 0.5,
        "intensification_ramp": 30,
    }
    variation = {"recombination": 0.5, "spacing": 0.0, "archive_spacing": 0.05}
    return Restarts(
        operators, population + archive, archive=archive, polishing=polishing, **tuning | variation
    )
