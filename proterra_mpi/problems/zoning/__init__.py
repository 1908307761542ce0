"""Give every parcel a land-use category, trading aptitude against compact zones, within legal limits."""

from pathlib import Path
from typing import Any

from proterra_mpi.config.settings import Settings
from proterra_mpi.engine.instance import Instance
from proterra_mpi.problems.base import Kind, Model
from proterra_mpi.problems.graph.files import file_in
from proterra_mpi.problems.zoning.options import FLAGS, GENERATOR_FLAGS, ZoningOptions


def _recognises(path: Path) -> bool:
    folder = path.parent if path.name.lower() in ("nodes.csv", "edges.csv", "categories.csv") else path
    return file_in(folder, "categories.csv").is_file()


def _read(path: Path) -> Instance:
    if path.suffix.lower() == ".toml":
        from proterra_mpi.problems.zoning.project.preparing import read_project

        return read_project(path)
    from proterra_mpi.problems.zoning.files import read_folder

    return read_folder(path)


def _model(instance: Instance, settings: Settings) -> Model:
    from proterra_mpi.problems.zoning.model import ZoningModel

    return ZoningModel(instance, settings)


def _generate(path: Path, seed: int, given: dict[str, Any]) -> None:
    from proterra_mpi.problems.zoning.generator import write_generated

    write_generated(path, seed, given)


KIND = Kind(
    name="zoning",
    methods=("memetic", "paper"),
    options=ZoningOptions,
    flags=FLAGS,
    recognises=_recognises,
    read=_read,
    model=_model,
    generator_flags=GENERATOR_FLAGS,
    generate=_generate,
)
