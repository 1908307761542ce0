import numpy as np
import pytest

from proterra_mpi.errors import InputError
from proterra_mpi.io.tables import read_csv
from proterra_mpi.io.text import assuming

SAVED = {
    "clean": "id,x,people\n007,1.5,1200\nSão,-2.25,30\n".encode(),
    "excel": "\ufeffID,X,People\r\n007,1.5,1200\r\nSão,-2.25,30\r\n,,\r\n".encode(),
    "european": "sep=;\nid;x;people\n007;1,5;1.200\nSão;-2,25;30\n".encode("cp1252"),
    "unicode text": "id\tx\tpeople\r\n007\t1.5\t1 200\r\nSão\t−2.25\t30\r\n".encode("utf-16"),
    "title": 'Units by id and x\n\n id , x , people ,\n007, 1.5, "1,200",\n\nSão, -2.25, 30,\n'.encode(),
    "quoted commas": 'id,x,people\n"007","1,5","1200"\n"São","-2,25","30"'.encode(),
}


def table_of(tmp_path, data):
    path = tmp_path / "nodes.csv"
    path.write_bytes(data if isinstance(data, bytes) else data.encode())
    return read_csv(path, ("id", "x"))


@pytest.mark.parametrize("style", SAVED)
def test_files_as_people_save_them_read_alike(tmp_path, style):
    table = table_of(tmp_path, SAVED[style])
    assert table.texts("id") == ["007", "São"]
    assert table.numbers("x").tolist() == [1.5, -2.25]
    assert table.numbers("people").tolist() == [1200, 30]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("id,xx\n1,2\n", "line 1: there is no column 'x'.*Did you mean 'xx'"),
        ("id,x\n1,2\n\n2,\n", "line 4, column 'x': the value is missing"),
        ("id,x\n1,n/a\n", "line 2, column 'x': the value is missing"),
        ("id,x\n1,many\n", "line 2, column 'x': 'many' is not a number"),
        ("id,x\n1,1e999\n", "not a number"),
        ("id,x\n1,2,5\n", "line 2: there are 3 values"),
        ("id;x\n1;1.234\n", "may be 1.234 or 1234"),
        ('id,x\n1,"1,234"\n', "may be 1.234 or 1234"),
        ("id\tx\n1\t1.234\n2\t2.100\n", "line 2, column 'x': '1.234' is ambiguous"),
        ("id,x\n1,766\n2,1.234\n", "line 3, column 'x': '1.234' is ambiguous"),
        ("id,x,X\n1,2,3\n", "2 columns are called 'x'"),
    ],
)
def test_faults_are_named_with_their_place(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        table_of(tmp_path, text).numbers("x")


def test_an_allowed_blank_is_nan(tmp_path):
    values = table_of(tmp_path, "id,x\n1\n2,3\n").numbers("x", allow_blank=True)
    np.testing.assert_array_equal(values, [np.nan, 3])


def test_three_decimals_throughout_are_read_with_a_note(tmp_path, caplog):
    assert table_of(tmp_path, "id,x\n1,1.234\n2,12.500\n").numbers("x").tolist() == [1.234, 12.5]
    assert "If it marks thousands" in caplog.text


def test_an_encoding_in_doubt_is_told_and_can_be_named(tmp_path, caplog):
    russian = b"id,x\n%s,1\n" % "Чернозём".encode("cp1251")
    with assuming("windows-1251"):
        assert table_of(tmp_path, russian).texts("id") == ["Чернозём"]
        assert table_of(tmp_path, "id,x\nSão,1\n").texts("id") == ["São"]
    assert not caplog.text
    table_of(tmp_path, russian)
    assert "line 2 is not UTF-8" in caplog.text and "--encoding" in caplog.text


def test_a_stray_byte_is_placed(tmp_path, caplog):
    data = "id,x\nSão,1\n".encode() + b"b\x81,2\n"  # a byte that Windows-1252 lacks, too
    assert table_of(tmp_path, data).numbers("x").tolist() == [1, 2]
    assert "line 3 is not UTF-8" in caplog.text
    with assuming("utf-8"), pytest.raises(InputError, match="Look at line 3"):
        table_of(tmp_path, data)
    assert table_of(tmp_path, "id,x\n“Sé” – €,1\n".encode("cp1252")).texts("id") == ["“Sé” – €"]


def test_a_column_is_found_however_its_accents_are_composed(tmp_path):
    assert table_of(tmp_path, "id,x,a\u0301rea\n1,2,3\n").texts("Área") == ["3"]
