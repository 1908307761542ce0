"""The districting problem behind the shared seam."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path

import numpy as np

from proterra_mpi.config.settings import Settings
from proterra_mpi.engine.instance import Instance
from proterra_mpi.engine.problem import Plan, Scheme
from proterra_mpi.errors import InputError
from proterra_mpi.problems.base import Checkup, Model
from proterra_mpi.problems.districts import methods
from proterra_mpi.problems.districts.checks import check
from proterra_mpi.problems.districts.exhibit import exhibit
from proterra_mpi.problems.districts.figures import judge
from proterra_mpi.problems.districts.files import read_district_plan
from proterra_mpi.problems.districts.options import DistrictOptions
from proterra_mpi.problems.districts.territory import Territory, territory_of
from proterra_mpi.problems.districts.units import Units
from proterra_mpi.problems.graph.files import write_labels
from proterra_mpi.report.exhibit import Exhibit, Verdict


class DistrictModel(Model):
    """A plan has a district number from 1 for each unit, in the input's order."""

    plan_file = "plan.csv"

    def __init__(self, instance: Instance, settings: Settings) -> None:
        super().__init__(instance, settings)
        self.options = settings.table("districts", DistrictOptions)
        self.units = Units(instance)

    @cached_property
    def territory(self) -> Territory:
        if self.options.districts is None:
            raise InputError(f"{self.instance.name}: say how many districts to draw, with --districts P.")
        return territory_of(self.units, self.options, self.options.districts)

    def check(self) -> Checkup:
        if self.settings.method == "paper":
            methods.paper_model(self.territory.objective)
        return check(self.territory)

    def scheme(self, tables: Mapping[str, np.ndarray]) -> Scheme:
        return methods.scheme(self.territory, self.settings.method, self.options.paper)

    def warm_up(self) -> None:
        methods.warm_up(self.territory.objective, self.settings.method)

    def evaluate(self, plan: Plan) -> Verdict:
        """Where no setting says how many districts there are, the plan's highest number does."""
        if plan.shape != (len(self.units),):
            raise InputError(f"the plan has the shape {plan.shape}, and there are {len(self.units):,} units.")
        if self.options.districts is None:
            return judge(territory_of(self.units, self.options, max(1, int(plan.max()))), plan)
        return judge(self.territory, plan)

    def read_plan(self, path: Path) -> Plan:
        return read_district_plan(path, self.units.ids)

    def write_plan(self, plan: Plan, path: Path) -> None:
        write_labels(path, "district", self.units.ids, plan.tolist())

    def exhibit(self, plan: Plan) -> Exhibit:
        return exhibit(self.territory, plan)
