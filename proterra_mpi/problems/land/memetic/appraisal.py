"""What a plan is worth to the memetic search: the rules, σ, and σ weighed against shape."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from proterra_mpi.problems.land.estate import Estate, apportion, sigma_of_counts
from proterra_mpi.problems.land.memetic.energy import LOT, Style
from proterra_mpi.problems.land.memetic.ground import ground_of
from proterra_mpi.problems.land.memetic.levels import weigh
from proterra_mpi.problems.land.memetic.shapes import (
    hull_ratios,
    shape_costs,
    slivers,
    smooth_fence_length,
)
from proterra_mpi.problems.land.memetic.steering import Goal
from proterra_mpi.problems.land.terrain import Terrain
from proterra_mpi.problems.land.topology import fence_cells
from proterra_mpi.problems.land.totals import Totals, fitness

_STYLE = Style(bend=1.0, stretch=0.1, strip=5.0, fence=0.4, bank=22.0, tether=0.5, thin=0.24, stray=1.5)
"""With lengths in sides of a mean lot, and areas in mean lots."""
_FAIRNESS, _RESIGNATION = 45.0, 0.15
"""σ's cost is logarithmic: where the soil forces a large one, a little less is not worth ruined lots."""
_HULL = 3.0
"""Annealing cannot afford true hulls, but selection can."""
_WORST_SLIVER, FAIR_SLIVER, _SLIVER_COST = 20, 8, 0.02
_NEGLIGIBLE = 2e-3
"""Of a lot's value. Once σ is this close to the bound, selection goes by shape."""


class Appraisal(NamedTuple):
    water_excess: float
    ratio_excess: float
    shortfall: float
    """Lots that lack their frontage, area or value, or that were locked and have changed."""
    sliver_excess: float
    sigma: float
    cost: float

    @property
    def is_sound(self) -> bool:
        return not (self.water_excess or self.ratio_excess or self.shortfall or self.sliver_excess)

    @property
    def merit(self) -> tuple[float, ...]:
        """What selection goes by. σ counts only through the cost, where it is weighed against shape."""
        return tuple(self._replace(sigma=0.0))


class Appraiser:
    def __init__(
        self, estate: Estate, terrain: Terrain, tables: Mapping[str, np.ndarray], compactness: float
    ) -> None:
        self.terrain, self.ground, self.locked = terrain, ground_of(tables), list(estate.locked)
        self.piece_values = values = tables["piece_values"]
        self.bound = sigma_of_counts(values, apportion(values, terrain.lots))
        area = len(terrain.cells) / terrain.lots
        self.style = _STYLE._replace(
            fence=_STYLE.fence / area**0.5,
            thin=_STYLE.thin / area**0.5,
            bank=_STYLE.bank / area,
            stray=_STYLE.stray / area if len(self.ground.home) else 0.0,
        )
        self.goal = Goal(
            lots=terrain.lots,
            mean_area=area,
            mean_value=float(values.sum() / terrain.lots),
            fairness=_FAIRNESS / compactness,
            resignation=_RESIGNATION,
            max_area_ratio=terrain.max_area_ratio,
            min_area=float(np.ceil(estate.min_area)),
            min_value=float(estate.min_value),
            min_frontage=float(estate.min_frontage),
        )

    def lots(self, labels: np.ndarray) -> np.ndarray:
        lots = np.zeros(self.terrain.lots + 1, LOT)
        weigh(self.terrain, self.ground, labels, lots)
        return lots

    def excess(self, sigma: float) -> float:
        """The part of σ that a better plan could remove, as a share of the mean value."""
        return float(np.sqrt(max(0.0, sigma**2 - self.bound**2))) / self.goal.mean_value

    def sigma_at(self, excess: float) -> float:
        return float(np.hypot(self.bound, excess * self.goal.mean_value))

    def __call__(self, labels: np.ndarray) -> Appraisal:
        terrain, goal, style, home = self.terrain, self.goal, self.style, self.ground.home
        lots, fence = self.lots(labels), fence_cells(terrain, labels)
        totals = Totals(*(lots[name].astype(np.int64) for name in ("area", "value", "wet")))
        water, ratio, sigma = fitness(totals, terrain.max_area_ratio)
        shortfall = 0.0
        for name, least in (
            ("frontage", goal.min_frontage),
            ("area", goal.min_area),
            ("value", goal.min_value),
        ):
            shortfall += np.count_nonzero(lots[name][1:] < least)
        shape = shape_costs(lots, style) + style.fence * smooth_fence_length(terrain, labels, fence)
        hollows = hull_ratios(terrain, labels, lots) - 1
        shape += _HULL * (hollows + hollows**2).sum()
        if len(home):
            strayed = labels != home
            shape += style.stray * np.count_nonzero(strayed)
            shortfall += len(np.intersect1d(self.locked, np.union1d(labels[strayed], home[strayed])))
        sliver = slivers(terrain, labels, fence, FAIR_SLIVER)[0]
        unfairness = goal.resignation * np.log1p(np.hypot(self.excess(sigma), _NEGLIGIBLE) / goal.resignation)
        cost = goal.fairness * unfairness + shape / terrain.lots
        cost += _SLIVER_COST * max(0, sliver - FAIR_SLIVER)
        return Appraisal(*map(float, (water, ratio, shortfall, max(0, sliver - _WORST_SLIVER), sigma, cost)))
