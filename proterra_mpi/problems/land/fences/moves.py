"""Changes to a network of fences, each kept or undone by the Metropolis rule.

Every change takes some fences off one post and puts them on another. That moves a post, adds or removes a
bend, merges or splits junctions, and takes a junction to the outer border or off it.
"""

import math
from typing import NamedTuple

import numpy as np

from proterra_mpi.jit import inline, inner, leaf
from proterra_mpi.problems.land.fences.costs import (
    corners_at,
    lot_cost,
    meet_border,
    pinch_with_fences,
    post_cost,
    seen_from,
    turn,
    weighted_length,
)
from proterra_mpi.problems.land.fences.coverage import flux, line_flux
from proterra_mpi.problems.land.fences.records import (
    AREA,
    FRONTAGE,
    INLAND,
    MEASURES,
    MOST_FENCES_AT_POST,
    SHORE,
    VALUE,
    FenceNetwork,
    Geometry,
)
from proterra_mpi.rng import Rng, below, uniform


class Move(NamedTuple):
    """Room for one change. The first four are lists, with their length first."""

    old: np.ndarray
    new: np.ndarray
    posts: np.ndarray
    lots: np.ndarray
    gains: np.ndarray
    """[lot, measure]"""
    slid: np.ndarray
    """The measures of the outer border between the two posts."""
    headings: np.ndarray


def blank_move(lots: int) -> Move:
    room = 2 * MOST_FENCES_AT_POST + 4
    old, new, posts, touched = np.zeros((4, room), np.int64)
    return Move(old, new, posts, touched, np.zeros((lots, MEASURES)), np.zeros(MEASURES), np.zeros(room))


@inline
def _add(row: np.ndarray, item: int) -> None:
    row[0] += 1
    row[row[0]] = item


@inner
def _add_once(row: np.ndarray, item: int) -> None:
    for place in range(1, row[0] + 1):
        if row[place] == item:
            return
    _add(row, item)


@inner
def _drop(row: np.ndarray, item: int) -> None:
    place = row[0]
    while row[place] != item:
        place -= 1
    row[place] = row[row[0]]
    row[0] -= 1


@inner
def _swap(net: FenceNetwork, going: np.ndarray, coming: np.ndarray) -> None:
    for place in range(1, going[0] + 1):
        fence = net.fences[going[place]]
        fence.standing = False
        for post, lot in ((fence.start, fence.left), (fence.end, fence.right)):
            _drop(net.at_post[post], going[place])
            _drop(net.around_lot[lot], going[place])
    for place in range(1, coming[0] + 1):
        fence = net.fences[coming[place]]
        fence.standing = True
        for post, lot in ((fence.start, fence.left), (fence.end, fence.right)):
            _add(net.at_post[post], coming[place])
            _add(net.around_lot[lot], coming[place])


@inner
def _new_post(net: FenceNetwork, x: float, y: float) -> int:
    counts = net.counts[0]
    while net.at_post[counts.next_post, 0]:
        counts.next_post = (counts.next_post + 1) % len(net.posts)
    post = net.posts[counts.next_post]
    post.x, post.y, post.ring, post.edge = x, y, INLAND, -1
    return counts.next_post


@inner
def _slid_post(geometry: Geometry, net: FenceNetwork, post: np.record, step: float) -> int:
    ring = geometry.rings[post.ring]
    along, low, high = (post.along + step) % ring.length, ring.first, ring.end
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if geometry.edges[middle].along <= along else (low, middle)
    edge = geometry.edges[low]
    number = _new_post(net, edge.x + edge.dx * (along - edge.along), edge.y + edge.dy * (along - edge.along))
    slid = net.posts[number]
    slid.ring, slid.edge, slid.along = post.ring, low, along
    return number


@inner
def _gather(geometry: Geometry, post: np.record, sign: float, into: np.ndarray) -> None:
    """Add the measures of the post's ring, from its start to the post."""
    edge = geometry.edges[post.edge]
    for measure in range(MEASURES):
        into[measure] += sign * geometry.gathered[post.edge, 0, measure]
    into[AREA] += sign * flux(geometry.area_sums, edge.x, edge.y, post.x, post.y)
    into[VALUE] += sign * flux(geometry.value_sums, edge.x, edge.y, post.x, post.y)
    into[SHORE] += sign * edge.wet * (post.along - edge.along)
    tracks = line_flux(geometry.tracks, edge.x, edge.y, post.x, post.y)
    into[FRONTAGE] += sign * (edge.roadside * (post.along - edge.along) + tracks)


