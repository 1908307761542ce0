"""`report.html`: one file that needs no network. The scripts in `assets/` draw it from the data made here."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from jinja2 import Environment, StrictUndefined
from pyproj import CRS

from proterra_mpi.engine.record import Record
from proterra_mpi.report.balance import Ranges, Spread
from proterra_mpi.report.comparison import headlines, side_by_side
from proterra_mpi.report.drawing import Canvas, png_address, thinned
from proterra_mpi.report.scene import Scene, backdrop_image
from proterra_mpi.report.wording import (
    capital,
    decimals_for,
    heading,
    in_words,
    is_number,
    is_yes_or_no,
    plural,
)
from proterra_mpi.version import __version__

_SCRIPTS = ("tools.js", "map.js", "charts.js", "details.js", "page.js")
_MOST_VERTICES = 600_000
_MOST_MILESTONES = 8000


@dataclass(frozen=True)
class Origin:
    """The run that found the plans."""

    record: Record
    command: str
    settings: str
    """The TOML file that the command names."""
    exact: bool
    """Whether the command gives the very same plan."""


def write_page(
    path: Path, scenes: Sequence[Scene], *, notes: Sequence[str] = (), origin: Origin | None = None
) -> None:
    """The first scene is shown first. With more, the page sets them side by side."""
    canvas = Canvas(scenes) if any(scene.bounds for scene in scenes) else None
    noun = scenes[0].view.noun
    data = {
        "noun": noun,
        "nouns": plural(noun),
        "ground": _ground(scenes, canvas) if canvas else None,
        "plans": [_plan(scene, canvas, _MOST_VERTICES // len(scenes)) for scene in scenes],
        "progress": _progress(origin.record) if origin else [],
    }
    assets = files("proterra_mpi.report") / "assets"
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters |= {"capital": capital, "headlines": headlines, "in_words": in_words}
    page = environment.from_string((assets / "page.html").read_text("utf-8")).render(
        data=data,
        scenes=scenes,
        comparison=side_by_side(scenes) if len(scenes) > 1 else {},
        notes=notes,
        origin=origin,
        version=__version__,
        style=(assets / "page.css").read_text("utf-8"),
        script="\n".join((assets / name).read_text("utf-8") for name in _SCRIPTS),
    )
    path.write_text(page, encoding="utf-8", errors="replace")


def _ground(scenes: Sequence[Scene], canvas: Canvas) -> dict[str, Any]:
    """What all the plans of a page share."""
    first = scenes[0]
    backdrop = next((scene.view.backdrop for scene in scenes if scene.view.backdrop), None)
    overlays = {overlay.name: overlay for scene in scenes for overlay in scene.view.overlays}
    return {
        "size": canvas.size,
        "step": (canvas.scale.metres or 1) / canvas.steps_per_unit,
        "unit": None if canvas.scale.metres else canvas.scale.unit,
        "units": canvas.path(first.unit_shapes),
        "dots": "" if first.dots is None else canvas.dots(first.dots),
        "sketched": first.points is not None,
        "overlays": [
            {
                "name": name,
                "colour": colour,
                "area": bool(shapely.get_dimensions(shape) == 2),
                "path": canvas.path(thinned([shape], first.extent, _MOST_VERTICES // 10)[0]),
            }
            for name, shape, colour in overlays.values()
        ],
        "backdrop": backdrop
        and {
            "name": backdrop.name,
            "box": canvas.box(backdrop.bounds),
            "whole": png_address(backdrop_image(backdrop, with_land=True)),
            "bare": png_address(backdrop_image(backdrop, with_land=False)),
            "legend": [
                {"name": name, "colour": colour, "land": bool(code > 0)}
                for code, (name, colour) in backdrop.legend.items()
            ],
        },
    }


def _plan(scene: Scene, canvas: Canvas | None, most_vertices: int) -> dict[str, Any]:
    view = scene.view
    rows: list[dict[str, Any]] = [
        {"name": str(name), "flag": view.flags.get(name), "colour": colour}
        for name, colour in zip(scene.names, scene.colours, strict=True)
    ]
    if canvas:
        corners = _corners(scene, canvas)
        drawn = thinned(scene.shapes, scene.extent, most_vertices)
        for row, shape, thin, (x, y, room) in zip(rows, scene.shapes, drawn, scene.spots, strict=True):
            if shape is not None:
                row |= {"path": canvas.path(thin), "box": canvas.box(shape.bounds)}
                row["corners"] = corners[row["name"]]
            if np.isfinite(room):
                row["spot"] = [*canvas.place((x, y)).tolist(), round(room * canvas.steps_per_unit)]
    return {
        "name": scene.name,
        "title": view.title,
        "feasible": scene.evaluation.feasible,
        "categorical": view.categorical,
        "rows": rows,
        "unassigned": canvas.path(scene.unassigned) if canvas else "",
        "columns": [_column(scene, name) for name in (view.rows[0] if rows else ())],
        "charts": [_chart(balance) for balance in scene.balances],
        "cornerHeadings": [heading(view, name) for corner in scene.corners[:1] for name in corner][1:],
        "system": CRS(view.crs).name if scene.corners and view.crs else "",
    }


def _corners(scene: Scene, canvas: Canvas) -> dict[str, list[dict[str, Any]]]:
    """By the name of the lot."""
    columns = [
        _in_full(values) for values in zip(*(corner.values() for corner in scene.corners), strict=True)
    ]
    corners = defaultdict(list)
    for corner, (lot, *cells) in zip(scene.corners, zip(*columns, strict=True), strict=True):
        corners[lot].append({"at": canvas.place((corner["x"], corner["y"])).tolist(), "cells": cells})
    return corners


def _in_full(values: Sequence[Any]) -> list[str]:
    """With every digit that `corners.csv` has, and the decimal points in line."""
    if is_yes_or_no(values):
        return [in_words(bool(value)) for value in values]
    if not all(isinstance(value, float) for value in values):
        return ["" if value is None else str(value) for value in values]
    decimals = max(len(np.format_float_positional(value).partition(".")[2]) for value in values)
    return [f"{value:.{decimals}f}" for value in values]


def _column(scene: Scene, name: str) -> dict[str, Any]:
    values = [row[name] for row in scene.view.rows]
    naming = name == next(iter(scene.view.rows[0]))
    if not naming and not scene.view.categorical and is_yes_or_no(values):
        values = list(map(bool, values))
    numbers = [value for value in values if is_number(value)]
    decimals, mean = decimals_for(values), float(np.mean(numbers or [0]))
    return {
        "heading": heading(scene.view, name),
        "texts": [str(value) if naming else in_words(value, decimals) for value in values],
        "numbers": [float(value) if is_number(value) else None for value in values] if numbers else None,
        "mean": in_words(mean, max(decimals, 1 if abs(mean) < 100 else 0)) if numbers else "",
    }


def _chart(balance: Spread | Ranges) -> dict[str, Any]:
    decimals = decimals_for(balance.values.tolist())
    chart = {
        "heading": balance.heading,
        "values": balance.values.tolist(),
        "texts": [in_words(value, decimals) for value in balance.values.tolist()],
        "outside": balance.outside.tolist(),
        "reach": balance.reach,
    }
    if isinstance(balance, Ranges):
        most = [value if is_number(value) else None for value in balance.most.tolist()]
        least = balance.least.tolist()
        ranges = [
            f"at least {in_words(low, decimals)}"
            if high is None
            else f"{in_words(low, decimals)} to {in_words(high, decimals)}"
            for low, high in zip(least, most, strict=True)
        ]
        return chart | {"least": least, "most": most, "ranges": ranges}
    return chart | {
        "deviations": balance.deviations.tolist(),
        "target": balance.target,
        "targetText": in_words(balance.target),
        "targetName": balance.target_name,
        "tolerance": balance.tolerance,
    }


def _progress(record: Record) -> list[dict[str, Any]]:
    """A chart for each term of the score that ever changed, or else for the last."""
    islands = defaultdict(list)
    for milestone in sorted({*record.traces, *record.history}):
        if np.isfinite(milestone.score).all():
            islands[milestone.island].append(milestone)
    if not islands:
        return []
    most = max(8, _MOST_MILESTONES // len(islands))
    kept = {island: steps[: -1 : -(-len(steps) // most)] + steps[-1:] for island, steps in islands.items()}
    scores = np.array([step.score for steps in kept.values() for step in steps])
    terms = np.flatnonzero(np.ptp(scores, axis=0)).tolist() or [len(record.score_names) - 1]
    return [
        {
            "heading": capital(record.score_names[term].replace("_", " ")),
            "seconds": record.seconds,
            "islands": [
                {"island": island, "steps": [(round(step.seconds, 3), step.score[term]) for step in steps]}
                for island, steps in sorted(kept.items())
            ],
        }
        for term in terms
    ]
