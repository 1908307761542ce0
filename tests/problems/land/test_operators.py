import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from proterra_mpi.problems.land.evaluate import evaluate
from tests.problems.land.estates import assert_is_plan, context_for, estates, scheme_for


@pytest.mark.parametrize("method", ["memetic", "paper", "bfs"])
@given(estates(), st.integers(0, 1000), st.booleans(), st.booleans())
def test_every_operator_returns_a_complete_plan(method, estate, seed, in_a_hurry, wide):
    operators = scheme_for(estate, method).operators
    contexts = (context_for([seed, step], proceed=lambda: not in_a_hurry) for step in range(4))

    def child_of(operator, *plans):
        context, before = next(contexts), [plan.copy() for plan in plans]
        child = operator(*plans, context)
        assert_is_plan(estate, child)
        assert all(map(np.array_equal, plans, before))
        return child

    child = child_of(
        operators.recombine_widely if wide else operators.merge,
        child_of(operators.construct),
        child_of(operators.construct),
    )
    child = child_of(operators.mutate_widely if wide else operators.mutate, child)

    score, figures = (
        dict(zip(operators.score_names, operators.score(child), strict=True)),
        evaluate(estate, child).figures,
    )
    assert score["sigma"] == pytest.approx(figures["sigma"])
    assert score["water_excess"] == figures["water_excess"]
    assert score["ratio_excess"] == pytest.approx(max(0, figures["area_ratio"] - 3))
    assert figures["sigma"] >= figures["sigma_bound"] - 1e-6
