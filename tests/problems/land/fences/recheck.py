"""Measures a straight plan from its written files, with shapely and none of the straightening code."""

from collections import defaultdict
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapefile
import shapely
from pyproj import CRS, Transformer
from scipy import ndimage

CLOSE = 1e-6
"""Cells or metres. Coordinates that went through degrees come back this close."""


class Truth(NamedTuple):
    soils: np.ndarray
    """Polygons that tile the usable land."""
    worths: np.ndarray
    """The value of a unit of area in each."""
    water: Any
    crs: CRS | None = None


class Measured(NamedTuple):
    rows: list[dict[str, Any]]
    lots: np.ndarray
    areas: np.ndarray
    values: np.ndarray
    wet: np.ndarray
    corners: np.ndarray
    """For each lot, the ends and bends of its borders with other lots."""
    least_angle: float
    fence_length: float
    faults: list[str]


def _boxes(cells):
    rows, cols = np.nonzero(cells[::-1])
    return shapely.box(cols, rows, cols + 1, rows + 1)


def truth_of_grid(grid, lots):
    pieces, _ = ndimage.label(grid > 0)
    usable = (grid > 0) & (np.bincount(pieces.ravel()) * lots >= np.count_nonzero(grid > 0))[pieces]
    return Truth(_boxes(usable), grid[::-1][usable[::-1]], shapely.union_all(_boxes(grid == -1)))


def truth_of_layers(soils, worths, water, crs, lots):
    pieces = shapely.get_parts(shapely.union_all(soils))
    usable = shapely.multipolygons(pieces[shapely.area(pieces) * lots >= shapely.area(pieces).sum()])
    shapely.prepare(usable)
    kept = shapely.intersects(usable, shapely.point_on_surface(soils))
    return Truth(soils[kept], worths[kept], water, crs)


def read_shapes(path, crs=None):
    with shapefile.Reader(str(path)) as reader:
        shapes = np.array([shapely.geometry.shape(shape) for shape in reader.shapes()], object)
        rows = [record.as_dict() for record in reader.records()]
    if crs:
        move = Transformer.from_crs(CRS(path.with_suffix(".prj").read_text()), crs, always_xy=True)
        shapes = shapely.transform(shapes, move.transform, interleaved=False)
    return shapes, rows


def _shared_borders(lots):
    """Two lots, and the corners of one unbroken line between them."""
    for first, second in shapely.STRtree(lots).query(lots, "intersects").T:
        parts = shapely.get_parts(lots[first].boundary.intersection(lots[second].boundary))
        lines = parts[shapely.length(parts) > 0]
        if first < second and len(lines):
            for line in shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines))):
                yield first, second, shapely.get_coordinates(line.simplify(CLOSE)) @ (1, 1j)


def _fences(lots):
    corners, headings, length = [set() for _ in lots], defaultdict(list), 0.0
    for first, second, points in _shared_borders(lots):
        corners[first] |= set(points)
        corners[second] |= set(points)
        length += np.abs(np.diff(points)).sum()
        for start, end in pairwise(points):
            headings[start].append(np.angle(end - start, deg=True))
            headings[end].append(np.angle(start - end, deg=True))
    angles = [np.diff(sorted(some), append=min(some) + 360).min() for some in headings.values()]
    return np.array([len(some) for some in corners]), min([180, *angles]), length


def _tiling_faults(lots, land):
    union = shapely.union_all(lots)
    if abs(shapely.area(lots).sum() - union.area) > 1e-9 * land.area:
        yield "lots overlap"
    if union.symmetric_difference(land).area > 1e-9 * land.area:
        yield "the lots are not the land"
    if not shapely.coverage_is_valid(lots):
        yield "neighbours do not share their vertices"
    pieces, spots = shapely.get_parts(land), shapely.point_on_surface(lots)
    homes = shapely.STRtree(pieces).nearest(spots)
    for lot, home in zip(lots, homes, strict=True):
        if shapely.contains(shapely.Polygon(lot.exterior), spots[homes == home]).sum() > 1:
            yield "a lot encloses another"


def measure(folder, truth, max_area_ratio=3.0, water_rule=True):
    lots, rows = read_shapes(folder / "lots.shp", truth.crs)
    if not all(lot.is_valid and lot.geom_type == "Polygon" for lot in lots):
        raise AssertionError("a lot is not one valid polygon")
    owners, soils = shapely.STRtree(truth.soils).query(lots, "intersects")
    shapely.prepare(lots)
    shares = shapely.area(truth.soils[soils])
    cut = ~shapely.contains(lots[owners], truth.soils[soils])
    shares[cut] = shapely.area(shapely.intersection(lots[owners[cut]], truth.soils[soils[cut]]))
    values, areas = np.bincount(owners, shares * truth.worths[soils]), shapely.area(lots)
    wet = (
        shapely.length(shapely.intersection(shapely.boundary(lots), truth.water.buffer(CLOSE))) > 100 * CLOSE
    )
    faults = list(_tiling_faults(lots, shapely.union_all(truth.soils)))
    if water_rule and areas[wet].max(initial=0) > areas[~wet].min(initial=np.inf):
        faults.append("a wet lot is larger than a dry one")
    if areas.max() > max_area_ratio * areas.min():
        faults.append("the areas differ too much")
    return Measured(rows, lots, areas, values, wet, *_fences(lots), faults)
