"""A districting plan as tables and shapes."""

import json
from typing import Any

import numpy as np

from proterra_mpi.problems.districts.instance import Territory
from proterra_mpi.problems.districts.level import COUNT
from proterra_mpi.problems.districts.measures import DistrictMeasures, measure_plan
from proterra_mpi.problems.districts.operators import labels_of, readable
from proterra_mpi.report.view import Chart, PlanView, UnitsView, rows_of

_HEADINGS = {
    "diameter": "Largest diameter",
    "balance": "Balance",
    "competitiveness": "Competitiveness",
    "cut_edges": "Cut edges",
    "cut_length": "Cut length",
    "polsby_popper": "Polsby-Popper",
}
_OWN_COLUMNS = ("district", "units", "vote_share", "diameter", "polsby_popper")


def _column_of(name: str) -> str:
    return f"{name}_total" if name.lower() in _OWN_COLUMNS else name


def _rows(measures: DistrictMeasures, balanced: list[str]) -> list[dict[str, Any]]:
    territory = measures.territory
    columns = {"district": np.arange(territory.districts) + 1, "units": measures.totals[:, COUNT].astype(int)}
    for name in balanced:
        sums = np.bincount(measures.labels, territory.units.amounts(name), territory.districts)
        columns[_column_of(name)] = (
            sums.round(6) if (sums % 1).any() or sums.max() > 2**53 else sums.astype(int)
        )
    if territory.votes:
        columns["vote_share"] = measures.shares.round(5)
    if territory.measurable["diameter"]:
        columns["diameter"] = measures.diameters.round(4)
    if territory.measurable["polsby_popper"]:
        columns["polsby_popper"] = measures.roundness.round(4)
    return rows_of(columns)


def _units(territory: Territory, labels: np.ndarray, balanced: list[str]) -> UnitsView:
    arrays = territory.units.instance.arrays
    if "attributes" in arrays:
        from proterra_mpi.geometry.shapes import unpack_shapes

        columns = json.loads(arrays["attributes"].tobytes())
        return UnitsView(columns, labels, shapes=list(unpack_shapes("units", arrays)))
    amounts = {name: territory.units.amounts(name).tolist() for name in balanced}
    return UnitsView({"id": territory.units.ids, **amounts}, labels, points=territory.units.geometry("xy"))


def view(territory: Territory, plan: np.ndarray) -> PlanView:
    instance, measures = territory.units.instance, measure_plan(territory, labels_of(plan))
    balanced = list(dict.fromkeys([*territory.activities, territory.population]))
    return PlanView(
        title=f"{instance.name}: {territory.districts} districts",
        noun="district",
        rows=_rows(measures, balanced),
        shapes=[],
        crs=instance.meta.get("crs"),
        output_crs=instance.meta.get("output_crs"),
        short_names={"polsby_popper": "polsby_pop"},
        units=_units(territory, measures.labels, balanced),
        headings={"polsby_popper": "Polsby-Popper"},
        charts=tuple(Chart(_column_of(name), tolerance=territory.activities.get(name)) for name in balanced),
        highlights={
            _HEADINGS[term]: readable(getattr(measures, term))
            for term in list(territory.objective.weights)[:4]
        },
    )
