"""A land plan as tables and shapes."""

from typing import Any

import numpy as np
import shapely
from matplotlib.colors import LinearSegmentedColormap, to_hex

from proterra_mpi.engine.instance import Instance
from proterra_mpi.gis.frame import Frame
from proterra_mpi.gis.outlines import outlines
from proterra_mpi.gis.shapes import LINES, POLYGONS, SQUARE_METRES_A_HECTARE, parts_of
from proterra_mpi.problems.land.estate import RESERVE, WATER, Estate
from proterra_mpi.problems.land.figures import Lot, survey
from proterra_mpi.problems.land.vectors import frame_of, is_mapped, roads_of, water_of
from proterra_mpi.report.exhibit import Backdrop, Chart, Exhibit, Overlay

_SOIL = LinearSegmentedColormap.from_list("soil", ["#fdf5dc", "#e9c683", "#b9803f"])
_WATER, _ROAD = "#3d8fd1", "#55524d"
_SHORTEST_STREAM = 10
"""In cells."""
_MOST_SHADES = 12
_MOST_CLASS_COLUMNS = 200
"""A shapefile has room for 255 columns."""
_LEFT_OUT = -3
_HEADINGS = {
    "hectares": "Area (ha)",
    "deviation_percent": "From the mean (%)",
    "wet": "Beside water",
    "frontage": "Road frontage (m)",
}


def exhibit(instance: Instance, estate: Estate, plan: np.ndarray) -> Exhibit:
    lots, frame, classes = survey(estate, plan), frame_of(instance), class_columns(instance)
    shapes = outlines(np.where(estate.land, plan, 0), frame.bounds)
    short = [lot for lot in lots if lot.frontage < estate.min_frontage]
    return Exhibit(
        title=f"{instance.name}: {len(lots)} lots",
        noun="lot",
        rows=_rows(instance, estate, plan, lots),
        shapes=[shapes[lot.number] for lot in lots],
        crs=frame.crs.to_wkt() if frame.crs else None,
        output_crs=frame.output_crs.to_wkt() if frame.output_crs else None,
        metres_per_unit=1.0 if is_mapped(instance) else None,
        backdrop=_backdrop(instance, estate, frame),
        short_names={"deviation_percent": "dev_pct"},
        headings=_HEADINGS | {column: f"{name} (ha)" for name, column in classes.items()},
        charts=(Chart("value"),),
        overlays=(*_streams(instance, frame), *_roads(instance, frame)),
        flags={lot.number: f"less than {estate.min_frontage:g} m of road frontage" for lot in short},
    )


def class_columns(instance: Instance) -> dict[str, str]:
    """The column for the hectares of each soil class. The prefix keeps any name from being a formula."""
    names = instance.meta.get("classes", [])
    return {name: f"ha_{name}" for name in names} if len(names) <= _MOST_CLASS_COLUMNS else {}


def _rows(instance: Instance, estate: Estate, plan: np.ndarray, lots: list[Lot]) -> list[dict[str, Any]]:
    mean, mapped = sum(lot.value for lot in lots) / max(1, len(lots)), is_mapped(instance)
    cell = frame_of(instance).cell_size ** 2 / SQUARE_METRES_A_HECTARE
    columns = list(class_columns(instance).values())
    return [
        {
            "lot": lot.number,
            **({"hectares": round(lot.area * cell, 4)} if mapped else {"cells": lot.area}),
            "value": lot.value,
            "deviation_percent": round(float(100 * (lot.value / mean - 1)), 4),
            "wet": int(lot.wet),
            **({} if estate.frontage is None else {"frontage": round(lot.frontage, 1)}),
            "hull_ratio": round(lot.hull_ratio, 4),
            **dict(zip(columns, (cells * cell).round(4).tolist(), strict=True)),
        }
        for lot, cells in zip(lots, _cells_by_class(instance, estate, plan, lots, len(columns)), strict=True)
    ]


def _cells_by_class(
    instance: Instance, estate: Estate, plan: np.ndarray, lots: list[Lot], classes: int
) -> np.ndarray:
    if not classes:
        return np.zeros((len(lots), 0))
    taken = estate.land & (plan > 0)
    places = np.searchsorted([lot.number for lot in lots], plan[taken])
    pairs = places * classes + instance.arrays["class"][taken] - 1
    return np.bincount(pairs, minlength=len(lots) * classes).reshape(len(lots), classes)


def _streams(instance: Instance, frame: Frame) -> tuple[Overlay, ...]:
    """Water narrower than a cell, which the lots' borders would hide."""
    if not is_mapped(instance):
        return ()
    water, size = water_of(instance), frame.cell_size
    wide = water.buffer(-0.45 * size, quad_segs=2).buffer(size, quad_segs=2)
    narrow = parts_of(water.difference(wide).intersection(shapely.box(*frame.bounds)))
    banks = shapely.get_rings(narrow[shapely.length(narrow) > 2 * _SHORTEST_STREAM * size])
    return (Overlay("stream", shapely.multilinestrings(banks), _WATER),) if len(banks) else ()


def _roads(instance: Instance, frame: Frame) -> tuple[Overlay, ...]:
    if (roads := roads_of(instance)) is None:
        return ()
    shown = roads.intersection(shapely.box(*frame.bounds))
    lines, areas = parts_of(shown, LINES), parts_of(shown, POLYGONS)
    if len(lines):  # an overlay is of one kind
        return (
            Overlay(
                "road", shapely.multilinestrings(parts_of([*lines, *shapely.boundary(areas)], LINES)), _ROAD
            ),
        )
    return (Overlay("road", shapely.multipolygons(areas), _ROAD),) if len(areas) else ()


def _backdrop(instance: Instance, estate: Estate, frame: Frame) -> Backdrop:
    grid, (shades, names) = estate.grid, _shades(instance, estate)
    codes = np.where(estate.land, shades, np.where(grid > 0, _LEFT_OUT, grid).astype(np.int8))
    legend = {
        code: (name, to_hex(_SOIL((code - 0.5) / len(names))))
        for code, name in reversed(list(enumerate(names, 1)))
    }
    legend |= {
        WATER: ("water", _WATER),
        RESERVE: ("reserve", "#4d8767"),
        _LEFT_OUT: ("left out", "#c9c9c9"),
    }
    return Backdrop(
        codes, {code: entry for code, entry in legend.items() if (codes == code).any()}, frame.bounds
    )


def _shades(instance: Instance, estate: Estate) -> tuple[np.ndarray, list[str]]:
    """A shade from 1 for each cell, the poorest first, and their names: classes if few, or else bands."""
    grid, classes = estate.grid, instance.meta.get("classes", [])

    def span(aptitudes: np.ndarray) -> str:
        low, high = np.array([aptitudes.min(), aptitudes.max()]) / instance.meta.get("aptitude_scale", 1)
        return f"aptitude {low:.7g}" if low == high else f"aptitude {low:.7g}–{high:.7g}"

    if 0 < len(classes) <= _MOST_SHADES:
        shades = (len(classes) + 1 - instance.arrays["class"]).astype(np.int8)
        found = (grid[estate.land & (shades == shade)] for shade in range(1, len(classes) + 1))
        pairs = zip(reversed(classes), found, strict=True)
        return shades, [f"{name}: {span(aptitudes)}" if len(aptitudes) else name for name, aptitudes in pairs]
    bands = np.array_split(aptitudes := np.unique(grid[estate.land]), min(len(aptitudes), _MOST_SHADES))
    shades = np.searchsorted([band[0] for band in bands], grid, side="right").astype(np.int8)
    return shades, [span(band) for band in bands]
