"""`evaluate`, `compare` and `check`: the commands that look at an input or at plans, without a search."""

import argparse
import json
from pathlib import Path

from proterra_mpi.cli.arguments import INPUT_HELP, Commands, add_command, add_model_options, load
from proterra_mpi.engine.problem import Plan
from proterra_mpi.errors import Exit, InputError
from proterra_mpi.problems.base import Model
from proterra_mpi.run.inputs import model_of
from proterra_mpi.run.results import present, verdict_lines


def register(commands: Commands) -> None:
    parser = add_command(commands, "evaluate", evaluate, "score a plan and list the rules that it breaks")
    parser.add_argument("input", type=Path, help=INPUT_HELP)
    parser.add_argument("plan", type=Path)
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="also write the plan's map, layers and report"
    )
    parser.add_argument(
        "--format", dest="formats", action="append", metavar="F", help="with --out: also gpkg, geojson or tif"
    )
    _add_force(parser)
    add_model_options(parser)

    parser = add_command(commands, "compare", compare, "set two or more plans side by side")
    parser.add_argument("input", type=Path, help=INPUT_HELP)
    parser.add_argument("first", type=Path, metavar="PLAN", help="a plan, or the folder of a run")
    parser.add_argument("others", type=Path, metavar="PLAN", nargs="+", help="the plans to set beside it")
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    parser.add_argument("--html", type=Path, metavar="FILE", help="also write a page with their maps")
    _add_force(parser)
    add_model_options(parser)

    parser = add_command(commands, "check", check, "describe an input and what would make it infeasible")
    parser.add_argument("input", type=Path, help=INPUT_HELP)
    add_model_options(parser)


def _add_force(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", default=None, help="replace files that exist")


def _read(model: Model, path: Path) -> Plan:
    return model.read_plan(path / model.plan_file if path.is_dir() else path)


def evaluate(options: argparse.Namespace) -> int:
    if options.formats and not options.out:
        raise InputError("--format needs --out DIR.")
    model = model_of(*load(options))
    plan = _read(model, options.plan)
    verdict = model.evaluate(plan)
    lines = verdict_lines(verdict)
    if options.out:
        lines += present(model, plan, verdict, options.out, force=bool(options.force))
    print(json.dumps(verdict.figures) if options.json else "\n".join(lines))
    return Exit.OK if verdict.feasible else Exit.INFEASIBLE


def compare(options: argparse.Namespace) -> int:
    from proterra_mpi.run.comparing import comparison_lines, scenes_of, write_comparison

    model = model_of(*load(options))
    paths = [options.first, *options.others]
    scenes = scenes_of(model, [(path, _read(model, path)) for path in paths])
    if options.html:
        write_comparison(options.html, model, scenes, force=bool(options.force))
    if options.json:
        figures = (scene.verdict.figures for scene in scenes)
        print(json.dumps([{"plan": str(path)} | own for path, own in zip(paths, figures, strict=True)]))
    else:
        print("\n".join(comparison_lines(scenes)))
    return Exit.OK


def check(options: argparse.Namespace) -> int:
    model = model_of(*load(options))
    checkup = model.check()
    notes = [f"note: {note}" for note in (*model.instance.notes, *checkup.warnings)]
    obstacles = [f"infeasible: {obstacle}" for obstacle in checkup.obstacles]
    print("\n".join([*checkup.facts, *notes, *(obstacles or ["Nothing found rules out a feasible plan."])]))
    return Exit.INFEASIBLE if obstacles else Exit.OK
