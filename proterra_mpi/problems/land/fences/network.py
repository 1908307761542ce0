"""From lots to a network of fences, and from the network to lots on the true land."""

import numpy as np
import shapely

from proterra_mpi.geometry.linework import (
    TangledError,
    edges_of,
    faces_in,
    lengths_of,
    lots_from,
    nearest_edges,
    points_on,
    rings_of,
    sides_of,
    split_edges,
    to_the_left,
)
from proterra_mpi.problems.land.fences.moves import measure_network
from proterra_mpi.problems.land.fences.pixels import INSET, PixelSite
from proterra_mpi.problems.land.fences.records import (
    COUNTS,
    FENCE,
    INLAND,
    MEASURES,
    MOST_FENCES_AT_POST,
    POST,
    FenceNetwork,
)

SPARE_A_LOT = 60
"""Room for more posts and fences than the plan starts with."""
_PROBES = (0.1, 0.3, 0.5, 0.7, 0.9)


def network_of(pixels: PixelSite, lots: np.ndarray) -> FenceNetwork:
    """For lots on the inset land."""
    edges, owners, across, _ = sides_of(lots)
    shared = owners < across
    points, ends = np.unique(edges[shared].reshape(-1, 2), axis=0, return_inverse=True)
    ends, sides = ends.reshape(-1, 2), np.column_stack((owners, across))[shared]
    room = SPARE_A_LOT * len(lots) + 2 * len(ends)

    posts = np.zeros(room, POST)
    posts["x"][: len(points)], posts["y"][: len(points)] = points.T
    posts["ring"], posts["edge"] = INLAND, -1
    outer = np.flatnonzero(np.isin(points @ (1, 1j), edges[across < 0, 0] @ (1, 1j)))
    posts["edge"][outer], posts["along"][outer] = pixels.locate(points[outer])
    posts["ring"][outer] = pixels.geometry.edges["ring"][posts["edge"][outer]]

    fences = np.zeros(room, FENCE)
    standing = fences[: len(ends)]
    (standing["start"], standing["end"]), (standing["left"], standing["right"]) = ends.T, sides.T
    standing["standing"] = True

    measures = np.zeros((len(lots), MEASURES))
    np.add.at(measures, owners, pixels.measures(edges, across < 0))
    longest = int(np.bincount(sides.ravel(), minlength=1).max()) + SPARE_A_LOT
    at_post, around_lot = _lists(ends, room, MOST_FENCES_AT_POST), _lists(sides, len(lots), longest)
    net = FenceNetwork(posts, fences, at_post, around_lot, measures, np.zeros(1, COUNTS))
    measure_network(pixels.geometry, net)
    return net


def _lists(pairs: np.ndarray, count: int, longest: int) -> np.ndarray:
    lists = np.zeros((count, longest + 1), np.int64)
    for fence, pair in enumerate(pairs.tolist()):
        for row in pair:
            lists[row, 0] += 1
            lists[row, lists[row, 0]] = fence
    return lists


def lots_of(pixels: PixelSite, net: FenceNetwork, earlier: np.ndarray) -> np.ndarray:
    """Cut the true land along the fences. A lot that has none is found from its earlier shape, in pixels."""
    fences = net.fences[net.fences["standing"] > 0]
    points = pixels.to_world(np.column_stack((net.posts["x"], net.posts["y"])))
    outer = np.flatnonzero((net.posts["ring"] != INLAND) & (net.at_post[:, 0] > 0))
    land = pixels.site.land
    border, points[outer] = _set_posts(edges_of(rings_of(land))[0], points[outer], 3 * INSET * pixels.pixel)
    lines = np.stack((points[fences["start"]], points[fences["end"]]), axis=1)
    faces = faces_in(land, shapely.linestrings(np.concatenate((border, lines))))

    alone = np.flatnonzero(net.around_lot[:, 0] == 0)
    probes = [pixels.to_world(shapely.get_coordinates(shapely.point_on_surface(earlier[alone])))]
    claimants = [alone]
    for side, sign in (("left", 1), ("right", -1)):
        beside = to_the_left(lines, sign * 10 * INSET * pixels.pixel)
        for share in _PROBES:
            probes.append(points_on(beside, np.full(len(lines), share)))
            claimants.append(fences[side])
    found, places = shapely.STRtree(shapely.points(np.concatenate(probes))).query(faces, "contains")
    voters, claims = np.concatenate(claimants)[places], np.full(len(faces), -1)
    for face in np.unique(found):
        claims[face] = np.bincount(voters[found == face]).argmax()
    lots = lots_from(faces, claims, pixels.count)
    if (shapely.get_type_id(lots) != shapely.GeometryType.POLYGON).any():
        raise TangledError
    return lots


def _set_posts(border: np.ndarray, points: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """Put the points on the border as vertices, so that the lots and the fence share them exactly."""
    places, shares = nearest_edges(border, points)
    lengths = lengths_of(border[places])
    shares = np.where(np.minimum(shares, 1 - shares) * lengths < reach, shares.round(), shares)
    return split_edges(border, places, shares)[0], points_on(border[places], shares)
