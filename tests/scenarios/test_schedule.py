"""Whole jobs on a clock of the test's own."""

from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from proterra_mpi.run.scenarios.schedule import Schedule
from proterra_mpi.store.jobs import Scenario

NEVER = 1e12


def play(needs, ranks, limit, overhead=0.0):
    """`needs` are the core seconds of search after which each scenario is at its bound."""
    scenarios = [Scenario(str(place), {}, {}) for place in range(len(needs))]
    schedule, now, ends = Schedule(scenarios, ranks, 0.0, limit), 0.0, {}
    searched, widest, turns = [0.0] * len(needs), [0] * len(needs), 0
    while True:
        for turn in schedule.begin(now):
            scenarios[turn.place].stopped_by, turn.has_plan = None, True
            to_bound = (needs[turn.place] - searched[turn.place]) / len(turn.ranks)
            seconds = min(to_bound, turn.seconds or NEVER)
            ends[turn.place] = (now + seconds + overhead, seconds, "bound" if seconds == to_bound else "time")
            widest[turn.place], turns = max(widest[turn.place], len(turn.ranks)), turns + 1
        for turn in schedule.recall(now):
            if now - turn.began < ends[turn.place][1]:
                ends[turn.place] = (now + 0.01, now - turn.began, None)
        busy = [rank for turn in schedule.running.values() for rank in turn.ranks]
        assert len(set(busy)) == len(busy) <= ranks
        if not ends:
            return SimpleNamespace(seconds=now, searched=searched, widest=widest, turns=turns, all=scenarios)
        place = min(ends, key=ends.get)
        now, seconds, scenarios[place].stopped_by = ends.pop(place)
        searched[place] += seconds * len(schedule.running[place].ranks)
        schedule.end(place, now, seconds)


@pytest.mark.parametrize(("count", "ranks"), [(9, 1), (3, 2), (9, 4), (4, 4), (3, 16), (9, 64), (200, 16)])
def test_scenarios_share_the_core_time_evenly(count, ranks):
    job = play([NEVER] * count, ranks, 600)
    assert job.seconds == pytest.approx(600, abs=1.5)
    assert job.searched == pytest.approx([600 * ranks / count] * count, rel=0.15)


def test_ranks_join_the_scenarios_that_are_left():
    job = play([5, NEVER, 5, 5], 8, 100)
    assert job.widest[1] == 8
    assert job.searched[1] > 0.98 * 800 - 15


def test_time_that_later_scenarios_leave_goes_to_earlier_ones():
    job = play([NEVER, NEVER, 1, 1], 1, 100)
    assert job.searched == pytest.approx([49, 49, 1, 1], abs=1)


def test_the_job_ends_when_every_scenario_is_at_its_bound():
    assert play([2, 4, 6], 2, 100).seconds < 7


def test_writing_results_comes_out_of_the_time_but_starves_no_scenario():
    assert play([NEVER] * 9, 1, 100, overhead=3).seconds == pytest.approx(103, abs=1)
    assert min(play([NEVER] * 9, 1, 9, overhead=3).searched) >= 0.5


def test_without_a_clock_each_of_many_scenarios_has_one_island():
    assert play([5, 5, 5, 5, 5], 4, None).widest == [1] * 5
    assert play([5, 5], 5, None).widest == [3, 2]


@given(
    st.lists(st.sampled_from([0.3, 7, 150, NEVER]), min_size=1, max_size=30),
    st.integers(1, 40),
    st.sampled_from([0, 0.5]),
)
def test_every_job_ends_in_time_with_results_and_few_idle_ranks(needs, ranks, overhead):
    job = play(needs, ranks, 300, overhead)
    assert all(scenario.stopped_by for scenario in job.all)
    assert job.seconds <= 303
    assert job.turns <= 12 * len(needs)
    if NEVER in needs:
        assert sum(job.searched) >= 0.9 * 300 * ranks
