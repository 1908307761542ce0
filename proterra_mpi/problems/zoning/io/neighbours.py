"""Which parcels border on each other, directly or across a road or a stream."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from proterra_mpi.geometry.adjacency import polygon_adjacency
from proterra_mpi.geometry.linework import edges_of, lengths_of
from proterra_mpi.geometry.shapes import LINES

_ROUNDING = 1e-3
"""Metres."""


class Borders(NamedTuple):
    edges: np.ndarray
    lengths: np.ndarray

    def take(self, chosen: np.ndarray) -> "Borders":
        return Borders(self.edges[chosen], self.lengths[chosen])


class Crossing(NamedTuple):
    features: np.ndarray
    width: float


def within(features: np.ndarray, shapes: np.ndarray, distance: float) -> np.ndarray:
    """The places of the shapes that are at most that far from a feature."""
    return np.unique(shapely.STRtree(shapes).query(features, predicate="dwithin", distance=distance)[1])


def borders_among(shapes: np.ndarray, chosen: np.ndarray, gap: float) -> Borders:
    pairs, lengths = polygon_adjacency(shapes[chosen], gap)
    return Borders(chosen[pairs].astype(np.int32), lengths)


def _follows(crossing: Crossing, shapes: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Whether the features run along most of the gap between each pair, and do not just pass its end.

    They may miss its middle by half the width, since a road's line seldom fits the cadastre exactly.
    """
    used, ends = np.unique(edges, return_inverse=True)
    own, other = np.concatenate([ends, ends[:, ::-1]]).T
    outlines = shapely.boundary(shapes[used])
    around = shapely.buffer(shapes[used], crossing.width + _ROUNDING)
    parts, side = shapely.get_parts(shapely.intersection(outlines[own], around[other]), return_index=True)
    is_line = shapely.get_dimensions(parts) == LINES
    steps, part = edges_of(shapely.segmentize(parts[is_line], max(crossing.width, 5)))
    side = side[is_line][part]
    spans = shapely.shortest_line(shapely.points(steps.mean(axis=1)), outlines[other[side]])
    votes = -lengths_of(steps)
    votes[within(crossing.features, shapely.centroid(spans), crossing.width / 2)] *= -1
    return np.bincount(side % len(edges), votes, len(edges)) > 0


def _keys(edges: np.ndarray) -> np.ndarray:
    return edges[:, 0].astype(np.int64) << 32 | edges[:, 1]


def bridged(known: Borders, shapes: np.ndarray, chosen: np.ndarray, crossing: Crossing) -> Borders:
    """With the borders that the chosen shapes have across the features."""
    near = chosen[within(crossing.features, shapes[chosen], 1.5 * crossing.width)]
    wide = borders_among(shapes, near, crossing.width)
    before = np.zeros(len(wide.lengths))
    _, there, here = np.intersect1d(_keys(known.edges), _keys(wide.edges), return_indices=True)
    before[here] = known.lengths[there]
    wide = wide.take(wide.lengths > before + _ROUNDING)
    if not len(wide.edges):
        return known
    wide = wide.take(_follows(crossing, shapes, wide.edges))
    both = Borders(*map(np.concatenate, zip(wide, known, strict=True)))
    return both.take(np.unique(_keys(both.edges), return_index=True)[1])


@dataclass(frozen=True)
class Neighbourhood:
    gap: float
    crossings: list[Crossing]

    @property
    def reach(self) -> float:
        return max([self.gap, *(crossing.width for crossing in self.crossings)])

    def borders(self, shapes: np.ndarray, chosen: np.ndarray) -> Borders:
        found = borders_among(shapes, chosen, self.gap)
        for crossing in self.crossings:
            found = bridged(found, shapes, chosen, crossing)
        return found
