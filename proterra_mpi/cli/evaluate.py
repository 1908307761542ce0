"""Score a plan and list the rules that it breaks."""

import argparse
import json
from pathlib import Path

from proterra_mpi.cli.arguments import INPUT_HELP, add_force, add_formats, add_model_options, request_of
from proterra_mpi.errors import InputError
from proterra_mpi.run.delivery import read_delivery
from proterra_mpi.run.inputs import load
from proterra_mpi.run.results import present


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, help=INPUT_HELP)
    parser.add_argument("plan", type=Path)
    parser.add_argument("--start", type=Path, metavar="PLAN", help="the plan that locks and change refer to")
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="also write the plan's map, layers and report"
    )
    add_formats(parser)
    add_force(parser, "files that exist")
    add_model_options(parser)


def run(options: argparse.Namespace) -> int:
    if options.formats and not options.out:
        raise InputError("--format needs --out DIR.")
    model = load(request_of(options))
    delivery = read_delivery(model, options.plan, straighten=bool(options.out))
    lines = delivery.lines()
    if options.out:
        lines += present(delivery, options.out, force=bool(options.force))
    print(json.dumps(delivery.figures) if options.json else "\n".join(lines))
    return delivery.evaluation.exit_code
