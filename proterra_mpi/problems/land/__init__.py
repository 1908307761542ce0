"""Divide an estate into connected lots of equal worth."""

from proterra_mpi.problems.base import Problem
from proterra_mpi.problems.land.options import MEMETIC_KERNELS, GeneratorOptions, LandOptions

PROBLEM = Problem(
    name="land",
    model_class=f"{__name__}.roads.model:SettlementModel",
    options=LandOptions,
    generator_options=GeneratorOptions,
    methods=("memetic", "paper", "bfs", "construction"),
    recognises=lambda path: path.suffix.lower() == ".input",
    default_kernels=MEMETIC_KERNELS,
)
