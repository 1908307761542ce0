"""From a method's name to its search."""

from collections.abc import Mapping

import numpy as np

from proterra_mpi.engine.operators import Plan
from proterra_mpi.engine.scheme import Scheme
from proterra_mpi.engine.schemes import Memetic
from proterra_mpi.problems.zoning.instance import Cadastre
from proterra_mpi.problems.zoning.options import ZoningOptions
from proterra_mpi.problems.zoning.published.genetic import PaperOperators, PaperScheme
from proterra_mpi.problems.zoning.search.operators import POPULATION, MemeticOperators


def scheme(
    cadastre: Cadastre,
    method: str,
    options: ZoningOptions,
    tables: Mapping[str, np.ndarray],
    start: Plan | None = None,
) -> Scheme:
    if method == "paper":
        return PaperScheme(
            PaperOperators(cadastre, options, tables, start), options.paper.population, options.paper
        )
    return Memetic(MemeticOperators(cadastre, options, tables, start), POPULATION)
