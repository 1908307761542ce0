"""Text files, however they were saved."""

import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from charset_normalizer import from_bytes

from proterra_mpi.errors import InputError
from proterra_mpi.sources import source


def decoded(data: bytes) -> str | None:
    """From the first of UTF-16 with its mark, UTF-8 and Windows-1252 that fits. None if none does."""
    # Names and numbers are no prose, so the library is kept from judging how plausible the letters are.
    found = from_bytes(
        data, 1, 1, threshold=100, cp_isolation=["utf_16", "utf_8", "cp1252"], preemptive_behaviour=False
    ).best()
    return None if found is None else str(found)


def read_text(path: Path) -> str:
    """With plain line ends."""
    try:
        text = decoded(source(path).read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    if text is None or "\0" in text:
        raise InputError(f"{path}: this is not a text file in UTF-8, UTF-16 or Windows-1252.")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def replace_text(path: Path, text: str) -> None:
    """A reader never sees half of it."""
    temporary = path.with_name(f"{path.name}.tmp")
    temporary.write_text(text, encoding="utf-8")
    temporary.replace(path)


def tidy(text: str) -> str:
    """Without blanks around it, and with accents composed as keyboards type them."""
    return unicodedata.normalize("NFC", text).strip()


def as_text(value: object) -> str:
    """A layer's value as people write it: GIS formats often store whole numbers as floats."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else tidy(str(value))


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: this is not valid TOML: {error}.") from None


def quoted(text: str) -> str:
    """For a file that is written line by line, with its comments."""
    import tomlkit

    return tomlkit.string(text).as_string()
