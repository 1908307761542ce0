"""Divide a graph of units into connected, balanced districts."""

import re
from pathlib import Path
from typing import Any

from proterra_mpi.config.settings import Settings
from proterra_mpi.engine.instance import Instance
from proterra_mpi.problems.base import Kind, Model
from proterra_mpi.problems.districts.options import FLAGS, GENERATOR_FLAGS, DistrictOptions
from proterra_mpi.problems.graph.files import file_in

_LAYERS = (".shp", ".zip", ".gpkg", ".geojson", ".json")
_OPENING = 4096


def _opening(path: Path) -> str:
    """The start of a file, good enough for ASCII words in any usual encoding. The reader reports faults."""
    try:
        with path.open("rb") as file:
            return file.read(_OPENING).replace(b"\0", b"").decode("ascii", errors="ignore")
    except OSError:
        return ""


def is_graph(path: Path) -> bool:
    """Whether a file is JSON and not GeoJSON."""
    return path.suffix.lower() == ".json" and not re.search(r'"type"\s*:\s*"Feature', _opening(path))


def _is_table(path: Path) -> bool:
    return path.name.lower() in ("nodes.csv", "edges.csv")


def _recognises(path: Path) -> bool:
    if path.is_dir() or _is_table(path):
        return not file_in(path if path.is_dir() else path.parent, "categories.csv").exists()
    if path.suffix.lower() == ".txt":  # a land grid opens with five numbers, and this format with one
        lines = (line.partition("#")[0].replace(";", " ").split() for line in _opening(path).splitlines())
        return len(next(filter(None, lines), ())) == 1
    return path.suffix.lower() in _LAYERS


def _read(path: Path) -> Instance:
    from proterra_mpi.problems.districts import files, gerrychain, project

    if path.is_dir() or _is_table(path):
        return files.read_folder(path if path.is_dir() else path.parent)
    if path.suffix.lower() == ".toml":
        return project.read_project(path)
    if is_graph(path):
        return gerrychain.read_graph(path)
    if path.suffix.lower() in _LAYERS:
        raise project.project_needed(path)
    return files.read_commercial(path)


def _model(instance: Instance, settings: Settings) -> Model:
    from proterra_mpi.problems.districts.model import DistrictModel

    return DistrictModel(instance, settings)


def _generate(path: Path, seed: int, given: dict[str, Any]) -> None:
    from proterra_mpi.problems.districts.generator import write_generated

    write_generated(path, seed, given)


KIND = Kind(
    name="districts",
    methods=("memetic", "paper"),
    options=DistrictOptions,
    flags=FLAGS,
    recognises=_recognises,
    read=_read,
    model=_model,
    generator_flags=GENERATOR_FLAGS,
    generate=_generate,
)
