"""The local search: coarsen a plan, then anneal it level by level, down to cells and exact rules.

Temperatures are in kinks: the energy of a piece of fence as long as a unit's side.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from proterra_mpi.engine.problem import Work
from proterra_mpi.problems.land.memetic.cell_moves import anneal_cells, fence_cells
from proterra_mpi.problems.land.memetic.energy import Style
from proterra_mpi.problems.land.memetic.ground import Ground
from proterra_mpi.problems.land.memetic.levels import Bricks, coarser, from_cells, paint
from proterra_mpi.problems.land.memetic.stage import Frontier, Stage, frontier_of
from proterra_mpi.problems.land.memetic.steering import Goal, sigma_of
from proterra_mpi.problems.land.memetic.unit_moves import anneal_units
from proterra_mpi.problems.land.terrain import Terrain

_SLICE = 1_000_000
"""Proposals between two looks at the clock."""
P = dict(ratio=2.3, cool=0.5, midhot=1.0, midcool=0.3, kappa=1.0, rule=3.0, midrule=1.0, rate=0.05, mid=70, cells=100, stiffest=2000.,
  cellhot=0.5, cellcool=0.1, fin=20, cellfence=1.0, midrate=0.1, unlocked=2, margin=0.5, finrate=0.2, cold=0.6, stiff=0.3, sharp=3, sharpfair=5)


class Shake(NamedTuple):
    """How a descent begins."""

    units: float
    """For each lot, on the top level."""
    sweeps: int
    temperature: float


@dataclass
class Descent:
    """It changes `labels` and `lots` together, and can stop after any slice with a complete plan."""

    terrain: Terrain
    ground: Ground
    style: Style
    goal: Goal
    labels: np.ndarray
    lots: np.ndarray
    work: Work

    def on_units(self, shake: Shake) -> None:
        sides = brick_sides(np.sqrt(self.goal.mean_area / shake.units))
        bricks = [Bricks(side, *self.work.random.uniform(0, 2 * side, 2).tolist()) for side in sides]
        level, runs = from_cells(self.terrain, self.ground, self.labels, bricks[0])
        finer = []
        for laid in bricks[1:]:
            above, group = coarser(level, laid)
            finer.append((level, group))
            level = above
        for depth, side in enumerate(reversed(sides)):
            if depth:
                below, group = finer.pop()
                below.lot[:] = level.lot[group]
                level = below
            stage = self._middle_stage(side, depth) if depth else self._top_stage(side, shake)
            self._run(anneal_units, level, frontier_of(np.arange(len(level.lot)), len(level.lot)), stage, self.goal)
        paint(level, runs, self.labels)

    def on_cells(self, sigma_to_beat: float) -> None:
        """Smooth the fences, then stiffen the springs until the rules hold exactly."""
        self.lots["frontage_need"][self.lots["frontage"] < self.lots["frontage_need"] / 2] = 0
        land = (self.terrain, self.ground, self.labels)
        frontier = frontier_of(fence_cells(self.terrain, self.labels), len(self.labels))
        self.style = self.style._replace(fence=self.style.fence * P["cellfence"])
        fence, soft, goal = self.style.fence, self._stiffness(1.0), self.goal
        stiff = max(soft, P["stiff"] * fence * goal.mean_area**2)
        hot, cool = P["cellhot"] * fence, P["cellcool"] * fence
        warm = (hot * cool) ** 0.5
        smooth = Stage(int(P["cells"]), (hot, warm), (soft, soft), (P["midrule"] * soft,) * 2, P["midrate"])
        tighten = Stage(int(P["fin"]), (warm, cool), (soft, stiff), (P["midrule"] * soft, P["midrule"] * stiff), P["midrate"], margin=P["margin"])
        for stage in (smooth, tighten):
            self._run(anneal_cells, land, frontier, stage, goal)
        exact = Stage(200, (cool, cool), (stiff, stiff / 10), (3 * stiff, 30 * stiff), P["finrate"], margin=P["margin"], enough=np.inf)
        if self.work.hints["within_reach"](sigma_of(self.lots, goal)):
            sharpen = exact._replace(sweeps=100, stiffness=(stiff, P["sharp"] * stiff), enough=sigma_to_beat)
            self._run(anneal_cells, land, frontier, sharpen, goal._replace(fairness=P["sharpfair"] * goal.fairness))
        self._run(anneal_cells, land, frontier, exact, goal)

    def _stiffness(self, side: float) -> float:
        """So that one unit too many costs about a kink."""
        return float(min(P["stiffest"], P["kappa"] * self.style.fence * side * (self.goal.mean_area / side**2) ** 2))

    def _top_stage(self, side: float, shake: Shake) -> Stage:
        kink, stiffness = self.style.fence * side, self._stiffness(side)
        temperature = (shake.temperature * kink, P["cool"] * kink)
        return Stage(shake.sweeps, temperature, (stiffness,) * 2, (P["rule"] * stiffness,) * 2, P["rate"], False, P["cold"] * kink)

    def _middle_stage(self, side: float, depth: int) -> Stage:
        kink, stiffness = self.style.fence * side, self._stiffness(side)
        temperature = (P["midhot"] * kink, P["midcool"] * kink)
        return Stage(int(P["mid"]), temperature, (stiffness,) * 2, (P["midrule"] * stiffness,) * 2, P["midrate"], depth >= P["unlocked"])

    def _run(self, anneal: Callable[..., bool], where: Any, frontier: Frontier, stage: Stage, goal: Goal) -> None:
        done = 0
        while self.work.proceed():
            until = min(stage.sweeps, done + 1 + _SLICE // (int(frontier.count[0]) + 20 * len(self.lots)))
            if anneal(where, self.lots, frontier, (stage, self.style, goal), (done, until), self.work.rng):
                return
            done = until


def brick_sides(top: float) -> list[float]:
    """From the finest level, whose bricks are whole cells, to the top."""
    sides = [float(top)]
    while sides[0] > 1.4 * P["ratio"]:
        sides.insert(0, sides[0] / P["ratio"])
    return [float(max(1, round(sides[0]))), *sides[1:]]
