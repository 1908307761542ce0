import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from proterra_mpi.problems.land.figures import judge
from tests.problems.land.estates import assert_is_plan, estates, scheme_for, work_for


@pytest.mark.parametrize("method", ["memetic", "paper", "bfs"])
@given(estates(), st.integers(0, 1000), st.booleans(), st.booleans())
def test_every_operator_returns_a_complete_plan(method, estate, seed, in_a_hurry, wide):
    problem = scheme_for(estate, method).problem
    works = (work_for([seed, step], proceed=lambda: not in_a_hurry, wide=wide) for step in range(4))

    def child_of(operator, *plans):
        work, before = next(works), [plan.copy() for plan in plans]
        rough = operator(*plans, work)
        improved = problem.improve(rough, work)
        for plan in (rough, improved):
            assert_is_plan(estate, plan)
        assert all(map(np.array_equal, plans, before))
        return improved

    child = child_of(problem.recombine, child_of(problem.random), child_of(problem.random))
    child = child_of(problem.mutate, child)

    score, figures = (
        dict(zip(problem.score_names, problem.score(child), strict=True)),
        judge(estate, child).figures,
    )
    assert score["sigma"] == pytest.approx(figures["sigma"])
    assert score["water_excess"] == figures["water_excess"]
    assert score["ratio_excess"] == pytest.approx(max(0, figures["area_ratio"] - 3))
    assert figures["sigma"] >= figures["sigma_bound"] - 1e-6
