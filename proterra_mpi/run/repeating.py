"""How to repeat a run, for its report."""

import json
import shlex
from typing import Any

from proterra_mpi.engine.record import Record
from proterra_mpi.report.page import Origin
from proterra_mpi.store.checkpoint import CURRENT

_NOT_REPEATED = {"out", "force", "start", "time", "generations", "seed"}
"""The command gives the budget and the seed, and the checkpoint holds the starting plan."""


def origin_of(record: Record) -> Origin:
    ranks, generations = len(record.tallies), record.total("generations")
    always_alone = ranks == 1 and record.retired.stream == 0
    exact = always_alone and record.time_limit is None and record.stopped_by in ("generations", "bound")
    budget = ["--generations", max(1, generations)] if exact else ["--time", f"{max(1, record.seconds):.0f}"]
    launcher = ["mpirun", "-n", ranks] if ranks > 1 else []
    solve = ["proterra", "solve", CURRENT, "--config", "settings.toml", "--seed", record.seed]
    command = shlex.join(map(str, [*launcher, *solve, *budget, "--out", "again"]))
    settings = record.settings.model_dump(mode="json", exclude=_NOT_REPEATED)
    return Origin(record, command, "\n".join(_toml_lines(settings, ())), exact)


def _toml_lines(table: dict[str, Any], path: tuple[str, ...]) -> list[str]:
    inner = {key: value for key, value in table.items() if isinstance(value, dict)}
    lines = _pairs({key: value for key, value in table.items() if key not in inner})
    for key, value in inner.items():
        if below := _toml_lines(value, (*path, key)):
            lines += ["", f"[{'.'.join(map(_key, (*path, key)))}]", *below]
    return lines


def _pairs(table: dict[str, Any]) -> list[str]:
    return [f"{_key(key)} = {_value(value)}" for key, value in table.items() if value is not None]


def _key(key: str) -> str:
    return key if key.isascii() and key.isidentifier() else _value(key)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(_pairs(value)) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_value, value)) + "]"
    return repr(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
