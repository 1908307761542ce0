"""What a fence pays for its place."""

import numpy as np
import pytest

from proterra_mpi.problems.land.fences.costs import _pinch_with_edge
from proterra_mpi.problems.land.fences.records import EDGE, INLAND, POST


@pytest.mark.parametrize(
    ("ring", "along", "is_neck"), [(0, 5, False), (0, 995, False), (0, 500, True), (1, 5, True)]
)
def test_a_post_excuses_a_narrow_gap_only_to_its_own_stretch_of_the_border(ring, along, is_neck):
    posts = np.array([(0, 0, 0, 0, 0), (0, 50, 0, INLAND, 0)], POST).view(np.recarray)
    [edge] = np.array([(3, 4, 1, 0, 1, along, ring, 0, 0)], EDGE).view(np.recarray)
    assert (_pinch_with_edge(*posts, edge, 1000.0, 5.0, 4.0) > 1) == is_neck
