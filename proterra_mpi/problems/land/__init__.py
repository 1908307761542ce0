"""Divide an estate into connected lots of equal worth."""

from pathlib import Path
from typing import Any

from proterra_mpi.config.settings import Settings
from proterra_mpi.engine.instance import Instance
from proterra_mpi.problems.base import Kind, Model
from proterra_mpi.problems.land.options import FLAGS, GENERATOR_FLAGS, LandOptions


def _read(path: Path) -> Instance:
    from proterra_mpi.problems.land.files import read_estate

    return read_estate(path)


def _model(instance: Instance, settings: Settings) -> Model:
    from proterra_mpi.problems.land.model import LandModel

    return LandModel(instance, settings)


def _generate(path: Path, seed: int, given: dict[str, Any]) -> None:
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
