"""Roads to the lots that lack one: a greedy group Steiner tree, on straight stretches between waypoints.

Each step draws waypoints, finds the cheapest way from the roads to each, and builds the way that serves most
lots for its cost. A lot counts as served by a road within reach of its middle, since it is then drawn anew
from that road.
"""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from proterra_mpi.engine.operators import Context
from proterra_mpi.problems.land.roads.ground import Ground, at
from proterra_mpi.problems.land.roads.network import Network, pairs_of

_SPACING, _LONGEST, _WINDOW = 0.33, 1.7, 3.5
"""Between waypoints, of a stretch, and from the middle to the edge of the map of a step. In lot sides."""
_REACH = (0.6, 1.3)
_SAMPLES = 8
_LEAST_BEND = np.radians(8)


class Router:
    """For one plan's labels, and the numbers of its lots that lack a road."""

    def __init__(self, ground: Ground, labels: np.ndarray, lacking: np.ndarray, context: Context) -> None:
        self.ground, self.context, self.random = ground, context, context.random
        self._land, self._centres = labels > 0, _middles(labels, lacking)
        self._reach = ground.side * self.random.uniform(*_REACH)
        self._eagerness = self.random.uniform(1.0, 1.5)
        """Above 1, one long road beats several short ones that serve as many lots."""

    def joined(self, network: Network, *, spare: bool) -> Network:
        """With roads to the lots that can be reached. To be `spare`, it leaves out those near a road now."""
        centres, failures = self._centres, 0
        if spare and len(sources := self._sources(network)):
            centres = centres[~self._service(np.column_stack([sources, sources + 1e-3]), centres).any(axis=0)]
        while len(centres) and failures < 3 and self.context.proceed():
            way = self._best_way(network, centres, _WINDOW * self.ground.side * 2**failures)
            if way is None or len(network) + len(way) > self.ground.most_stretches:
                failures += 1
                continue
            centres = centres[~self._service(way.stretches, centres).any(axis=0)]
            network, failures = network + way, 0
        return self._straightened(network)

    def _best_way(self, network: Network, centres: np.ndarray, radius: float) -> Network | None:
        ground, near_roads = self.ground, self.ground.near_roads(network)
        sources = self._sources(network)
        centre = self._nearby_lot(sources, centres)
        sources = sources[_within(sources - centre, radius)]
        waypoints = self._waypoints(centre, radius, near_roads)
        if not len(sources) or not len(waypoints):
            return None
        points, count = np.append(sources, waypoints), len(sources)
        pairs = KDTree(pairs_of(points)).query_pairs(_LONGEST * ground.side, output_type="ndarray")
        pairs = pairs[(pairs[:, 1] >= count) & (abs(np.diff(points[pairs])[:, 0]) > ground.lead)]
        costs, first = np.empty(len(pairs)), pairs[:, 0] < count
        costs[first] = ground.costs(points[pairs[first]], ground.price, near_roads, ground.lead)
        costs[~first] = ground.costs(points[pairs[~first]], ground.price, near_roads, 0)
        usable = np.isfinite(costs)
        graph = sparse.csr_array((costs[usable], tuple(pairs[usable].T)), (len(points),) * 2)
        totals, before, _ = dijkstra(graph, False, np.arange(count), return_predecessors=True, min_only=True)

        reached = np.flatnonzero(before >= 0)
        served = np.zeros((len(points), len(centres)), bool)
        served[reached] = self._service(points[np.column_stack([before[reached], reached])], centres)
        for point in reached[np.argsort(totals[reached], kind="stable")]:
            served[point] |= served[before[point]]
        gains = served[reached].sum(axis=1)
        merits = gains**self._eagerness / totals[reached] * self.random.uniform(0.9, 1, len(reached))
        for place in np.argsort(-merits, kind="stable")[: min(5, np.count_nonzero(gains))]:
            path = points[list(_back_from(reached[place], before))][::-1]
            if ground.allows(network + (way := Network(np.column_stack([path[:-1], path[1:]])))):
                return way
        return None

    def _sources(self, network: Network) -> np.ndarray:
        """Points on the roads from which a new one may leave."""
        step = _SPACING * self.ground.side / 2
        on_old = _thinned(self.ground.entries, step, self.random)
        margin, on_new = self.ground.lead / 2, []
        for (start, end), length in zip(network.stretches, network.lengths, strict=True):
            along = np.arange(margin + step * self.random.random(), length - margin, step) / length
            on_new += [*(start + along * (end - start)), end]
        return np.append(on_old, on_new)

    def _nearby_lot(self, sources: np.ndarray, centres: np.ndarray) -> complex:
        """One of those that are nearest to a road."""
        apart = KDTree(pairs_of(sources)).query(pairs_of(centres))[0]
        return complex(centres[np.argmin(apart + self.random.uniform(0, 4 * self.ground.side, len(centres)))])

    def _waypoints(self, centre: complex, radius: float, near_roads: np.ndarray) -> np.ndarray:
        step, price = _SPACING * self.ground.side, self.ground.price
        count = int(12 * (2 * radius / step) ** 2)
        points = centre + self.random.uniform(-radius, radius, (count, 2)) @ (1, 1j)
        points = points[((pairs_of(points) > 0) & (pairs_of(points) < price.shape[::-1])).all(axis=1)]
        points = points[np.isfinite(at(price, points)) & ~at(near_roads, points)]
        return _thinned(points, step, self.random, at(price, points))

    def _service(self, stretches: np.ndarray, centres: np.ndarray) -> np.ndarray:
        """Whether each stretch is within reach of each lot, with nothing but land between them."""
        starts, ways = stretches[:, :1], np.diff(stretches)
        nearest = starts + ways * ((centres - starts) / ways).real.clip(0, 1)
        near = abs(nearest - centres) < self._reach
        lanes = (centres - nearest)[near][:, None] * np.linspace(0.1, 1, _SAMPLES)
        near[near.copy()] = at(self._land, nearest[near][:, None] + lanes).all(axis=1)
        return near

    def _straightened(self, network: Network) -> Network:
        """Stretches between waypoints are short, so a long one comes in parts."""
        for place in reversed(range(len(network))):
            for onward in network.continuations(place)[:1]:
                ways = np.diff(network.stretches[[place, onward]])[:, 0]
                if abs(np.angle(ways[1] / ways[0])) < _LEAST_BEND:
                    trial = network.without_bend(place)
                    if self.ground.cost(trial) < self.ground.cost(network) and self.ground.allows(trial):
                        network = trial
        return network


def _middles(labels: np.ndarray, lots: np.ndarray) -> np.ndarray:
    """The cell of each that is nearest to its centroid."""
    boxes, middles = ndimage.find_objects(labels), []
    for lot in lots:
        rows, cols = np.nonzero(labels[box := boxes[lot - 1]] == lot)
        points = cols + box[1].start + 0.5 + 1j * (rows + box[0].start + 0.5)
        middles.append(points[abs(points - points.mean()).argmin()])
    return np.array(middles, complex)


def _within(offsets: np.ndarray, radius: float) -> np.ndarray:
    return np.maximum(abs(offsets.real), abs(offsets.imag)) < radius


def _thinned(
    points: np.ndarray, step: float, random: np.random.Generator, price: np.ndarray | float = 0.0
) -> np.ndarray:
    """One of the cheapest in each square of a lattice."""
    points = points[np.argsort(price + random.uniform(0, 0.3, len(points)), kind="stable")]
    cols, rows = ((pairs_of(points) + random.uniform(0, step, 2)) // step).astype(np.int64).T
    return points[np.unique(rows << 32 | cols, return_index=True)[1]]


def _back_from(point: int, before: np.ndarray) -> Iterator[int]:
    while point >= 0:
        yield point
        point = before[point]
