"""The straight plan as people see it, and its files."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from proterra_mpi.engine.instance import Instance
from proterra_mpi.gis.projection import reproject
from proterra_mpi.gis.shapes import SQUARE_METRES_A_HECTARE
from proterra_mpi.gis.writing import write_layer
from proterra_mpi.problems.land.exhibit import class_columns, exhibit
from proterra_mpi.problems.land.fences.site import overlaps
from proterra_mpi.problems.land.fences.stakes import Row, corner_rows, fence_rows
from proterra_mpi.problems.land.fences.survey import Survey
from proterra_mpi.problems.land.vectors import vectors_of
from proterra_mpi.report.exhibit import Stakeout, Verdict
from proterra_mpi.report.layers import write_layers
from proterra_mpi.report.picture import draw_map
from proterra_mpi.report.scene import Scene
from proterra_mpi.report.tables import write_table

_DECIMALS = 4


def stakeout_of(instance: Instance, plan: np.ndarray, survey: Survey, verdict: Verdict) -> Stakeout:
    site = survey.site
    on_grid, unit = exhibit(instance, site.estate, plan), "m" if site.mapped else "cells"
    headings = {"bearing": "Bearing (°)", "distance": f"Distance ({unit})", "on_fence": "On a fence"}
    lacking = f"less than {site.estate.min_frontage:g} m of road frontage"
    straight = replace(
        on_grid,
        title=f"{on_grid.title}, straight fences",
        rows=_lot_rows(instance, survey),
        shapes=list(survey.lots),
        headings=on_grid.headings | headings,
        highlights={"Corners a lot": f"{verdict.figures['corners']:.1f}"},
        flags=dict.fromkeys(verdict.figures.get("lots_without_frontage", ()), lacking),
    )
    return Stakeout(straight, verdict, corner_rows(survey))


def _lot_rows(instance: Instance, survey: Survey) -> list[Row]:
    """The columns of `lots.csv`, measured on the polygons, and the corners."""
    site, values = survey.site, survey.values
    hectares = site.frame.cell_size**2 / SQUARE_METRES_A_HECTARE
    columns = {
        "lot": survey.numbers,
        **({"hectares": survey.areas * hectares} if site.mapped else {"cells": survey.areas}),
        "value": values,
        "deviation_percent": 100 * (values / values.mean() - 1),
        "wet": survey.wet.astype(int),
        **({} if site.roads is None else {"frontage": survey.frontages}),
        "hull_ratio": survey.hull_ratios,
        "corners": survey.corners,
    }
    if (classes := class_columns(instance)) and (vectors := site.vectors or vectors_of(instance)):
        owners, soils, areas = overlaps(survey.lots, vectors.soils)
        names, areas = np.array(vectors.classes)[soils], areas / SQUARE_METRES_A_HECTARE
        for name, column in classes.items():
            columns[column] = np.bincount(owners, areas * (names == name), len(values))
    cells = (column.round(_DECIMALS).tolist() for column in columns.values())
    return [dict(zip(columns, row, strict=True)) for row in zip(*cells, strict=True)]


def write_files(folder: Path, survey: Survey, stakeout: Stakeout) -> None:
    frame, scene = survey.site.frame, Scene("Straight fences", stakeout.exhibit, stakeout.verdict)
    write_layers(folder, "lots", scene, ["shp"])
    lines, rows = fence_rows(survey)
    system = frame.output_crs or frame.crs
    write_layer(folder / "fences.shp", reproject(np.array(lines, object), frame.crs, system), rows, system)
    write_table(folder / "corners.csv", stakeout.corners)
    draw_map(folder / "straight.png", scene)