@inner
def _slide(geometry: Geometry, net: FenceNetwork, move: Move, source: int, target: int) -> bool:
    """Measure the short way round the ring between two posts. False if another post stands there."""
    a, b = net.posts[source], net.posts[target]
    ring = geometry.rings[a.ring]
    laps = -math.floor((b.along - a.along) / ring.length + 0.5)
    step = b.along - a.along + laps * ring.length
    for place in range(1, move.lots[0] + 1):
        row = net.around_lot[move.lots[place]]
        for member in range(1, row[0] + 1):
            for end in (net.fences[row[member]].start, net.fences[row[member]].end):
                if net.posts[end].ring == a.ring and end != source and end != target:
                    ahead = net.posts[end].along - a.along
                    if (ahead if step > 0 else -ahead) % ring.length <= abs(step):
                        return False
    for measure in range(MEASURES):
        move.slid[measure] = laps * geometry.gathered[ring.end - 1, 1, measure]
    _gather(geometry, b, 1.0, move.slid)
    _gather(geometry, a, -1.0, move.slid)
    return True


@inline
def _sweeps(pivot: np.record, a: np.record, b: np.record, x: float, y: float) -> bool:
    side = turn(pivot, a, x, y)
    return side * turn(b, pivot, x, y) > 0 and side * turn(a, b, x, y) > 0


@inner
def _jumps_hole(geometry: Geometry, pivot: np.record, a: np.record, b: np.record) -> bool:
    """Whether a fence that swings from a to b would pass right over a house, a lake or a reserve."""
    for house in geometry.houses:
        if _sweeps(pivot, a, b, house.x, house.y):
            return True
    for number in range(len(geometry.rings)):
        inside = _sweeps(pivot, a, b, geometry.rings[number].x, geometry.rings[number].y)
        if inside and number != pivot.ring and number != a.ring and number != b.ring:
            return True
    return False


@inner
def _weigh(geometry: Geometry, fence: np.record, a: np.record, b: np.record) -> None:
    fence.area = flux(geometry.area_sums, a.x, a.y, b.x, b.y)
    fence.value = flux(geometry.value_sums, a.x, a.y, b.x, b.y)
    fence.frontage = line_flux(geometry.tracks, a.x, a.y, b.x, b.y)
    fence.length, fence.pinch, fence.crossings = weighted_length(geometry, a, b), 0.0, 0


@inner
def _add_fence(
    geometry: Geometry, net: FenceNetwork, move: Move, start: int, end: int, left: int, right: int
) -> None:
    counts = net.counts[0]
    while True:
        counts.next_fence = (counts.next_fence + 1) % len(net.fences)
        if not net.fences[counts.next_fence].standing:
            break
    _add(move.new, counts.next_fence)
    fence, a, b = net.fences[counts.next_fence], net.posts[start], net.posts[end]
    fence.start, fence.end, fence.left, fence.right = start, end, left, right
    _weigh(geometry, fence, a, b)
    _credit(move, fence, 1.0)


@inline
def _credit(move: Move, fence: np.record, sign: float) -> None:
    for lot, share in ((fence.left, sign), (fence.right, -sign)):
        move.gains[lot, AREA] += share * fence.area
        move.gains[lot, VALUE] += share * fence.value
        move.gains[lot, FRONTAGE] += share * fence.frontage


