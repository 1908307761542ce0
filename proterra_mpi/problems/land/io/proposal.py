"""Where to put more reserve: on the poorest land beside the woods, behind a short straight line."""

from typing import Any

import numpy as np
import shapely

from proterra_mpi.geometry.shapes import parts_of

_BESIDE = 1.0
"""Metres."""
_DIRECTIONS = 24
_HALVINGS = 22
_THINNEST = 30.0
"""Metres. Narrower land that a cut leaves behind counts against the cut."""


def proposal(faces: np.ndarray, worths: np.ndarray, woods: Any, spared: Any, roads: Any, area: float) -> Any:
    """That area, or as much as there is. Faces are taken whole, the poorest first, and the last is cut.

    `faces` tile the land, each of one worth. Nothing of `spared` is taken.
    """
    tree, left, taken = shapely.STRtree(faces), np.ones(len(faces), bool), list[Any]()
    beside = np.zeros(len(faces), bool)
    beside[tree.query(woods, "dwithin", _BESIDE)] = True
    order = np.lexsort((shapely.area(faces), worths))
    while area > 0 and left.any():
        is_joined = (left & beside).any()
        place = order[((left & beside) if is_joined else left)[order].argmax()]
        face, left[place] = faces[place], False
        if face.area > area or face.intersects(spared):
            near = shapely.intersection([woods, *taken], face.envelope.buffer(_BESIDE))
            face = _best_cut(face, shapely.union_all(near) if is_joined else face, spared & face, roads, area)
        taken.append(face)
        beside[tree.query(face, "dwithin", _BESIDE)] = True
        area -= face.area
    return shapely.union_all(taken)


def _best_cut(face: Any, woods: Any, spared: Any, roads: Any, area: float) -> Any:
    """The one that adds the least border and takes the least road, of those that give the most."""
    shapely.prepare(woods)
    cuts = [_cut(face, woods, spared, turn, area) for turn in np.arange(_DIRECTIONS) / _DIRECTIONS]
    most = min(area, max(cut.area for cut in cuts))
    verge, edge = shapely.buffer([roads & face.envelope.buffer(_BESIDE), woods], _BESIDE)

    def cost(cut: Any) -> float:
        rest = face - cut
        slivers = rest - rest.buffer(-_THINNEST / 2).buffer(_THINNEST / 2 + _BESIDE, join_style="mitre")
        wasted = max(0, cut.area - area) + slivers.area
        return float((cut.boundary - edge).length + 2 * (cut.boundary & verge).length + wasted / _THINNEST)

    return min((cut for cut in cuts if cut.area >= most), key=cost) if most else shapely.Polygon()


def _cut(face: Any, woods: Any, spared: Any, turn: float, area: float) -> Any:
    """What a line has passed of the face, and touches the woods, when that first makes up the area."""
    ahead = np.array([np.cos(2 * np.pi * turn), np.sin(2 * np.pi * turn)])
    middle, reach = np.array(face.centroid.coords[0]), face.envelope.length

    def behind(offset: float) -> Any:
        corners = np.array([[-reach, -reach], [offset, -reach], [offset, reach], [-reach, reach]])
        parts = parts_of(face & shapely.Polygon(middle + corners @ np.array([ahead, ahead[::-1] * (-1, 1)])))
        return shapely.MultiPolygon(list(parts[shapely.dwithin(woods, parts, _BESIDE)]))

    offsets = (shapely.get_coordinates(face) - middle) @ ahead
    low, high = offsets.min(), offsets.max()
    for _ in range(_HALVINGS):
        cut = behind(half := (low + high) / 2)
        low, high = (low, half) if cut.area >= area or cut.intersects(spared) else (half, high)
    return behind(low) if (cut := behind(high)).intersects(spared) else cut
