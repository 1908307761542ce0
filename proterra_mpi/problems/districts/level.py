"""The graph that a search works on: the whole map, a region of it, or either with units merged."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from proterra_mpi.partition.coarsening import contracted
from proterra_mpi.partition.graph import Graph, graph_of, owners_of, sums_by

COUNT, PEOPLE, VOTES_A, VOTES_B, AREA, PERIMETER, FIRST_ACTIVITY = range(7)
"""The columns of `values`. People and activities are scaled so that an average district holds 1."""


class UnitGraph(NamedTuple):
    """A level as kernels read it: a `Graph` with two weights on each edge."""

    starts: np.ndarray
    neighbours: np.ndarray
    crossings: np.ndarray
    borders: np.ndarray
    values: np.ndarray
    xy: np.ndarray


@dataclass(frozen=True, eq=False)
class Level:
    edges: np.ndarray
    crossings: np.ndarray
    """How many of the input's edges each edge stands for. A link between parts stands for none."""
    borders: np.ndarray
    values: np.ndarray
    xy: np.ndarray

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def graph(self) -> UnitGraph:
        # Row numbers ride along as the borders, to put both weights in the neighbours' order.
        starts, neighbours, rows = graph_of(len(self), self.edges, np.arange(len(self.edges)))
        rows = rows.astype(np.int64)
        values, xy = (np.require(array, np.float64, ["C", "W"]) for array in (self.values, self.xy))
        return UnitGraph(starts, neighbours, self.crossings[rows], self.borders[rows], values, xy)

    def is_cut(self, labels: np.ndarray) -> np.ndarray:
        return labels[self.edges[:, 0]] != labels[self.edges[:, 1]]

    def totals(self, labels: np.ndarray, count: int) -> np.ndarray:
        """The values of each group of units as a whole. Labels run from 0."""
        totals = sums_by(labels, self.values, count)
        inner = self.borders * ~self.is_cut(labels)
        totals[:, PERIMETER] -= 2 * np.bincount(labels[self.edges[:, 0]], inner, count)
        return totals

    def region(self, units: np.ndarray) -> "Level":
        places = np.full(len(self), -1, np.int32)
        places[units] = np.arange(len(units))
        ends = places[self.edges]
        kept = (ends[:, 0] >= 0) & (ends[:, 1] >= 0)
        return Level(ends[kept], self.crossings[kept], self.borders[kept], self.values[units], self.xy[units])

    def merged(self, groups: np.ndarray) -> "Level":
        """One unit for each group."""
        count, (starts, neighbours, *weights, _, _) = int(groups.max()) + 1, self.graph
        crossings, borders = (
            contracted(Graph(starts, neighbours, weight), groups, count) for weight in weights
        )
        edges = np.column_stack([owners_of(borders), borders.neighbours])
        once, values = edges[:, 0] < edges[:, 1], self.totals(groups, count)
        xy = sums_by(groups, self.xy * self.values[:, [COUNT]], count) / values[:, [COUNT]]
        return Level(edges[once], crossings.borders[once], borders.borders[once], values, xy)
