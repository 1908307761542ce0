import csv
import json
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from proterra_mpi import read_instance
from proterra_mpi.problems.land.checks import check
from proterra_mpi.problems.land.evaluate import evaluate
from proterra_mpi.problems.land.instance import RESERVE, WATER, Estate
from proterra_mpi.problems.land.io.artificial import built_in_estate, generate
from proterra_mpi.problems.land.options import GeneratorOptions
from proterra_mpi.problems.land.rules import LandRules
from tests.support import SHARED, assert_same_figures, judged, needs_shared

LAND = SHARED / "data/land"


@needs_shared
@pytest.mark.parametrize("name", ["belovale", "iuctam", "olhosdagua", "veredas"])
def test_evaluate_equals_the_judge_on_the_official_plans(cli, name):
    files = LAND / f"real/{name}.input", LAND / f"official/{name}.txt"
    done = cli("evaluate", *files, "--json")
    assert done.returncode == 3
    assert_same_figures(json.loads(done.stdout), judged("land", *files))


@needs_shared
def test_every_published_instance_is_read_and_has_its_bound():
    with (LAND / "published.csv").open() as file:
        for row in csv.DictReader(file):
            estate = Estate(read_instance(LAND / row["instance"]).arrays["grid"], int(row["lots"]))
            assert estate.land.sum() == int(row["land_cells"])
            assert estate.sigma_bound == pytest.approx(float(row["sigma_bound"]), abs=0.06)
            assert check(estate).obstacles == []


def test_each_broken_rule_is_named():
    grid = np.ones((5, 8), np.int32)
    grid[0] = WATER
    plan = np.ones((5, 8), np.int32)
    plan[2, 2], plan[4, 7], plan[4, 0] = 2, 2, 0
    evaluation = evaluate(Estate(grid, 3), plan)
    assert evaluation.figures["faults"] == [
        "1 usable cells are in no lot",
        "8 cells that are not usable land are in a lot",
        "lot 2 is not connected",
        "lot 1 encloses another lot",
        "2 lots, not 3",
    ]
    assert (evaluation.figures["water_excess"], evaluation.figures["area_ratio"]) == (27, 14.5)
    assert not any(rule.holds for rule in evaluation.rules)


def strips(lengths):
    return np.array([[value for length in lengths for value in (*[1] * length, RESERVE)]], np.int32)


@given(
    st.lists(st.integers(4, 30), min_size=1, max_size=3), st.integers(3, 9), st.sampled_from([1, 1.2, 1.5, 3])
)
def test_the_bound_and_the_area_check_agree_with_trying_every_count(lengths, lots, ratio):
    estate = Estate(strips(lengths), lots, LandRules(max_area_ratio=ratio))
    areas = estate.piece_areas
    shares = [
        np.array(counts) for counts in product(range(1, lots + 1), repeat=len(areas)) if sum(counts) == lots
    ]
    assert estate.sigma_bound == pytest.approx(
        min(np.repeat(areas / counts, counts).std() for counts in shares)
    )
    possible = any(np.ceil(areas / counts).max() <= ratio * (areas // counts).min() for counts in shares)
    assert (check(estate).obstacles == []) == possible


def test_small_pieces_are_left_out_and_reported():
    assert "Left out: 2 cells" in check(Estate(strips([20, 2]), 4)).warnings[0]


def test_the_generator_repeats_and_meets_its_settings():
    options = GeneratorOptions(rows=90, cols=120, lots=30, classes=5, river_percent=4)
    grid = generate(options, 3)
    assert np.array_equal(grid, generate(options, 3))
    assert not np.array_equal(grid, generate(options, 4))
    assert (grid == WATER).mean() == pytest.approx(0.04, abs=0.015)
    assert 2 <= len(np.unique(grid[grid > 0])) <= 5
    assert 30 <= grid[grid > 0].min() < grid.max() <= 100


def test_a_small_estate_gets_a_narrow_river_rather_than_none():
    assert (generate(GeneratorOptions(rows=160, cols=220, classes=6, river_percent=2.5), 9) == WATER).any()


def test_the_built_in_estate_has_a_river_and_a_reserve():
    assert {WATER, RESERVE} < set(np.unique(built_in_estate().arrays["grid"]))
