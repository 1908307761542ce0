"""The districting problem as the rest of the product sees it."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path

import numpy as np

from proterra_mpi.config.settings import Settings
from proterra_mpi.engine.instance import Instance
from proterra_mpi.engine.operators import Plan
from proterra_mpi.engine.scheme import Scheme
from proterra_mpi.errors import InputError
from proterra_mpi.io.formats import LAYER_ENDINGS
from proterra_mpi.io.units import write_labels
from proterra_mpi.problems.base import Model, Precheck
from proterra_mpi.problems.districts import is_graph, is_table, methods
from proterra_mpi.problems.districts.checks import check
from proterra_mpi.problems.districts.evaluate import evaluate
from proterra_mpi.problems.districts.instance import Territory, territory_of
from proterra_mpi.problems.districts.io.files import read_commercial, read_district_plan, read_folder
from proterra_mpi.problems.districts.io.generator import write_generated
from proterra_mpi.problems.districts.io.gerrychain import read_graph
from proterra_mpi.problems.districts.io.project import project_needed, read_project
from proterra_mpi.problems.districts.options import DistrictOptions
from proterra_mpi.problems.districts.units import Units
from proterra_mpi.problems.districts.view import view
from proterra_mpi.report.evaluation import Evaluation
from proterra_mpi.report.view import PlanView


class DistrictModel(Model):
    """A plan has a district number from 1 for each unit, in the input's order."""

    def __init__(self, instance: Instance, settings: Settings) -> None:
        super().__init__(instance, settings)
        self.options = settings.table("districts", DistrictOptions)
        self.units = Units(instance)

    @staticmethod
    def read(path: Path) -> Instance:
        if path.is_dir() or is_table(path):
            return read_folder(path if path.is_dir() else path.parent)
        if is_graph(path):
            return read_graph(path)
        if path.suffix.lower() in LAYER_ENDINGS:
            raise project_needed(path)
        return read_commercial(path)

    read_project = staticmethod(read_project)
    generate = staticmethod(write_generated)

    @cached_property
    def territory(self) -> Territory:
        if self.options.districts is None:
            raise InputError(f"{self.instance.name}: say how many districts to draw, with --districts P.")
        return territory_of(self.units, self.options, self.options.districts)

    def check(self) -> Precheck:
        if self.settings.method == "paper":
            methods.paper_model(self.territory.objective)
        return check(self.territory)

    def scheme(self, tables: Mapping[str, np.ndarray]) -> Scheme:
        return methods.scheme(self.territory, self.settings.method, self.options.paper)

    def search_kernels(self) -> list[str]:
        if self.settings.method == "memetic":
            return [f"{__package__}.search.operators"]
        return [f"{__package__}.published.{methods.paper_model(self.territory.objective)}"]

    def evaluate(self, plan: Plan) -> Evaluation:
        """Where no setting says how many districts there are, the plan's highest number does."""
        if plan.shape != (len(self.units),):
            raise InputError(f"the plan has the shape {plan.shape}, and there are {len(self.units):,} units.")
        if self.options.districts is None:
            return evaluate(territory_of(self.units, self.options, max(1, int(plan.max()))), plan)
        return evaluate(self.territory, plan)

    def read_plan(self, path: Path) -> Plan:
        return read_district_plan(path, self.units.ids)

    def write_plan(self, plan: Plan, path: Path) -> None:
        write_labels(path, "district", self.units.ids, plan.tolist())

    def view(self, plan: Plan) -> PlanView:
        return view(self.territory, plan)
