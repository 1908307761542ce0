"""`evaluate` and `check`: the commands that look at an input or a plan and change nothing."""

import argparse
import json
from pathlib import Path

from proterra_mpi.cli.arguments import INPUT_HELP, Commands, add_command, add_model_options, load
from proterra_mpi.errors import Exit
from proterra_mpi.run.inputs import model_of
from proterra_mpi.run.results import verdict_lines


def register(commands: Commands) -> None:
    parser = add_command(commands, "evaluate", evaluate, "score a plan and list the rules that it breaks")
    parser.add_argument("input", type=Path, help=INPUT_HELP)
    parser.add_argument("plan", type=Path)
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    add_model_options(parser)

    parser = add_command(commands, "check", check, "describe an input and what would make it infeasible")
    parser.add_argument("input", type=Path, help=INPUT_HELP)
    add_model_options(parser)


def evaluate(options: argparse.Namespace) -> int:
    model = model_of(*load(options))
    verdict = model.evaluate(model.read_plan(options.plan))
    print(json.dumps(verdict.figures) if options.json else "\n".join(verdict_lines(verdict)))
    return Exit.OK if verdict.feasible else Exit.INFEASIBLE


def check(options: argparse.Namespace) -> int:
    model = model_of(*load(options))
    checkup = model.check()
    notes = [f"note: {note}" for note in (*model.instance.notes, *checkup.warnings)]
    obstacles = [f"infeasible: {obstacle}" for obstacle in checkup.obstacles]
    print("\n".join([*checkup.facts, *notes, *(obstacles or ["Nothing found rules out a feasible plan."])]))
    return Exit.INFEASIBLE if obstacles else Exit.OK
