import pytest

from proterra_mpi.errors import InputError
from tests.fuzz import faults_in, readers_in

LONG = b"9" * 5000


def test_damage_ends_in_a_result_or_one_error(tmp_path):
    assert faults_in(tmp_path, rounds=3, seed=0) == {}


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("a.asc", b"ncols 2", "ncols ²".encode()),
        ("a.asc", b"ncols 2", b"ncols " + LONG),
        ("settings.toml", b"seed = 1", b"seed = " + LONG),
        ("settings.toml", b"seed = 1", b"seed = " + b"[" * 3000),
        ("water.geojson", b"4.5", LONG),
        ("water.geojson", b"4.5", b"[" * 3000),
        ("g.json", b"0.5", LONG),
        ("estate.toml", b"soils.shp", b"\\u0000"),
        ("boundary.shp", b"\x80\x84\x1eA", b"\x80\x84\xdeA"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_damage_that_is_refused(tmp_path, name, old, new):
    read, path = readers_in(tmp_path)[name], tmp_path / name
    path.write_bytes(path.read_bytes().replace(old, new))
    with pytest.raises(InputError):
        read()
