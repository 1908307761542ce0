"""`init`, `prepare` and `generate`: the commands that write a project file or an instance."""

import argparse
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from proterra_mpi.cli.arguments import Commands, add_command, add_flags, flag_values
from proterra_mpi.errors import Exit, InputError
from proterra_mpi.problems import NAMES, kind_named, kinds
from proterra_mpi.problems.base import Flag
from proterra_mpi.run.inputs import checked_settings, read_instance
from proterra_mpi.store.instances import write_prepared

_ROLES = ("boundary", "soils", "water", "reserves", "roads")


def _generator_flags() -> dict[str, Iterable[Flag]]:
    return {kind.name: kind.generator_flags for kind in kinds()}


def register(commands: Commands) -> None:
    parser = add_command(commands, "init", init, "look at an estate's GIS layers and write a project file")
    parser.add_argument(
        "places", type=Path, nargs="*", metavar="LAYERS", help="files or folders; default: this folder"
    )
    for role in _ROLES:
        parser.add_argument(f"--{role}", type=Path, metavar="FILE", help="default: told from the names")
    parser.add_argument("--column", metavar="NAME", help="the soil class column; default: guessed")
    parser.add_argument("--lots", type=int, metavar="K", help="how many lots")
    _add_output(parser, Path("project.toml"))

    parser = add_command(commands, "generate", generate, "write an artificial instance from a seed")
    parser.add_argument("--problem", choices=NAMES, default=NAMES[0])
    parser.add_argument("--seed", type=int, metavar="S", help="default: drawn and printed")
    _add_output(parser)
    add_flags(parser, _generator_flags())

    parser = add_command(commands, "prepare", prepare, "turn GIS layers into an instance file, for many runs")
    parser.add_argument("project", type=Path, metavar="PROJECT.toml")
    _add_output(parser)


def _add_output(parser: argparse.ArgumentParser, default: Path | None = None) -> None:
    hint = f"default: {default}" if default else None
    parser.add_argument("--out", type=Path, default=default, required=not default, metavar="FILE", help=hint)
    parser.add_argument("--force", action="store_true", help="replace FILE if it exists")


def _make_room(options: argparse.Namespace) -> None:
    if options.out.exists() and not options.force:
        raise InputError(f"{options.out}: it exists already. Replace it with --force.")
    with _writing(options.out):
        options.out.parent.mkdir(parents=True, exist_ok=True)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{error.filename or path}: cannot be written: {error.strerror}.") from None


def init(options: argparse.Namespace) -> int:
    from proterra_mpi.problems.land.project.draft import draft_project

    if options.out.suffix.lower() != ".toml":
        raise InputError(f"{options.out}: the name of a project file ends in .toml.")
    checked_settings({"land": {"lots": options.lots}}, "command line")
    _make_room(options)
    chosen = {role: path for role in _ROLES if (path := getattr(options, role))}
    places = options.places or ([] if {"boundary", "soils"} <= set(chosen) else [Path()])
    draft = draft_project(places, chosen, options.out.parent, options.lots, options.column)
    with _writing(options.out):
        options.out.write_text(draft.text, encoding="utf-8")
    print("\n".join([*draft.remarks, f"Wrote {options.out}."]))
    return Exit.OK


def generate(options: argparse.Namespace) -> int:
    seed = secrets.randbelow(10**9) if options.seed is None else options.seed
    if seed < 0:
        raise InputError(f"--seed must be 0 or more, not {seed}.")
    given = flag_values(options, options.problem, _generator_flags())
    _make_room(options)
    with _writing(options.out):
        kind_named(options.problem).generate(options.out, seed, given)
    print(f"Wrote {options.out} from seed {seed}.")
    return Exit.OK


def prepare(options: argparse.Namespace) -> int:
    if options.out.resolve() == options.project.resolve():
        raise InputError(f"{options.out}: that is the input. Give --out another name, such as estate.h5.")
    _make_room(options)
    instance = read_instance(options.project)
    write_prepared(options.out, instance)
    print("\n".join([*(f"note: {note}" for note in instance.notes), f"Wrote {options.out}."]))
    return Exit.OK
