"""From shapes to straight edges, and from crossing lines back to lots."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree


class TangledError(Exception):
    """The lines do not cut the land into one polygon for each lot."""


def rings_of(polygons: Any) -> np.ndarray:
    """Each with the inside on its left."""
    return shapely.get_rings(shapely.get_parts(shapely.orient_polygons(polygons)))


def holes_of(polygon: Any) -> np.ndarray:
    return shapely.polygons(shapely.get_rings(polygon)[1:])


def without_holes(polygon: Any, kept: np.ndarray) -> Any:
    return shapely.Polygon(polygon.exterior, list(shapely.get_rings(polygon)[1:][kept]))


def edges_of(lines: Any) -> tuple[np.ndarray, np.ndarray]:
    """[edge, start or end, x or y], and the line that each is from."""
    points, owners = shapely.get_coordinates(lines, return_index=True)
    kept = (owners[:-1] == owners[1:]) & (points[:-1] != points[1:]).any(axis=1)
    return np.stack((points[:-1], points[1:]), axis=1)[kept], owners[:-1][kept]


def lengths_of(edges: np.ndarray) -> np.ndarray:
    return np.hypot(*(edges[:, 1] - edges[:, 0]).T)


def to_the_left(edges: np.ndarray, distance: float) -> np.ndarray:
    leftwards = (edges[:, 1] - edges[:, 0])[:, ::-1] * (-1, 1)
    return edges + (leftwards * distance / lengths_of(edges).clip(min=1e-12)[:, None])[:, None]


def nearest_edges(edges: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each point: the nearest edge, and the nearest place on it as a share of its length."""
    places = shapely.STRtree(shapely.linestrings(edges)).nearest(shapely.points(points))
    starts, spans = edges[places, 0], edges[places, 1] - edges[places, 0]
    return places, (((points - starts) * spans).sum(axis=1) / (spans**2).sum(axis=1)).clip(0, 1)


def points_on(edges: np.ndarray, shares: np.ndarray) -> np.ndarray:
    between = edges[:, 0] + shares[:, None] * (edges[:, 1] - edges[:, 0])
    return np.where(shares[:, None] == 1, edges[:, 1], between)


def split_edges(edges: np.ndarray, places: np.ndarray, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The edges, cut at those shares of their lengths, and the edge that each piece is from."""
    every = np.arange(len(edges))
    places = np.concatenate((every, every, places))
    shares = np.concatenate((np.zeros(len(edges)), np.ones(len(edges)), shares))
    order = np.lexsort((shares, places))
    places, points = places[order], points_on(edges[places[order]], shares[order])
    kept = (places[:-1] == places[1:]) & (points[:-1] != points[1:]).any(axis=1)
    return np.stack((points[:-1], points[1:]), axis=1)[kept], places[:-1][kept]


class Sides(NamedTuple):
    """All edges of a tiling, in order round each ring."""

    edges: np.ndarray
    owners: np.ndarray
    across: np.ndarray
    """The lot on the other side, or -1 on the outer border."""
    rings: np.ndarray


def edges_of_polygons(lots: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each with its polygon on the left, and the polygon and the ring that it is from."""
    parts, part_owners = shapely.get_parts(shapely.orient_polygons(lots), return_index=True)
    lines, ring_parts = shapely.get_rings(parts, return_index=True)
    edges, rings = edges_of(lines)
    return edges, part_owners[ring_parts[rings]], rings


def sides_of(lots: np.ndarray) -> Sides:
    edges, owners, rings = edges_of_polygons(lots)
    owner_of = dict(zip(map(tuple, edges.reshape(-1, 4).tolist()), owners.tolist(), strict=True))
    across = [owner_of.get(tuple(back), -1) for back in edges[:, ::-1].reshape(-1, 4).tolist()]
    return Sides(edges, owners, np.array(across), rings)


def faces_in(land: Any, lines: np.ndarray) -> np.ndarray:
    """The pieces into which the lines, which include the land's outline, cut the land."""
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all(lines)]))
    shapely.prepare(land)
    return faces[shapely.contains(land, shapely.point_on_surface(faces))]


