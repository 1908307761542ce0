"""The land problem behind the shared seam."""

from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from proterra_mpi.config.settings import Settings
from proterra_mpi.engine.instance import Instance
from proterra_mpi.engine.problem import Plan, Scheme
from proterra_mpi.errors import InputError
from proterra_mpi.gis.formats import GIS_ENDINGS
from proterra_mpi.problems.base import Checkup, Model
from proterra_mpi.problems.land.checks import check
from proterra_mpi.problems.land.estate import Estate, estate_of
from proterra_mpi.problems.land.figures import judge
from proterra_mpi.problems.land.files import read_grid_plan, write_grid
from proterra_mpi.problems.land.numbering import in_reading_order
from proterra_mpi.problems.land.options import LandOptions
from proterra_mpi.report.exhibit import Exhibit, Stakeout, Verdict

if TYPE_CHECKING:
    from proterra_mpi.gis.frame import Frame


class LandModel(Model):
    """A plan has the grid's shape: lot numbers from 1, and 0 elsewhere."""

    plan_file = "plan.txt"

    def __init__(self, instance: Instance, settings: Settings) -> None:
        super().__init__(instance, settings)
        self.options = settings.table("land", LandOptions)

    @cached_property
    def estate(self) -> Estate:
        return estate_of(self.instance, self.options)

    @cached_property
    def _frame(self) -> "Frame":
        from proterra_mpi.problems.land.vectors import frame_of

        return frame_of(self.instance)

    @property
    def _is_mapped(self) -> bool:
        from proterra_mpi.problems.land.vectors import is_mapped

        return is_mapped(self.instance)

    def check(self) -> Checkup:
        estate = self.estate
        needs = estate.min_frontage or estate.min_area or estate.min_value or estate.start is not None
        if needs and self.settings.method != "memetic":
            raise InputError("roads, lot minimums and --start need the memetic method.")
        if not self._is_mapped:
            return check(estate)
        from proterra_mpi.problems.land.hectares import in_hectares

        return in_hectares(check(estate), estate, self._frame)

    def settled(self, say: Callable[[str], None]) -> Model:
        if self.options.lots:
            return self
        from proterra_mpi.problems.land.capacity import settled

        return LandModel(*settled(self.instance, self.settings, say))

    def tables(self) -> dict[str, np.ndarray]:
        from proterra_mpi.problems.land import methods

        return methods.tables(self.estate, self.settings.method)

    def scheme(self, tables: Mapping[str, np.ndarray]) -> Scheme:
        from proterra_mpi.problems.land import methods

        return methods.scheme(
            self.estate, self.settings.method, self.options, tables, self.settings.alternatives
        )

    def warm_up(self) -> None:
        from proterra_mpi.problems.land import methods

        methods.warm_up(self.estate, self.settings.method)

    def numbered(self, plan: Plan) -> Plan:
        return in_reading_order(plan) if self.estate.start is None else plan

    def evaluate(self, plan: Plan) -> Verdict:
        if plan.shape != self.estate.grid.shape:
            raise InputError(f"the plan has the shape {plan.shape}, and the estate {self.estate.grid.shape}.")
        return judge(self.estate, plan)

    def read_plan(self, path: Path) -> Plan:
        if path.suffix.lower() not in GIS_ENDINGS:
            return read_grid_plan(path, self.estate.grid.shape)
        from proterra_mpi.problems.land.drawn import read_drawn_plan

        return read_drawn_plan(path, self.estate, self._frame)

    def write_plan(self, plan: Plan, path: Path) -> None:
        write_grid(path, plan)

    def exhibit(self, plan: Plan) -> Exhibit:
        from proterra_mpi.problems.land.exhibit import exhibit

        return exhibit(self.instance, self.estate, plan)

    def distance(self, one: Plan, other: Plan) -> float:
        from proterra_mpi.problems.land.matching import plan_distance

        # Users number their lots as they like, and matching wants 1 to k.
        land = self.estate.land
        one, other = (np.unique(plan[land], return_inverse=True)[1] + 1 for plan in (one, other))
        return plan_distance(one, other, int(max(one.max(), other.max())))

    def write_extras(self, plan: Plan, folder: Path) -> Stakeout | None:
        if self._is_mapped:
            from proterra_mpi.problems.land.hectares import write_scraps

            write_scraps(folder, self.estate, self._frame, {"shp", *self.settings.formats} - {"tif"})
        by_default = self._is_mapped and not self.options.locked  # straightening moves every border
        if not (by_default if self.options.straighten is None else self.options.straighten):
            return None
        from proterra_mpi.problems.land.fences import write_straight

        return write_straight(self.instance, self.estate, self.options, plan, folder)
