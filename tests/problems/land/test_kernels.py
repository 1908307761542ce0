"""The kernels that every method shares, each against a slow, plain reference."""

from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from proterra_mpi.partition import matching
from proterra_mpi.partition.connectivity import FREE
from proterra_mpi.problems.land.evaluate import measure_cells
from proterra_mpi.problems.land.grid.enclaves import find_enclave, open_enclaves
from proterra_mpi.problems.land.grid.terrain import labels_of, plan_of
from proterra_mpi.problems.land.grid.topology import grow_evenly, keep_largest_parts, seed_missing
from proterra_mpi.problems.land.instance import WATER, Estate
from proterra_mpi.problems.land.published.allocation import totals_of
from tests.problems.land.estates import assert_is_plan, context_for, estates, terrain_for

seeds = st.integers(0, 1000)


def speckled(estate, seed):
    """Lot 1 with specks of the other lots and of free land: split lots and enclaves everywhere."""
    random = np.random.default_rng(seed)
    specks = random.choice([FREE, *range(1, estate.lots + 1)], estate.grid.shape)
    return labels_of(np.where(random.random(estate.grid.shape) < random.random(), specks, 1) * estate.land)


@given(estates(), seeds)
def test_totals_are_sums_over_each_lot(estate, seed):
    terrain, labels = terrain_for(estate), speckled(estate, seed)
    totals = totals_of(terrain, labels)
    for lot in range(1, estate.lots + 1):
        cells = labels == lot
        expected = (cells.sum(), terrain.aptitude[cells].sum(), terrain.wet[cells].sum())
        assert tuple(column[lot] for column in totals) == expected


@given(estates(), seeds)
def test_only_the_largest_part_of_a_lot_is_kept(estate, seed):
    terrain, labels = terrain_for(estate), speckled(estate, seed)
    before, after = labels.reshape(-1, terrain.width).copy(), labels.reshape(-1, terrain.width)
    keep_largest_parts(terrain, labels)
    assert ((after == before) | (after == FREE)).all()
    for lot in np.unique(before[before > 0]):
        assert ndimage.label(after == lot)[1] == 1
        assert (after == lot).sum() == np.bincount(ndimage.label(before == lot)[0].ravel())[1:].max()


@given(estates(), seeds)
def test_any_labelling_becomes_a_plan(estate, seed):
    terrain, labels, random = terrain_for(estate), speckled(estate, seed), context_for(seed).random
    keep_largest_parts(terrain, labels)
    seed_missing(terrain, labels, random)
    grow_evenly(terrain, labels)
    lots = measure_cells(estate, plan_of(terrain, labels))
    surrounding = lots.numbers[lots.encloses].tolist()
    assert find_enclave(terrain, labels)[0] == next(iter(surrounding), 0)
    assert open_enclaves(terrain, labels, random) == bool(surrounding)
    assert_is_plan(estate, plan_of(terrain, labels))


def test_a_lot_may_surround_a_lake_and_its_island():
    grid = np.ones((11, 11), np.int32)
    grid[2:9, 2:9], grid[3:8, 3:8] = WATER, 1
    plan = np.where(grid > 0, 1, 0)
    plan[3:8, 3:8] = 2
    assert find_enclave(terrain_for(Estate(grid, 5)), labels_of(plan))[0] == 0


@pytest.mark.parametrize("dense_up_to", [0, 100])
@given(seed=seeds, lots=st.integers(1, 5))
def test_matching_finds_the_greatest_overlap(dense_up_to, seed, lots):
    one, other = np.random.default_rng(seed).integers(1, lots + 1, (2, 12), np.uint8)
    best = max((np.array([0, *names])[other] == one).sum() for names in permutations(range(1, lots + 1)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(matching, "_DENSE_UP_TO", dense_up_to)
        names, agreeing = matching.match(one, other, lots)
    assert sorted(names) == list(range(lots + 1))
    assert (names[other] == one).sum() == agreeing == best
