"""`generate` and `prepare`: the commands that write an instance."""

import argparse
import secrets
from collections.abc import Iterable
from pathlib import Path

from proterra_mpi.cli.arguments import Commands, add_command, add_flags, flag_values
from proterra_mpi.errors import Exit, InputError
from proterra_mpi.problems import NAMES, kind_named, kinds
from proterra_mpi.problems.base import Flag
from proterra_mpi.run.inputs import read_instance
from proterra_mpi.store.instances import write_prepared


def _generator_flags() -> dict[str, Iterable[Flag]]:
    return {kind.name: kind.generator_flags for kind in kinds()}


def register(commands: Commands) -> None:
    parser = add_command(commands, "generate", generate, "write an artificial instance from a seed")
    parser.add_argument("--problem", choices=NAMES, default=NAMES[0])
    parser.add_argument("--seed", type=int, metavar="S", help="default: drawn and printed")
    _add_output(parser)
    add_flags(parser, _generator_flags())

    parser = add_command(commands, "prepare", prepare, "turn GIS layers into an instance file, for many runs")
    parser.add_argument("project", type=Path, metavar="PROJECT.toml")
    _add_output(parser)


def _add_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, required=True, metavar="FILE")
    parser.add_argument("--force", action="store_true", help="replace FILE if it exists")


def _make_room(options: argparse.Namespace) -> None:
    if options.out.exists() and not options.force:
        raise InputError(f"{options.out}: it exists already. Replace it with --force.")
    try:
        options.out.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{options.out}: cannot be written: {error.strerror}.") from None


def generate(options: argparse.Namespace) -> int:
    seed = secrets.randbelow(10**9) if options.seed is None else options.seed
    if seed < 0:
        raise InputError(f"--seed must be 0 or more, not {seed}.")
    given = flag_values(options, options.problem, _generator_flags())
    _make_room(options)
    try:
        kind_named(options.problem).generate(options.out, seed, given)
    except OSError as error:
        raise InputError(f"{options.out}: cannot be written: {error.strerror}.") from None
    print(f"Wrote {options.out} from seed {seed}.")
    return Exit.OK


def prepare(options: argparse.Namespace) -> int:
    _make_room(options)
    instance = read_instance(options.project)
    write_prepared(options.out, instance)
    print("\n".join([*(f"note: {note}" for note in instance.notes), f"Wrote {options.out}."]))
    return Exit.OK
