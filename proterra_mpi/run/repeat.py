"""How to repeat a run, for its report."""

import shlex
from typing import Any

import tomlkit

from proterra_mpi.engine.record import Record
from proterra_mpi.report.page import Origin
from proterra_mpi.store.checkpoint import CURRENT

_NOT_REPEATED = {"out", "force", "start", "time", "generations", "seed"}
"""The command gives the budget and the seed, and the checkpoint holds the starting plan."""


def origin_of(record: Record) -> Origin:
    ranks, generations = len(record.islands), record.total("generations")
    always_alone = ranks == 1 and record.retired.stream == 0
    exact = always_alone and record.time_limit is None and record.stopped_by in ("generations", "bound")
    budget = ["--generations", max(1, generations)] if exact else ["--time", f"{max(1, record.seconds):.0f}"]
    launcher = ["mpirun", "-n", ranks] if ranks > 1 else []
    solve = ["proterra", "solve", CURRENT, "--config", "settings.toml", "--seed", record.seed]
    command = shlex.join(map(str, [*launcher, *solve, *budget, "--out", "again"]))
    settings = record.settings.model_dump(mode="json", exclude=_NOT_REPEATED)
    return Origin(record, command, tomlkit.dumps(_without_nulls(settings)), exact)


def _without_nulls(table: dict[str, Any]) -> dict[str, Any]:
    """TOML has none."""
    return {
        key: _without_nulls(value) if isinstance(value, dict) else value
        for key, value in table.items()
        if value is not None
    }
