"""The ground of an artificial settlement, in metres from its south-west corner."""

from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy import ndimage
from shapely.ops import substring

from proterra_mpi.geometry.frame import Frame, outlines
from proterra_mpi.geometry.shapes import parts_of
from proterra_mpi.problems.land.io.artificial import perlin

PIXEL = 20
"""Metres."""
_MARGIN = 10
"""Pixels round the estate."""
_WOODED, _LEGAL_RESERVE, _VILLAGE = 0.09, 0.07, 0.008
"""Shares of the estate."""
_LEAST_WOOD = 8000
"""Square metres."""


class Landscape(NamedTuple):
    frame: Frame
    """That of the heights."""
    boundary: Any
    road: Any
    river: Any
    stream: Any
    springs: list[Any]
    heights: np.ndarray
    soils: dict[int, Any]
    """By class, from 1 for the best."""
    woods: list[Any]
    legal_reserve: Any
    village: Any


def landscape(rows: int, cols: int, classes: int, random: np.random.Generator) -> Landscape:
    """A public road and a river cross the estate, and the land rises from the river to one steep hill."""
    size = np.array([cols, rows], float) * PIXEL
    east, north = size + _MARGIN * PIXEL
    frame = Frame((-_MARGIN * PIXEL, -_MARGIN * PIXEL, east, north), PIXEL)
    boundary, heading = _boundary(size, random), random.uniform(0, np.pi)
    road = _across(frame, size, heading, random.uniform(-0.12, 0.12), random.normal(0, 0.035, 7))
    meanders = ndimage.gaussian_filter1d(random.normal(size=300), 14) * 0.4
    meanders += ndimage.gaussian_filter1d(random.normal(size=300), 2) * 0.025
    aside = random.choice([-1, 1]) * random.uniform(0.08, 0.2)
    river = _across(frame, size, heading + random.uniform(0.3, 0.7) * np.pi, aside, meanders)

    cells = frame.centres(*np.indices(frame.shape).reshape(2, -1))
    inside = frame.burn([boundary]) > 0
    from_river, from_road = (
        PIXEL * ndimage.distance_transform_edt(frame.burn([line], touched=True) == 0)
        for line in (river, road)
    )

    def noise(metres: float, octaves: int) -> np.ndarray:
        found = perlin(frame.shape, PIXEL / metres, octaves, int(random.integers(2**31)))
        return (found - found.mean()) / found.std()

    def somewhere(wanted: np.ndarray) -> np.ndarray:
        return random.choice(cells[(wanted & inside if (wanted & inside).any() else inside).ravel()])

    remote = np.minimum(from_river, from_road)
    top, spread = somewhere(remote >= np.quantile(remote[inside], 0.8)), 0.04 * np.sqrt(boundary.area)
    hill = np.exp(-((cells - top) ** 2).sum(axis=1) / (2 * spread**2)).reshape(frame.shape)
    valley = 60 * np.tanh(from_river / 900)
    heights = 600 + valley + 7 * noise(900, 3) * np.tanh(from_river / 300) + 0.9 * spread * hill

    poverty = noise(1800, 2) + valley / 40 + 2 * hill
    steps = np.quantile(poverty[inside], np.cumsum(random.dirichlet(np.full(classes, 8)))[:-1])
    traced = outlines(ndimage.median_filter(steps.searchsorted(poverty) + 1, 5), frame.bounds)
    soils = shapely.coverage_simplify(list(traced.values()), 2 * PIXEL, simplify_boundary=False)

    growth = noise(600, 3) + 1.5 * np.exp(-from_river / 120) + 2 * hill - 3 * np.exp(-from_road / 120)
    woods = parts_of(outlines(growth > np.quantile(growth[inside], 1 - 1.3 * _WOODED), frame.bounds)[1])
    woods = shapely.simplify(shapely.polygons(shapely.get_exterior_ring(woods)), PIXEL)
    woods = woods[(shapely.area(woods) >= _LEAST_WOOD) & shapely.intersects(woods, boundary)]

    source = somewhere((from_river > 250) & (from_river < 450) & (from_road > 500))
    springs = shapely.points([source, *(somewhere((remote > 200) & (hill < 0.1)) for _ in range(2))])
    return Landscape(
        frame,
        boundary,
        road,
        river,
        _stream(springs[0], river, random),
        list(springs),
        heights.astype(np.float32),
        dict(zip(traced, soils, strict=True)),
        list(woods),
        _corner(boundary, road),
        _village(boundary, road, river),
    )


def _boundary(size: np.ndarray, random: np.random.Generator) -> Any:
    """Nine straight sides that fill most of the rectangle."""
    angles = 2 * np.pi * (np.arange(9) + random.uniform(-0.25, 0.25, 9) + random.random()) / 9
    points = np.column_stack((np.cos(angles), np.sin(angles)))
    points *= random.uniform(0.88, 1, (9, 1)) / np.linalg.norm(points, 4, axis=1, keepdims=True)
    return shapely.Polygon(((points - points.min(axis=0)) / np.ptp(points, axis=0) * size).round())


def _across(frame: Frame, size: np.ndarray, heading: float, aside: float, bends: np.ndarray) -> Any:
    """A line from edge to edge of the frame. `aside` and `bends` are in widths of the estate."""
    ahead, reach = np.array([np.cos(heading), np.sin(heading)]), np.hypot(*size) / 2 + 2 * _MARGIN * PIXEL
    along, across = np.linspace(-reach, reach, len(bends)), (aside + bends - bends.mean()) * size.min()
    points = size / 2 + np.outer(along, ahead) + np.outer(across, ahead[::-1] * (-1, 1))
    parts = shapely.get_parts(shapely.LineString(points.round(1)) & shapely.box(*frame.bounds))
    return parts[shapely.length(parts).argmax()]


def _stream(spring: Any, river: Any, random: np.random.Generator) -> Any:
    straight = shapely.shortest_line(spring, river)
    points = shapely.get_coordinates(straight.segmentize(3 * PIXEL))
    points[1:-1] += random.normal(0, PIXEL / 2, points[1:-1].shape)
    return shapely.LineString(points)


def _corner(boundary: Any, road: Any) -> Any:
    """The end of the estate that is farthest from the road, behind a straight line."""
    corners = shapely.points(boundary.exterior.coords)
    tip = np.array(corners[shapely.distance(corners, road).argmax()].coords[0])
    inwards = np.array(boundary.centroid.coords[0]) - tip
    steps = np.linspace(0, 1, 100)[:, None] * inwards + tip
    side = 4 * inwards[::-1] * (-1, 1)
    behind = np.stack((steps - side, steps + side, steps + side - 2 * inwards, steps - side - 2 * inwards), 1)
    ends = shapely.intersection(shapely.polygons(behind), boundary)
    return ends[(shapely.area(ends) >= _LEGAL_RESERVE * boundary.area).argmax()]


def _village(boundary: Any, road: Any, river: Any) -> Any:
    """On one side of the road, as far from the river and the border as it can be."""
    depth = np.sqrt(_VILLAGE * boundary.area / 1.5)
    starts = np.linspace(0, road.length - 1.5 * depth, 60)
    fronts = [substring(road, start, start + 1.5 * depth) for start in starts]
    sites = np.array([front.buffer(depth, single_sided=True, join_style="mitre") for front in fronts])
    room = shapely.distance(sites, river | boundary.exterior) * shapely.contains(boundary, sites)
    return sites[room.argmax()]
