"""The straight plan as people see it, and its files."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from proterra_mpi.engine.instance import Instance
from proterra_mpi.geometry.projection import reproject
from proterra_mpi.io.writing import write_layer
from proterra_mpi.problems.land.fences.evaluate import Polygons, measure_polygons
from proterra_mpi.problems.land.fences.site import overlaps, site_of
from proterra_mpi.problems.land.fences.stakes import corner_rows, fence_rows
from proterra_mpi.problems.land.fences.straighten import straighten
from proterra_mpi.problems.land.instance import Estate
from proterra_mpi.problems.land.vectors import vectors_of
from proterra_mpi.problems.land.view import class_columns, lot_flags, lot_rows, view
from proterra_mpi.report.evaluation import Evaluation
from proterra_mpi.report.layers import write_layers
from proterra_mpi.report.scene import Scene
from proterra_mpi.report.tables import write_table
from proterra_mpi.report.view import Stakeout
from proterra_mpi.words import SQUARE_METRES_A_HECTARE


def stakeout_of(instance: Instance, plan: np.ndarray, polygons: Polygons, evaluation: Evaluation) -> Stakeout:
    site = polygons.site
    on_grid, unit = view(instance, site.estate, plan), "m" if site.estate.cell_size else "cells"
    headings = {"bearing": "Bearing (°)", "distance": f"Distance ({unit})", "on_fence": "On a fence"}
    lots = measure_polygons(polygons)
    straight = replace(
        on_grid,
        title=f"{on_grid.title}, straight fences",
        rows=lot_rows(instance, lots, _hectares_by_class(instance, polygons)),
        shapes=list(polygons.lots),
        headings=on_grid.headings | headings,
        highlights={"Corners a lot": f"{evaluation.figures['corners']:.1f}"},
        flags=lot_flags(site.estate, lots),
    )
    return Stakeout(straight, evaluation, corner_rows(polygons))


def _hectares_by_class(instance: Instance, polygons: Polygons) -> dict[str, np.ndarray]:
    if not (classes := class_columns(instance)) or not (
        vectors := polygons.site.vectors or vectors_of(instance)
    ):
        return {}
    owners, soils, areas = overlaps(polygons.lots, vectors.soils)
    names, areas = np.array(vectors.classes)[soils], areas / SQUARE_METRES_A_HECTARE
    return {
        column: np.bincount(owners, areas * (names == name), len(polygons.lots))
        for name, column in classes.items()
    }


def write_straight(instance: Instance, estate: Estate, plan: np.ndarray, folder: Path) -> Stakeout | None:
    """Writes `lots.shp`, `fences.shp` and `corners.csv`. None if the plan has no lot."""
    if not (plan[estate.land] > 0).any():
        return None
    polygons, evaluation = straighten(site_of(instance, estate), plan)
    stakeout = stakeout_of(instance, plan, polygons, evaluation)
    write_layers(folder, "lots", Scene("Straight fences", stakeout.view, evaluation), ["shp"])
    frame, (lines, rows) = polygons.site.frame, fence_rows(polygons)
    system = frame.output_crs or frame.crs
    write_layer(folder / "fences.shp", reproject(np.array(lines, object), frame.crs, system), rows, system)
    write_table(folder / "corners.csv", stakeout.corners)
    return stakeout
