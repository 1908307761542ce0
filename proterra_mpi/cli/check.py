"""Describe an input and what would make it infeasible."""

import argparse
from pathlib import Path

from proterra_mpi.cli.arguments import INPUT_HELP, add_model_options, request_of
from proterra_mpi.errors import Exit
from proterra_mpi.run.inputs import load


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, help=INPUT_HELP)
    parser.add_argument("--start", type=Path, metavar="PLAN", help="the plan that locks and change refer to")
    add_model_options(parser)


def run(options: argparse.Namespace) -> int:
    model = load(request_of(options))
    precheck = model.check()
    notes = [f"note: {note}" for note in (*model.instance.notes, *precheck.warnings)]
    obstacles = [f"infeasible: {obstacle}" for obstacle in precheck.obstacles]
    print("\n".join([*precheck.facts, *notes, *(obstacles or ["Nothing found rules out a feasible plan."])]))
    return Exit.INFEASIBLE if obstacles else Exit.OK
