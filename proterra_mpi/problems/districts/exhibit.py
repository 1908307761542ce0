"""A districting plan as tables and shapes."""

import json
from typing import Any

import numpy as np

from proterra_mpi.problems.districts.level import COUNT
from proterra_mpi.problems.districts.problem import labels_of, readable
from proterra_mpi.problems.districts.survey import Survey, survey_of
from proterra_mpi.problems.districts.territory import Territory
from proterra_mpi.report.exhibit import Chart, Exhibit, Units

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


def _rows(survey: Survey, balanced: list[str]) -> list[dict[str, Any]]:
    territory = survey.territory
    columns = {"district": np.arange(territory.districts) + 1, "units": survey.totals[:, COUNT].astype(int)}
    for name in balanced:
        sums = np.bincount(survey.labels, territory.units.amounts(name), territory.districts)
        columns[_column_of(name)] = (
            sums.round(6) if (sums % 1).any() or sums.max() > 2**53 else sums.astype(int)
        )
    if territory.votes:
        columns["vote_share"] = survey.shares.round(5)
    if territory.measurable["diameter"]:
        columns["diameter"] = survey.diameters.round(4)
    if territory.measurable["polsby_popper"]:
        columns["polsby_popper"] = survey.roundness.round(4)
    values = (column.tolist() for column in columns.values())
    return [dict(zip(columns, row, strict=True)) for row in zip(*values, strict=True)]


def _units(territory: Territory, labels: np.ndarray, balanced: list[str]) -> Units:
    arrays = territory.units.instance.arrays
    if "attributes" in arrays:
        from proterra_mpi.gis.packing import unpack_shapes

        columns = json.loads(arrays["attributes"].tobytes())
        return Units(columns, labels, shapes=list(unpack_shapes("units", arrays)))
    amounts = {name: territory.units.amounts(name).tolist() for name in balanced}
    return Units({"id": territory.units.ids, **amounts}, labels, points=territory.units.geometry("xy"))


def exhibit(territory: Territory, plan: np.ndarray) -> Exhibit:
    instance, survey = territory.units.instance, survey_of(territory, labels_of(plan))
    balanced = list(dict.fromkeys([*territory.activities, territory.population]))
    return Exhibit(
        title=f"{instance.name}: {territory.districts} districts",
        noun="district",
        rows=_rows(survey, balanced),
        shapes=[],
        crs=instance.meta.get("crs"),
        output_crs=instance.meta.get("output_crs"),
        short_names={"polsby_popper": "polsby_pop"},
        units=_units(territory, survey.labels, balanced),
        headings={"polsby_popper": "Polsby-Popper"},
        charts=tuple(Chart(_column_of(name), tolerance=territory.activities.get(name)) for name in balanced),
        highlights={
            _HEADINGS[term]: readable(getattr(survey, term)) for term in list(territory.objective.weights)[:4]
        },
    )
