from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from proterra_mpi.problems.zoning.checks import check
from tests.problems.zoning.samples import street

ANY = (0, None)


@pytest.mark.parametrize(
    ("cadastre", "words"),
    [
        (street([5] * 4, [(12, None), (9, None)]), "a 12 + b 9 = 21, but only 20 of parcels may take a or b"),
        (street([5] * 4, [(0, 12), (0, 7)]), "a 12 + b 7 = 19, but 20 of parcels must take a or b"),
        (street([5] * 4, [(0, 9), ANY], fixed=[(0, 0), (1, 0)]), "a 9, but 10 of parcels must take a"),
        (
            street([5] * 4, [(6, None), (6, None), ANY], barred=product((0, 1), (0, 1))),
            "a 6 + b 6 = 12, but only 10 of parcels may take a or b",
        ),
        (street([5, 5], [ANY] * 3), "needs a parcel, but 2 may take a or b or c"),
        (street([5, 5], [ANY] * 2, barred=[(1, 0), (1, 1)]), "barred from every category: p1"),
        (street([5, 5], [ANY] * 2, barred=[(1, 0)], fixed=[(1, 0)]), "their own fixed category: p1"),
        (street([9, 1, 1], [(0, 8), (0, 7)]), "p0. The first has 9, and the most room under a maximum is 8"),
    ],
)
def test_impossible_limits_are_refused_with_the_arithmetic(cadastre, words):
    assert words in " ".join(check(cadastre).obstacles)


@settings(max_examples=150)
@given(st.integers(0, 10**6))
def test_on_equal_parcels_the_verdict_is_that_of_enumeration(seed):
    random = np.random.default_rng(seed)
    least = random.integers(1, 4, 3)
    most = least + random.integers(0, 3, 3)
    barred = np.argwhere(random.random((6, 3)) < 0.25)
    cadastre = street([1] * 6, list(zip(least, most, strict=True)), barred)
    areas = (np.bincount(plan, minlength=3) for plan in product(*map(np.flatnonzero, cadastre.allowed)))
    possible = any(((least <= area) & (area <= most)).all() for area in areas)
    assert possible == (not check(cadastre).obstacles)


def test_limits_that_are_easy_to_get_wrong_are_pointed_out():
    first, second = check(street([5] * 4, [(10, 11), ANY])).warnings
    assert "limits of a are less than a parcel apart" in first
    assert "b has no minimum area" in second
