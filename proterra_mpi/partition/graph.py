"""The adjacency graph of units, in the form that kernels read, and sums over its parts."""

from typing import NamedTuple

import numpy as np

MOST_UNITS = 10_000_000


class Graph(NamedTuple):
    """Unit u's neighbours are `neighbours[starts[u] : starts[u + 1]]`, with `borders` alongside."""

    starts: np.ndarray
    """int64, one more than there are units."""
    neighbours: np.ndarray
    """int32"""
    borders: np.ndarray
    """The length of each shared border."""


def graph_of(units: int, edges: np.ndarray, borders: np.ndarray | None = None) -> Graph:
    """From an m × 2 array that lists each edge once. Borders default to 1."""
    tails, heads = np.concatenate([edges, edges[:, ::-1]]).T
    order = np.argsort(tails.astype(np.int64) * units + heads, kind="stable")
    starts = np.concatenate([[0], np.cumsum(np.bincount(tails, minlength=units))])
    lengths = np.ones(len(edges)) if borders is None else np.asarray(borders, np.float64)
    return Graph(starts.astype(np.int64), heads[order].astype(np.int32), np.tile(lengths, 2)[order])


def distinct_edges(pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each edge once, as int32 with the lower end first and no loops, and the row where each first came."""
    ends = np.sort(np.asarray(pairs, np.int64).reshape(-1, 2), axis=1)
    _, rows = np.unique(ends[:, 0] << 32 | ends[:, 1], return_index=True)
    rows = np.sort(rows[ends[rows, 0] != ends[rows, 1]])
    return ends[rows].astype(np.int32), rows


def components(units: int, edges: np.ndarray, labels: np.ndarray | None = None) -> np.ndarray:
    """Number the connected groups of units from 0. With labels, only edges within a label connect."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    if labels is not None:
        edges = edges[labels[edges[:, 0]] == labels[edges[:, 1]]]
    links = coo_matrix((np.ones(len(edges), bool), tuple(edges.T)), shape=(units, units))
    return connected_components(links, directed=False)[1]


def owners_of(graph: Graph) -> np.ndarray:
    """The unit whose neighbour each entry of `neighbours` is."""
    return np.repeat(np.arange(len(graph.starts) - 1, dtype=np.int32), np.diff(graph.starts))


def sums_by(labels: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    return np.column_stack([np.bincount(labels, column, count) for column in values.T])


def ratios(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """0 where the divisor is not above 0."""
    return np.divide(top, bottom, out=np.zeros(len(top)), where=bottom > 0)


def polsby_popper_scores(area: np.ndarray, perimeter: np.ndarray) -> np.ndarray:
    return ratios(4 * np.pi * area, np.maximum(perimeter, 0) ** 2)


def members_of(labels: np.ndarray) -> list[np.ndarray]:
    """The units of each label from 0 to the largest."""
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
