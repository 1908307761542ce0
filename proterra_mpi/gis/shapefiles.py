"""Shapefiles, loose or zipped, through pyshp."""

import codecs
import logging
import re
import struct
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import shapefile
import shapely

from proterra_mpi.errors import InputError
from proterra_mpi.gis.features import Features, chosen_layer, sidecar
from proterra_mpi.gis.shapes import repaired

_ENDINGS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_MAGIC = (9994).to_bytes(4, "big")
_HEADER_BYTES = 100
_LENGTH = slice(24, 28)
"""Where the header of a .shp or .shx gives the file's length, in words of two bytes."""
_MOST_BYTES = 2**32
_LANGUAGE_BYTE = 29
_CODE_PAGES = {
    0x01: "cp437",
    0x02: "cp850",
    0x13: "cp932",
    0x4D: "cp936",
    0x4E: "cp949",
    0x4F: "cp950",
    0x64: "cp852",
    0x65: "cp866",
    0xC8: "cp1250",
    0xC9: "cp1251",
    0xCA: "cp1254",
    0xCB: "cp1253",
}
"""By the language byte in a .dbf's header."""

logging.getLogger("shapefile").setLevel(logging.ERROR)  # it logs each ring that winds the wrong way


def read_shapefile(path: Path, encoding: str | None) -> Features:
    found = {ending: sidecar(path, ending) for ending in _ENDINGS}
    if found[".shp"] is None:
        raise InputError(f"{path}: there is no {path.stem}.shp beside it, and the shapes are in that file.")
    return _features(path, {ending: file.read_bytes() for ending, file in found.items() if file}, encoding)


