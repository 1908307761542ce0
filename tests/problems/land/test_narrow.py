"""Estates that are far longer than wide."""

import numpy as np
import pytest

from proterra_mpi import Settings, read_instance, solve
from proterra_mpi.problems.land.io.grids import estate_instance
from proterra_mpi.problems.land.search.narrow import is_narrow
from tests.problems.land.estates import hard_grid
from tests.support import SHARED, needs_shared


def winding(width):
    """Five stretches, joined at alternate ends."""
    land = np.zeros((9, 60), bool)
    land[::2] = land[1::4, -1] = land[3::4, 0] = True
    return land.repeat(width, 0).repeat(width, 1)


def comb():
    land = np.zeros((80, 41), bool)
    land[0] = land[:, ::10] = True
    return land


@pytest.mark.parametrize("land", [winding(1), winding(2), winding(4), comb()], ids=["1", "2", "4", "comb"])
def test_lots_follow_the_land_and_are_equal_to_within_half_a_cell(land):
    grid = land * np.where(np.arange(land.shape[0]) < 4, 40, 90)[:, None]
    figures = solve(
        estate_instance("narrow", grid.astype(np.int32), 10), Settings(generations=30, seed=1)
    ).figures
    assert figures["feasible"] and figures["sigma"] < 45


def test_rivers_and_reserves_do_not_make_an_estate_narrow():
    assert not is_narrow(hard_grid() > 0, 2)


@needs_shared
@pytest.mark.parametrize(("name", "by_hand"), [("strip", 14.91), ("spiral", 23.6)])
def test_a_plan_drawn_by_hand_is_matched(name, by_hand):
    instance = read_instance(SHARED / f"cases/one-wide/{name}.input")
    figures = solve(instance, Settings(generations=60, seed=1)).figures
    assert figures["feasible"] and figures["sigma"] <= by_hand
