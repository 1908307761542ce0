import numpy as np
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from proterra_mpi.geometry.frame import Frame, outlines
from proterra_mpi.geometry.projection import reproject
from tests.io.samples import SOUTH, UTM, WEST

FRAME = Frame((0, 0, 300, 200), 10)


@given(st.lists(st.floats(25, 175), min_size=2, max_size=6), st.floats(0.01, 12))
def test_a_barrier_of_any_width_parts_its_sides(heights, half_width):
    river = shapely.LineString(np.column_stack((np.linspace(-1, 301, len(heights)), heights)))
    taken = FRAME.barrier(river.buffer(half_width))
    sides, _ = ndimage.label(~taken)
    assert sides[0, 0] != sides[-1, 0]
    centres = shapely.points(FRAME.centres(*np.nonzero(taken)))
    assert shapely.distance(river, centres).max() <= half_width + 5 + 1e-6


def test_a_wide_barrier_takes_no_more_than_its_cells():
    assert FRAME.barrier(shapely.box(18, 32, 83, 74)).sum() == 6 * 4


def test_outlines_are_valid_and_still_fit_in_degrees():
    labels = np.random.default_rng(1).integers(0, 5, (12, 12)).repeat(2, axis=1)
    shapes = outlines(labels, (WEST, SOUTH, WEST + 2400, SOUTH + 1200))
    assert {label: shape.area for label, shape in shapes.items()} == {
        label: 100**2 * (labels == label).sum() for label in range(1, 5)
    }
    in_degrees = reproject(np.array(list(shapes.values())), UTM, "EPSG:4326")
    assert shapely.is_valid(in_degrees).all()
    assert shapely.coverage_is_valid(in_degrees, gap_width=1e-6)
