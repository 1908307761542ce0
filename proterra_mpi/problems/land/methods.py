"""From a method's name to its search. Only that method's kernels are imported."""

from collections.abc import Mapping

import numpy as np

from proterra_mpi.engine.cohorts import Cohorts
from proterra_mpi.engine.problem import Scheme, Work, label_type
from proterra_mpi.engine.schemes import Generational, Multistart
from proterra_mpi.problems.land.enclaves import open_enclaves
from proterra_mpi.problems.land.estate import WATER, Estate
from proterra_mpi.problems.land.options import LandOptions
from proterra_mpi.problems.land.terrain import labels_of, terrain_of, terrain_tables
from proterra_mpi.problems.land.topology import grow_evenly

_ALTERNATIVES_APART = 0.22
"""A little over what the result files ask of alternatives."""


def tables(estate: Estate, method: str) -> dict[str, np.ndarray]:
    if method != "memetic":
        return terrain_tables(estate)
    from proterra_mpi.problems.land.memetic.tables import memetic_tables

    return memetic_tables(estate)


def scheme(
    estate: Estate, method: str, options: LandOptions, shared: Mapping[str, np.ndarray], alternatives: int = 1
) -> Scheme:
    terrain = terrain_of(estate, shared)
    if method == "memetic":
        from proterra_mpi.problems.land.memetic.operators import MemeticProblem

        if alternatives > 1:  # one plan at the bound is not yet all that was asked for
            options = options.model_copy(update={"stop_at_bound": False})
        return Cohorts(
            MemeticProblem(estate, terrain, shared, options),
            founders=options.population,
            elders=max(4, alternatives + 2),
            polishing=3 * estate.lots,
            recombination=options.recombination,
            spacing=_ALTERNATIVES_APART * (alternatives > 1),
        )
    from proterra_mpi.problems.land.paper.operators import BreadthFirstProblem, PaperProblem

    paper = options.paper
    if method == "bfs":
        return Multistart(BreadthFirstProblem(terrain, shared, paper))
    problem = PaperProblem(terrain, shared, paper)
    if method == "construction":
        return Multistart(problem)
    elite = min(round(paper.elite * paper.population), paper.population - 1)
    return Generational(
        problem, paper.population, elite, paper.offspring / (1 - paper.elite), paper.tournament
    )


def warm_up(estate: Estate, method: str) -> None:
    grid = np.full((48, 48), 5, np.int32)
    grid[0] = WATER
    small = Estate(grid, 2)
    shared = tables(small, method)
    problem, terrain = scheme(small, method, LandOptions(), shared).problem, terrain_of(small, shared)
    work = Work(np.random.default_rng(0))
    plan = problem.improve(problem.random(work), work)
    problem.score(problem.mutate(problem.recombine(plan, plan, work), work))
    typed = plan.astype(label_type(estate.lots))
    problem.distance(typed, typed)
    ring = labels_of((grid > 0).astype(np.int32))
    ring[terrain.cells[100]] = 2
    open_enclaves(terrain, ring, work.rng)
    grow_evenly(terrain, ring)
