"""The registry. A new problem is a folder with a `KIND`, and its name here."""

from importlib import import_module

from proterra_mpi.errors import InputError, suggestion
from proterra_mpi.problems.base import Kind

NAMES = ("land", "districts", "zoning")


def kind_named(name: str) -> Kind:
    if name not in NAMES:
        raise InputError(f"there is no problem called '{name}'. {suggestion(name, NAMES)}")
    return import_module(f"{__name__}.{name}").KIND


def kinds() -> list[Kind]:
    return [kind_named(name) for name in NAMES]