@inner
def _build_move(
    geometry: Geometry, net: FenceNetwork, move: Move, source: int, target: int, joined: bool
) -> bool:
    """The fences in `move.old` go from the source to the target, and a new one may join the two."""
    old, a, b = move.old, net.posts[source], net.posts[target]
    move.new[0] = move.posts[0] = move.lots[0] = 0
    _add(move.posts, source)
    _add(move.posts, target)
    for place in range(1, old[0] + 1):
        far, left, right = seen_from(net.fences[old[place]], source)
        _add_once(move.posts, far)
        for lot in (left, right):
            _add_once(move.lots, lot)
            for measure in range(MEASURES):
                move.gains[lot, measure] = 0.0
            if net.around_lot[lot, 0] + 3 > net.around_lot.shape[1]:
                return False
    slides = a.ring != INLAND and b.ring != INLAND
    if slides and not _slide(geometry, net, move, source, target):
        return False
    for place in range(1, old[0] + 1):
        far, left, right = seen_from(net.fences[old[place]], source)
        _credit(move, net.fences[old[place]], -1.0)
        if far == target:
            if slides:
                return False
            continue
        _add_fence(geometry, net, move, target, far, left, right)
        for measure in range(MEASURES * slides):
            move.gains[left, measure] += move.slid[measure]
            move.gains[right, measure] -= move.slid[measure]
    if joined:
        left, right = seen_from(net.fences[old[old[0]]], source)[1], seen_from(net.fences[old[1]], source)[2]
        if left == right:
            return False
        _add_fence(geometry, net, move, source, target, left, right)
    return net.at_post[target, 0] + move.new[0] <= MOST_FENCES_AT_POST


@inner
def _plain_cost(net: FenceNetwork, move: Move, fences: np.ndarray, terms: np.record) -> tuple[float, int]:
    """What is known of those fences and the move's posts without looking around: a cost, and the corners."""
    cost, corners = 0.0, 0
    for place in range(1, move.posts[0] + 1):
        corners += corners_at(net, move.posts[place])
    for place in range(1, fences[0] + 1):
        fence = net.fences[fences[place]]
        cost += fence.length / terms.side + terms.pinch * fence.pinch + terms.crossing * fence.crossings
        corners += 2 * fence.crossings
    return cost + terms.corner * corners, corners


@inner
def _crowding_cost(
    geometry: Geometry, net: FenceNetwork, move: Move, fences: np.ndarray, terms: np.record
) -> float:
    cost = 0.0
    for place in range(1, move.posts[0] + 1):
        cost += post_cost(geometry, net, move.posts[place], move.headings)
    for place in range(1, fences[0] + 1):
        fence = net.fences[fences[place]]
        cost += terms.pinch * pinch_with_fences(net, fence, geometry.clearance, geometry.least_gap)
    return cost


@inner
def _clears_border(geometry: Geometry, net: FenceNetwork, move: Move) -> bool:
    """It also notes how near the new fences come to the outer border."""
    source, target = move.posts[1], move.posts[2]
    for place in range(1, move.new[0] + 1):
        fence = net.fences[move.new[place]]
        start, end = net.posts[fence.start], net.posts[fence.end]
        fence.pinch, fence.crossings = meet_border(geometry, start, end)
        if fence.pinch == math.inf:
            return False
        if fence.start == target and _jumps_hole(geometry, end, net.posts[source], start):
            return False
    return True


@inner
def _accept_or_undo(
    geometry: Geometry, net: FenceNetwork, move: Move, limits: np.ndarray, terms: np.record, budget: float
) -> None:
    """Make the drafted change if it raises the cost by less than the budget. Quick checks come first."""
    for place in range(1, move.lots[0] + 1):
        lot = move.lots[place]
        for measure in range(MEASURES):
            move.gains[lot, measure] += net.measures[lot, measure]
        budget += lot_cost(net.measures[lot], limits[lot], terms)
        budget -= lot_cost(move.gains[lot], limits[lot], terms)
    before, corners_before = _plain_cost(net, move, move.old, terms)
    budget += before + _crowding_cost(geometry, net, move, move.old, terms)
    _swap(net, move.old, move.new)
    least = _plain_cost(net, move, move.new, terms)[0]
    if least < budget:
        budget -= _crowding_cost(geometry, net, move, move.new, terms)
    if least < budget and _clears_border(geometry, net, move):
        after, corners = _plain_cost(net, move, move.new, terms)
        added, counts = corners - corners_before, net.counts[0]
        if after < budget and (added <= 0 or counts.corners + added <= terms.most_corners):
            counts.corners += added
            for place in range(1, move.lots[0] + 1):
                for measure in range(MEASURES):
                    net.measures[move.lots[place], measure] = move.gains[move.lots[place], measure]
            return
    _swap(net, move.new, move.old)


