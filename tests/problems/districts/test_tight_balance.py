from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from proterra_mpi.api import solve
from proterra_mpi.config.settings import Settings
from proterra_mpi.engine.operators import Context
from proterra_mpi.partition.graph import components
from proterra_mpi.problems.districts.instance import row_of_units
from proterra_mpi.problems.districts.level import FIRST_ACTIVITY
from proterra_mpi.problems.districts.measures import measure_plan
from proterra_mpi.problems.districts.options import COMPACT
from proterra_mpi.problems.districts.search.completion import completions
from proterra_mpi.problems.districts.search.cover import cheapest_cover
from proterra_mpi.problems.districts.search.exchange import cheapest_subset
from proterra_mpi.problems.districts.search.operators import MemeticOperators
from proterra_mpi.problems.districts.search.pool import pool_for
from proterra_mpi.run.inputs import read_instance
from tests.problems.districts.maps import random_territory, write_grid

seeds = st.integers(0, 2**32)


@settings(max_examples=15)
@given(seeds)
def test_the_cover_is_the_cheapest_of_all(seed):
    random = np.random.default_rng(seed)
    # Seven blocks of ten bits, so that a set takes two words.
    plans = [random.permutation([0, 1, 2, *random.integers(0, 3, 4)]) for _ in range(8)]
    holds = np.unique([np.repeat(plan == label, 10) for plan in plans for label in range(3)], axis=0)
    costs = random.uniform(-1, 1, len(holds))
    trios = map(list, combinations(range(len(holds)), 3))
    least = min(costs[trio].sum() for trio in trios if (holds[trio].sum(axis=0) == 1).all())
    members = pool_for(holds, np.empty((0, 0)), 1).now
    chosen = cheapest_cover(members, costs, 70, 3, np.inf, lambda: True)
    assert (holds[chosen].sum(axis=0) == 1).all()
    assert costs[chosen].sum() == pytest.approx(least)
    assert cheapest_cover(members, costs, 70, 3, least, lambda: True) is None


@given(seeds, st.integers(-30, 30))
def test_the_subset_is_the_cheapest_of_all(seed, low):
    random = np.random.default_rng(seed)
    sizes, costs = random.integers(-12, 13, 7), random.integers(-2, 5, 7)
    subsets = np.array(list(product((0, 1), repeat=7)))
    fitting = subsets[np.isin(subsets @ sizes, (low, low + 1))]
    chosen = cheapest_subset(sizes, costs, low, low + 1, 90)
    assert (chosen is None) == (not len(fitting))
    if chosen is not None:
        assert sizes[chosen].sum() in (low, low + 1)
        assert costs[chosen].sum() == (fitting @ costs).min()


@pytest.mark.parametrize("term", ["cut_edges", "polsby_popper", "inverse_polsby_popper"])
def test_the_best_of_a_few_balanced_plans_is_found(term):
    territory = random_territory(4, 11, 2, objective={term: 1}, tolerance=0.01)
    plans = np.array([(0, *rest) for rest in product((0, 1), repeat=10)], np.int32)
    balanced = [plan for plan in plans if not measure_plan(territory, plan).imbalance]
    whole = [plan for plan in balanced if components(11, territory.level.edges, plan).max() == 1]
    operators, context = MemeticOperators(territory), Context(np.random.default_rng(1))
    found = min(operators.score(operators.construct(context)) for _ in range(2))
    assert found == pytest.approx(min(measure_plan(territory, plan).score for plan in whole))


def test_the_last_district_takes_what_the_best_leave_if_that_is_in_one_piece():
    level = row_of_units(COMPACT).level.region(np.arange(6), np.arange(2))
    level = replace(level, targets=np.full(3, level.values[:2, FIRST_ACTIVITY].sum()))
    pool = pool_for(np.zeros((3, 6), bool), np.full((3, 1), 1e-9), 4)
    for place, units in enumerate(([1, 2], [0, 1], [4, 5], [3, 4])):
        pool.members[place], pool.costs[place] = sum(1 << unit for unit in units), place
    pool.size[0] = 4
    assert [plan.tolist() for plan in completions(level, pool)] == [[1, 1, 0, 0, 2, 2]]


def test_districts_are_equal_to_one_person(tmp_path):
    people = np.random.default_rng(1).integers(1000, 5000, 900)
    grid = read_instance(write_grid(tmp_path / "grid", 30, dict(enumerate(people))))
    plan = solve(grid, Settings(generations=2, seed=1, districts={"districts": 4, "max_deviation": 1})).plan
    assert abs(np.bincount(plan, people)[1:] - people.sum() / 4).max() <= 1
    assert components(900, grid.arrays["edges"], plan).max() == 3
