"""Cohorts, elders and migrants."""

from dataclasses import replace

from proterra_mpi.engine.cohorts import Cohorts
from proterra_mpi.engine.island import Island, Tally
from proterra_mpi.engine.schemes import Memetic
from tests.engine.bits import Bits, evolved, member, texts


class TwoValleys(Bits):
    """All 0 is best, but most starts lead to all 1, and no step leads from one valley to the other."""

    def random(self, work):
        return (work.random.random(40) < (0.1 if work.random.random() < 0.03 else 0.9)).astype("uint8")

    def score(self, plan):
        ones = float(plan.sum())
        return (1 + min(ones, 45 - ones),)


def test_cohorts_find_a_valley_that_one_population_misses():
    def found(scheme):
        return sum(evolved(scheme, 1500, stream).best.score < (6,) for stream in range(8))

    assert found(Cohorts(TwoValleys(), 6, 4, 10)) > found(Memetic(TwoValleys(), 6, patience=10**9))


def test_a_migrant_joins_the_elders_and_leaves_the_cohort_alone():
    island = evolved(Cohorts(Bits(), 3, 2, 5), 3)
    cohort = texts(island.members)
    for _ in range(2):
        island.welcome(member("0" * 40))
    assert texts(island.members) == [*cohort, "0" * 40]
    assert (island.tally.migrants_received, island.tally.migrants_accepted) == (2, 1)
    assert island.best.score == (0,)


def test_migrants_are_crossed_with_the_best_but_cost_the_cohort_no_generation():
    crossed = []

    class Watched(Bits):
        def recombine(self, better, other, work):
            crossed.append(work.crossing)
            return super().recombine(better, other, work)

    host, hermit = evolved(Cohorts(Watched(), 6, 2, 5), 1), evolved(Cohorts(Bits(), 6, 2, 5), 41)
    for _ in range(40):
        host.welcome(member("1" * 40))
        host.evolve(lambda: True)
    assert any(crossed)
    assert texts(host.members[:6]) == texts(hermit.members[:6])


def test_a_stored_island_goes_on_alike_from_every_stage():
    scheme = Cohorts(Bits(), 3, 2, 5)
    straight, island = evolved(scheme, 400), evolved(scheme, 1)
    for _ in range(399):
        members, island = island.members, Island(scheme, island.seed, replace(island.tally), island.best)
        island.inherit(members)
        island.evolve(lambda: True)
        assert len(island.members) <= scheme.size
    assert straight.tally.memory["cohorts"] >= 3
    assert (texts(island.members), island.tally) == (texts(straight.members), straight.tally)


def test_an_island_that_lost_its_plans_while_polishing_starts_a_new_cohort():
    tally = Tally(0, generations=50, memory={"young": 1, "polishing": 3, "cohorts": 2})
    island = Island(Cohorts(Bits(), 3, 2, 5), 5, tally)
    for _ in range(3):
        island.evolve(lambda: True)
    assert len(island.members) == tally.memory["young"] == 3
