"""`solve` and `resume`: the commands that run on every rank."""

import argparse
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from proterra_mpi.cli.arguments import (
    INPUT_HELP,
    Commands,
    add_command,
    add_model_options,
    load,
    shared_settings,
)
from proterra_mpi.cli.progress import Terminal
from proterra_mpi.cluster.signals import interruptible
from proterra_mpi.cluster.world import join_world
from proterra_mpi.engine.instance import Instance
from proterra_mpi.run.inputs import checked_settings
from proterra_mpi.run.search import search
from proterra_mpi.run.starts import Start, afresh, resumed


def register(commands: Commands) -> None:
    parser = add_command(commands, "solve", solve, "search for a plan and write the results")
    parser.add_argument("input", type=Path, nargs="?", help=f"{INPUT_HELP}; default: the built-in estate")
    parser.add_argument("--method", help="memetic (the default), or paper for the published algorithm")
    _add_budget(parser, "")
    parser.add_argument("--seed", type=int, metavar="S", help="default: drawn, printed and recorded")
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: a new folder under runs/")
    parser.add_argument("--force", action="store_true", default=None, help="replace an earlier run in DIR")
    parser.add_argument("--start", type=Path, metavar="PLAN", help="repair and improve this plan")
    parser.add_argument("--alternatives", type=int, metavar="N", help="give N good plans that really differ")
    parser.add_argument(
        "--format", dest="formats", action="append", metavar="F", help="also write gpkg, geojson or tif"
    )
    add_model_options(parser)

    parser = add_command(commands, "resume", resume, "continue a run from its checkpoint")
    parser.add_argument("folder", type=Path, metavar="DIR")
    _add_budget(parser, "more ")


def _add_budget(parser: argparse.ArgumentParser, more: str) -> None:
    parser.add_argument("--time", metavar="T", help=f"{more}search time: 90, 90s, 30m, 12h or 1:30:00")
    parser.add_argument("--generations", type=int, metavar="N", help=f"{more}generations on each island")
    parser.add_argument("--checkpoint-every", metavar="T", help="default: 5m")


def _built_in_estate() -> Instance:
    from proterra_mpi.problems.land.generator import built_in_estate

    return built_in_estate()


def solve(options: argparse.Namespace) -> int:
    def prepare(ranks: int, held: ExitStack, terminal: Terminal) -> Start:
        with interruptible("Stopped by a signal while reading the input. Nothing has been written."):
            instance, settings = load(options, _built_in_estate)
        return afresh(instance, settings, ranks, held, terminal, needs_folder=True)

    return _search(prepare)


def resume(options: argparse.Namespace) -> int:
    def prepare(ranks: int, held: ExitStack, terminal: Terminal) -> Start:
        changes = checked_settings(shared_settings(options), "command line")
        return resumed(options.folder, changes, ranks, held, terminal)

    return _search(prepare)


def _search(prepare: Callable[[int, ExitStack, Terminal], Start]) -> int:
    world = join_world()
    with Terminal() as terminal:
        return search(world, lambda held: prepare(world.size, held, terminal), terminal).exit_code
