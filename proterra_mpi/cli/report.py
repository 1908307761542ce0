"""Write the result files again from the checkpoint."""

import argparse
from pathlib import Path

from proterra_mpi.cli.arguments import add_formats, shared_settings
from proterra_mpi.errors import Exit
from proterra_mpi.run.report import report
from proterra_mpi.store.jobs import is_job


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument("--out", type=Path, metavar="OTHER", help="write them here; the run may be going")
    add_formats(parser)


def run(options: argparse.Namespace) -> int:
    from proterra_mpi.run.scenarios.results import report_job  # its libraries take a while to load

    write = report_job if is_job(options.folder) else report
    result = write(options.folder, shared_settings(options))
    print(result.summary)
    return Exit.OK if result.feasible else Exit.INFEASIBLE
