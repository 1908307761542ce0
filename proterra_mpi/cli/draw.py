"""Assign a run's lots to families by a public draw."""

import argparse
from pathlib import Path

from proterra_mpi.cli.arguments import add_language
from proterra_mpi.errors import Exit


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="RUN")
    parser.add_argument(
        "--families",
        type=Path,
        required=True,
        metavar="FILE",
        help="a CSV file or spreadsheet: family, and optionally share or value, and a house as x, y",
    )
    parser.add_argument(
        "--seed", required=True, metavar="TEXT", help="chosen in public, once the plan is final"
    )
    parser.add_argument("--without", default="", metavar="LOTS", help="lots that are not drawn, as 3,7,12")
    add_language(parser)


def run(options: argparse.Namespace) -> int:
    from proterra_mpi.run.draw import draw  # its libraries take a while to load

    without = options.without.replace(",", " ").split()
    print(
        draw(options.folder, options.families, options.seed, without=without, language=options.language),
        end="",
    )
    return Exit.OK
