"""The rows of `corners.csv` and of `fences.shp`."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from proterra_mpi.geometry.linework import lengths_of
from proterra_mpi.geometry.projection import reproject, same_system
from proterra_mpi.problems.land.fences.evaluate import Polygons

Row = dict[str, Any]
_OUTER_SIDES = ("boundary", "water", "road")
_BEND = 0.04
"""Of a mean lot's side: the outer border gets a point where it strays this far from a straight line."""
_LEAST_BEND = 1.5
"""In cells, so that the steps of a grid are not points."""
_DECIMALS, _DEGREE_DECIMALS = 4, 9


def _leg(start: np.ndarray, end: np.ndarray) -> Row:
    east, north = (end - start).tolist()
    return {
        "bearing": round(float(np.degrees(np.arctan2(east, north))) % 360, _DECIMALS) % 360,
        "distance": round(float(np.hypot(east, north)), _DECIMALS),
    }


def fence_rows(polygons: Polygons) -> tuple[list[Any], list[Row]]:
    """Each straight fence once, with the lots on its left and right as it is drawn."""
    edges, owners, across, _ = polygons.sides
    lines, rows = [], []
    for run in _runs(polygons):
        left, right = owners[run[0]], across[run[0]]
        if left < right:
            start, end = edges[run[0], 0], edges[run[-1], 1]
            lines.append(shapely.LineString([start, end]))
            lots = {"left": int(polygons.numbers[left]), "right": int(polygons.numbers[right])}
            rows.append({"fence": len(lines), **lots, **_leg(start, end)})
    return lines, rows


def _runs(polygons: Polygons) -> Iterator[np.ndarray]:
    """The edges from each corner to the next. A hole with no corner is no part of the walk round a lot."""
    _, owners, _, rings = polygons.sides
    for ring in np.split(np.arange(len(rings)), np.flatnonzero(np.diff(rings)) + 1):
        corners = np.flatnonzero(polygons.at_corner[ring])
        if len(corners):
            yield from np.split(np.roll(ring, -corners[0]), corners[1:] - corners[0])
        elif ring[0] == 0 or owners[ring[0] - 1] != owners[ring[0]]:
            yield ring


def _legs(polygons: Polygons) -> Iterator[np.ndarray]:
    """The runs, with those on the outer border cut at their larger bends."""
    edges, _, across, _ = polygons.sides
    tolerance = polygons.site.frame.cell_size * max(_BEND * np.sqrt(polygons.areas.mean()), _LEAST_BEND)
    for run in _runs(polygons):
        if across[run[0]] >= 0:
            yield run
            continue
        line = shapely.LineString([*edges[run, 0], edges[run[-1], 1]])
        kept = shapely.get_coordinates(line.simplify(tolerance)) @ (1, 1j)
        cuts = np.flatnonzero(np.isin(edges[run, 0] @ (1, 1j), kept))
        yield from np.split(run, cuts[cuts > 0])


def corner_rows(polygons: Polygons) -> list[Row]:
    """Anticlockwise round each lot. A row describes a point, and the way from it to the next."""
    edges, owners, across, _ = polygons.sides
    wet, roadside = (shapely.contains_xy(bank, *edges.mean(axis=1).T) for bank in polygons.site.banks)
    kinds, lengths = np.select([wet, roadside], [1, 2]), lengths_of(edges)
    counts: Counter[int] = Counter()
    rows, points = [], []
    for leg in _legs(polygons):
        first, lot = leg[0], int(polygons.numbers[owners[leg[0]]])
        outer = _OUTER_SIDES[np.bincount(kinds[leg], lengths[leg]).argmax()]
        counts[lot] += 1
        points.append(edges[first, 0])
        x, y = points[-1].round(_DECIMALS).tolist()
        rows.append(
            {"lot": lot, "corner": counts[lot], "x": x, "y": y}
            | _leg(points[-1], edges[leg[-1], 1])
            | {"side": f"lot {polygons.numbers[across[first]]}" if across[first] >= 0 else outer}
            | {"on_fence": int(polygons.at_corner[first])}
        )
    _add_input_coordinates(polygons, rows, points)
    return rows


def _add_input_coordinates(polygons: Polygons, rows: list[Row], points: list[np.ndarray]) -> None:
    frame = polygons.site.frame
    if frame.output_crs is None or same_system(frame.crs, frame.output_crs):
        return
    moved = shapely.get_coordinates(reproject(shapely.points(points), frame.crs, frame.output_crs))
    degrees = frame.output_crs.is_geographic
    names = ("longitude", "latitude") if degrees else ("input_x", "input_y")
    for row, point in zip(
        rows, moved.round(_DEGREE_DECIMALS if degrees else _DECIMALS).tolist(), strict=True
    ):
        row.update(zip(names, point, strict=True))
