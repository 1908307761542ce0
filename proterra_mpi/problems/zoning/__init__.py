"""Give every parcel a land-use category, trading aptitude against compact zones, within legal limits."""

from pathlib import Path

from proterra_mpi.io.formats import file_in
from proterra_mpi.problems.base import Problem
from proterra_mpi.problems.zoning.options import GeneratorOptions, ZoningOptions


def _recognises(path: Path) -> bool:
    folder = path.parent if path.name.lower() in ("nodes.csv", "edges.csv", "categories.csv") else path
    return file_in(folder, "categories.csv").is_file()


PROBLEM = Problem(
    name="zoning",
    model_class=f"{__name__}.model:ZoningModel",
    options=ZoningOptions,
    generator_options=GeneratorOptions,
    methods=("memetic", "paper"),
    recognises=_recognises,
    default_kernels=[f"{__name__}.search.operators"],
)
