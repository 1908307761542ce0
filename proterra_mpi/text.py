"""Text files, however they were saved."""

import codecs
from pathlib import Path

from proterra_mpi.errors import InputError


def read_text(path: Path) -> str:
    """The file's text with plain line ends, from UTF-8, UTF-16 or Windows-1252."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file.")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
