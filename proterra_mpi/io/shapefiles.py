"""Shapefiles, loose or zipped, through pyogrio. The damage that GDAL would pass over is refused first."""

import codecs
import re
import struct
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BytesIO
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

import pyogrio
import shapefile

from proterra_mpi.errors import InputError
from proterra_mpi.io.formats import sidecar
from proterra_mpi.io.ogr import Features, chosen_layer, gdal, read_features
from proterra_mpi.io.text import decoded, named_encoding

_ENDINGS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_MAGIC = (9994).to_bytes(4, "big")
_HEADER_BYTES = 100
_LENGTH = slice(24, 28)
"""Where the header of a .shp or .shx gives the file's length, in words of two bytes."""
_MOST_BYTES = 2**32
_LANGUAGE, _DOS_CYRILLIC = slice(29, 30), (b"\x26", b"\x65")
_BOX_DRAWING = re.compile("[\u2500-\u259f]")


def read_shapefile(path: Path, encoding: str | None) -> Features:
    found = {ending: sidecar(path, ending) for ending in _ENDINGS}
    if found[".shp"] is None:
        raise InputError(f"{path}: there is no {path.stem}.shp beside it, and the shapes are in that file.")
    return _features(path, {ending: file.read_bytes() for ending, file in found.items() if file}, encoding)


@contextmanager
def opened_zip(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, UnicodeDecodeError) as error:
        raise InputError(f"{path}: the zip file cannot be read: {error}.") from None


def _shapefiles_in(archive: zipfile.ZipFile) -> dict[str, PurePosixPath]:
    """By their names, or by their folders too where names repeat. macOS adds hidden twins of all files."""
    members = [PurePosixPath(name) for name in archive.namelist() if name.lower().endswith(".shp")]
    members = [member for member in members if not member.name.startswith("._")]
    by_stem = {member.stem: member for member in members}
    return by_stem if len(by_stem) == len(members) else {str(m.with_suffix("")): m for m in members}


def zipped_layers(path: Path) -> list[str]:
    with opened_zip(path) as archive:
        return list(_shapefiles_in(archive))


def read_zipped(path: Path, layer: str | None, encoding: str | None) -> Features:
    with opened_zip(path) as archive:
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
    _check_parts(path, files)
    # Many programs wind rings the wrong way, so holes are told by where they lie.
    options = {"OGR_ORGANIZE_POLYGONS": "DEFAULT", "SHAPE_RESTORE_SHX": ".shx" not in files}
    with TemporaryDirectory() as folder, gdal(path, **options):  # a copy, since GDAL writes a missing index
        copy = Path(folder) / "layer.shp"
        for ending in files.keys() - {".prj"}:
            copy.with_suffix(ending).write_bytes(files[ending])
        features = _decoded(path, copy, encoding, _says_cp866(files))
    return features._replace(crs=str(decoded(files.get(".prj", b"")) or "").strip("\0\x1a \t\r\n") or None)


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


def _check_parts(path: Path, files: dict[str, bytes]) -> None:
    streams = {ending[1:]: BytesIO(files[ending]) for ending in (".shp", ".shx", ".dbf") if ending in files}
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            shapefile.Reader(**streams, encoding="latin-1") as reader,
        ):
            kind, shapes, records = reader.shapeType, reader.numShapes, len(reader)
            if records and "dbf" in streams:
                reader.record(records - 1)
    except (shapefile.ShapefileException, struct.error, ValueError, LookupError, AssertionError) as error:
        raise InputError(f"{path}: the shapefile is damaged: {str(error).strip().rstrip('.')}.") from None
    if kind == shapefile.MULTIPATCH:
        raise InputError(f"{path}: it holds 3-D surfaces (multipatch). Export their footprints as polygons.")
    if "shx" in streams and shapes != records:
        raise InputError(
            f"{path}: the .shp has {shapes:,} shapes and the .dbf {records:,} records, "
            "so they do not belong together."
        )


def _says_cp866(files: dict[str, bytes]) -> bool:
    return b"866" in files[".cpg"] if ".cpg" in files else files.get(".dbf", b"")[_LANGUAGE] in _DOS_CYRILLIC


def _decoded(path: Path, copy: Path, given: str | None, says_cp866: bool) -> Features:
    """A .cpg is often missing or wrong, but text that is valid UTF-8 hardly ever is anything else."""
    raw = read_features(copy, encoding="ISO-8859-1")  # which keeps every byte
    # Short words in cp866 are the exception. Real UTF-8 would show in it as box drawing.
    if says_cp866 and not given and not _BOX_DRAWING.search(str((found := _recoded(raw, "cp866")).columns)):
        return found
    try:
        return _recoded(raw, (given and named_encoding(given)) or "utf-8")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except UnicodeError:
        if given:
            raise InputError(f"{path}: its text is not {given}.") from None
    with suppress(UnicodeDecodeError):
        if pyogrio.read_info(copy)["encoding"] == "UTF-8":  # GDAL knows the code page, and turns it into that
            return read_features(copy)
    if named := named_encoding():
        return _decoded(path, copy, named, False)
    note = "its text is not UTF-8 and no .cpg says what it is, so it was read as cp1252. "
    return _recoded(raw, "cp1252", "replace")._replace(
        notes=[note + "If accents are wrong, give its encoding."]
    )


def _recoded(raw: Features, encoding: str, errors: str = "strict") -> Features:
    texts = {
        *raw.columns,
        *(value for column in raw.columns.values() for value in column if isinstance(value, str)),
    }
    decoder = codecs.getincrementaldecoder(encoding)
    # A field's width may have cut its last letter in two, which counts only if nothing else is accented.
    cut = not "".join(decoder(errors).decode(text.encode("latin-1")) for text in texts).isascii()
    new = {text: decoder(errors).decode(text.encode("latin-1"), final=not cut) for text in texts}
    columns = {new[name]: [new.get(value, value) for value in column] for name, column in raw.columns.items()}
    return raw._replace(columns=columns)
