"""Where a new road may run, and what a metre of it costs there."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely
from scipy import ndimage

from proterra_mpi.geometry.frame import Frame
from proterra_mpi.geometry.shapes import LINES, parts_of
from proterra_mpi.jit import leaf
from proterra_mpi.problems.land.families import cells_round
from proterra_mpi.problems.land.instance import RESERVE, WATER, Estate
from proterra_mpi.problems.land.roads.network import Network, most_stretches, pairs_of

_ON_RESERVE, _ON_WATER = 15.0, 30.0
_BY_THE_EDGE = 1.5
"""More for a road just beside woods or the border: it serves one side, and leaves a sliver on the other."""
_STEEP = 20.0
"""The slope, in percent, that doubles the price."""
_CLEARANCE = 0.2
"""Between two roads, in sides of a mean lot."""
_SHARPEST = np.radians(55)
"""Of a junction or a bend."""
STRETCH = 0.25
"""What one more straight stretch costs, in sides of a mean lot."""


class Ground:
    """Lengths are in cells, and a price of 1 is that of level, open land."""

    def __init__(self, estate: Estate, tables: Mapping[str, np.ndarray]) -> None:
        self.price, self.entries = tables["road_price"], tables["road_entries"]
        self._by_old_road = tables["by_road"]
        self.side, self.clearance = _side(estate), _clearance(estate)
        self.most_stretches = most_stretches(estate.lots)
        self.lead = self.clearance / np.sin(_SHARPEST)
        """How far from its start a stretch must be clear of the other roads."""

    def near_roads(self, network: Network) -> np.ndarray:
        near = self._by_old_road.copy()
        mark_near(near, network.stretches, self.clearance)
        return near

    def costs(
        self, stretches: np.ndarray, price: np.ndarray, near_roads: np.ndarray, lead: float
    ) -> np.ndarray:
        """Infinite for a stretch that is barred, or that comes near a road after its first `lead` cells."""
        costs = np.empty(len(stretches))
        sum_prices(np.ascontiguousarray(stretches), price, near_roads, float(lead), costs)
        return costs + STRETCH * self.side

    def cost(self, network: Network) -> float:
        return float(self.costs(network.stretches, self.price, self._by_old_road, np.inf).sum())

    def allows(self, network: Network) -> bool:
        """Whether every stretch is long enough, on open ground, and clear of those before it."""
        near = self._by_old_road.copy()
        if len(network) > self.most_stretches:
            return False
        for stretch, length in zip(network.stretches[:, None], network.lengths, strict=True):
            if length < self.lead / 2 or np.isinf(self.costs(stretch, self.price, near, self.lead + 2)[0]):
                return False
            mark_near(near, stretch, self.clearance - 2)
        return True


def _side(estate: Estate) -> float:
    return float(np.sqrt(estate.mean_area))


def _clearance(estate: Estate) -> float:
    return max(4.0, _CLEARANCE * _side(estate), 1.5 * estate.min_width)


def ground_tables(
    estate: Estate, frame: Frame, width: float, roads: Any, way_out: Any, slope: np.ndarray | None
) -> dict[str, np.ndarray]:
    """`width` is in metres. `roads` are all that exist, and `way_out` those that new ones may join."""
    grid, clearance = estate.grid, _clearance(estate)
    paved, open_road = (_cells_of(frame, shape) for shape in (roads, way_out))
    price = np.select([grid > 0, grid == RESERVE, grid == WATER], [1, _ON_RESERVE, _ON_WATER], np.inf)
    price[paved & np.isinf(price)] = 1
    if reach := int(width / 2 / frame.cell_size):
        price = ndimage.maximum_filter(price, 2 * reach + 1)
        price[paved & np.isinf(price)] = 1
    if estate.families:
        spots = estate.families.spots[estate.families.housed]
        for room in (
            cells_round(np.isfinite(price), spot, estate.house_room + reach + 2.5) for spot in spots
        ):
            price[room] = np.inf
    price += _BY_THE_EDGE * (1 - ndimage.distance_transform_edt(price == 1) / clearance).clip(min=0)
    if slope is not None:
        price *= 1 + (np.nan_to_num(slope) / _STEEP) ** 3
    return {
        "road_price": price.astype(np.float32),
        "road_entries": _entries(frame, way_out, price),
        "by_road": ndimage.distance_transform_edt(~open_road) < clearance,
    }


def _cells_of(frame: Frame, roads: Any) -> np.ndarray:
    return frame.burn([*parts_of(roads), *parts_of(roads, LINES)], touched=True) > 0


def _entries(frame: Frame, way_out: Any, price: np.ndarray) -> np.ndarray:
    """Points on the sides of the roads that lead out, about a cell apart."""
    sides = np.concatenate([shapely.get_rings(parts_of(way_out)), parts_of(way_out, LINES)])
    west, south, east, north = frame.bounds
    sides = shapely.intersection(sides, shapely.box(west, south, east, north))
    x, y = shapely.get_coordinates(shapely.segmentize(sides, frame.cell_size)).T
    points = (x - west + 1j * (north - y)) / frame.cell_size
    return points[np.isfinite(at(price, points))]


def at(cells: np.ndarray, points: np.ndarray) -> np.ndarray:
    """What the cell under each point holds. Beyond the grid, that is the nearest cell."""
    cols, rows = np.moveaxis(pairs_of(points).clip(0, np.array(cells.shape[::-1]) - 1).astype(int), -1, 0)
    return cells[rows, cols]


@leaf
def sum_prices(
    stretches: np.ndarray, price: np.ndarray, near_roads: np.ndarray, lead: float, costs: np.ndarray
) -> None:
    for place in range(len(stretches)):
        start, way = stretches[place, 0], stretches[place, 1] - stretches[place, 0]
        length, total = abs(way), 0.0
        steps = int(1.5 * length) + 1
        for step in range(steps):
            share = (step + 0.5) / steps
            row, col = start.imag + share * way.imag, start.real + share * way.real
            inside = 0 <= row < price.shape[0] and 0 <= col < price.shape[1]
            if not inside or (share * length > lead and near_roads[int(row), int(col)]):
                total = np.inf
                break
            total += price[int(row), int(col)]
        costs[place] = total * length / steps


@leaf
def mark_near(near: np.ndarray, stretches: np.ndarray, reach: float) -> None:
    for place in range(len(stretches)):
        start, end = stretches[place, 0], stretches[place, 1]
        top, bottom = min(start.imag, end.imag) - reach, max(start.imag, end.imag) + reach
        left, right = min(start.real, end.real) - reach, max(start.real, end.real) + reach
        across, down = end.real - start.real, end.imag - start.imag
        for row in range(max(0, int(top)), min(near.shape[0], int(bottom) + 1)):
            for col in range(max(0, int(left)), min(near.shape[1], int(right) + 1)):
                x, y = col + 0.5 - start.real, row + 0.5 - start.imag
                along = min(1.0, max(0.0, (x * across + y * down) / (across**2 + down**2)))
                if (x - along * across) ** 2 + (y - along * down) ** 2 < reach**2:
                    near[row, col] = True


def warm_up() -> None:
    stretches, near = np.array([[0, 1 + 1j]]), np.zeros((2, 2), bool)
    mark_near(near, stretches, 1.0)
    sum_prices(stretches, np.ones((2, 2), np.float32), near, 0.0, np.empty(1))
