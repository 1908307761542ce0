"""A first guess at each new layer's role, as changes to the project's table."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import shapely

from proterra_mpi.errors import InputError
from proterra_mpi.io.formats import RASTER_ENDINGS
from proterra_mpi.io.layers import Layer
from proterra_mpi.io.project import Source
from proterra_mpi.problems.land.io.template import class_column, role_of
from proterra_mpi.web.folder import Folder
from proterra_mpi.web.layers import has_shapes, layer_of, numeric_columns
from proterra_mpi.web.uploads import TABLE_ENDINGS

_PEOPLE = re.compile(r"(?i)pop|hab|person|pessoa")
_IDS = re.compile(r"(?i)id|key|cod|parcel|ref")
_AGENCY_WORDS = {
    "families": r"famil",
    "houses": r"house|casa|moradia|vivienda",
    "prices": r"price|preco|precio|vtn\b",
    "elevation": r"elevat|height|altimet|altitu|mde\b|dem\b|dtm\b|mdt\b",
    "springs": r"spring|nascente|manantial",
    "reserves": r"wood|vegeta|mata|village|agrovila|steep|decliv",
}
_SPRING_RADIUS = 50
_UNITS = {"districts": "units", "zoning": "parcels"}


def guess_roles(folder: Folder, problem: str, sources: list[Source]) -> list[dict[str, Any]]:
    """For each layer with a likely role: that role, its entry, and settings for the problem's table."""
    layers: dict[Source, Layer] = {}
    for source in filter(has_shapes, sources):
        with suppress(InputError):  # the list of layers shows the cause
            layers[source] = layer_of(folder, source)
    if problem in _UNITS:
        areas = [source for source, layer in layers.items() if shapely.area(layer.shapes).any()]
        largest = sorted(areas, key=lambda source: -len(layers[source].shapes))[:1]
        roles = dict.fromkeys(largest, _UNITS[problem])
        return [with_role(folder, source, role) for source, role in roles.items()]
    roles = {source: role for source in sources if (role := role_of(source))}
    roles = {source: role for source, role in roles.items() if _suits(role, source, layers.get(source))}
    guesses = [with_role(folder, source, role) for source, role in roles.items()]
    return _with_agency_inputs(guesses, [source for source in sources if source not in roles], layers)


def _with_agency_inputs(
    guesses: list[dict[str, Any]], sources: list[Source], layers: dict[Source, Layer]
) -> list[dict[str, Any]]:
    """Tables, heights, points and named kinds of land. A guess with no role only gives a setting."""
    for source in sources:
        entry, ending = source.model_dump(exclude_none=True), Path(source.path).suffix.lower()
        form = "table" if ending in TABLE_ENDINGS else "raster" if ending in RASTER_ENDINGS else None
        if source in layers:
            form = ("points", "lines", "polygons")[shapely.get_dimensions(layers[source].shapes).max()]
        match form, role_of(source, _AGENCY_WORDS):
            case ("table", "families" as key) | ("points", "houses" as key):
                guesses.append({"role": None, "options": {key: source.path}})
            case "table", "prices":
                for soils in (guess for guess in guesses if guess["role"] == "soils"):
                    soils["entry"]["prices"] = source.path
            case "raster", "elevation":
                guesses.append({"role": "elevation", "entry": entry, "options": {}})
            case "points", "springs":
                guesses.append(
                    {"role": "reserves", "entry": entry | {"radius": _SPRING_RADIUS}, "options": {}}
                )
            case "polygons", "reserves":
                guesses.append({"role": "reserves", "entry": entry, "options": {}})
    return guesses


def _suits(role: str, source: Source, layer: Layer | None) -> bool:
    if layer is None:
        return role == "soils" and not source.path.lower().endswith(TABLE_ENDINGS)
    return bool(shapely.get_dimensions(layer.shapes).any())


def with_role(folder: Folder, source: Source, role: str) -> dict[str, Any]:
    """A layer's entry under that role, with its likely columns."""
    entry, options = source.model_dump(exclude_none=True), {}
    with suppress(InputError):
        layer = layer_of(folder, source) if has_shapes(source) else None
        if layer and layer.columns and role == "soils":
            entry["column"] = class_column(layer)
        if layer and role in _UNITS.values() and (ids := _id_columns(layer)):
            entry["id"] = ids[0]
        if layer and role == "units" and (people := list(filter(_PEOPLE.search, numeric_columns(layer)))):
            options["population"] = people[0]
    return {"role": role, "entry": entry, "options": options}


def _id_columns(layer: Layer) -> list[str]:
    return [
        name
        for name, values in layer.columns.items()
        if _IDS.search(name) and len(set(values)) == len(values) and {type(v) for v in values} <= {int, str}
    ]
