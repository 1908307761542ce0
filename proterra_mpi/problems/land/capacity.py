"""How many families fit: the most lots that each have a minimum area or value, in a feasible plan."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from proterra_mpi.config.settings import Settings
from proterra_mpi.config.tables import merged
from proterra_mpi.engine.instance import Instance
from proterra_mpi.engine.island import Island, IslandState
from proterra_mpi.engine.operators import Plan, Score
from proterra_mpi.engine.scheme import Scheme
from proterra_mpi.errors import InputError
from proterra_mpi.log import log
from proterra_mpi.problems.base import Precheck
from proterra_mpi.problems.counting import Counting
from proterra_mpi.problems.land import methods
from proterra_mpi.problems.land.checks import check
from proterra_mpi.problems.land.grid.operators import is_feasible
from proterra_mpi.problems.land.instance import Estate, estate_of, most_lots
from proterra_mpi.problems.land.options import LandOptions

_GENERATIONS = 16
"""After this many with no feasible plan, a number of lots counts as too many."""
_POPULATION = 4


class Capacity(Counting):
    """`estate` has as many lots as area and value alone allow."""

    noun = "lots"

    def __init__(self, instance: Instance, settings: Settings, estate: Estate) -> None:
        self._instance, self._settings = instance, settings
        self._estate = replace(estate, witness=None)
        self.most = most_lots(estate)
        plan = instance.arrays.get("witness")
        self.witness = None if plan is None else (int(plan.max()), plan)

    def check(self) -> Precheck:
        """That of the most lots that nothing rules out."""
        if self._settings.method != "memetic" or self._estate.start is not None:
            raise InputError(
                "finding the number of lots needs the memetic method and no --start. Give --lots."
            )
        if self.most == 0:
            return Precheck(obstacles=["No piece of land is large enough for one such lot."])
        for lots in range(self.most, 0, -1):
            if not (precheck := check(replace(self._estate, lots=lots))).obstacles:
                return precheck
        return check(self._estate)

    def scheme(self, count: int) -> Scheme | None:
        estate = replace(self._estate, lots=count)
        if check(estate).obstacles:
            return None
        quick = self._settings.table("land", LandOptions).model_copy(update={"population": _POPULATION})
        return methods.scheme(estate, "memetic", quick, methods.tables(estate, "memetic"))

    def violation(self, score: Score) -> float:
        from proterra_mpi.problems.land.search.scoring import LandScore

        terms = LandScore(*score)
        return terms.shortfall + (terms.water_excess > 0) + (terms.ratio_excess > 0)

    def unsettled(self, witness: Plan) -> Instance:
        return replace(self._instance, arrays=self._instance.arrays | {"witness": witness})

    def settled(self, count: int, witness: Plan | None) -> tuple[Instance, Settings]:
        arrays = {name: array for name, array in self._instance.arrays.items() if name != "witness"}
        instance = replace(self._instance, arrays=arrays) if witness is None else self.unsettled(witness)
        return instance, Settings.model_validate(merged(self._settings.given(), {"land": {"lots": count}}))


def settled(instance: Instance, settings: Settings) -> tuple[Instance, Settings]:
    """Fix the number of lots, and put the plan that proves it in the instance for the search to take up."""
    options = settings.table("land", LandOptions)
    estate = estate_of(instance, options)
    if settings.method != "memetic" or settings.start:
        raise InputError("finding the number of lots needs the memetic method and no --start. Give --lots.")
    ceiling = most_lots(estate)
    if ceiling == 0:
        raise InputError(f"{instance.name}: no piece of land is large enough for one such lot.")
    log.info(
        f"At most {ceiling} lots fit by area and value alone. Looking for the most that keep every rule."
    )
    lots, witness = _most_feasible(
        ceiling, lambda count: _attempt(replace(estate, lots=count), options, settings)
    )
    if witness is None:
        raise InputError(f"{instance.name}: no number of lots gave a feasible plan. See what 'check' says.")
    log.info(f"Going on with {lots} lots.")
    instance = replace(instance, arrays=instance.arrays | {"witness": witness})
    return instance, Settings.model_validate(merged(settings.given(), {"land": {"lots": lots}}))


def _most_feasible(
    ceiling: int, attempt: Callable[[int], np.ndarray | None]
) -> tuple[int, np.ndarray | None]:
    """Step down by growing steps to a number that works, then bisect up to the last that did not."""
    lots, too_many, misses = ceiling, ceiling + 1, 0
    while (plan := attempt(lots)) is None:
        if lots == 1:
            return 0, None
        too_many, lots = lots, max(1, lots - max(1, min(2**misses // 2, lots // 4)))
        misses += 1
    while too_many - lots > 1:
        middle = (lots + too_many) // 2
        if (found := attempt(middle)) is None:
            too_many = middle
        else:
            lots, plan = middle, found
    return lots, plan


def _attempt(estate: Estate, options: LandOptions, settings: Settings) -> np.ndarray | None:
    if check(estate).obstacles:
        return None
    quick = options.model_copy(update={"population": 4})
    scheme = methods.scheme(estate, "memetic", quick, methods.tables(estate, "memetic"))
    island = Island(scheme, settings.seed or 0, IslandState(stream=estate.lots))
    for _ in range(_GENERATIONS):
        island.evolve(lambda: True)
        if island.best and is_feasible(island.best.score, island.operators.score_names):
            log.info(f"{estate.lots} lots: feasible.")
            return island.best.plan
    log.info(f"{estate.lots} lots: no feasible plan found.")
    return None
