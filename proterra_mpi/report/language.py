"""The reader's language. Messages are written in English, and `catalogues/` holds their translations.

The writers `say` their own messages. The problems know no language, so their finished sentences are `retold`.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib.resources import files
from typing import NamedTuple

_LOCALES = {"en": "en", "pt": "pt_BR"}
_SPOKEN = ContextVar("language", default="en")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)+")
_GAP = re.compile(r"\{(\w+)\}")
_FIGURE = r"[-+−]?\d(?:[\d.,]*\d)?(?:e[-+]\d+)?"
_FILLINGS = {
    "n": _FIGURE,
    "sum": rf"(?:\S+ )?{_FIGURE}",
    "name": r".+?",
    "text": r"(?:(?![.;] ).)+?",
}
"""What each kind of gap in a retold message matches. The head of a catalogue explains them."""
_PAUSE = re.compile(r"((?<=\.) |; )")


class _Catalogue(NamedTuple):
    messages: dict[str, str]
    patterns: list[tuple[re.Pattern[str], str]]
    marks: dict[int, str]
    """For `str.translate`: from the English decimal and thousands marks."""


@cache
def _catalogue(language: str) -> _Catalogue:
    if language == "en":
        return _Catalogue({}, [], {})
    from babel.messages.pofile import read_po
    from babel.numbers import get_decimal_symbol, get_group_symbol

    locale = _LOCALES[language]
    with (files("proterra_mpi.report") / "catalogues" / f"{locale}.po").open("rb") as file:
        entries = [entry for entry in read_po(file, abort_invalid=True) if entry.id and entry.string]
    messages = {str(entry.id): str(entry.string) for entry in entries}
    retellable = [str(entry.id) for entry in entries if entry.context == "problem"]
    most_exact_first = sorted(retellable, key=lambda message: -len(_GAP.sub("", message)))
    return _Catalogue(
        messages,
        [(_pattern(message), messages[message]) for message in most_exact_first if _GAP.search(message)],
        {ord("."): get_decimal_symbol(locale), ord(","): get_group_symbol(locale)},
    )


def _kind(gap: str) -> str:
    return gap.rstrip("0123456789")


def _pattern(message: str) -> re.Pattern[str]:
    pieces = _GAP.split(message)
    pieces[::2] = map(re.escape, pieces[::2])
    pieces[1::2] = [f"(?P<{gap}>{_FILLINGS[_kind(gap)]})" for gap in pieces[1::2]]
    return re.compile("".join(pieces))


@contextmanager
def speaking(language: str) -> Iterator[None]:
    token = _SPOKEN.set(language)
    try:
        yield
    finally:
        _SPOKEN.reset(token)


def locale_tag() -> str:
    """As HTML and PDF name the language."""
    return _LOCALES[_SPOKEN.get()].replace("_", "-")


def translation(message: str) -> str:
    """With its gaps still open."""
    return _catalogue(_SPOKEN.get()).messages.get(message, message)


def say(message: str, /, **gaps: object) -> str:
    return translation(message).format(**gaps)


def local_numbers(text: str) -> str:
    """From `1,234.5`."""
    marks = _catalogue(_SPOKEN.get()).marks
    return _NUMBER.sub(lambda number: number[0].translate(marks), text)


def retold(text: str) -> str:
    """A problem's words. What the catalogue lacks stays whole in English, numbers and all."""
    return _retold(text, _catalogue(_SPOKEN.get())) or text


def _retold(text: str, catalogue: _Catalogue) -> str | None:
    if text in catalogue.messages:
        return catalogue.messages[text]
    for pattern, translated in catalogue.patterns:
        if match := pattern.fullmatch(text):
            return translated.format(**{gap: _filling(gap, said) for gap, said in match.groupdict().items()})
    if catalogue.messages and len(pieces := _PAUSE.split(text)) > 1:
        pieces[::2] = map(retold, pieces[::2])
        return "".join(pieces)
    if text.endswith(".") and (sentence := _retold(text[:-1], catalogue)):
        return f"{sentence}."
    return None


def _filling(gap: str, text: str) -> str:
    kind = _kind(gap)
    return text if kind == "name" else retold(text) if kind == "text" else local_numbers(text)
