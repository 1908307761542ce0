"""The published operators, and the breadth-first baseline."""

from collections.abc import Mapping

import numpy as np

from proterra_mpi.engine.problem import Plan, Score, Work
from proterra_mpi.jit import kernel, leaf
from proterra_mpi.problems.land.enclaves import open_enclaves
from proterra_mpi.problems.land.estate import apportion
from proterra_mpi.problems.land.matching import match
from proterra_mpi.problems.land.options import PaperOptions
from proterra_mpi.problems.land.paper.allocation import allocate, empty_border, find_border
from proterra_mpi.problems.land.paper.location import centres, random_seeds, voronoi
from proterra_mpi.problems.land.problem import LandProblem
from proterra_mpi.problems.land.terrain import FREE, Terrain, labels_of, plan_of, unassigned
from proterra_mpi.problems.land.topology import fence_cells, grow_evenly, keep_largest_parts, seed_missing
from proterra_mpi.problems.land.totals import fitness, totals_of

_SLICE = 10_000_000


@leaf
def keep_agreement(terrain: Terrain, labels: np.ndarray, other: np.ndarray, names: np.ndarray) -> None:
    for cell in terrain.cells:
        if labels[cell] != names[other[cell]]:
            labels[cell] = FREE


@kernel
def erase_borders(terrain: Terrain, labels: np.ndarray, depth: int) -> None:
    """Free the cells within `depth` steps of another lot."""
    width, queue, end = terrain.width, np.empty(len(terrain.cells), np.int32), 0
    for cell in fence_cells(terrain, labels):
        labels[cell], queue[end] = FREE, cell
        end += 1
    start = 0
    for _ in range(depth - 1):
        start, layer = end, range(start, end)
        for place in layer:
            cell = queue[place]
            for near in (cell - 1, cell + 1, cell - width, cell + width):
                if labels[near] > 0:
                    labels[near] = FREE
                    queue[end] = near
                    end += 1


class PaperProblem(LandProblem):
    score_names: tuple[str, ...] = ("water_excess", "ratio_excess", "sigma")

    def __init__(self, terrain: Terrain, tables: Mapping[str, np.ndarray], options: PaperOptions) -> None:
        super().__init__(terrain, tables)
        self.options = options
        self._counts = apportion(tables["piece_areas"], terrain.lots, tables["piece_areas"])
        self._border = empty_border(terrain)
        self._tier_step = 8.0 * float(terrain.aptitude.max()) * float(tables["piece_values"].sum())

    def random(self, work: Work) -> Plan:
        seeds = random_seeds(self.terrain, self._counts, work.random)
        return self._complete(self._planted(centres(self.terrain, voronoi(self.terrain, seeds))), 1.0, work)

    def recombine(self, better: Plan, other: Plan, work: Work) -> Plan:
        labels = labels_of(better)
        keep_agreement(self.terrain, labels, labels_of(other), match(better, other, self.terrain.lots)[0])
        return self._complete(labels, 1.0, work)

    def mutate(self, plan: Plan, work: Work) -> Plan:
        labels = labels_of(plan)
        erase_borders(self.terrain, labels, self.options.mutation_depth)
        return self._complete(labels, self.options.randomness, work)

    def improve(self, plan: Plan, work: Work) -> Plan:
        """The published method has no local search."""
        return plan

    def score(self, plan: Plan) -> Score:
        return fitness(totals_of(self.terrain, labels_of(plan)), self.terrain.max_area_ratio)

    def _planted(self, seeds: np.ndarray) -> np.ndarray:
        labels = unassigned(self.terrain)
        labels[seeds] = np.arange(1, len(seeds) + 1)
        return labels

    def _complete(self, labels: np.ndarray, randomness: float, work: Work) -> Plan:
        terrain, batch = self.terrain, self.options.batch
        keep_largest_parts(terrain, labels)
        totals, greed = totals_of(terrain, labels), (batch, int(randomness * batch), self._tier_step)
        if not totals.area[1:].all():  # lots stay on their pieces, so otherwise every piece has one
            seed_missing(terrain, labels, work.rng)
            totals = totals_of(terrain, labels)
        find_border(terrain, labels, self._border)
        while not allocate(terrain, labels, totals, self._border, greed, _SLICE, work.rng):
            if not work.proceed():
                grow_evenly(terrain, labels)
                break
        open_enclaves(terrain, labels, work.rng)
        return plan_of(terrain, labels)


class BreadthFirstProblem(PaperProblem):
    """Random seeds that grow at one pace, whatever the soil."""

    def random(self, work: Work) -> Plan:
        labels = self._planted(random_seeds(self.terrain, self._counts, work.random))
        grow_evenly(self.terrain, labels)
        open_enclaves(self.terrain, labels, work.rng)
        return plan_of(self.terrain, labels)
