"""Ever coarser graphs, on which one move carries many units across a border."""

import numpy as np

from proterra_mpi.engine.problem import Work
from proterra_mpi.jit import kernel
from proterra_mpi.problems.districts.level import COUNT, Level, Network
from proterra_mpi.problems.districts.territory import weights_of

_FEWEST_IN_A_DISTRICT = 12
_LEAST_SHRINKAGE = 0.8


@kernel
def _pairs(network: Network, labels: np.ndarray, weights: np.ndarray, order: np.ndarray) -> np.ndarray:
    """Pair neighbours of one district, those that are light and share many edges first."""
    groups, count = np.full(len(labels), -1, np.int32), 0
    for unit in order:
        if groups[unit] >= 0:
            continue
        mate, best = unit, -1.0
        for edge in range(network.starts[unit], network.starts[unit + 1]):
            other = network.neighbours[edge]
            appeal = network.crossings[edge] / weights[other]
            if groups[other] < 0 and labels[other] == labels[unit] and appeal > best:
                mate, best = other, appeal
        groups[unit] = groups[mate] = count
        count += 1
    return groups


def coarser(level: Level, labels: np.ndarray, work: Work) -> tuple[Level, np.ndarray] | None:
    """A level with about half of the units, and the unit there of each unit here. None at the coarsest."""
    if len(level) < 2 * _FEWEST_IN_A_DISTRICT * (labels.max() + 1):
        return None
    loads, counts = weights_of(level.values), level.values[:, COUNT]
    weights = loads / loads.mean() + counts / counts.mean()
    order = np.argsort(weights * work.random.uniform(1, 2, len(level)))
    groups = _pairs(level.network, labels, weights, order)
    return (level.merged(groups), groups) if groups.max() < _LEAST_SHRINKAGE * len(level) else None
