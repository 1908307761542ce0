"""The memetic search's kernels, each against a slow, plain reference."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from proterra_mpi.problems.land.estate import BLOCK, Estate
from proterra_mpi.problems.land.figures import survey
from proterra_mpi.problems.land.memetic.cell_moves import thinning
from proterra_mpi.problems.land.memetic.descent import Descent, Shake
from proterra_mpi.problems.land.memetic.energy import Mass, Style
from proterra_mpi.problems.land.memetic.levels import Bricks, coarser, from_cells, paint
from proterra_mpi.problems.land.memetic.region import region_of
from proterra_mpi.problems.land.memetic.shapes import (
    hull_ratios,
    shape_costs,
    slivers,
    smooth_fence_length,
)
from proterra_mpi.problems.land.memetic.steering import rules_hold, sigma_of
from proterra_mpi.problems.land.memetic.variation import grafted
from proterra_mpi.problems.land.terrain import labels_of
from proterra_mpi.problems.land.topology import fence_cells
from tests.problems.land.estates import estates, scheme_for, terrain_for, work_for


def ragged(estate):
    plan = scheme_for(estate, "bfs").problem.random(work_for())
    return scheme_for(estate, "memetic").problem.appraiser, plan, labels_of(plan)


@given(estates(), st.integers(1, 4))
def test_every_level_holds_the_plan_exactly(estate, side):
    appraiser, _, labels = ragged(estate)
    terrain = appraiser.terrain
    fine, runs = from_cells(terrain, appraiser.ground, labels, Bricks(float(side), 0.5, 1.0))
    coarse, group = coarser(fine, Bricks(2.3 * side, 1.0, 0.0))
    units = np.zeros_like(labels)
    paint(fine._replace(lot=group + 1), runs, units)
    assert (coarse.lot[units[terrain.cells] - 1] == labels[terrain.cells]).all()

    grid = units.reshape(-1, terrain.width)
    sides = np.zeros((len(coarse.lot) + 1,) * 2)
    for one, other in ((grid[1:], grid[:-1]), (grid[:, 1:], grid[:, :-1])):
        np.add.at(sides, (one, other), one != other)
    for unit, mass in enumerate(coarse.units):
        rows, cols = np.nonzero(grid == unit + 1)
        assert ndimage.label(grid == unit + 1)[1] == 1
        assert (mass["area"], mass["x"], mass["xy"]) == (len(rows), cols.sum(), (rows * cols).sum())
        assert mass["value"] == terrain.aptitude[units == unit + 1].sum()
        links = slice(coarse.first[unit], coarse.first[unit + 1])
        expected = {near: length for near, length in enumerate((sides + sides.T)[unit + 1, 1:]) if length}
        assert sorted(zip(coarse.near[links], coarse.length[links], strict=True)) == sorted(expected.items())


@given(estates(), st.integers(1, 2))
def test_annealing_keeps_its_sums_equal_to_fresh_ones_and_other_lots_as_they_were(estate, step):
    appraiser, _, labels = ragged(estate)
    before, members = labels.copy(), np.arange(1, estate.lots + 1, step)
    region = region_of(appraiser, labels, members)
    region.lots["heat"] = 1
    descent = Descent(region, appraiser.style, work_for())
    descent.on_units(Shake(10, 30, 20.0))
    descent.on_cells()
    descent.finish(0.0, np.inf)
    region.write_into(labels)
    fresh, outside = appraiser.lots(labels), ~np.isin(before, members)
    for name in Mass._fields:
        assert region.lots[name][1:] == pytest.approx(fresh[name][members])
    assert (labels[outside] == before[outside]).all()
    whole = appraiser(labels)
    assert sigma_of(region.lots, region.goal) == pytest.approx(whole.sigma)
    assert rules_hold(region.lots, region.goal) == (not whole.water_excess + whole.ratio_excess)


def test_a_graft_takes_the_gains_of_both_parents():
    appraiser = scheme_for(Estate(np.ones((10, 60), np.int32), 6), "memetic").problem.appraiser

    def strips(*widths, names=range(1, 7)):
        return labels_of(np.tile(np.repeat(names, widths), (10, 1)))

    one, two = strips(10, 10, 8, 12, 10, 10), strips(7, 13, 10, 10, 9, 11, names=range(6, 0, -1))
    child = grafted(appraiser, one, two, work_for())
    assert appraiser(child).sigma == 0 < appraiser(one).sigma < appraiser(two).sigma
    assert grafted(appraiser, child, two, work_for()) is None


@given(estates())
def test_shape_figures_equal_the_surveyed_ones(estate):
    appraiser, plan, labels = ragged(estate)
    terrain, lots = appraiser.terrain, survey(estate, plan)
    assert hull_ratios(terrain, labels, appraiser.lots(labels)) == pytest.approx(
        [lot.hull_ratio for lot in lots]
    )
    assert slivers(terrain, labels, fence_cells(terrain, labels), 8)[0] == max(lot.sliver for lot in lots)


@given(st.integers(0, 1000))
def test_thinning_counts_the_thin_cells_around_a_move(seed):
    plan = 1 + (ndimage.uniform_filter(np.random.default_rng(seed).random((9, 9)), 4) > 0.5)
    terrain, moved = terrain_for(Estate(np.ones((9, 9), np.int32), 2)), plan.copy()
    moved[4, 4] = 3 - plan[4, 4]

    def thin(grid):
        return sum(
            ((grid == lot) & ~ndimage.binary_opening(grid == lot, BLOCK))[3:6, 3:6].sum() for lot in (1, 2)
        )

    assert thinning(terrain, labels_of(plan), int(terrain.cells[40]), int(moved[4, 4])) == thin(moved) - thin(
        plan
    )


def test_straight_and_diagonal_fences_have_their_true_length():
    terrain, (rows, cols) = terrain_for(Estate(np.ones((100, 100), np.int32), 2)), np.indices((100, 100))
    for plan, length in ((1 + (rows < 50), 100), (1 + (rows < cols), 141.4)):
        labels = labels_of(plan)
        assert smooth_fence_length(terrain, labels, fence_cells(terrain, labels)) == pytest.approx(
            length, rel=0.02
        )


def test_bend_is_blind_to_length_but_not_to_corners():
    appraiser = scheme_for(Estate(np.ones((40, 40), np.int32), 1), "memetic").problem.appraiser

    def bend(*boxes):
        plan = np.zeros((40, 40), np.int32)
        for box in boxes:
            plan[box] = 1
        return shape_costs(appraiser.lots(labels_of(plan)), Style(1.0, *[0.0] * 7))

    assert bend(np.s_[:20, :20]) == pytest.approx(bend(np.s_[:10, :40]))
    assert bend(np.s_[:5, :40], np.s_[:40, :5]) > 10 * bend(np.s_[:20, :20])
