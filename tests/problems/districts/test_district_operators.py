import sys

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from proterra_mpi.engine.problem import Member, Work
from proterra_mpi.problems.districts import methods
from proterra_mpi.problems.districts.connectivity import can_leave, walk_for
from proterra_mpi.problems.districts.diameters import diameters
from proterra_mpi.problems.districts.drafts import adopted, bisected, part_shares
from proterra_mpi.problems.districts.memetic.annealing import FINE, Annealer
from proterra_mpi.problems.districts.options import PaperOptions
from proterra_mpi.problems.districts.paper.layout import shift
from proterra_mpi.problems.graph.adjacency import components
from tests.problems.districts.maps import random_territory

EVERY_TERM = dict.fromkeys(
    ("diameter", "balance", "competitiveness", "cut_edges", "cut_length", "polsby_popper"), 1
)
SEARCHES = {
    "memetic": ("memetic", {"objective": EVERY_TERM, "tolerance": 3}),
    "tabu": ("paper", {"objective": {"diameter": 1}, "tolerance": 0.1, "parts": "link"}),
    "chains": ("paper", {}),
}
QUICK = PaperOptions(patience=20, population=10, restart_every=10)
seeds = st.integers(0, 2**32)


def is_partition(territory, labels):
    pieces = components(len(labels), territory.level.edges, labels).max() + 1
    return np.unique(labels).tolist() == list(range(territory.districts)) and pieces == territory.districts


def can_be_divided(territory):
    fewest, most = territory.part_limits
    return fewest.sum() <= territory.districts <= most.sum()


@pytest.mark.parametrize("search", SEARCHES)
@settings(max_examples=20)
@given(
    seeds,
    st.integers(9, 150),
    st.integers(1, 9),
    st.sampled_from([0.45, 0.7, 1]),
    st.sampled_from([0, 3, 10**9]),
)
def test_every_operator_keeps_districts_connected_and_non_empty(search, seed, units, districts, kept, slices):
    method, options = SEARCHES[search]
    territory = random_territory(seed, units, districts, kept, **options)
    assume(can_be_divided(territory))
    problem, left = methods.scheme(territory, method, QUICK).problem, iter(range(slices))
    work = Work(np.random.default_rng(seed), lambda: next(left, None) is not None)
    one, other = problem.random(work), problem.random(work)
    before = one.copy()
    plans = [one, problem.recombine(one, other, work), problem.mutate(one, work)]
    plans.append(problem.improve(plans[-1], work))
    assert all(is_partition(territory, plan.astype(int) - 1) for plan in plans)
    assert np.array_equal(one, before)


@given(seeds, st.integers(4, 9), st.sampled_from([0.6, 1]))
def test_anybodys_plan_is_made_whole(seed, districts, kept):
    territory, random = random_territory(seed, 40, districts, kept), np.random.default_rng(seed)
    assume(can_be_divided(territory))
    labels = adopted(territory, random.integers(0, random.integers(1, 12), 40), random)
    assert is_partition(territory, labels)
    assert np.array_equal(adopted(territory, labels + 1, random), labels)


@given(seeds, st.integers(1, 60))
def test_diameters_match_every_pair(seed, units):
    random = np.random.default_rng(seed)
    xy, labels = random.integers(0, 9, (units, 2)).astype(float), random.integers(0, 4, units, np.int32)
    assert diameters(xy, labels, 4) == pytest.approx(
        [pdist(xy[labels == d]).max(initial=0) for d in range(4)]
    )


@settings(max_examples=10)
@given(seeds)
def test_the_tabu_layout_follows_moves(seed):
    territory = random_territory(seed, 50, 4, 0.7, objective={"diameter": 1}, parts="link")
    level, random = territory.level, np.random.default_rng(seed)
    layout = methods.scheme(territory, "paper", QUICK).problem._layout(
        bisected(level, part_shares(territory), random)
    )
    labels = layout.labels
    for unit, other in random.permuted(level.edges, axis=1).tolist():
        if labels[unit] != labels[other] and (labels == labels[unit]).sum() > 1:
            shift(level.network, layout, unit, int(labels[other]))
    assert np.sqrt(layout.spans) == pytest.approx(
        [pdist(level.xy[labels == d]).max(initial=0) for d in range(4)]
    )
    for unit in range(50):
        without = np.where(np.arange(50) == unit, -1, labels)
        is_free = components(50, level.edges, without).max() == 4 and labels[unit] in without
        assert layout.articulations[unit] != is_free
        assert can_leave(level.network, labels, unit, walk_for(50), 50) == is_free


def test_the_annealer_keeps_its_totals_exact():
    territory, work = random_territory(1, 200, 5, objective=EVERY_TERM), Work(np.random.default_rng(1))
    start = bisected(territory.level, part_shares(territory), work.random)
    annealer = Annealer(territory, territory.level, start, work)
    annealer.run(FINE)
    labels, totals, frontier, roster, _ = annealer.state
    assert (labels != start).any()
    assert totals == pytest.approx(territory.level.totals(labels, 5))
    cut = territory.level.edges[territory.level.is_cut(labels)]
    assert set(frontier.units[: frontier.size[0]]) == set(cut.ravel())
    for district, (first, size) in enumerate(zip(roster.starts, roster.sizes, strict=False)):
        assert sorted(roster.units[first : first + size]) == np.flatnonzero(labels == district).tolist()


@pytest.mark.parametrize("term", EVERY_TERM)
def test_annealing_improves_each_term(term):
    territory = random_territory(2, 200, 5, objective={term: 1}, activities={"population": 0.2})
    problem, work = methods.scheme(territory, "memetic", QUICK).problem, Work(np.random.default_rng(2))
    draft = problem.random(work)
    imbalance, objective, _ = problem.score(problem.improve(draft, work))
    assert imbalance == 0
    assert objective < problem.score(draft)[1]


def test_a_population_of_twins_restarts():
    scheme, work = methods.scheme(random_territory(3, 200, 2), "paper", QUICK), Work(np.random.default_rng(3))
    halves = scheme.problem.plan_of(bisected(scheme.problem.level, [(np.arange(200), 2)], work.random))
    assert len(scheme.step([Member(halves, (0.0, 0.0, 0.0))] * 10, work)) == 1


def test_distance_ignores_numbering():
    problem = methods.scheme(random_territory(0, 4, 2), "memetic", QUICK).problem
    one, renumbered, moved = np.array([[1, 1, 2, 2], [2, 2, 1, 1], [2, 2, 2, 1]], np.uint8)
    assert (problem.distance(one, renumbered), problem.distance(one, moved)) == (0, 0.25)


@pytest.mark.parametrize("search", SEARCHES)
def test_nothing_compiles_after_the_warm_up(search):
    def signatures():
        modules = [module for name, module in list(sys.modules.items()) if ".problems.districts." in name]
        kernels = (item for module in modules for item in vars(module).values() if hasattr(item, "py_func"))
        return {(kernel.py_func, signature) for kernel in kernels for signature in kernel.signatures}

    method, options = SEARCHES[search]
    territory, members = random_territory(4, 150, 4, **options), []
    for array in territory.units.instance.arrays.values():
        array.flags.writeable = False  # as when ranks share them
    methods.warm_up(territory.objective, method)
    warm, scheme = signatures(), methods.scheme(territory, method, QUICK)
    for generation in range(12):
        members = scheme.step(members, Work(np.random.default_rng(generation), generation=generation))
    assert warm
    assert signatures() == warm
