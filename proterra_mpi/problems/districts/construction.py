"""Rough plans that are connected and complete, for a search to start from."""

import numpy as np

from proterra_mpi.partition.connectivity import FREE, flood
from proterra_mpi.partition.graph import components, members_of
from proterra_mpi.problems.districts.instance import Territory, weights_of
from proterra_mpi.problems.districts.level import Level

_WOBBLE = 0.35
"""Radians by which a cut strays from straight across the longest axis."""


def largest_pieces(level: Level, labels: np.ndarray) -> np.ndarray:
    """The labels with only the largest connected piece of each district left, and the rest free."""
    pieces = components(len(level), level.edges, labels)
    owners = labels[np.unique(pieces, return_index=True)[1]]
    by_size = np.argsort(-np.bincount(pieces), kind="stable")
    kept = by_size[np.unique(owners[by_size], return_index=True)[1]]
    return np.where(np.isin(pieces, kept), labels, FREE).astype(np.int32)


def mended(level: Level, labels: np.ndarray) -> np.ndarray:
    labels = largest_pieces(level, labels)
    flood(level.graph, labels)
    return labels


def bisected(level: Level, shares: list[tuple[np.ndarray, int]], random: np.random.Generator) -> np.ndarray:
    """Cut each connected set of units into its number of districts, by straight lines that share the load."""
    # Districts are labelled as they are finished, so unequal ones come in a new order each time.
    order = random.permutation(len(level.targets)) if np.ptp(level.targets) else np.arange(len(level.targets))
    weights = weights_of(level.values)
    labels, district, waiting = np.empty(len(level), np.int32), 0, list(shares)
    while waiting:
        units, count = waiting.pop()
        if count == 1:
            labels[units] = order[district]
            district += 1
            continue
        units = units[np.argsort(_along_an_axis(level.xy[units], random), kind="stable")]
        first = int(random.integers(max(1, count // 3), count // 2 + 1))
        filled = np.cumsum(weights[units])
        targets = level.targets[order[district : district + count]]
        place = np.searchsorted(filled, filled[-1] * targets[-first:].sum() / targets.sum())
        place = np.clip(place, first, len(units) - (count - first))
        waiting += [(units[:place], first), (units[place:], count - first)]
    return mended(level, labels)


def _along_an_axis(xy: np.ndarray, random: np.random.Generator) -> np.ndarray:
    east, north = (xy - xy.mean(axis=0)).T
    angle = np.arctan2(2 * (east * north).sum(), (east * east - north * north).sum()) / 2
    angle += random.normal(0, _WOBBLE) + np.pi * random.integers(2)
    return east * np.cos(angle) + north * np.sin(angle)


def part_shares(territory: Territory) -> list[tuple[np.ndarray, int]]:
    return list(zip(members_of(territory.parts), territory.part_districts.tolist(), strict=True))


def adopted(territory: Territory, plan: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Somebody's plan made whole: each part keeps its largest districts, and seeds those that it lacks."""
    given = np.where((plan >= 1) & (plan <= territory.districts), plan.astype(np.int32) - 1, FREE)
    given = largest_pieces(territory.level, given)
    labels, lacking = np.full_like(given, FREE), []
    for units, count in part_shares(territory):
        present, sizes = np.unique(given[units][given[units] != FREE], return_counts=True)
        kept = present[np.argsort(-sizes, kind="stable")[:count]]
        labels[units] = np.where(np.isin(given[units], kept), given[units], FREE)
        anchors = units[np.unique(labels[units], return_index=True)[1]]
        spare = np.setdiff1d(units, anchors[labels[anchors] != FREE])
        if len(unlocked := spare[~territory.pinned[spare]]) >= count - len(kept):
            spare = unlocked
        lacking += random.choice(spare, count - len(kept), replace=False).tolist()
    labels[lacking] = np.setdiff1d(np.arange(territory.districts), labels)
    if len(territory.locked) and len(rest := np.flatnonzero(~np.isin(labels, territory.locked))):
        labels[rest] = mended(territory.level.region(rest), labels[rest])
    return mended(territory.level, labels)
