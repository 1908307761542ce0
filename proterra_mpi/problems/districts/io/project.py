"""Project files, which name a polygon layer or a graph and say what to do with it."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from proterra_mpi.config.tables import Table, merged
from proterra_mpi.engine.instance import Instance
from proterra_mpi.errors import InputError
from proterra_mpi.io.project import Source, split_project
from proterra_mpi.io.text import quoted
from proterra_mpi.io.units import checked_ids
from proterra_mpi.problems.districts import is_graph
from proterra_mpi.problems.districts.io.gerrychain import read_graph
from proterra_mpi.problems.districts.options import DistrictOptions
from proterra_mpi.problems.districts.units import column_of, instance_of
from proterra_mpi.words import listed

_POPULATION_WORDS = ("pop", "hab", "person")


class UnitLayer(Source):
    id: str | None = None
    gap: float = Field(0.5, ge=0, le=10_000)
    """Metres. Units whose borders run this close are neighbours."""


class Project(Table):
    units: UnitLayer


def read_project(path: Path, table: dict[str, Any]) -> Instance:
    project, settings = split_project(path, table, Project, "districts", DistrictOptions)
    source = project.units
    file = source.file(path.parent)
    instance = read_graph(file, source.id) if is_graph(file) else _read_polygons(path.parent, source)
    return replace(instance, defaults=merged(instance.defaults, settings))


def _read_polygons(folder: Path, source: UnitLayer) -> Instance:
    import shapely

    from proterra_mpi.geometry.adjacency import polygon_adjacency
    from proterra_mpi.geometry.shapes import pack_shapes

    path, given = source.file(folder), source.read(folder)
    given.require(2, role="the units of districts")
    system = given.metric_crs()
    shapes, notes = given.to_crs(system).shapes, list(given.notes)
    if source.id:
        values = given.column(source.id)
        id_name = next(name for name, column in given.columns.items() if column is values)
    else:
        values, id_name = given.numbers.tolist(), "feature_no"
        notes.append("[units] names no id column, so a unit's ID is its place in the file, from 1.")
    ids = checked_ids(path, id_name, values)
    edges, borders = polygon_adjacency(shapes, source.gap)
    instance = instance_of(
        path,
        ids,
        {name: column_of(path, name, column, ids) for name, column in given.columns.items()},
        edges=edges,
        borders=borders,
        xy=shapely.get_coordinates(shapely.centroid(shapes)),
        areas=shapely.area(shapes),
        perimeters=shapely.length(shapes),
    )
    attributes = np.frombuffer(json.dumps({id_name: values} | given.columns).encode(), np.uint8)
    arrays = instance.arrays | pack_shapes("units", shapes) | {"attributes": attributes}
    systems = {"crs": system.to_wkt(), "output_crs": given.crs.to_wkt()} if given.crs else {}
    return replace(instance, arrays=arrays, meta=instance.meta | systems, notes=tuple(notes))


def project_needed(path: Path) -> InputError:
    """For a layer that was given alone: a project file to start from, with its likely columns."""
    from proterra_mpi.io.layers import read_layer

    columns = read_layer(path).columns
    numeric = [
        name for name, values in columns.items() if any(type(value) in (int, float) for value in values)
    ]
    people = [name for name in numeric if any(word in name.lower() for word in _POPULATION_WORDS)]
    distinct = [name for name, values in columns.items() if _can_be_ids(values)]
    lines = [
        'problem = "districts"',
        "[units]",
        f"path = {quoted(str(path.resolve()))}",
        *(f"id = {quoted(name)}" for name in distinct[:1]),
        "[districts]",
        "districts = 10  # how many",
        f"population = {quoted([*people, 'COLUMN'][0])}  # the column to balance",
        "tolerance = 0.01  # ±1%",
    ]
    return InputError(
        f"{path}: a layer is read through a project file. To divide an estate into lots, 'init' writes one. "
        "To draw districts, save these lines as districts.toml, edit them, and give that file instead:\n\n"
        + "\n".join(lines)
        + f"\n\nIts columns of numbers are: {listed(numeric, 50) or 'none'}."
    )


def _can_be_ids(values: list[Any]) -> bool:
    return len(set(values)) == len(values) and all(type(value) in (int, str) for value in values)
