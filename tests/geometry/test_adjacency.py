import numpy as np
import pytest
import shapefile
import shapely
from shapely import Polygon, box

from proterra_mpi.geometry.adjacency import polygon_adjacency
from tests.support import SHARED, needs_shared


def borders(shapes, tolerance):
    edges, lengths = polygon_adjacency(np.array(shapes), tolerance)
    return dict(zip(map(tuple, edges.tolist()), lengths.tolist(), strict=True))


def by_intersection(shapes):
    one, other = shapely.STRtree(shapes).query(shapes, predicate="intersects")
    one, other = one[one < other], other[one < other]
    lengths = shapely.length(shapely.intersection(shapes[one], shapes[other]))
    return {(a, b): length for a, b, length in zip(one, other, lengths, strict=True) if length > 1e-4}


@pytest.mark.parametrize("tolerance", [0, 0.1, 15])
@pytest.mark.parametrize("angle", [0, 31])
def test_sides_make_neighbours_and_corners_do_not(tolerance, angle):
    shapes = [box(0, 0, 10, 10), box(10, 0, 20, 4), box(10, 4, 20, 10), box(20, 10, 30, 20)]
    moved = [shapely.affinity.translate(shapely.affinity.rotate(s, angle, (0, 0)), 4e5, 7e6) for s in shapes]
    assert borders(moved, tolerance) == pytest.approx({(0, 1): 4, (0, 2): 6, (1, 2): 10}, abs=1e-4)


def test_a_gap_counts_up_to_the_tolerance():
    shapes = [box(0, 0, 10, 10), box(18, 3, 30, 20)]
    assert borders(shapes, 7.9) == {}
    assert borders(shapes, 8) == pytest.approx({(0, 1): 7})


def test_nothing_is_seen_through_a_third_polygon():
    shapes = [box(0, 0, 10, 10), box(11, 0, 12, 6), box(13, 0, 20, 10)]
    assert borders(shapes, 15) == pytest.approx({(0, 1): 6, (1, 2): 6, (0, 2): 4})


def test_overlapping_polygons_are_neighbours():
    assert borders([box(0, 0, 10.5, 10), box(10, 0, 20, 10)], 0.01) == pytest.approx({(0, 1): 10})


def test_a_wedge_touches_at_a_point_only():
    shapes = [Polygon([(0, 0), (100, 0), (50, -40)]), Polygon([(0, 0), (100, 15), (50, 60)])]
    assert borders(shapes, 0.5) == {}


def test_holes_and_parts():
    ring = box(0, 0, 30, 30).difference(box(10, 10, 20, 20))
    parts = shapely.union(box(10, 10, 20, 20), box(30, 0, 35, 5))
    assert borders([ring, parts], 0.1) == pytest.approx({(0, 1): 45})


@pytest.mark.parametrize("count", [0, 1])
def test_too_few_shapes_have_no_edges(count):
    edges, lengths = polygon_adjacency(np.array([box(0, 0, 1, 1)][:count], dtype=object), 1)
    assert (edges.shape, edges.dtype, lengths.shape) == ((0, 2), np.int32, (0,))


def test_shaken_vertices_give_the_same_graph():
    random = np.random.default_rng(1)
    exact = np.array([box(20 * x, 20 * y, 20 * x + 20, 20 * y + 20) for x in range(12) for y in range(12)])
    corners = shapely.get_coordinates(exact).reshape(-1, 5, 2)[:, :4]
    shaken = shapely.polygons(corners + random.uniform(-0.04, 0.04, corners.shape))
    assert borders(shaken, 0.1) == pytest.approx(by_intersection(exact), abs=0.3)


@needs_shared
def test_a_real_cadastre():
    with shapefile.Reader(SHARED / "data/gis/parcels/parcels.shp") as reader:
        shapes = np.array([shapely.geometry.shape(shape) for shape in reader.shapes()])
    close, across = borders(shapes, 0.05), borders(shapes, 15)
    real = shapely.area(shapes) > 1
    touching = {
        (a, b) for (a, b), length in by_intersection(shapes).items() if length > 1 and real[a] & real[b]
    }
    assert touching <= set(close)
    assert {pair for pair, length in close.items() if length > 1.01} <= set(across)
    assert len(across) > 1.2 * len(close)
    shared = np.bincount(np.ravel(list(across)), np.repeat(list(across.values()), 2), len(shapes))
    assert np.all(shared <= shapely.length(shapes) + 1e-6)
