"""The land problem behind the shared seam."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path

import numpy as np

from proterra_mpi.config.settings import Settings
from proterra_mpi.engine.instance import Instance
from proterra_mpi.engine.problem import Plan, Scheme
from proterra_mpi.errors import InputError
from proterra_mpi.problems.base import Checkup, Model
from proterra_mpi.problems.land.checks import check
from proterra_mpi.problems.land.estate import Estate, estate_of
from proterra_mpi.problems.land.figures import judge
from proterra_mpi.problems.land.files import read_grid_plan, write_grid
from proterra_mpi.problems.land.options import LandOptions
from proterra_mpi.report.exhibit import Exhibit, Verdict


class LandModel(Model):
    """A plan has the grid's shape: lot numbers from 1, and 0 elsewhere."""

    plan_file = "plan.txt"

    def __init__(self, instance: Instance, settings: Settings) -> None:
        super().__init__(instance, settings)
        self.options = settings.table("land", LandOptions)

    @cached_property
    def estate(self) -> Estate:
        return estate_of(self.instance, self.options)

    def check(self) -> Checkup:
        return check(self.estate)

    def tables(self) -> dict[str, np.ndarray]:
        from proterra_mpi.problems.land import methods

        return methods.tables(self.estate, self.settings.method)

    def scheme(self, tables: Mapping[str, np.ndarray]) -> Scheme:
        from proterra_mpi.problems.land import methods

        return methods.scheme(self.estate, self.settings.method, self.options, tables)

    def warm_up(self) -> None:
        from proterra_mpi.problems.land import methods

        methods.warm_up(self.estate, self.settings.method)

    def evaluate(self, plan: Plan) -> Verdict:
        if plan.shape != self.estate.grid.shape:
            raise InputError(f"the plan has the shape {plan.shape}, and the estate {self.estate.grid.shape}.")
        return judge(self.estate, plan)

    def read_plan(self, path: Path) -> Plan:
        return read_grid_plan(path, self.estate.grid.shape)

    def write_plan(self, plan: Plan, path: Path) -> None:
        write_grid(path, plan)

    def exhibit(self, plan: Plan) -> Exhibit:
        from proterra_mpi.problems.land.exhibit import exhibit

        return exhibit(self.instance.name, self.estate, plan)
