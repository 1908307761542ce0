"""What a problem supplies to get islands, checkpoints, result files and the command line."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from proterra_mpi.config.settings import Settings
from proterra_mpi.config.tables import Table
from proterra_mpi.engine.instance import Instance
from proterra_mpi.engine.problem import Plan, Problem, Scheme
from proterra_mpi.report.exhibit import Exhibit, Stakeout, Verdict


class Flag(NamedTuple):
    """A command-line option. `--max-area-ratio` sets the key `max_area_ratio`."""

    name: str
    type: Callable[[str], Any]
    """`bool` makes a switch, with a `--no-` form."""
    help: str

    @property
    def key(self) -> str:
        return self.name.removeprefix("--").replace("-", "_")


@dataclass
class Checkup:
    facts: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """What may keep a plan from being feasible, and what to relax."""
    obstacles: list[str] = field(default_factory=list)
    """What proves that no plan is feasible. `solve` refuses to start."""


class Model(ABC):
    """An instance under given settings. Every rank makes one, so leave costly work until it is needed."""

    plan_file: str

    def __init__(self, instance: Instance, settings: Settings) -> None:
        """`instance.arrays["start"]`, if there, is the plan that `read_plan` gave for `--start`."""
        self.instance = instance
        self.settings = settings

    @abstractmethod
    def check(self) -> Checkup: ...

    def settled(self, say: Callable[[str], None]) -> "Model":
        """Decide what the settings leave open. Rank 0 does so before a new run, and stores the result."""
        return self

    def tables(self) -> dict[str, np.ndarray]:
        """Large read-only arrays for the search. Rank 0 makes them, and the ranks of a node share them."""
        return {}

    @abstractmethod
    def scheme(self, tables: Mapping[str, np.ndarray]) -> Scheme:
        """The search that `settings.method` names."""

    @abstractmethod
    def warm_up(self) -> None:
        """Call every kernel of that search on a tiny instance, so that none compiles on the clock."""

    def numbered(self, plan: Plan) -> Plan:
        """A plan of the search, with the labels that it gets in the results."""
        return plan

    @abstractmethod
    def evaluate(self, plan: Plan) -> Verdict:
        """Judge anybody's plan, however broken."""

    @abstractmethod
    def read_plan(self, path: Path) -> Plan: ...

    @abstractmethod
    def write_plan(self, plan: Plan, path: Path) -> None: ...

    @abstractmethod
    def exhibit(self, plan: Plan) -> Exhibit:
        """The plan as tables and shapes, from which the map, the layers and the report are made."""

    def distance(self, one: Plan, other: Plan) -> float:
        """The share of the land, or of the units, that changes hands between two feasible plans.

        Override it where the search's tables are costly, or its measure is not that share.
        """
        return self._searched.distance(one, other)

    @cached_property
    def _searched(self) -> Problem:
        return self.scheme(self.tables()).problem

    def write_extras(self, plan: Plan, folder: Path) -> Stakeout | None:
        """Write the result files that only this problem has. Returns the straightened plan, if any."""
        return None


@dataclass(frozen=True)
class Kind:
    """A problem's entry in the registry. Its functions import what is heavy only when they are called."""

    name: str
    methods: tuple[str, ...]
    options: type[Table]
    """The settings table that bears the problem's name."""
    flags: tuple[Flag, ...]
    recognises: Callable[[Path], bool]
    """Whether a file or folder looks like this problem's. A project file says so by its key `problem`."""
    read: Callable[[Path], Instance]
    """From an instance file or folder, or a project file."""
    model: Callable[[Instance, Settings], Model]
    generator_flags: tuple[Flag, ...]
    generate: Callable[[Path, int, dict[str, Any]], None]
    """Write an artificial instance to a path, from a seed and the generator flags that were given."""
