"""Roads to the lots that lack one: a greedy group Steiner tree, on straight stretches between waypoints.

Each step draws waypoints, mostly on fences, finds the cheapest way from the roads to each, and builds the way
that serves most lots for its cost. A lot counts as served by a road that passes near it, since the annealing
that follows moves its fences to the road.
"""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from proterra_mpi.engine.operators import Context
from proterra_mpi.problems.land.roads.ground import Ground, at
from proterra_mpi.problems.land.roads.network import Network, most_stretches, pairs_of

_SPACING, _LONGEST, _WINDOW = 0.33, 1.7, 3.5
"""Between waypoints, of a stretch, and from the middle to the edge of the map of a step. In lot sides."""
_OFF_THE_FENCE = 1.0
"""More for a road through the middle of a lot."""
_SAMPLES = 32
_LEAST_BEND = np.radians(8)


class Router:
    """For one plan's labels. `lacking` holds the cells of frontage that each lot needs yet, from lot 0."""

    def __init__(self, ground: Ground, labels: np.ndarray, lacking: np.ndarray, context: Context) -> None:
        self.ground, self.labels, self.context, self.random = ground, labels, context, context.random
        self._lacking = lacking
        self._reach = ground.side * self.random.uniform(0.08, 0.22)
        self._eagerness = self.random.uniform(1.0, 1.5)
        """Above 1, one long road beats several short ones that serve as many lots."""
        highest, lowest = (pick(labels, 3) for pick in (ndimage.maximum_filter, ndimage.minimum_filter))
        self._fences = (highest != lowest) & (lowest > 0)
        depth = ndimage.distance_transform_cdt(~self._fences, "taxicab") / (0.4 * ground.side)
        self._price = ground.price + (_OFF_THE_FENCE * depth.clip(0, 1) ** 2).astype(np.float32)

    def joined(self, network: Network) -> Network:
        """With roads to as many of the lots as can be reached."""
        lacking, lots = self._lacking.copy(), len(self._lacking) - 1
        failures = 0
        while (lacking > 0).any() and failures < 3 and self.context.proceed():
            way = self._best_way(network, lacking, _WINDOW * self.ground.side * 2**failures)
            if way is None or len(network) + len(way) > most_stretches(lots):
                failures += 1
                continue
            lacking -= self._service(way.stretches).sum(axis=0)
            network, failures = network + way, 0
        return self._straightened(network)

    def _best_way(self, network: Network, lacking: np.ndarray, radius: float) -> Network | None:
        ground, near_roads = self.ground, self.ground.near_roads(network)
        sources = self._sources(network)
        centre = self._nearby_lot(sources, lacking)
        sources = sources[_within(sources - centre, radius)]
        waypoints = self._waypoints(centre, radius, near_roads)
        if not len(sources) or not len(waypoints):
            return None
        points, count = np.append(sources, waypoints), len(sources)
        pairs = KDTree(pairs_of(points)).query_pairs(_LONGEST * ground.side, output_type="ndarray")
        pairs = pairs[(pairs[:, 1] >= count) & (abs(np.diff(points[pairs])[:, 0]) > ground.lead)]
        costs, first = np.empty(len(pairs)), pairs[:, 0] < count
        costs[first] = ground.costs(points[pairs[first]], self._price, near_roads, ground.lead)
        costs[~first] = ground.costs(points[pairs[~first]], self._price, near_roads, 0)
        usable = np.isfinite(costs)
        graph = sparse.csr_array((costs[usable], tuple(pairs[usable].T)), (len(points),) * 2)
        totals, before, _ = dijkstra(graph, False, np.arange(count), return_predecessors=True, min_only=True)

        reached = np.flatnonzero(before >= 0)
        needy = np.flatnonzero(lacking > 0)
        served = np.zeros((len(points), len(needy)))
        served[reached] = self._service(points[np.column_stack([before[reached], reached])])[:, needy]
        for point in reached[np.argsort(totals[reached], kind="stable")]:
            served[point] += served[before[point]]
        gains = (served[reached] >= lacking[needy]).sum(axis=1)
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

    def _nearby_lot(self, sources: np.ndarray, lacking: np.ndarray) -> complex:
        """A point in one of the needy lots that are nearest to a road."""
        step = max(1, int(self.ground.side / 8))
        rows, cols = np.nonzero(lacking[self.labels[::step, ::step]] > 0)
        if not len(rows):
            return complex(sources[0])
        points = step * (cols + 1j * rows)
        apart = KDTree(pairs_of(sources)).query(pairs_of(points))[0]
        return complex(points[np.argmin(apart + self.random.uniform(0, 4 * self.ground.side, len(points)))])

    def _waypoints(self, centre: complex, radius: float, near_roads: np.ndarray) -> np.ndarray:
        top, left = (max(0, int(middle - radius)) for middle in (centre.imag, centre.real))
        window = np.s_[top : int(centre.imag + radius), left : int(centre.real + radius)]
        is_open, fences = np.isfinite(self._price[window]) & ~near_roads[window], self._fences[window]
        step = _SPACING * self.ground.side
        drawn = self.random.random(is_open.shape) < 6 / step**2
        rows, cols = np.nonzero(is_open & (fences | drawn))
        points = cols + left + 0.5 + 1j * (rows + top + 0.5)
        return _thinned(points, step, self.random, at(self._price, points))

    def _service(self, stretches: np.ndarray) -> np.ndarray:
        """The length that each stretch can give each lot."""
        ways = np.diff(stretches)
        points = stretches[:, :1] + ways * (np.arange(_SAMPLES) + 0.5) / _SAMPLES
        service = np.zeros((len(stretches), len(self._lacking)))
        owners = np.broadcast_to(np.arange(len(stretches))[:, None], points.shape)
        sides = []
        for aside in (1j * ways / abs(ways), -1j * ways / abs(ways)):
            line = [at(self.labels, points + aside * reach) for reach in np.linspace(0, self._reach, 5)]
            sides.append(np.where(np.min(line, axis=0) > 0, line[-1], 0))
        for lots in (sides[0], np.where(sides[1] == sides[0], 0, sides[1])):
            np.add.at(service, (owners, lots), abs(ways) / _SAMPLES)
        return service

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
