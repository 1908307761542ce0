"""The result files for people: the table, the layers, the map and the page."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from proterra_mpi.engine.operators import Plan
from proterra_mpi.problems.base import Model
from proterra_mpi.report.evaluation import Evaluation
from proterra_mpi.report.layers import write_layers
from proterra_mpi.report.page import Origin, write_page
from proterra_mpi.report.picture import draw_map
from proterra_mpi.report.scene import Scene
from proterra_mpi.report.tables import write_table
from proterra_mpi.run import alternatives
from proterra_mpi.store.checkpoint import read_populations
from proterra_mpi.store.packing import Packed

ALTERNATIVES = "alternatives"


class Presentation:
    """Writes the table and the layers at once. Add what else there is to show, then `draw`."""

    def __init__(self, folder: Path, model: Model, plan: Plan, evaluation: Evaluation) -> None:
        self._folder, self._model, self._plan = folder, model, plan
        self._best = Scene("On the grid", model.view(plan), evaluation, note=model.plan_file)
        self._straight: Scene | None = None
        self._others: list[Scene] = []
        self._notes = list(model.instance.notes)
        self.remarks: list[str] = []
        """Lines for the summary."""
        self.figures: dict[str, Any] = {}
        """More keys for `result.json`."""
        write_table(folder / "lots.csv", self._best.view.rows)
        write_layers(folder, "plan", self._best, ("shp", *model.settings.formats))
        if not self._best.bounds:
            self.remarks.append("The input has no coordinates, so there is no map and no layer.")

    def add_extras(self) -> None:
        stakeout = self._model.write_extras(self._plan, self._folder)
        if stakeout is None:
            return
        evaluation = stakeout.evaluation
        self._straight = Scene(
            "Straight fences", stakeout.view, evaluation, stakeout.corners, "lots.shp", self._best
        )
        write_layers(self._folder, "lots", self._straight, self._model.settings.formats)
        self.figures["straight"] = evaluation.figures
        opening, *rest = evaluation.lines("With straight fences (lots.shp), the plan")
        self.remarks += [opening, *(f"  {line.strip()}" for line in rest)]

    def add_alternatives(self, checkpoint: Path | None, wanted: int) -> None:
        def populations() -> Iterator[Packed]:
            return read_populations(checkpoint) if checkpoint else iter(())

        model, folder = self._model, self._folder / ALTERNATIVES
        found = alternatives.pick(model, self._plan, self._best.evaluation, populations, wanted)
        ending = Path(model.plan_file).suffix
        for earlier in folder.glob(f"[A-Z]{ending}"):  # a resumed run may find fewer
            earlier.unlink()
        self.figures[ALTERNATIVES] = []
        for letter, plan, evaluation, distances in found:
            folder.mkdir(exist_ok=True)
            model.write_plan(plan, folder / f"{letter}{ending}")
            file = f"{ALTERNATIVES}/{letter}{ending}"
            about = {"name": letter, "file": file, "distances": list(distances)}
            self.figures[ALTERNATIVES].append(about | evaluation.figures)
            if distances:
                note = f"differs from A by {distances[0]:.0%}"
                self._others.append(Scene(f"Plan {letter}", model.view(plan), evaluation, note=note))
        self.remarks.append(alternatives.in_words(len(found), wanted))
        self._notes.append(self.remarks[-1])

    def draw(self, origin: Origin | None) -> None:
        """The straight plan is the one to stake out, so it comes first unless straightening broke a rule.

        Straightening also evens out values, so a plan that was given to be judged must come first itself.
        """
        best, straight = self._best, self._straight
        if origin is None:
            best.name, best.note = "As given", ""
        if self._others:
            best.name, best.note = "Plan A", "the best that was found"
            if straight:
                straight.name = "Plan A, straight"
        scenes = [best, *self._others]
        if straight:
            leads = origin and (straight.evaluation.feasible or not best.evaluation.feasible)
            scenes.insert(0 if leads else 1, straight)
        draw_map(self._folder / "map.png", scenes[0])
        if straight is scenes[0]:
            shutil.copyfile(self._folder / "map.png", self._folder / "straight.png")
        elif straight:
            draw_map(self._folder / "straight.png", straight)
        write_page(self._folder / "report.html", scenes, notes=self._notes, origin=origin)
