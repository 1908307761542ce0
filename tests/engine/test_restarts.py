"""Restarts, the archive and migrants."""

from dataclasses import replace

from proterra_mpi.engine.island import Island, IslandState
from proterra_mpi.engine.schemes import Memetic
from tests.engine.bits import Bits, evolved, member, restarts, texts


class TwoValleys(Bits):
    """All 0 is best, but most starts lead to all 1, and no step leads from one valley to the other."""

    def construct(self, context):
        return (context.random.random(40) < (0.1 if context.random.random() < 0.03 else 0.9)).astype("uint8")

    def score(self, plan):
        ones = float(plan.sum())
        return (1 + min(ones, 45 - ones),)


def test_restarts_find_a_valley_that_one_population_misses():
    def found(scheme):
        return sum(evolved(scheme, 1500, stream).best.score < (6,) for stream in range(8))

    assert found(restarts(TwoValleys(), 6, 4, 10)) > found(Memetic(TwoValleys(), 6, patience=10**9))


def test_a_migrant_joins_the_archive_and_leaves_the_population_alone():
    island = evolved(restarts(Bits(), 3, 2, 5), 3)
    population = texts(island.members)
    for _ in range(2):
        island.receive(member("0" * 40))
    assert texts(island.members) == [*population, "0" * 40]
    assert (island.state.migrants_received, island.state.migrants_accepted) == (2, 1)
    assert island.best.score == (0,)


def test_migrants_are_crossed_with_the_best_but_cost_the_population_no_generation():
    crossed = []

    class Watched(Bits):
        def merge(self, better, other, context):
            crossed.append(True)
            return super().merge(better, other, context)

    host, hermit = evolved(restarts(Watched(), 6, 2, 5), 1), evolved(restarts(Bits(), 6, 2, 5), 41)
    for _ in range(40):
        host.receive(member("1" * 40))
        host.evolve(lambda: True)
    assert any(crossed)
    assert texts(host.members[:6]) == texts(hermit.members[:6])


def test_a_stored_island_goes_on_alike_from_every_stage():
    scheme = restarts(Bits(), 3, 2, 5)
    straight, island = evolved(scheme, 400), evolved(scheme, 1)
    for _ in range(399):
        members, island = island.members, Island(scheme, island.seed, replace(island.state), island.best)
        island.inherit(members)
        island.evolve(lambda: True)
        assert len(island.members) <= scheme.size
    assert straight.state.memory["restarts"] >= 3
    assert (texts(island.members), island.state) == (texts(straight.members), straight.state)


def test_an_island_that_lost_its_plans_while_polishing_starts_a_new_population():
    state = IslandState(0, generations=50, memory={"young": 1, "polishing": 3, "cohorts": 2})
    island = Island(restarts(Bits(), 3, 2, 5), 5, state)
    for _ in range(3):
        island.evolve(lambda: True)
    assert len(island.members) == state.memory["population"] == 3
