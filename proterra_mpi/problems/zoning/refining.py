"""Annealing schedules: on one level, and from coarse groups of parcels down to the parcels."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from proterra_mpi.engine.problem import Plan, Work
from proterra_mpi.problems.zoning.annealing import Climate, anneal, descend, frontier_of
from proterra_mpi.problems.zoning.ledger import Goal, Ledger, assess, ledger_of
from proterra_mpi.problems.zoning.levels import Level, contract, lifted, paired

COOLING = np.geomspace(1, 0.05, 6)
SWEEPS = 6
"""Proposals at each temperature, for each unit on the frontier."""
FEWEST = 2000
"""Proposals at each temperature on a coarse level, where they are cheap and settle the layout of zones."""
_STALLED = 0.9
_SAMPLE = 300
_MOST_PASSES = 40


def hierarchy(level: Level, keys: np.ndarray, units: float, work: Work) -> list[tuple[Level, np.ndarray]]:
    """Ever coarser levels down to about that many units, each with the groups that made it from the last."""
    levels = []
    while len(keys) > units and work.proceed():
        groups = paired(level, keys, work.rng)
        if groups.max() + 1 > _STALLED * len(keys):
            break
        level, keys = contract(level, groups), lifted(keys, groups)
        levels.append((level, groups))
    return levels


@dataclass(frozen=True)
class Refiner:
    goal: Goal
    work: Work

    def _slices(self, total: int, cost: int = 1) -> Iterator[tuple[int, int]]:
        length = max(1, (20_000 if self.goal.by_patches else 600_000) // cost)
        for first in range(0, total, length):
            if not self.work.proceed():
                return
            yield first, min(total, first + length)

    def _climate(self, level: Level, ledger: Ledger) -> Climate:
        """Scaled to the typical move, which differs by orders of magnitude between levels and plans."""
        area, gains = float(level.area.mean()), np.zeros(_SAMPLE)
        roaming = 0.3 if self.goal.by_patches else 0.05
        frontier = frontier_of(level, ledger.labels)
        anneal(level, self.goal, ledger, frontier, Climate(-1.0, 0.0, area, 0.0), gains, self.work.rng)
        sizes = np.abs(gains[(np.abs(gains) > 1e-14) & (np.abs(gains) < 1e8)])
        typical = float(np.median(sizes)) if len(sizes) else 1 / len(level.area)
        return Climate(typical, typical / area, 4 * area, roaming)

    def annealed(self, level: Level, plan: Plan, heat: float) -> Plan:
        """`heat` is the first temperature, as a share of the typical move's gain or loss."""
        ledger = ledger_of(level, self.goal, plan)
        scale, frontier = self._climate(level, ledger), frontier_of(level, ledger.labels)
        for share in COOLING:
            climate = scale._replace(
                temperature=scale.temperature * heat * share, price=scale.price * heat / share
            )
            for first, last in self._slices(
                max(SWEEPS * int(frontier.length[0]), min(FEWEST, 50 * len(plan)))
            ):
                anneal(level, self.goal, ledger, frontier, climate, np.empty(last - first), self.work.rng)
        return ledger.labels

    def settled(self, level: Level, plan: Plan) -> Plan:
        """Descend, and raise the fine until the area limits hold or nothing more can be done."""
        ledger = ledger_of(level, self.goal, plan)
        climate = self._climate(level, ledger)
        for _ in range(_MOST_PASSES):
            ranges = self._slices(len(plan), len(self.goal.aims))
            moved = sum(descend(level, self.goal, ledger, climate, *span) for span in ranges)
            if assess(self.goal, ledger.totals)[0] > 0:
                climate = climate._replace(price=climate.price * (2 if moved else 16))
            elif moved <= len(plan) // 2000:
                break
        return ledger.labels

    def cycled(self, level: Level, plan: Plan, keys: np.ndarray, units: float, heat: float) -> Plan:
        """Group units of equal key, which must have equal labels, and anneal from the coarsest level down."""
        levels = hierarchy(level, keys, units, self.work)
        for _, groups in levels:
            plan = lifted(plan, groups)
        while levels:
            coarse, groups = levels.pop()
            plan = (self.annealed(coarse, plan, heat) if self.work.proceed() else plan)[groups]
        return self.settled(level, self.annealed(level, plan, heat))
