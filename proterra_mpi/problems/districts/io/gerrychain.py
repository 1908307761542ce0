"""GerryChain's JSON graphs, which are NetworkX's adjacency data. Its node-link data is read too."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from proterra_mpi.engine.instance import Instance
from proterra_mpi.errors import InputError
from proterra_mpi.io.text import read_text
from proterra_mpi.io.units import checked_ids
from proterra_mpi.partition.graph import distinct_edges
from proterra_mpi.problems.districts.units import column_of, instance_of, perimeters_of

_PLACES = (
    ("x", "y"),
    ("c_x", "c_y"),
    ("intptlon20", "intptlat20"),
    ("intptlon10", "intptlat10"),
    ("lon", "lat"),
)
_POPULATIONS = ("population", "totpop", "tot_pop", "totpop20", "totpop10", "p0010001", "pop20", "pop10")
_EARTH_RADIUS = 6_371_000


def read_graph(path: Path, id_column: str | None = None) -> Instance:
    try:
        graph = json.loads(read_text(path))
        return graph_instance(path, graph["nodes"], _contacts(graph), id_column)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: this is not valid JSON: {error.msg}.") from None
    except (KeyError, TypeError, AttributeError, IndexError, RecursionError):
        raise InputError(
            f"{path}: this is not a GerryChain graph. That has a list 'nodes', each with an 'id', "
            "and a list 'adjacency' with the neighbours of each."
        ) from None


def _contacts(graph: dict[str, Any]) -> list[tuple[Any, Any, Any]]:
    """Both ends of each edge, and its length or None."""
    if "adjacency" not in graph:
        links = graph["links" if "links" in graph else "edges"]
        return [(link["source"], link["target"], link.get("shared_perim")) for link in links]
    return [
        (node["id"], other["id"], other.get("shared_perim"))
        for place, node in enumerate(graph["nodes"])
        for other in graph["adjacency"][place]
    ]


def graph_instance(
    path: Path, nodes: list[dict[str, Any]], contacts: list[Any], id_column: str | None
) -> Instance:
    ids = keys = checked_ids(path, "id", [node["id"] for node in nodes])
    if id_column:
        ids = checked_ids(path, id_column, [node.get(id_column) for node in nodes])
    names = dict.fromkeys(name for node in nodes for name in node if name != "id")
    columns = {name: column_of(path, name, [node.get(name) for node in nodes], ids) for name in names}
    numbers = {name.lower(): column for name, column in columns.items() if isinstance(column, np.ndarray)}
    # GerryChain's queen graphs list contacts at a point, with a length of 0.
    sides = [contact for contact in contacts if contact[2] != 0]
    edges, borders = _edges(path, sides, {str(node["id"]): place for place, node in enumerate(nodes)})
    outer = column_of(path, "boundary_perim", [node.get("boundary_perim") or 0 for node in nodes], keys)
    perimeters = None
    if borders is not None and "boundary_perim" in names and isinstance(outer, np.ndarray):
        perimeters = perimeters_of(outer, edges, borders)
    instance = instance_of(
        path,
        ids,
        columns,
        edges=edges,
        borders=borders,
        xy=_places(numbers),
        areas=numbers.get("area"),
        perimeters=perimeters,
    )
    notes = ("units that touch only at a point (shared_perim 0) are not neighbours.",) * (sides != contacts)
    known = [name for usual in _POPULATIONS for name in names if name.lower() == usual]
    return replace(instance, notes=notes, defaults={"districts": {"population": known[0]}} if known else {})


def _edges(path: Path, sides: list[Any], places: dict[str, int]) -> tuple[np.ndarray, np.ndarray | None]:
    for one, other, _ in sides:
        if str(one) not in places or str(other) not in places:
            raise InputError(f"{path}: the edge from {one} to {other} names a node that is not there.")
    edges, rows = distinct_edges(
        np.array([(places[str(one)], places[str(other)]) for one, other, _ in sides])
    )
    lengths = [sides[row][2] for row in rows]
    is_measured = all(isinstance(length, int | float) and 0 < length < np.inf for length in lengths)
    return edges, np.array(lengths, np.float64) if is_measured else None


def _places(numbers: dict[str, np.ndarray]) -> np.ndarray | None:
    """Longitudes and latitudes become metres, in a sinusoidal projection about the map's middle."""
    for east, north in _PLACES:
        if east in numbers and north in numbers:
            xy = np.column_stack([numbers[east], numbers[north]])
            if not ((abs(xy) <= (180, 90)).all() and ("lon" in east or (xy % 1).any())):
                return xy
            longitudes, latitudes = np.radians(xy).T
            longitudes = (longitudes - longitudes[0] + np.pi) % (2 * np.pi)
            easts = (longitudes - longitudes.mean()) * np.cos(latitudes)
            return _EARTH_RADIUS * np.column_stack([easts, latitudes])
    return None
