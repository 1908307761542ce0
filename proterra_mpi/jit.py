"""The one way to compile a kernel: single-threaded, and cached where a change cannot go unseen."""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from llvmlite.binding import get_host_cpu_name
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

NO_CACHE = (
    "No folder can be written for the compiled kernels, so every rank compiles them on every start. "
    "Set PROTERRA_CACHE to a writable folder of your own."
)
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_SOURCES = Path(__file__).parent.parent
_IMPORT = re.compile(r"^from (proterra_mpi[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_unsaved: list[Exception] = []


def kernel(function: Function) -> Function:
    """Compile a function that Python calls and that allocates arrays."""
    return _compile(function)


def leaf(function: Function) -> Function:
    """Compile a function that Python calls and that allocates no array and returns none. Slicing is fine.

    It counts no references, so passing it a named tuple of arrays is free.
    """
    return _compile(function, _nrt=False)


def subkernel(function: Function) -> Function:
    """A `kernel` that is compiled only inside its callers. From Python it runs as plain Python.

    Most of a compile goes on the code that unpacks Python's arguments, which these three do without.
    """
    return _for_kernels(function, _nrt=True)


def inner(function: Function) -> Function:
    """The same for a `leaf`. Use it for inner loops."""
    return _for_kernels(function, _nrt=False)


def inline(function: Function) -> Function:
    """An `inner` that is always merged into its callers."""
    return _for_kernels(function, _nrt=False, forceinline=True)


def _for_kernels(function: Any, **options: bool) -> Any:
    # Not `register_jitable`, which compiles the function again for each kind of caller.
    function.compiled = numba.njit(**_OPTIONS, no_cpython_wrapper=True, **options)(function)
    function._numba_type_ = numba.typeof(function.compiled)
    return function


def _compile(function: Function, **options: bool) -> Function:
    compiled = numba.njit(**_OPTIONS, **options)(function)
    if (root := cache_root()) and compiled is not function:
        _cache_in(root / _fingerprint(function.__module__), compiled)
    return compiled


def _cache_in(folder: Path, compiled: Any) -> None:
    """numba would let a full disk end the compilation."""
    theirs = numba.config.CACHE_DIR
    # numba reads this when caching is enabled. Its own key misses changes to callees in other files.
    numba.config.CACHE_DIR = str(folder)
    try:
        folder.mkdir(exist_ok=True)
        compiled.enable_caching()
    except (OSError, RuntimeError) as error:
        _unsaved.append(error)
        return
    finally:
        numba.config.CACHE_DIR = theirs
    save = compiled._cache.save_overload

    def save_if_there_is_room(*overload: Any) -> None:
        try:
            save(*overload)
        except OSError as error:
            _unsaved.append(error.with_traceback(None))

    compiled._cache.save_overload = save_if_there_is_room


def cache_trouble() -> str | None:
    """Why this process could not keep its kernels, if it could not."""
    if not _unsaved:
        return None
    cause = getattr(_unsaved[0], "strerror", None) or "it cannot be written"
    return (
        f"The compiled kernels could not be kept in {cache_root()} ({cause}), so the next run compiles "
        "them again. Free some room there, or set PROTERRA_CACHE to another folder."
    )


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
    """A hash of the kind of processor, the module, and every module of ours that it imports at any depth."""
    reached, waiting = set(), [module]
    while waiting:
        name = waiting.pop()
        if name not in reached and _source(name):
            reached.add(name)
            for parent, names in _IMPORT.findall(_source(name)):
                waiting += [parent, *(f"{parent}.{child}" for child in re.findall(r"\w+", names))]
    sources = "".join(_source(name) for name in sorted(reached))
    return hashlib.sha256((numba.__version__ + get_host_cpu_name() + sources).encode()).hexdigest()[:16]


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


def warm_up(module: str) -> None:
    """Compile or load the kernels that the module's own `warm_up` calls, and note that they are cached."""
    import_module(module).warm_up()
    if (note := _note_of(module)) and not _unsaved and not note.exists():
        with suppress(OSError):
            note.touch()


def is_cached(module: str) -> bool:
    return (note := _note_of(module)) is not None and note.exists()


def _note_of(module: str) -> Path | None:
    root = cache_root()
    return root and root / f"{module}-{_fingerprint(module)}"


@inline
def wide(number: int) -> int:
    """As an int64, so that the kernel it goes to is compiled for one type only."""
    return int(np.int64(number))
