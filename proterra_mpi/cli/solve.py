"""Search for a plan and write the results."""

import argparse
from pathlib import Path

from proterra_mpi.cli.arguments import (
    INPUT_HELP,
    add_budget,
    add_force,
    add_formats,
    add_model_options,
    request_of,
)
from proterra_mpi.cli.progress import TERMINAL


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, nargs="?", help=f"{INPUT_HELP}; default: the built-in estate")
    parser.add_argument("--method", help="memetic (the default), or paper for the published algorithm")
    add_budget(parser, "")
    parser.add_argument("--seed", type=int, metavar="S", help="default: drawn, printed and recorded")
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: a new folder under runs/")
    add_force(parser, "an earlier run in DIR")
    parser.add_argument("--start", type=Path, metavar="PLAN", help="repair and improve this plan")
    parser.add_argument("--alternatives", type=int, metavar="N", help="give N good plans that really differ")
    parser.add_argument(
        "--vary",
        action="append",
        metavar="KEY=A,B,C",
        help="solve a scenario for each value; lots=44..52 is a range, and several --vary multiply",
    )
    add_formats(parser)
    add_model_options(parser)


def run(options: argparse.Namespace) -> int:
    if options.vary:
        from proterra_mpi.run.scenarios.job import solve_job

        return solve_job(request_of(options), options.vary, TERMINAL.progress).exit_code
    from proterra_mpi.run.search import solve  # numba takes a while to load

    return solve(request_of(options), TERMINAL.progress, needs_folder=True).exit_code
