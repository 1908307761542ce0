"""What a run gives back, and the files that it leaves."""

import json
import shlex
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from proterra_mpi.cluster.signals import signalled
from proterra_mpi.engine.problem import Plan
from proterra_mpi.engine.record import COUNTERS, Record
from proterra_mpi.errors import Exit, InputError
from proterra_mpi.problems.base import Model
from proterra_mpi.report.exhibit import Verdict
from proterra_mpi.report.tables import write_history
from proterra_mpi.store.checkpoint import CURRENT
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
    plan = model.numbered(record.best.plan)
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
    news = []
    if folder:
        try:
            news = _write_files(folder, record, model, plan, verdict, figures, checkpoint)
        except OSError as error:
            raise InputError(
                f"{_unwritten(error, folder)} "
                f"Once that is mended, 'report {shlex.quote(str(folder))}' writes the results again."
            ) from None
    elif record.settings.alternatives > 1:
        news = ["There are no alternatives, since they are files and the run has no output folder."]
    return Result(plan, figures, verdict.feasible, _summary(record, verdict, news), folder)


def _write_files(
    folder: Path,
    record: Record,
    model: Model,
    plan: Plan,
    verdict: Verdict,
    figures: dict[str, Any],
    checkpoint: Path | None,
) -> list[str]:
    """The plan and its figures come first, in case a kill is on its way. Returns lines for the summary."""
    model.write_plan(plan, folder / model.plan_file)
    _write_figures(folder, figures)
    write_history(folder / "history.csv", record)

    from proterra_mpi.run.presentation import Presentation  # its libraries take a while to load
    from proterra_mpi.run.repeating import origin_of

    presentation, wanted = Presentation(folder, model, plan, verdict), record.settings.alternatives
    if not signalled():
        presentation.add_extras()
    if signalled():
        presentation.news.append(
            f"Slow results were skipped. To get them all: proterra report {shlex.quote(str(folder))}"
        )
    elif wanted > 1:
        presentation.add_alternatives(checkpoint, wanted)
    if presentation.figures:
        figures |= presentation.figures
        _write_figures(folder, figures)
    presentation.draw(origin_of(record))
    return presentation.news


def _write_figures(folder: Path, figures: dict[str, Any]) -> None:
    draft = folder / "result.json.tmp"  # a reader never sees half of it
    draft.write_text(json.dumps(figures, indent=2) + "\n", encoding="utf-8")
    draft.replace(folder / "result.json")


def present(model: Model, plan: Plan, verdict: Verdict, folder: Path, *, force: bool) -> list[str]:
    """Write the results of a plan that no search found. Returns lines for the summary."""
    from proterra_mpi.run.presentation import Presentation

    if (folder / CURRENT).exists():
        raise InputError(
            f"{folder}: a run is here, and its results would no longer match. Choose another --out."
        )
    try:
        if folder.is_dir() and any(folder.iterdir()) and not force:
            raise InputError(f"{folder}: this folder is not empty. Choose another --out, or use --force.")
        folder.mkdir(parents=True, exist_ok=True)
        presentation = Presentation(folder, model, plan, verdict)
        presentation.add_extras()
        presentation.draw(None)
    except OSError as error:
        raise InputError(_unwritten(error, folder)) from None
    return [*presentation.news, _whereabouts(folder)]


def _unwritten(error: OSError, folder: Path) -> str:
    return f"{error.filename or folder}: cannot be written: {error.strerror or error}."


def _whereabouts(folder: Path) -> str:
    return f"The results are in {folder}. Open report.html there to see them."


def verdict_lines(verdict: Verdict) -> list[str]:
    broken = [f"  {rule.name}: {rule.detail}" for rule in verdict.rules if not rule.holds]
    opening = ["The plan keeps every rule."] if verdict.feasible else ["The plan is not feasible:", *broken]
    return opening + verdict.summary


def _summary(record: Record, verdict: Verdict, news: list[str]) -> str:
    folder, lines = record.settings.out, verdict_lines(verdict) + news
    if record.stopped_by == "bound":
        lines.append(f"The search reached the bound after {record.seconds:.1f} s and stopped early.")
    if record.stopped_by == "signal":
        lines.append(
            "Stopped by a signal."
            + (f" Continue with: proterra resume {shlex.quote(str(folder))}" if folder else "")
        )
    if folder:
        lines.append(_whereabouts(folder))
    return "\n".join(lines)