@inner
def _nearest_on_ring(net: FenceNetwork, lot: int, source: int) -> int:
    post, best, least = net.posts[source], -1, math.inf
    for place in range(1, net.around_lot[lot, 0] + 1):
        fence = net.fences[net.around_lot[lot, place]]
        for end in (fence.start, fence.end):
            distance = (net.posts[end].x - post.x) ** 2 + (net.posts[end].y - post.y) ** 2
            if net.posts[end].ring == post.ring and end != source and distance < least:
                best, least = end, distance
    return best


_SHIFT, _MERGE, _BEND, _SPLIT, _PART, _JOIN = range(6)
"""Merge and split are along a fence; join and part are the same for two posts on the outer border."""
_MIX = (_SHIFT,) * 7 + (_MERGE, _MERGE, _BEND, _BEND, _SPLIT, _PART, _JOIN)


@inner
def _propose(
    geometry: Geometry, net: FenceNetwork, move: Move, terms: np.record, fence: int, source: int, rng: Rng
) -> tuple[int, bool]:
    """List the fences to take off the source. Returns their new post, or -1, and whether to join the two."""
    post, row, old = net.posts[source], net.at_post[source], move.old
    far, left, right = seen_from(net.fences[fence], source)
    inland, count = post.ring == INLAND, row[0]
    kind = _MIX[below(rng, len(_MIX))] if terms.rewire else _SHIFT
    if terms.rewire and inland and count == 2 and kind >= _SPLIT:
        kind = _MERGE
    step = terms.side * terms.finest_step * (terms.widest_step / terms.finest_step) ** uniform(rng)
    angle = 2 * math.pi * uniform(rng)
    dx, dy = step * math.cos(angle), step * math.sin(angle)
    for place in range(count + 1):
        old[place] = row[place]
    if kind == _MERGE:
        return (far if inland else -1), False
    if kind == _BEND:
        old[0], old[1], share, end = 1, fence, uniform(rng), net.posts[far]
        x, y = post.x + share * (end.x - post.x), post.y + share * (end.y - post.y)
        return _new_post(net, x + dx, y + dy), True
    if kind == _SPLIT and count >= 2 + 2 * inland:
        post_cost(geometry, net, source, move.headings)  # for the order of the fences
        first = below(rng, count if inland else count - 1)
        old[0], old[1], old[2] = 2, row[first + 1], row[(first + 1) % count + 1]
        return _new_post(net, post.x + dx, post.y + dy), True
    if inland:
        return _new_post(net, post.x + dx, post.y + dy), False
    if kind == _JOIN:
        return _nearest_on_ring(net, left if dx > 0 else right, source), False
    if kind == _PART and count > 1:
        post_cost(geometry, net, source, move.headings)
        old[0], old[1] = 1, row[1 if dx > 0 else count]
        return _slid_post(
            geometry, net, post, math.copysign(min(step, geometry.rings[post.ring].length / 3), dx)
        ), False
    return _slid_post(geometry, net, post, 3 * dx), False


@leaf
def sweep(
    geometry: Geometry, net: FenceNetwork, move: Move, limits: np.ndarray, all_terms: np.ndarray, rng: Rng
) -> None:
    """Try about two changes for each fence."""
    terms = all_terms[0]
    for lot in range(len(net.around_lot)):
        row = net.around_lot[lot]
        for _ in range(row[0]):
            if row[0] == 0:
                break
            fence = row[1 + below(rng, row[0])]
            source = net.fences[fence].start if uniform(rng) < 0.5 else net.fences[fence].end
            target, joined = _propose(geometry, net, move, terms, fence, source, rng)
            if target >= 0 and _build_move(geometry, net, move, source, target, joined):
                _accept_or_undo(
                    geometry, net, move, limits, terms, -terms.temperature * math.log(1 - uniform(rng))
                )


@leaf
def measure_network(geometry: Geometry, net: FenceNetwork) -> None:
    """Fill in the fluxes, costs and corners of a new network."""
    corners = 0
    for fence in net.fences:
        if fence.standing:
            a, b = net.posts[fence.start], net.posts[fence.end]
            _weigh(geometry, fence, a, b)
            fence.pinch, fence.crossings = meet_border(geometry, a, b)
            corners += 2 * fence.crossings
    for post in range(len(net.posts)):
        corners += corners_at(net, post)
    net.counts[0].corners = corners