def lots_from(faces: np.ndarray, claims: np.ndarray, count: int) -> np.ndarray:
    """Each lot keeps the largest face that it claims. Any other goes to the lot along most of its border.

    A face that no lot reaches is left out.
    """
    owners, areas = np.full(len(faces), -1), shapely.area(faces)
    by_size = np.argsort(-areas, kind="stable")
    lots, firsts = np.unique(claims[by_size], return_index=True)
    if np.count_nonzero(lots >= 0) < count:
        raise TangledError
    owners[by_size[firsts]] = lots
    if (owners < 0).any():
        _adopt(faces, owners)
    groups = (faces[owners == lot] for lot in range(count))
    return np.array([group[0] if len(group) == 1 else shapely.union_all(group) for group in groups])


def _adopt(faces: np.ndarray, owners: np.ndarray) -> None:
    edges, inside, across, _ = sides_of(faces)
    shared = (across >= 0) & (owners[inside] < 0)
    lengths, inside, across = lengths_of(edges[shared]), inside[shared], across[shared]
    while (open_ := (owners[inside] < 0) & (owners[across] >= 0)).any():
        for face in np.unique(inside[open_]):
            beside = open_ & (inside == face)
            owners[face] = np.bincount(owners[across[beside]], lengths[beside]).argmax()


def noded(shapes: np.ndarray, reach: float) -> np.ndarray:
    """The polygons, with the same vertices wherever they run within `reach` of each other.

    Vertices that nearly meet go to that of the first polygon. No vertex moves if they meet already.
    """
    parts, part_owners = shapely.get_parts(shapes, return_index=True)
    lines, ring_parts = shapely.get_rings(parts, return_index=True)
    coordinates, rings = shapely.get_coordinates(lines, return_index=True)
    owners = part_owners[ring_parts[rings]]
    _, firsts, places = np.unique(coordinates @ (1, 1j), return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    points, places = coordinates[firsts[order]], np.argsort(order)[places]
    places = _merged_points(points, places, owners, reach)[places]

    starts = np.flatnonzero((rings[:-1] == rings[1:]) & (places[:-1] != places[1:]))
    ends = np.sort(np.column_stack((places[starts], places[starts + 1]))) @ (len(points), 1)
    _, twins, counts = np.unique(ends, return_inverse=True, return_counts=True)
    starts, used = starts[counts[twins] == 1], np.unique(places)
    edges = np.stack((points[places[starts]], points[places[starts + 1]]), axis=1)
    on, near = shapely.STRtree(shapely.points(points[used])).query(
        shapely.linestrings(edges), "dwithin", reach
    )
    near, spans = used[near], edges[on, 1] - edges[on, 0]
    shares = ((points[near] - edges[on, 0]) * spans).sum(axis=1) / (spans**2).sum(axis=1)
    foreign = ~np.isin(owners[starts[on]] * len(points) + near, owners * len(points) + places)
    added = foreign & (shares > 0) & (shares < 1)

    after = np.append(np.arange(len(places)), starts[on[added]])
    order = np.lexsort((np.append(np.zeros(len(places)), shares[added]), after))
    lines = shapely.linearrings(points[np.append(places, near[added])[order]], indices=rings[after[order]])
    return shapely.multipolygons(shapely.polygons(lines, indices=ring_parts), indices=part_owners)


def _merged_points(points: np.ndarray, places: np.ndarray, owners: np.ndarray, reach: float) -> np.ndarray:
    """For each point, the first of those that it is to be one with. A polygon's own points stay apart."""
    pairs = KDTree(points).query_pairs(reach, output_type="ndarray")
    involved = np.isin(places, pairs)
    users, groups = defaultdict(set), {place: [place] for place in np.unique(pairs).tolist()}
    for place, owner in zip(places[involved].tolist(), owners[involved].tolist(), strict=True):
        users[place].add(owner)
    firsts = np.arange(len(points))
    for pair in pairs[np.lexsort((*pairs.T, lengths_of(points[pairs])))]:
        first, other = sorted(firsts[pair].tolist())
        if not users[first] & users[other]:
            users[first] |= users[other]
            groups[first] += groups[other]
            firsts[groups[other]] = first
    return firsts
