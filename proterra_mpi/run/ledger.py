"""Which files in a folder a run wrote, with their checksums. Any other file is the user's."""

import hashlib
import json
import re
from contextlib import suppress
from pathlib import Path

from proterra_mpi.io.text import replace_text
from proterra_mpi.sources import is_source
from proterra_mpi.store.checkpoint import CURRENT

LEDGER = ".written.json"
_SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_UNLISTED_NAMES = re.compile(
    r"(plan|lots|fences|scraps|districts|zones)\.(shp|shx|dbf|prj|cpg|gpkg|geojson|tif)"
    r"|(plan|alternatives/[A-Z])\.(txt|csv)|(history|lots|corners)\.csv|(map|straight)\.png"
    r"|result\.json|report\.html"
)
_SIGNATURES = {"history.csv": b"seconds,island,", "result.json": b'"stopped_by"', "report.html": b"proterra"}
_SLACK = 1.0
"""Seconds by which copying a folder may shuffle the times of its files."""


def checksum(path: Path) -> str:
    """Empty for what cannot be read."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return ""


def companions(name: str) -> list[str]:
    """The files that only make sense together with this one, and itself. The main one is first."""
    path = Path(name)
    if path.suffix in _SHAPEFILE:
        return [str(path.with_suffix(ending)) for ending in _SHAPEFILE]
    return [name, f"{name}-wal"] if path.suffix == ".gpkg" else [name]  # QGIS keeps fresh edits in the second


class Ledger:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.files = _stored(folder)
        """The checksums that each may have: two while it is being replaced."""

    def save(self) -> None:
        replace_text(self.folder / LEDGER, json.dumps(self.files, indent=1, sort_keys=True) + "\n")

    def _present(self, name: str) -> list[str]:
        return [one for one in companions(name) if (self.folder / one).exists()]

    def is_input(self, name: str) -> bool:
        return any(is_source(self.folder / one) for one in self._present(name))

    def is_foreign(self, name: str) -> bool:
        """Whether something that no run wrote has this name."""
        return bool(self._present(name)) and not any(one in self.files for one in companions(name))

    def may_replace(self, name: str) -> bool:
        """Whether the name is free, or the file and its companions are as a run left them."""
        return not self.is_input(name) and all(
            checksum(self.folder / one) in self.files.get(one, ()) for one in self._present(name)
        )


def _stored(folder: Path) -> dict[str, list[str]]:
    with suppress(OSError, ValueError, AttributeError, TypeError, RecursionError):
        stored = json.loads((folder / LEDGER).read_bytes())
        return {
            name: [str(digest) for digest in digests if digest]
            for name, digests in stored.items()
            if Path(name).name and not Path(name).is_absolute() and ".." not in Path(name).parts
        }
    return _unlisted(folder)


def _unlisted(folder: Path) -> dict[str, list[str]]:
    """The first release kept no list. Its results are told by their names and their times."""
    signed = [
        path
        for name, signature in _SIGNATURES.items()
        if (path := folder / name).is_file() and signature in path.read_bytes().lower()
    ]
    if not signed:
        return {}
    # A run begins its results after its last checkpoint, and `evaluate` begins with the table.
    earlier = [path for name in (CURRENT, "lots.csv") if (path := folder / name).is_file()]
    first = min(path.stat().st_mtime for path in signed + earlier) - _SLACK
    last = max(path.stat().st_mtime for path in signed) + _SLACK
    files = {}
    for path in (*folder.glob("*"), *folder.glob("alternatives/*")):
        name = str(path.relative_to(folder))
        known = path in signed if name in _SIGNATURES else _UNLISTED_NAMES.fullmatch(name)
        if known and path.is_file() and (written := path.stat().st_mtime) >= first:
            files[name] = [checksum(path)] if written <= last else []
    return files
