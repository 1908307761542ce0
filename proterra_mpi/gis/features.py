"""What the reader of each format gives to `layers`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from proterra_mpi.errors import InputError, suggestion

_MOST_LISTED = 10


class Features(NamedTuple):
    shapes: Sequence[Any]
    """As they are in the file: perhaps None, invalid or 3-D."""
    columns: dict[str, list[Any]]
    crs: str | None
    notes: list[str]


def listed(items: Sequence[object], most: int = _MOST_LISTED) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


def chosen_layer(path: Path, names: Sequence[str], wanted: str | None) -> str:
    """One of the layers of a file that may hold several."""
    if not names:
        raise InputError(f"{path}: it holds no layer of shapes.")
    if wanted is None:
        if len(names) > 1:
            raise InputError(f'{path}: it holds the layers {listed(names)}. Choose one with layer = "NAME".')
        return names[0]
    for name in (*(name for name in names if name == wanted), *names):
        if name.casefold() == wanted.casefold():
            return name
    raise InputError(f"{path}: there is no layer '{wanted}'. {suggestion(wanted, names)}")


def sidecar(path: Path, suffix: str) -> Path | None:
    """The file beside this one with another ending, in any letter case."""
    wanted = path.with_suffix(suffix)
    if wanted.is_file():
        return wanted
    return next(
        (file for file in sorted(path.parent.iterdir()) if file.name.lower() == wanted.name.lower()), None
    )
