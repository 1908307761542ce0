"""List many runs in one table."""

import argparse
from pathlib import Path

from proterra_mpi.errors import Exit, writing
from proterra_mpi.io.tables import write_csv
from proterra_mpi.run.gather import gather
from proterra_mpi.words import aligned, shown


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folders", type=Path, nargs="+", metavar="DIR", help="runs, or folders that hold runs"
    )
    parser.add_argument("--csv", type=Path, metavar="FILE", help="also write the table, with every figure")


def run(options: argparse.Namespace) -> int:

    rows = gather(options.folders)
    header = ["run", "instance", "method", "seed", "ranks", "seconds", "state", "best"]
    cells = [[shown(row.get(key), ".0f" if key == "seconds" else "") for key in header] for row in rows]
    print(aligned(header, cells, flush_left=["run", "instance", "method", "state", "best"]))
    if options.csv:
        names = list(dict.fromkeys(key for row in rows for key in row))
        with writing(options.csv):
            write_csv(options.csv, names, ([row.get(name) for name in names] for row in rows))
    return Exit.OK
