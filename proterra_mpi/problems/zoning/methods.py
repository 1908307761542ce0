"""From a method's name to its search."""

from collections.abc import Mapping

import numpy as np

from proterra_mpi.engine.problem import Plan, Scheme, Work
from proterra_mpi.engine.schemes import Memetic
from proterra_mpi.problems.zoning.cadastre import FREE, Cadastre, Category
from proterra_mpi.problems.zoning.memetic import POPULATION, MemeticProblem
from proterra_mpi.problems.zoning.options import ZoningOptions
from proterra_mpi.problems.zoning.paper import PaperProblem, PaperScheme
from proterra_mpi.problems.zoning.problem import search_tables


def scheme(
    cadastre: Cadastre,
    method: str,
    options: ZoningOptions,
    tables: Mapping[str, np.ndarray],
    start: Plan | None = None,
) -> Scheme:
    if method == "paper":
        return PaperScheme(PaperProblem(cadastre, options, tables, start), options.paper)
    return Memetic(MemeticProblem(cadastre, options, tables, start), POPULATION)


def _street(parcels: int) -> Cadastre:
    """A row of unit squares, with limits too narrow for a random plan to meet."""
    ones, places = np.ones(parcels), np.arange(parcels, dtype=np.int32)
    categories = [Category("few", 0.5, 2, 3), Category("many", 0.5, 0, None)]
    edges = np.column_stack([places[:-1], places[1:]])
    fixed = np.full(parcels, FREE, np.int16)
    return Cadastre(categories, places, ones, 4 * ones, fixed, np.ones((parcels, 2)), edges, ones[1:])


def warm_up(method: str) -> None:
    street = _street(40)
    problem = scheme(street, method, ZoningOptions(), search_tables(street)).problem
    work = Work(np.random.default_rng(0))
    one, other = (problem.improve(problem.random(work), work) for _ in range(2))
    problem.score(problem.mutate(problem.recombine(one, other, work), work))
