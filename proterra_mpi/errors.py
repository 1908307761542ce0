"""The ways in which a run ends other than with a plan, and their exit codes."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from enum import IntEnum
from pathlib import Path

from proterra_mpi.sources import is_source


class Exit(IntEnum):
    OK = 0
    INTERNAL = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    RESUMABLE = 75


class InputError(ValueError):
    """Something the user can mend. The message names the file, the place and the cause."""


class Interrupted(BaseException):
    """A signal came before there was any plan. Not an Exception, so that numba's compiler lets it through."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else all of them."""
    words = list(known)
    nearest = get_close_matches(word, words, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"The choices are: {', '.join(words)}."


@contextmanager
def writing(path: Path, cure: str = "") -> Iterator[None]:
    """A failure to write in the block is the user's to mend. So is naming an input as the output."""
    if is_source(path):
        raise InputError(f"{path}: that is an input of this command. Give the output another name.")
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{error.filename or path}: cannot be written: {error.strerror or error}.{cure}"
        ) from None
