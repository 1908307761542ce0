from itertools import product

import numpy as np
import pytest

from proterra_mpi.engine.operators import Context
from proterra_mpi.partition.graph import components
from proterra_mpi.problems.districts.instance import territory_of
from proterra_mpi.problems.districts.measures import measure_plan
from proterra_mpi.problems.districts.operators import labels_of
from proterra_mpi.problems.districts.options import DistrictOptions
from proterra_mpi.problems.districts.search.crossover import crossed
from proterra_mpi.problems.districts.search.operators import MemeticOperators
from proterra_mpi.problems.districts.units import Units
from proterra_mpi.run.inputs import read_instance
from tests.problems.districts.maps import random_territory, write_grid

CUT = {"objective": {"cut_edges": 1}}


def halves(*strays):
    """A grid of 10 × 10, cut down the middle, with some cells given to the other side."""
    labels = np.tile(np.arange(10) // 5, (10, 1)).astype(np.int32)
    for cell in strays:
        labels[cell] ^= 1
    return labels.ravel()


def grid(folder, tolerance):
    units = Units(read_instance(write_grid(folder / "grid", side=10)))
    return territory_of(units, DistrictOptions(tolerance=tolerance, **CUT), 2)


def test_each_stretch_of_border_comes_from_the_plan_that_has_it_shorter(tmp_path):
    operators = MemeticOperators(grid(tmp_path, 0.1))
    one, other = operators.plan_of(halves((2, 4))), operators.plan_of(1 - halves((6, 5), (8, 4)))
    child = operators.merge(one, other, Context(np.random.default_rng(0), lambda: False))
    assert labels_of(child).tolist() == halves().tolist()


def test_a_shorter_border_is_not_worth_the_balance(tmp_path):
    one = measure_plan(grid(tmp_path, 0.01), halves((2, 4), (9, 5)))
    assert crossed(one, halves((9, 5), (9, 6), (7, 4), (6, 4))) is None


@pytest.mark.parametrize("seed", range(6))
def test_no_other_choice_of_stretches_is_better(seed):
    territory = random_territory(seed, 300, 3, tolerance=0.03, **CUT)
    operators, random, edges = MemeticOperators(territory), np.random.default_rng(seed), territory.level.edges
    one, other = (labels_of(operators.construct(Context(np.random.default_rng(seed)))) for _ in range(2))
    for labels in (one, other):
        for unit, beyond in random.choice(edges[territory.level.is_cut(labels)], 4):
            labels[unit] = labels[beyond]
    groups = np.where(one != other, components(300, edges, one != other), -1)
    names = np.unique(groups[groups >= 0])
    choices = (
        np.where(np.isin(groups, names[list(taken)]), other, one)
        for taken in product((False, True), repeat=len(names))
    )
    child = crossed(measure_plan(territory, one), other)
    found = measure_plan(territory, one if child is None else child).score
    assert found[:2] == min(measure_plan(territory, labels).score[:2] for labels in choices)
