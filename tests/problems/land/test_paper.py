"""The published method's kernels, each against a slow, plain reference."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, sparse

from proterra_mpi.partition.connectivity import FREE
from proterra_mpi.problems.land.evaluate import evaluate
from proterra_mpi.problems.land.grid.terrain import labels_of
from proterra_mpi.problems.land.instance import Estate
from proterra_mpi.problems.land.published.allocation import (
    Totals,
    allocate,
    empty_border,
    find_border,
    kth_smallest,
    rank_lots,
    totals_of,
)
from proterra_mpi.problems.land.published.location import centres, voronoi
from proterra_mpi.problems.land.published.operators import erase_borders, keep_agreement
from tests.problems.land.estates import best_plan, context_for, estates, hard_grid, scheme_for, terrain_for


def grown(estate, seed=0):
    return labels_of(scheme_for(estate, "bfs").operators.construct(context_for(seed)))


def candidates(terrain, labels):
    steps = (1, -1, terrain.width, -terrain.width)
    pairs = {(cell, labels[cell + step]) for cell in np.flatnonzero(labels == FREE) for step in steps}
    return {(cell, lot) for cell, lot in pairs if lot > 0}


@given(st.lists(st.integers(0, 9), min_size=1, max_size=60), st.data())
def test_selection_agrees_with_sorting(numbers, data):
    rank, values = data.draw(st.integers(0, len(numbers) - 1)), np.array(numbers, float)
    assert kth_smallest(values, len(values), rank, np.empty(len(values))) == sorted(numbers)[rank]


@given(estates())
def test_voronoi_regions_and_their_centres(estate):
    terrain, labels = terrain_for(estate), grown(estate)
    seeds = np.array([np.flatnonzero(labels == lot)[0] for lot in range(1, estate.lots + 1)], np.int32)
    tails = np.repeat(terrain.cells, 4)
    heads = tails + np.tile([1, -1, terrain.width, -terrain.width], len(terrain.cells))
    graph = sparse.csr_array((terrain.aptitude[heads], (tails, heads)), shape=(len(labels),) * 2)
    graph.eliminate_zeros()
    distances = sparse.csgraph.dijkstra(graph, indices=seeds)[:, terrain.cells]
    region = voronoi(terrain, seeds)
    assert (
        distances[region[terrain.cells] - 1, np.arange(len(terrain.cells))] == distances.min(axis=0)
    ).all()
    for lot, centre in enumerate(centres(terrain, region), 1):
        cells = np.flatnonzero(region == lot)
        points = np.column_stack(np.divmod(cells, terrain.width))
        gaps = np.linalg.norm(points - np.average(points, axis=0, weights=terrain.aptitude[cells]), axis=1)
        assert gaps[cells == centre] == pytest.approx([gaps.min()])


@given(estates(), st.integers(1, 3))
def test_mutation_erases_the_cells_near_other_lots(estate, depth):
    terrain, labels = terrain_for(estate), grown(estate)
    grid = labels.reshape(-1, terrain.width).copy()
    near = np.zeros(grid.shape, bool)
    for lot in range(1, estate.lots + 1):
        near |= ndimage.binary_dilation(grid == lot, iterations=depth, mask=grid > 0) & (grid != lot)
    erase_borders(terrain, labels, depth)
    assert (labels == np.where(near, FREE, grid).ravel()).all()


@given(estates())
def test_recombination_keeps_what_the_parents_share(estate):
    one, other = grown(estate, 1), grown(estate, 2)
    expected = np.where(one == other, one, FREE)
    keep_agreement(terrain_for(estate), one, other, np.arange(estate.lots + 1, dtype=np.int32))
    assert (one == expected).all()


@given(estates(most_lots=4))
def test_a_batch_of_one_takes_the_best_candidate_and_keeps_its_books(estate):
    terrain, labels = terrain_for(estate), grown(estate)
    keep = [np.flatnonzero(labels == lot)[0] for lot in range(1, estate.lots + 1)]
    labels[np.setdiff1d(terrain.cells[::2], keep)] = FREE
    totals, border, tier = totals_of(terrain, labels), empty_border(terrain), np.zeros(2 * estate.lots + 2)
    find_border(terrain, labels, border)

    def rating(cell, lot):
        values = totals.value[1:] + terrain.aptitude[cell] * (np.arange(1, estate.lots + 1) == lot)
        return tier[2 * lot + terrain.wet[cell]], round(estate.lots**2 * values.var())

    for _ in range(5):
        listed = zip(border.cell[: border.size[0]], border.lot[: border.size[0]], strict=True)
        assert sorted(pair for pair in listed if labels[pair[0]] == FREE) == sorted(
            candidates(terrain, labels)
        )
        rank_lots(totals, 3.0, 1, tier)
        ratings, before = {pair: rating(*pair) for pair in candidates(terrain, labels)}, labels.copy()
        assert allocate(terrain, labels, totals, border, (1, 1, 1e9), 1, context_for().rng) == (not ratings)
        if ratings:
            (cell,) = np.flatnonzero(labels != before)
            assert ratings[cell, labels[cell]] == min(ratings.values())
        assert all(
            (kept[1:] == fresh[1:]).all()
            for kept, fresh in zip(totals, totals_of(terrain, labels), strict=True)
        )


def test_lots_that_mend_a_rule_grow_first():
    areas, wet = np.array([0, 50, 30, 70, 20]), np.array([0, 1, 0, 0, 1])
    tier = np.zeros(10)
    rank_lots(Totals(areas, areas, wet), 3.0, 1, tier)
    small_dry, small_wet, large_dry, large_wet = tier[[4, 8, 6, 2]]
    assert small_dry < small_wet < large_dry < large_wet < tier[7]


def test_the_genetic_algorithm_beats_its_baselines():
    estate = Estate(hard_grid(), 12)

    def fitness(method, generations):
        figures = evaluate(estate, best_plan(estate, generations, method=method)).figures
        return figures["water_excess"], max(3, figures["area_ratio"]), figures["sigma"]

    assert fitness("paper", 50) < fitness("construction", 300) < fitness("bfs", 300)
