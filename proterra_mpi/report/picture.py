"""`map.png`: the backdrop, with the plan's outlines and names over it."""

from pathlib import Path

import numpy as np
import shapely
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from proterra_mpi.report.exhibit import Backdrop, Exhibit

_MOST_PIXELS = 2400
_INK = "#1d1d1b"


def draw_map(path: Path, exhibit: Exhibit) -> None:
    west, south, east, north = shapely.total_bounds(exhibit.shapes)
    figure = Figure(
        figsize=(11, float(np.clip(9 * (north - south) / (east - west), 3, 12))), layout="constrained"
    )
    axes = figure.subplots()
    legend = draw_plan(axes, exhibit)
    axes.set_title(exhibit.title, parse_math=False)
    figure.legend(handles=legend, loc="outside right center", frameon=False)
    figure.savefig(path, dpi=130 if len(exhibit.rows) <= 200 else 260)


def draw_plan(axes: Axes, exhibit: Exhibit) -> list[Patch]:
    """Returns the legend's entries."""
    legend = _draw_backdrop(axes, exhibit.backdrop) if exhibit.backdrop else []
    scale = min(1.0, (60 / len(exhibit.rows)) ** 0.4)
    rings = shapely.get_rings(shapely.get_parts(exhibit.shapes))
    axes.add_collection(
        LineCollection([shapely.get_coordinates(ring) for ring in rings], colors=_INK, lw=scale)
    )
    halo = [patheffects.withStroke(linewidth=2 * scale, foreground="white")]
    for row, shape in zip(exhibit.rows, exhibit.shapes, strict=True):
        spot = shape.centroid if shape.contains(shape.centroid) else shape.representative_point()
        name = str(next(iter(row.values())))
        axes.text(
            spot.x,
            spot.y,
            name,
            ha="center",
            va="center",
            size=9 * scale,
            path_effects=halo,
            parse_math=False,
        )
    axes.autoscale_view()
    axes.set_aspect("equal")
    axes.set_axis_off()
    return legend


def _draw_backdrop(axes: Axes, backdrop: Backdrop) -> list[Patch]:
    step = -(-max(backdrop.codes.shape) // _MOST_PIXELS)
    codes = backdrop.codes[::step, ::step]
    image = np.zeros((*codes.shape, 4), np.uint8)
    for code, (_, colour) in backdrop.legend.items():
        image[codes == code] = np.round(255 * np.array(to_rgba(colour)))
    west, south, east, north = backdrop.bounds
    axes.imshow(image, extent=(west, east, south, north), interpolation="nearest")
    return [Patch(facecolor=colour, label=name) for name, colour in backdrop.legend.values()]
