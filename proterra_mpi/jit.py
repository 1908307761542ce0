"""The one way to compile a kernel: single-threaded, and cached where a change cannot go unseen."""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

_SOURCES = Path(__file__).parent.parent
_IMPORT = re.compile(r"^from (proterra_mpi[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, or that allocates arrays."""
    return _compile(function)


def leaf(function: Function) -> Function:
    """Compile a function that allocates no array and returns none. Slicing is fine.

    It counts no references, so passing it a named tuple of arrays is free. Use it for inner loops.
    """
    return _compile(function, _nrt=False)


def inline(function: Function) -> Function:
    """A `leaf` that is always merged into its callers."""
    return _compile(function, _nrt=False, forceinline=True)


def _compile(function: Function, **options: bool) -> Function:
    root = cache_root()
    theirs = numba.config.CACHE_DIR
    if root:
        # numba reads this when it decorates. Its own key misses changes to callees in other files.
        numba.config.CACHE_DIR = str(root / _fingerprint(function.__module__))
    try:
        return numba.njit(cache=bool(root), error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    finally:
        numba.config.CACHE_DIR = theirs


@cache
def cache_root() -> Path | None:
    """The first writable cache folder, or None if kernels must be compiled on every start."""
    for folder in _cache_candidates():
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            # Cached kernels are code: never take them from a folder that another user made.
            if folder.stat().st_uid == os.getuid():
                tempfile.TemporaryFile(dir=folder).close()
                return folder
        except OSError:
            continue
    return None


def _cache_candidates() -> Iterator[Path]:
    if chosen := os.environ.get("PROTERRA_CACHE"):
        yield Path(chosen)
    for base in (os.environ.get("NUMBA_CACHE_DIR"), os.environ.get("XDG_CACHE_HOME")):
        if base:
            yield Path(base) / "proterra_mpi"
    if home := os.environ.get("HOME"):
        yield Path(home) / ".cache" / "proterra_mpi"
    yield Path(os.environ.get("TMPDIR", "/tmp")) / f"proterra_mpi-{os.getuid()}"


@cache
def _source(module: str) -> str:
    path = _SOURCES.joinpath(*module.split(".")).with_suffix(".py")
    return path.read_text(encoding="utf-8") if path.is_file() else ""


@cache
def _fingerprint(module: str) -> str:
    """A hash of the module and of every module of ours that it imports, at any depth."""
    reached, waiting = set(), [module]
    while waiting:
        name = waiting.pop()
        if name not in reached and _source(name):
            reached.add(name)
            for parent, names in _IMPORT.findall(_source(name)):
                waiting += [parent, *(f"{parent}.{child}" for child in re.findall(r"\w+", names))]
    sources = "".join(_source(name) for name in sorted(reached))
    return hashlib.sha256((numba.__version__ + sources).encode()).hexdigest()[:16]


class _Listener(event.Listener):
    def __init__(self, notify: Callable[[], None]) -> None:
        self._callback = notify

    def on_start(self, _: event.Event) -> None:
        self._callback()

    def on_end(self, _: event.Event) -> None:
        pass


def watching_compiler(notify: Callable[[], None]) -> AbstractContextManager[object]:
    """Call `notify` before each kernel that is compiled rather than loaded from the cache."""
    return event.install_listener("numba:compile", _Listener(notify))
