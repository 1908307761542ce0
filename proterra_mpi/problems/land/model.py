"""The land problem as the rest of the product sees it."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from proterra_mpi.config.settings import Settings
from proterra_mpi.engine.instance import Instance
from proterra_mpi.engine.operators import Plan
from proterra_mpi.engine.scheme import Scheme
from proterra_mpi.errors import InputError
from proterra_mpi.io.formats import GIS_ENDINGS
from proterra_mpi.partition.matching import plan_distance
from proterra_mpi.problems.base import Model, Precheck, on_call
from proterra_mpi.problems.land import methods
from proterra_mpi.problems.land.capacity import settled
from proterra_mpi.problems.land.checks import check
from proterra_mpi.problems.land.evaluate import evaluate, in_reading_order
from proterra_mpi.problems.land.instance import Estate, estate_of, is_mapped
from proterra_mpi.problems.land.io.grids import read_estate, read_grid_plan, write_grid
from proterra_mpi.problems.land.options import MEMETIC_KERNELS, LandOptions
from proterra_mpi.report.evaluation import Evaluation
from proterra_mpi.report.view import PlanView, Stakeout

if TYPE_CHECKING:
    from proterra_mpi.geometry.frame import Frame


class LandModel(Model):
    """A plan has the grid's shape: lot numbers from 1, and 0 elsewhere."""

    plan_file = "plan.txt"

    def __init__(self, instance: Instance, settings: Settings) -> None:
        super().__init__(instance, settings)
        self.options = settings.table("land", LandOptions)

    @staticmethod
    def read(path: Path) -> Instance:
        if path.suffix.lower() in GIS_ENDINGS:
            raise InputError(f"{path}: GIS layers are named in a project file. 'init' writes one.")
        return read_estate(path)

    read_project = on_call(f"{__package__}.io.project:read_project")
    generate = on_call(f"{__package__}.io.generator:write_generated")

    @cached_property
    def estate(self) -> Estate:
        return estate_of(self.instance, self.options)

    @cached_property
    def _frame(self) -> "Frame":
        from proterra_mpi.problems.land.vectors import frame_of

        return frame_of(self.instance)

    @property
    def _straightens(self) -> bool:
        by_default = is_mapped(self.instance) and not self.options.locked  # straightening moves every border
        return by_default if self.options.straighten is None else self.options.straighten

    def check(self) -> Precheck:
        estate = self.estate
        needs = estate.rules.min_frontage or estate.min_area or estate.min_value or estate.start is not None
        if needs and self.settings.method != "memetic":
            raise InputError("roads, lot minimums and --start need the memetic method.")
        return check(estate)

    def settled(self) -> Model:
        if self.options.lots:
            return self
        return LandModel(*settled(self.instance, self.settings))

    def tables(self) -> dict[str, np.ndarray]:
        return methods.tables(self.estate, self.settings.method)

    def scheme(self, tables: Mapping[str, np.ndarray]) -> Scheme:
        return methods.scheme(
            self.estate, self.settings.method, self.options, tables, self.settings.alternatives
        )

    def search_kernels(self) -> Sequence[str]:
        return (
            MEMETIC_KERNELS if self.settings.method == "memetic" else [f"{__package__}.published.operators"]
        )

    def result_kernels(self) -> Sequence[str]:
        return [f"{__package__}.fences.straighten"] if self._straightens and self.settings.out else []

    def numbered(self, plan: Plan) -> Plan:
        return in_reading_order(plan) if self.estate.start is None else plan

    def evaluate(self, plan: Plan) -> Evaluation:
        if plan.shape != self.estate.grid.shape:
            raise InputError(f"the plan has the shape {plan.shape}, and the estate {self.estate.grid.shape}.")
        return evaluate(self.estate, plan)

    def read_plan(self, path: Path) -> Plan:
        if path.suffix.lower() not in GIS_ENDINGS:
            return read_grid_plan(path, self.estate.grid.shape)
        from proterra_mpi.problems.land.io.drawn import read_drawn_plan

        return read_drawn_plan(path, self.estate, self._frame)

    def write_plan(self, plan: Plan, path: Path) -> None:
        write_grid(path, plan)

    def view(self, plan: Plan) -> PlanView:
        from proterra_mpi.problems.land.view import view

        return view(self.instance, self.estate, plan)

    def distance(self, one: Plan, other: Plan) -> float:
        # Users number their lots as they like, and matching wants 1 to k.
        land = self.estate.land
        one, other = (np.unique(plan[land], return_inverse=True)[1] + 1 for plan in (one, other))
        return plan_distance(one, other, int(max(one.max(), other.max())))

    def write_extras(self, plan: Plan, folder: Path) -> Stakeout | None:
        if is_mapped(self.instance):
            from proterra_mpi.problems.land.view import write_scraps

            write_scraps(folder, self.estate, self._frame, {"shp", *self.settings.formats} - {"tif"})
        if not self._straightens:
            return None
        from proterra_mpi.problems.land.fences.results import write_straight

        return write_straight(self.instance, self.estate, plan, folder)