@contextmanager
def _archive(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{path}: the zip file cannot be read: {error}.") from None


def _shapefiles_in(archive: zipfile.ZipFile) -> dict[str, PurePosixPath]:
    """By their names, or by their folders too where names repeat. macOS adds hidden twins of all files."""
    members = [PurePosixPath(name) for name in archive.namelist() if name.lower().endswith(".shp")]
    members = [member for member in members if not member.name.startswith("._")]
    by_stem = {member.stem: member for member in members}
    return by_stem if len(by_stem) == len(members) else {str(m.with_suffix("")): m for m in members}


def zipped_layers(path: Path) -> list[str]:
    with _archive(path) as archive:
        return list(_shapefiles_in(archive))


def read_zipped(path: Path, layer: str | None, encoding: str | None) -> Features:
    with _archive(path) as archive:
        members = _shapefiles_in(archive)
        if not members:
            raise InputError(f"{path}: there is no shapefile in it. Unzip layers of other formats first.")
        member = members[chosen_layer(path, list(members), layer)]
        endings = {str(member.with_suffix(ending)).lower(): ending for ending in _ENDINGS}
        files = [file for file in archive.infolist() if file.filename.lower() in endings]
        if any(file.file_size > _MOST_BYTES for file in files):
            raise InputError(f"{path}: {member} unpacks to more than the 4 GB that a shapefile can hold.")
        contents = {endings[file.filename.lower()]: archive.read(file) for file in files}
    return _features(path, contents, encoding)


def _features(path: Path, files: dict[str, bytes], encoding: str | None) -> Features:
    _check_lengths(path, files)
    notes: list[str] = []
    try:
        with warnings.catch_warnings(action="ignore"):
            shapes = _shapes(path, files)
            names, records = _records(files[".dbf"]) if ".dbf" in files else ([], [[]] * len(shapes))
    except InputError:
        raise
    except (
        shapefile.ShapefileException,
        struct.error,
        ValueError,
        LookupError,
        AssertionError,
        shapely.GEOSException,
    ) as error:
        raise InputError(f"{path}: the shapefile is damaged: {str(error).strip().rstrip('.')}.") from None
    if len(records) != len(shapes):
        raise InputError(
            f"{path}: the .shp has {len(shapes):,} shapes and the .dbf {len(records):,} records, "
            "so they do not belong together."
        )
    kept = [record for record in records if record is not None]
    texts = {*names, *(value for record in kept for value in record if isinstance(value, str))}
    decoded = _decoded(path, texts, encoding, files, notes)
    columns = {
        decoded[name]: [decoded.get(record[place], record[place]) for record in kept]
        for place, name in enumerate(names)
    }
    shapes = [shape for shape, record in zip(shapes, records, strict=True) if record is not None]
    return Features(shapes, columns, _small_text(files.get(".prj", b"")) or None, notes)


def _check_lengths(path: Path, files: dict[str, bytes]) -> None:
    for ending in (".shp", ".shx"):
        if (data := files.get(ending)) is None:
            continue
        cure = " Delete it: the layer can be read without it." * (ending == ".shx")
        if len(data) < _HEADER_BYTES or not data.startswith(_MAGIC):
            raise InputError(f"{path}: the {ending} file does not begin as a shapefile does.{cure}")
        if len(data) < (length := 2 * int.from_bytes(data[_LENGTH], "big")):
            raise InputError(
                f"{path}: the {ending} is cut short, at {len(data):,} of {length:,} bytes.{cure}"
            )


def _shapes(path: Path, files: dict[str, bytes]) -> list[Any]:
    data = files[".shp"]
    if len(data) == _HEADER_BYTES:
        return []
    index = BytesIO(files[".shx"]) if ".shx" in files else None
    with BytesIO(data) as file, shapefile.Reader(shp=file, shx=index) as reader:
        if reader.shapeType == shapefile.MULTIPATCH:
            raise InputError(
                f"{path}: it holds 3-D surfaces (multipatch). Export their footprints as polygons."
            )
        # Only reading by number follows the index, and so steps over the gaps that editing leaves.
        shapes = (reader.shape(number) for number in range(len(reader))) if index else reader.iterShapes()
        return [_geometry(shape) for shape in shapes]


def _geometry(shape: Any) -> Any:
    """Rings and lines with too few points to be drawn are dropped."""
    if not shape.points:
        return None
    if "POINT" in shape.shapeTypeName:
        return shapely.geometry.shape(shape)
    parts = np.split(np.array(shape.points, float), list(shape.parts[1:]))
    if "LINE" in shape.shapeTypeName:
        lines = [shapely.linestrings(part) for part in parts if len(part) > 1]
        return lines[0] if len(lines) == 1 else shapely.MultiLineString(lines)
    rings = [shapely.linearrings(part) for part in parts if len(part) > 2]
    if len(rings) <= 1:
        return shapely.polygons(rings[0]) if rings else None
    return _nested(rings)


def _nested(rings: list[Any]) -> Any:
    """A ring inside an odd number of others is a hole. Many programs wind rings the wrong way."""
    areas = repaired(shapely.polygons(rings))
    sizes = shapely.area(areas)
    around: list[list[int]] = [[] for _ in rings]
    for outer, inner in shapely.STRtree(shapely.point_on_surface(areas)).query(areas, "contains").T:
        if sizes[outer] > sizes[inner] and _mostly_inside(areas[inner], areas[outer]):
            around[inner].append(outer)
    holes: dict[int, list[Any]] = {ring: [] for ring, outers in enumerate(around) if len(outers) % 2 == 0}
    for ring, outers in enumerate(around):
        if len(outers) % 2:
            holes.setdefault(min(outers, key=sizes.__getitem__), []).append(rings[ring])
    polygons = [shapely.polygons(rings[shell], inside or None) for shell, inside in holes.items()]
    return polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(polygons)


def _mostly_inside(inner: Any, outer: Any) -> bool:
    shapely.prepare(outer)
    return outer.covers(inner) or outer.intersection(inner).area > 0.9 * inner.area


def _records(data: bytes) -> tuple[list[str], list[Any]]:
    """Text comes as Latin-1, which keeps every byte for `_decoded`. A deleted record is None."""
    with BytesIO(data) as file, shapefile.Reader(dbf=file, encoding="latin-1") as reader:
        names = [field[0] for field in reader.fields if field[0] != "DeletionFlag"]
        return names, [reader.record(number) for number in range(reader.numRecords)]


def _small_text(data: bytes) -> str:
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return data.decode("utf-16" if wide else "utf-8-sig", errors="replace").strip("\0\x1a \t\r\n")


def _codec(name: str) -> str | None:
    """A .cpg may say `UTF-8`, `1252`, `ANSI 1252` or `88591`."""
    name = re.sub(r"^8859-?", "iso8859-", re.sub(r"(?i)^(ansi|oem)\s*", "", name))
    name = "utf-8" if name == "65001" else f"cp{name}" if name.isdigit() else name
    try:
        b"a".decode(name, errors="ignore")
    except (LookupError, ValueError):
        return None
    return codecs.lookup(name).name


def _decoded(
    path: Path, texts: set[str], given: str | None, files: dict[str, bytes], notes: list[str]
) -> dict[Any, str]:
    """A .cpg is often missing or wrong, but text that is valid UTF-8 hardly ever is anything else."""
    raw = {text: text.encode("latin-1") for text in texts}
    if given and not _codec(given):
        raise InputError(f"{path}: '{given}' is not a known encoding. Give one such as \"cp1252\".")
    codec = _codec(given) if given else "utf-8"
    if not given and not _is_utf8(list(raw.values())):
        codec = _codec(_small_text(files.get(".cpg", b"")))
        if codec in (None, "utf-8", "ascii"):
            codec = _CODE_PAGES.get(files[".dbf"][_LANGUAGE_BYTE], "cp1252")
            notes.append(
                f"its text is not UTF-8 and no .cpg says what it is, so it was read as {codec}. "
                "If accents are wrong, give its encoding."
            )
    return {text: data.decode(str(codec), errors="replace").rstrip("\ufffd") for text, data in raw.items()}


def _is_utf8(texts: list[bytes]) -> bool:
    """A field's width may have cut its last letter in two, which counts only if nothing else is accented."""
    try:
        whole = [codecs.getincrementaldecoder("utf-8")().decode(text) for text in texts if not text.isascii()]
    except UnicodeDecodeError:
        return False
    return not whole or not all(text.isascii() for text in whole)
