"""Divide land fairly. The names below are the whole public API; see docs/python.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from proterra_mpi.errors import InputError
from proterra_mpi.version import __version__

if TYPE_CHECKING:
    from proterra_mpi.run.api import Instance, Result, Settings, evaluate, read_instance, resume, solve

__all__ = [
    "InputError",
    "Instance",
    "Result",
    "Settings",
    "__version__",
    "evaluate",
    "read_instance",
    "resume",
    "solve",
]


def __getattr__(name: str) -> Any:
    # Late, so that the command line can pin threads and catch signals before numpy loads.
    if name in __all__:
        return getattr(import_module("proterra_mpi.run.api"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
