import numpy as np
import pytest
import shapely

from proterra_mpi.geometry.linework import edges_of, rings_of
from proterra_mpi.problems.land.fences.coverage import NO_LINES, fluxes, running_sums


def polygons():
    random = np.random.default_rng(1)
    for _ in range(20):
        hull = shapely.multipoints(random.uniform(0, 12, (6, 2))).convex_hull
        yield hull.difference(shapely.Point(random.uniform(3, 9, 2)).buffer(1.5, quad_segs=2))
    yield shapely.box(0, 0, 12, 12)
    yield shapely.Polygon([(2, 2), (9, 9), (2, 9)])


def test_fluxes_add_up_to_the_exact_cell_coverage():
    densities = np.random.default_rng(0).integers(0, 100, (12, 12))
    rows, cols = np.indices(densities.shape)
    cells = shapely.box(cols, rows, cols + 1, rows + 1)
    for polygon in polygons():
        expected = (shapely.area(shapely.intersection(cells, polygon)) * densities).sum()
        found = fluxes(running_sums(densities), NO_LINES, edges_of(rings_of(polygon))[0])[0].sum()
        assert found == pytest.approx(expected, rel=1e-12)


def test_line_fluxes_add_up_to_the_length_inside():
    lines = np.array(
        [[(0, 5.5), (12, 5.5)], [(4.5, 12), (4.5, 0)], [(1, 2), (11, 7)], [(8, 3), (6, 11)]], float
    )
    for polygon in polygons():
        expected = shapely.length(shapely.intersection(shapely.linestrings(lines), polygon)).sum()
        assert fluxes(np.zeros((1, 2)), lines, edges_of(rings_of(polygon))[0])[1].sum() == pytest.approx(
            expected, abs=1e-9
        )
