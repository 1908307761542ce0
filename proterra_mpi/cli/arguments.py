"""Options that several commands share, and the settings that they add up to."""

import argparse
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeAlias

from proterra_mpi.config.settings import Settings
from proterra_mpi.config.tables import merged, read_toml
from proterra_mpi.engine.instance import Instance
from proterra_mpi.errors import InputError
from proterra_mpi.problems import NAMES, kind_named, kinds
from proterra_mpi.problems.base import Flag
from proterra_mpi.run.inputs import checked_settings, read_instance

Commands: TypeAlias = "argparse._SubParsersAction[Any]"
INPUT_HELP = "an instance file or folder, or a TOML project file"


def add_command(
    commands: Commands, name: str, run: Callable[[argparse.Namespace], int], purpose: str
) -> argparse.ArgumentParser:
    # No abbreviations: a job script that used one would break when a later release adds a longer option.
    parser = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
    parser.set_defaults(run=run)
    return parser


def add_flags(parser: argparse.ArgumentParser, flags_by_problem: dict[str, Iterable[Flag]]) -> None:
    """Problems may share a flag's name. If their types differ, it stays text until it is validated."""
    owners: dict[str, dict[str, Flag]] = defaultdict(dict)
    for problem, flags in flags_by_problem.items():
        for flag in flags:
            owners[flag.name][problem] = flag
    groups = {problem: parser.add_argument_group(problem) for problem in flags_by_problem}
    for name, flags_of_name in owners.items():
        (problem, first), *others = flags_of_name.items()
        kind = first.type if all(flag.type is first.type for _, flag in others) else str
        text = "; ".join([first.help, *(f"for {owner}: {flag.help}" for owner, flag in others)])
        how: Any = {"action": argparse.BooleanOptionalAction} if kind is bool else {"type": kind}
        groups[problem].add_argument(name, help=text.replace("%", "%%"), **how)


def flag_values(
    options: argparse.Namespace, problem: str, flags_by_problem: dict[str, Iterable[Flag]]
) -> dict[str, Any]:
    """The flags that were given, refusing those of another problem."""
    own = {flag.name for flag in flags_by_problem[problem]}
    given = [
        flag
        for flags in flags_by_problem.values()
        for flag in flags
        if getattr(options, flag.key) is not None
    ]
    if stray := [flag.name for flag in given if flag.name not in own]:
        raise InputError(f"{stray[0]} does not apply to the {problem} problem.")
    return {flag.key: getattr(options, flag.key) for flag in given}


def _model_flags() -> dict[str, Iterable[Flag]]:
    return {kind.name: kind.flags for kind in kinds()}


def add_model_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--config", type=Path, metavar="FILE", help="TOML settings; options given here win")
    parser.add_argument("--problem", choices=NAMES, help="default: told from the input")
    add_flags(parser, _model_flags())


def shared_settings(options: argparse.Namespace) -> dict[str, Any]:
    """The options that were given and that are keys of `Settings`."""
    given = {key: getattr(options, key, None) for key in Settings.model_fields}
    return {key: value for key, value in given.items() if value is not None}


def load(
    options: argparse.Namespace, fallback: Callable[[], Instance] | None = None
) -> tuple[Instance, Settings]:
    """The input and the settings of a command that has `input` and the model options."""
    from_file = read_toml(options.config) if options.config else {}
    checked_settings(from_file, options.config)
    given = merged(from_file, shared_settings(options))
    problem = checked_settings(given, "command line").problem
    instance = fallback() if fallback and options.input is None else read_instance(options.input, problem)
    own = flag_values(options, kind_named(instance.problem).name, _model_flags())
    return instance, checked_settings(merged(given, {instance.problem: own}), "command line")
