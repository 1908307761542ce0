"""From a method's name to its search."""

from collections.abc import Mapping

import numpy as np

from proterra_mpi.engine.problem import Scheme, Work, label_type
from proterra_mpi.engine.schemes import Generational, Multistart
from proterra_mpi.problems.land.enclaves import open_enclaves
from proterra_mpi.problems.land.estate import WATER, Estate
from proterra_mpi.problems.land.options import LandOptions
from proterra_mpi.problems.land.paper.operators import BreadthFirstProblem, PaperProblem
from proterra_mpi.problems.land.terrain import labels_of, terrain_of, terrain_tables


def tables(estate: Estate, method: str) -> dict[str, np.ndarray]:
    return terrain_tables(estate)


def scheme(estate: Estate, method: str, options: LandOptions, shared: Mapping[str, np.ndarray]) -> Scheme:
    terrain, paper = terrain_of(estate, shared), options.paper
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
    grid = np.full((12, 12), 5, np.int32)
    grid[0] = WATER
    small = Estate(grid, 2)
    shared = tables(small, method)
    problem = scheme(small, method, LandOptions(), shared).problem
    work = Work(np.random.default_rng(0))
    one, other = (problem.improve(problem.random(work), work) for _ in range(2))
    problem.score(problem.improve(problem.mutate(problem.recombine(one, other, work), work), work))
    problem.distance(*(plan.astype(label_type(estate.lots)) for plan in (one, other)))
    ring = (grid > 0).astype(np.int32)
    ring[5, 5] = 2
    open_enclaves(terrain_of(small, shared), labels_of(ring), work.rng)
