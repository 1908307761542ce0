"""From a method's name to its search."""

from pathlib import Path

import numpy as np

from proterra_mpi.engine.problem import Scheme, Work
from proterra_mpi.engine.schemes import Memetic, Multistart
from proterra_mpi.errors import InputError
from proterra_mpi.problems.districts.options import Objective, PaperOptions
from proterra_mpi.problems.districts.territory import Territory
from proterra_mpi.problems.districts.units import Units, instance_of

_RECOMBINATION = 0.2
_MEMBERS = (2, 8)
_UNITS_IN_A_POPULATION = 15_000
"""A large map has fewer members, since each region of each of them needs work of its own."""


def paper_model(objective: Objective) -> str:
    terms = set(objective.weights)
    if terms == {"diameter"}:
        return "commercial"
    if terms <= {"balance", "competitiveness"}:
        return "electoral"
    raise InputError(
        f"the method 'paper' minimises either diameter alone, or balance and competitiveness, "
        f"and this objective has {', '.join(objective.weights)}. Use --method memetic."
    )


def scheme(territory: Territory, method: str, options: PaperOptions) -> Scheme:
    if method == "memetic":
        from proterra_mpi.problems.districts.memetic.operators import MemeticProblem

        size = int(np.clip(_UNITS_IN_A_POPULATION // len(territory.units), *_MEMBERS))
        return Memetic(MemeticProblem(territory), size, _RECOMBINATION)
    if paper_model(territory.objective) == "commercial":
        from proterra_mpi.problems.districts.paper.commercial import TabuProblem

        return Multistart(TabuProblem(territory, options))
    from proterra_mpi.problems.districts.paper.electoral import ChainProblem, Restarting

    return Restarting(ChainProblem(territory, options), options.population)


def warm_up(objective: Objective, method: str) -> None:
    """The kernels' signatures depend on nothing in the instance, so a row of units does for any."""
    places = np.arange(100, dtype=np.int32)
    ones = np.ones(len(places))
    edges, xy = np.column_stack([places[:-1], places[1:]]), np.column_stack([places, ones])
    instance = instance_of(Path("row"), list(map(str, places)), {"load": ones}, edges=edges, xy=xy)
    row = Territory(Units(instance), 2, {"load": 0.1}, "load", None, objective, linked=False)
    problem = scheme(row, method, PaperOptions(patience=1)).problem
    work = Work(np.random.default_rng(0))
    plan = problem.improve(problem.random(work), work)
    problem.score(problem.mutate(problem.recombine(plan, plan, work), work))
