"""`check` as the user types, and the places on the map that its messages name."""

import re
import subprocess
import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from proterra_mpi.errors import Exit, InputError
from proterra_mpi.geometry.projection import reproject
from proterra_mpi.io.layers import Layer
from proterra_mpi.io.text import as_text
from proterra_mpi.report.language import retold
from proterra_mpi.web.commands import launch
from proterra_mpi.web.folder import Folder
from proterra_mpi.web.layers import Ground, has_shapes, layer_of, source_of
from proterra_mpi.web.projects import confined_project

_MAIN_LAYERS = ("boundary", "units", "parcels")
_KIND = re.compile(r"(?:(note|infeasible|error): )?(.*)")
_POINT = re.compile(r"\bat \((-?[\d.]+), (-?[\d.]+)\)")
_FEATURES = re.compile(r"\b(?:feature|record)s? (\d+(?:(?:, | and )\d+)*)")
_IDS = re.compile(r"(?i)\b(?:unit|parcel|neighbour)s?:? ((?:[^\s,;:()]+(?:, | with )?)+)")
_CLASS = re.compile(r"'([^']+)' \([\d.,e+-]+ ha\)")
_MOST_PLACES = 200


class Checker:
    """One check at a time: a newer one ends the last, which may be stuck on a half-typed cell size."""

    def __init__(self, folder: Folder) -> None:
        self._folder, self._lock = folder, threading.Lock()
        self._process: subprocess.Popen | None = None

    def check(self, name: str) -> dict[str, Any]:
        path, table = confined_project(self._folder, name)
        with self._lock:
            self.close()
            process = self._process = launch(self._folder, ["check", str(path)], subprocess.PIPE)
        output = process.communicate()[0].replace(f"{self._folder.root}/", "")
        if process is not self._process:
            return {"superseded": True}
        found = [match.groups() for line in output.splitlines() if line and (match := _KIND.fullmatch(line))]
        if process.returncode not in (Exit.OK, Exit.BAD_INPUT, Exit.INFEASIBLE):
            found = [
                ("error", found[-1][1] if found else "The check was killed. Is the cell size too small?")
            ]
        messages = [
            {
                "kind": kind or "fact",
                "text": retold(text),
                "places": _places(self._folder, table, text) if kind else [],
            }
            for kind, text in found
        ]
        return {"ready": process.returncode == Exit.OK, "messages": messages}

    def close(self) -> None:
        if self._process:
            self._process.kill()


def _places(folder: Folder, table: dict[str, Any], text: str) -> list[list[float]]:
    main = next((table[key] for key in _MAIN_LAYERS if key in table), None)
    with suppress(InputError):
        ground = Ground(folder, source_of(main))
        if ground.base is None:
            return []
        points = [shapely.Point(float(x), float(y)) for x, y in _POINT.findall(text)]
        shapes = list(reproject(np.array(points, dtype=object), ground.base.crs, ground.crs))
        ids = {word.strip(".'") for found in _IDS.findall(text) for word in re.split(", | with ", found)}
        shapes += _where(ground, ground.base, _id_column(table, ground.base), ids)
        shapes += _features(ground, table, text)
        places = shapely.get_coordinates(shapely.point_on_surface(shapes[:_MOST_PLACES]))
        return places[np.isfinite(places).all(axis=1)].tolist()
    return []


def _id_column(table: dict[str, Any], layer: Layer) -> str | None:
    """None stands for the features' numbers. Only zoning takes a column `id` without being told."""
    entry = table.get("units") or table.get("parcels")
    unasked = "id" if "parcels" in table and "id" in map(str.lower, layer.columns) else None
    return entry.get("id", unasked) if isinstance(entry, dict) else unasked


def _features(ground: Ground, table: dict[str, Any], text: str) -> Iterator[Any]:
    """Those of the layer that the message is about: by their numbers, or by their soil classes."""
    numbers = {number for found in _FEATURES.findall(text) for number in re.findall(r"\d+", found)}
    for entry in _entries(table):
        source = source_of(entry)
        if has_shapes(source) and Path(source.path).name in text and (source.layer or "") in text:
            layer = layer_of(ground.folder, source)
            yield from _where(ground, layer, None, numbers)
            if ground.base and (column := entry.get("column")):
                estate = shapely.union_all(ground.placed(ground.base).shapes)
                yield from shapely.intersection(
                    _where(ground, layer, column, set(_CLASS.findall(text))), estate
                )


def _entries(table: dict[str, Any]) -> Iterator[dict[str, Any]]:
    for value in table.values():
        for entry in value if isinstance(value, list) else [value]:
            if isinstance(entry, str) and entry:
                yield {"path": entry}
            elif isinstance(entry, dict) and "path" in entry:
                yield entry


def _where(ground: Ground, layer: Layer, column: str | None, wanted: set[str]) -> list[Any]:
    if not wanted:
        return []
    values = layer.column(column) if column else layer.numbers.tolist()
    kept = np.array([as_text(value) in wanted for value in values])
    return list(reproject(layer.shapes[kept], layer.crs, ground.crs))
