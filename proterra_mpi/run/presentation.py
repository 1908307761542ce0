"""The result files for people: the table, the layers, the map and the page."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from proterra_mpi.cluster.signals import signalled
from proterra_mpi.geometry.projection import reproject
from proterra_mpi.io.writing import write_layer
from proterra_mpi.problems.base import Model
from proterra_mpi.report.layers import write_layers
from proterra_mpi.report.page import Origin, write_page
from proterra_mpi.report.papers import write_papers
from proterra_mpi.report.picture import draw_map
from proterra_mpi.report.scene import Scene
from proterra_mpi.report.tables import write_table
from proterra_mpi.report.view import Stakeout
from proterra_mpi.run import alternatives
from proterra_mpi.run.delivery import Delivery
from proterra_mpi.store.checkpoint import read_populations
from proterra_mpi.store.packing import Packed

ALTERNATIVES = "alternatives"


def scene_of(name: str, delivery: Delivery, note: str = "") -> Scene:
    """Of the polygons, if it has any."""
    if polygons := delivery.polygons:
        return Scene(name, polygons.view, polygons.evaluation, polygons.corners, note)
    return Scene(name, delivery.model.view(delivery.plan), delivery.evaluation, note=note)


class Presentation:
    """Writes the table and the layers at once. Add what else there is to show, then `draw`."""

    def __init__(self, folder: Path, delivery: Delivery) -> None:
        self._folder, self._delivery, self._model = folder, delivery, (model := delivery.model)
        formats, polygons = ("shp", *model.settings.formats), delivery.polygons
        on_grid = delivery.on_grid if polygons else delivery.evaluation
        self._grid = Scene("On the grid", model.view(delivery.plan), on_grid, note=model.plan_file)
        self._delivered = self._grid
        self._others: list[Scene] = []
        self._notes = list(model.instance.notes)
        self.remarks: list[str] = []
        """Lines for the summary."""
        self.figures: dict[str, Any] = {}
        """More keys for `result.json`."""
        write_layers(folder, "plan", self._grid, formats)
        if polygons:
            self._delivered = scene_of(
                "As drawn" if delivery.drawn else "Straight fences", delivery, "lots.shp"
            )
            self._delivered.twin = self._grid
            write_layers(folder, "lots", self._delivered, formats)
            _write_stakeout(folder, polygons)
        write_table(folder / "lots.csv", self._delivered.view.rows)
        if not self._grid.bounds:
            self.remarks.append("The input has no coordinates, so there is no map and no layer.")

    def add_extras(self) -> None:
        self._model.write_extras(self._delivery.plan, self._folder)

    def add_alternatives(self, model: Model, checkpoint: Path | None, wanted: int) -> None:
        def populations() -> Iterator[Packed]:
            return read_populations(checkpoint) if checkpoint else iter(())

        folder = self._folder / ALTERNATIVES
        found = alternatives.pick(model, self._delivery, populations, wanted)
        ending = Path(model.plan_file).suffix
        self.figures[ALTERNATIVES] = []
        for letter, delivery, distances in found:
            folder.mkdir(exist_ok=True)
            delivery.model.write_plan(delivery.plan, folder / f"{letter}{ending}")
            about = {"name": letter, "file": f"{ALTERNATIVES}/{letter}{ending}", "distances": list(distances)}
            scene = self._delivered
            if distances:
                scene = scene_of(f"Plan {letter}", delivery, f"differs from A by {distances[0]:.0%}")
                self._others.append(scene)
            if delivery.polygons:
                write_layers(folder, letter, scene, ("shp", *model.settings.formats))
                about["polygons"] = f"{ALTERNATIVES}/{letter}.shp"
            self.figures[ALTERNATIVES].append(about | delivery.figures)
        self.remarks.append(alternatives.in_words(len(found), wanted))
        self._notes.append(self.remarks[-1])

    def draw(self, origin: Origin | None) -> None:
        """The grid is shown beside its polygons only where it is the plan that was given."""
        delivery, grid, delivered = self._delivery, self._grid, self._delivered
        scenes = [delivered, *self._others]
        if self._others:
            delivered.name, delivered.note = "Plan A", "the best that was found"
        if delivery.given and not delivery.drawn:
            grid.name, grid.note = "As given", ""
            if delivery.polygons:
                scenes.insert(delivery.leads_with_polygons, grid)
        language = self._model.settings.language
        draw_map(self._folder / "map.png", scenes[0], language=language)
        if delivery.leads_with_polygons:
            shutil.copyfile(self._folder / "map.png", self._folder / "straight.png")
        elif delivery.polygons:
            draw_map(self._folder / "straight.png", delivered, language=language)
        write_page(self._folder / "report.html", scenes, notes=self._notes, origin=origin, language=language)
        if not signalled():
            self.remarks += write_papers(self._folder, delivered, self._model.settings)


def _write_stakeout(folder: Path, polygons: Stakeout) -> None:
    view = polygons.view
    lines, system = np.array([line for line, _ in polygons.fences], object), view.output_crs or view.crs
    rows = [row for _, row in polygons.fences]
    write_layer(folder / "fences.shp", reproject(lines, view.crs, system), rows, system)
    write_table(folder / "corners.csv", polygons.corners)
    write_table(folder / "markers.csv", polygons.markers)
    for listing in view.listings:
        if listing.file:
            write_table(folder / listing.file, listing.rows)
