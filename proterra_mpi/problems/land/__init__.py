"""Divide an estate into connected lots of equal worth."""

from pathlib import Path
from typing import Any

from proterra_mpi.config.settings import Settings
from proterra_mpi.engine.instance import Instance
from proterra_mpi.errors import InputError
from proterra_mpi.gis.formats import GIS_ENDINGS
from proterra_mpi.problems.base import Kind, Model
from proterra_mpi.problems.land.options import FLAGS, GENERATOR_FLAGS, LandOptions


def _read(path: Path) -> Instance:
    if path.suffix.lower() == ".toml":
        from proterra_mpi.problems.land.project.preparing import read_project

        return read_project(path)
    if path.suffix.lower() in GIS_ENDINGS:
        raise InputError(f"{path}: GIS layers are named in a project file. 'init' writes one.")
    from proterra_mpi.problems.land.files import read_estate

    return read_estate(path)


def _model(instance: Instance, settings: Settings) -> Model:
    from proterra_mpi.problems.land.model import LandModel

    return LandModel(instance, settings)


def _generate(path: Path, seed: int, given: dict[str, Any]) -> None:
    if path.suffix.lower() == ".toml":
        from proterra_mpi.problems.land.project.generated import write_generated_project

        write_generated_project(path, seed, given)
    elif "road_spacing" in given:
        raise InputError(f"{path}: a grid file cannot hold roads. With --road-spacing, give --out FILE.toml.")
    else:
        from proterra_mpi.problems.land.generator import write_generated

        write_generated(path, seed, given)


KIND = Kind(
    name="land",
    methods=("memetic", "paper", "bfs", "construction"),
    options=LandOptions,
    flags=FLAGS,
    recognises=lambda path: path.suffix.lower() == ".input",
    read=_read,
    model=_model,
    generator_flags=GENERATOR_FLAGS,
    generate=_generate,
)
