"""The zoning problem behind the shared seam."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from proterra_mpi.config.settings import Settings
from proterra_mpi.engine.instance import Instance
from proterra_mpi.engine.problem import Plan, Scheme
from proterra_mpi.errors import InputError
from proterra_mpi.problems.base import Checkup, Model
from proterra_mpi.problems.graph.files import unpack_ids, write_labels
from proterra_mpi.problems.zoning.cadastre import NO_CATEGORY, cadastre_of
from proterra_mpi.problems.zoning.exhibit import exhibit
from proterra_mpi.problems.zoning.figures import judge
from proterra_mpi.problems.zoning.options import ZoningOptions
from proterra_mpi.problems.zoning.plans import read_plan
from proterra_mpi.report.exhibit import Exhibit, Verdict


class ZoningModel(Model):
    """A plan gives each parcel its category's place in the input, from 0."""

    plan_file = "plan.csv"

    def __init__(self, instance: Instance, settings: Settings) -> None:
        super().__init__(instance, settings)
        self.options = settings.table("zoning", ZoningOptions)
        self.cadastre = cadastre_of(instance)

    def check(self) -> Checkup:
        from proterra_mpi.problems.zoning.checks import check

        return check(self.cadastre)

    def tables(self) -> dict[str, np.ndarray]:
        from proterra_mpi.problems.zoning.problem import search_tables

        return search_tables(self.cadastre)

    def scheme(self, tables: Mapping[str, np.ndarray]) -> Scheme:
        from proterra_mpi.problems.zoning import methods

        start = self.instance.arrays.get("start")
        return methods.scheme(self.cadastre, self.settings.method, self.options, tables, start)

    def warm_up(self) -> None:
        from proterra_mpi.problems.zoning import methods

        methods.warm_up(self.settings.method)

    def evaluate(self, plan: Plan) -> Verdict:
        if plan.shape != self.cadastre.area.shape or plan.dtype.kind not in "iu":
            raise InputError(
                f"a plan must be {len(self.cadastre.area):,} whole numbers, one for each parcel."
            )
        known = (plan >= 0) & (plan < len(self.cadastre.categories))
        return judge(self.cadastre, self.options, np.where(known, plan.astype(np.uint8), NO_CATEGORY))

    def read_plan(self, path: Path) -> Plan:
        return read_plan(path, self.instance, self.cadastre)

    def write_plan(self, plan: Plan, path: Path) -> None:
        names = dict(enumerate(self.cadastre.names))
        labels = (names.get(place, "") for place in plan.tolist())
        write_labels(path, "category", unpack_ids(self.cadastre.ids), labels)

    def exhibit(self, plan: Plan) -> Exhibit:
        return exhibit(self.instance, self.cadastre, self.options, plan)

    def distance(self, one: Plan, other: Plan) -> float:
        return float(np.average(one != other, weights=self.cadastre.area))
