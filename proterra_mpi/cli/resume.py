"""Continue a run from its checkpoint."""

import argparse
from pathlib import Path

from proterra_mpi.cli.arguments import add_budget, shared_settings
from proterra_mpi.cli.progress import TERMINAL


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR")
    add_budget(parser, "more ")


def run(options: argparse.Namespace) -> int:
    from proterra_mpi.run.search import resume  # numba takes a while to load

    return resume(options.folder, shared_settings(options), TERMINAL.progress).exit_code
