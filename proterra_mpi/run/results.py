"""What a run gives back, and the files that it leaves."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from proterra_mpi.engine.problem import Plan
from proterra_mpi.engine.record import COUNTERS, Record
from proterra_mpi.errors import Exit, InputError
from proterra_mpi.problems.base import Model
from proterra_mpi.report.exhibit import Verdict
from proterra_mpi.version import __version__


@dataclass(frozen=True, eq=False)
class Result:
    plan: Plan = field(repr=False)
    figures: dict[str, Any] = field(repr=False)
    """The content of `result.json`."""
    feasible: bool
    summary: str
    folder: Path | None

    @property
    def exit_code(self) -> int:
        if self.figures["stopped_by"] == "signal":
            return Exit.RESUMABLE
        return Exit.OK if self.feasible else Exit.INFEASIBLE


def conclude(record: Record, model: Model, checkpoint: Path | None) -> Result:
    """Judge the best plan and, if the run has a folder, write the result files."""
    folder = record.settings.out
    if record.best is None:
        raise InputError(f"{folder}: the run has no plan yet. Continue it with 'resume'.")
    plan = record.best.plan
    verdict = model.evaluate(plan)
    figures = {
        "problem": record.instance.problem,
        "instance": record.instance.name,
        "method": record.settings.method,
        **verdict.figures,
        "seed": record.seed,
        "ranks": len(record.tallies),
        "seconds": record.seconds,
        **{counter: record.total(counter) for counter in COUNTERS},
        "stopped_by": record.stopped_by,
        "version": __version__,
        "settings": record.settings.model_dump(mode="json"),
    }
    if folder:
        try:
            _write_files(folder, record, model, plan, figures)
        except OSError as error:
            raise InputError(
                f"{error.filename or folder}: cannot be written: {error.strerror or error}. "
                f"Once that is mended, 'report {folder}' writes the results from the checkpoint."
            ) from None
    return Result(plan, figures, verdict.feasible, _summary(record, verdict), folder)


def _write_files(folder: Path, record: Record, model: Model, plan: Plan, figures: dict[str, Any]) -> None:
    """The plan and its figures come first, in case a kill is on its way."""
    from proterra_mpi.gis.writing import write_shapefile
    from proterra_mpi.report.picture import draw_map
    from proterra_mpi.report.tables import write_history, write_table

    model.write_plan(plan, folder / model.plan_file)
    (folder / "result.json").write_text(json.dumps(figures, indent=2) + "\n", encoding="utf-8")
    write_history(folder / "history.csv", record)
    exhibit = model.exhibit(plan)
    write_table(folder / "lots.csv", exhibit.rows)
    write_shapefile(folder / "plan.shp", exhibit.shapes, exhibit.rows, exhibit.crs, exhibit.short_names)
    draw_map(folder / "map.png", exhibit)
    model.write_extras(plan, folder)


def verdict_lines(verdict: Verdict) -> list[str]:
    broken = [f"  {rule.name}: {rule.detail}" for rule in verdict.rules if not rule.holds]
    opening = ["The plan keeps every rule."] if verdict.feasible else ["The plan is not feasible:", *broken]
    return opening + verdict.summary


def _summary(record: Record, verdict: Verdict) -> str:
    folder, lines = record.settings.out, verdict_lines(verdict)
    if record.stopped_by == "bound":
        lines.append(f"The search reached the bound after {record.seconds:.1f} s and stopped early.")
    if record.stopped_by == "signal":
        lines.append("Stopped by a signal." + (f" Continue with: proterra resume {folder}" if folder else ""))
    if folder:
        lines.append(f"The results are in {folder}.")
    return "\n".join(lines)
