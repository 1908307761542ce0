"""The list of commands. Each module adds its own through `register`."""

import argparse
from typing import NoReturn

from proterra_mpi.cli import doctoring, following, judging, making, solving
from proterra_mpi.errors import InputError
from proterra_mpi.version import __version__

COMMAND_MODULES = (solving, following, judging, making, doctoring)


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def parse(words: list[str]) -> argparse.Namespace:
    parser = Parser(
        prog="proterra",
        description="Divide land into lots of equal worth; also districting and zoning. "
        "With no command, it solves a built-in estate.",
    )
    parser.add_argument("--version", action="version", version=f"proterra_mpi {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in COMMAND_MODULES:
        module.register(commands)
    return parser.parse_args(words)
