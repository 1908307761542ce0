"""The geography that an instance from GIS layers keeps beside its grid."""

from typing import Any, NamedTuple

import numpy as np
import shapely
from pyproj import CRS
from rasterio import features
from scipy import ndimage

from proterra_mpi.engine.instance import Instance
from proterra_mpi.geometry.frame import Frame
from proterra_mpi.geometry.projection import reproject
from proterra_mpi.geometry.shapes import parts_of, unpack_shapes
from proterra_mpi.problems.land.instance import is_mapped

_MOST_PATCHES = 500_000


class Vectors(NamedTuple):
    """In the frame's metric system."""

    soils: np.ndarray
    """Single polygons that tile the boundary less water, strips, reserves and roads with a width."""
    aptitudes: np.ndarray
    """For each polygon, on the grid's scale."""
    classes: list[str]
    """For each polygon; empty text where the input has no classes."""
    water: Any
    """With its protected strip."""
    roads: Any
    """Polygons, lines for roads with no width, or a collection of both. None without a road layer."""


def frame_of(instance: Instance) -> Frame:
    if not is_mapped(instance):
        rows, cols = instance.arrays["grid"].shape
        return Frame((0.0, 0.0, float(cols), float(rows)), 1.0)
    meta = instance.meta
    crs, output_crs = (CRS.from_wkt(meta[key]) if meta[key] else None for key in ("crs", "output_crs"))
    west, south, east, north = meta["bounds"]
    return Frame((west, south, east, north), meta["cell_size"], crs, output_crs)


def place_of(frame: Frame, x: float, y: float) -> str:
    """Where a user finds the point in their GIS."""
    point = reproject(shapely.Point(x, y), frame.crs, frame.output_crs)
    digits = 5 if frame.output_crs and frame.output_crs.is_geographic else 0
    return f"({point.x:.{digits}f}, {point.y:.{digits}f})"


def water_of(instance: Instance) -> Any:
    return unpack_shapes("water", instance.arrays)[0]


def roads_of(instance: Instance) -> Any:
    return unpack_shapes("roads", instance.arrays)[0] if "roads_wkb" in instance.arrays else None


def vectors_of(instance: Instance) -> Vectors | None:
    """None for a plain grid, and for an aptitude raster too varied to be drawn as polygons."""
    if not is_mapped(instance):
        return None
    arrays = instance.arrays
    if "soils_wkb" in arrays:
        patches = unpack_shapes("soils", arrays), arrays["soils_aptitude"], arrays["soils_class"]
    elif (drawn := _patches_of_cells(instance)) is not None:
        patches = drawn
    else:
        return None
    soils, aptitudes, classes = patches
    names = ["", *instance.meta["classes"]]
    return Vectors(
        soils, aptitudes, [names[number] for number in classes], water_of(instance), roads_of(instance)
    )


def _patches_of_cells(instance: Instance) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    """Soils that came as a raster: the patches of equal cells, stretched or cut to the land's true edge."""
    grid, land = instance.arrays["grid"], unpack_shapes("land", instance.arrays)[0]
    if np.count_nonzero((grid[1:, 1:] != grid[1:, :-1]) & (grid[1:, 1:] != grid[:-1, 1:])) > _MOST_PATCHES:
        return None
    nearest = tuple(ndimage.distance_transform_edt(grid <= 0, return_distances=False, return_indices=True))
    grid, classes, frame = grid[nearest], instance.arrays["class"][nearest], frame_of(instance)
    drawn = features.shapes(classes if instance.meta["classes"] else grid, transform=frame.transform)
    patches = np.array([shapely.geometry.shape(outline) for outline, _ in drawn])
    cells = frame.cells_at(shapely.get_coordinates(shapely.point_on_surface(patches)))
    shapely.prepare(land)
    inside = shapely.contains(land, patches)
    soils, origins = list(patches[inside]), np.flatnonzero(inside).tolist()
    for place in np.flatnonzero(~inside & shapely.intersects(land, patches)):
        parts = parts_of(land.intersection(patches[place]))
        soils += list(parts)
        origins += [int(place)] * len(parts)
    return np.array(soils), grid[cells][origins], classes[cells][origins]
