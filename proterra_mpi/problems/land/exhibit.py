"""A land plan as tables and shapes."""

import numpy as np
from matplotlib.colors import LinearSegmentedColormap, to_hex

from proterra_mpi.gis.outlines import outlines
from proterra_mpi.problems.land.estate import RESERVE, WATER, Estate
from proterra_mpi.problems.land.figures import survey
from proterra_mpi.report.exhibit import Backdrop, Exhibit

_SOIL = LinearSegmentedColormap.from_list("soil", ["#fdf5dc", "#e9c683", "#b9803f"])
_MOST_SHADES = 12
_LEFT_OUT = -3


def _backdrop(estate: Estate, bounds: tuple[float, float, float, float]) -> Backdrop:
    grid = estate.grid
    bands = np.array_split(aptitudes := np.unique(grid[estate.land]), min(len(aptitudes), _MOST_SHADES))
    shades = np.searchsorted([band[0] for band in bands], grid, side="right").astype(np.int8)
    codes = np.where(estate.land, shades, np.where(grid > 0, _LEFT_OUT, grid).astype(np.int8))
    legend = {}
    for code, band in reversed(list(enumerate(bands, 1))):
        span = str(band[0]) if len(band) == 1 else f"{band[0]}–{band[-1]}"
        legend[code] = (f"aptitude {span}", to_hex(_SOIL((code - 0.5) / len(bands))))
    others = {
        WATER: ("water", "#3d8fd1"),
        RESERVE: ("reserve", "#4d8767"),
        _LEFT_OUT: ("left out", "#c9c9c9"),
    }
    return Backdrop(
        codes, legend | {code: entry for code, entry in others.items() if (codes == code).any()}, bounds
    )


def exhibit(name: str, estate: Estate, plan: np.ndarray) -> Exhibit:
    lots = survey(estate, plan)
    mean = np.mean([lot.value for lot in lots])
    bounds = (0.0, 0.0, float(plan.shape[1]), float(plan.shape[0]))
    shapes = outlines(np.where(estate.land, plan, 0), bounds)
    rows = [
        {
            "lot": lot.number,
            "cells": lot.area,
            "value": lot.value,
            "deviation_percent": round(float(100 * (lot.value / mean - 1)), 4),
            "wet": int(lot.wet),
            "hull_ratio": round(lot.hull_ratio, 4),
        }
        for lot in lots
    ]
    return Exhibit(
        title=f"{name}: {len(lots)} lots",
        noun="lot",
        rows=rows,
        shapes=[shapes[lot.number] for lot in lots],
        backdrop=_backdrop(estate, bounds),
        short_names={"deviation_percent": "dev_pct"},
    )
