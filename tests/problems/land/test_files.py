import numpy as np
import pytest

from proterra_mpi import InputError, read_instance
from proterra_mpi.problems.land.io.grids import read_grid_plan

CLEAN = "3 4 2 2 8\n5 5 -1 9\n5 5 9 9\n0 -2 9 9\n"
GRID = [[5, 5, -1, 9], [5, 5, 9, 9], [0, -2, 9, 9]]


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode(),
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.replace(" ", "\t").encode("utf-16"),
        CLEAN.replace("\n", " \n\n  ").encode(),
        CLEAN.replace(" ", ";").replace("9", "9,0").encode(),
        CLEAN.replace(" ", ",").encode(),
        CLEAN.replace("\n", " ").encode(),
        f"Fazenda São João, 2024\n{CLEAN}".encode("cp1252"),
        CLEAN.strip().encode(),
    ],
    ids=[
        "clean",
        "windows",
        "mac",
        "utf-16",
        "blanks",
        "semicolons",
        "commas",
        "one line",
        "title",
        "no last end",
    ],
)
def test_files_as_people_save_them(tmp_path, saved):
    path = tmp_path / "sítio.input"
    path.write_bytes(saved)
    instance = read_instance(path)
    assert instance.arrays["grid"].tolist() == GRID
    assert instance.defaults["land"]["lots"] == 2


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        (CLEAN[:-5], "cut short"),
        (CLEAN.replace("5 5 9 9", "5 5 9"), "line 3: this row has 3 values"),
        (CLEAN.replace("-1 9\n", "-1\n9 "), "line 2: this row has 3 values"),
        (CLEAN + "1 1 1 1\n", "line 5: the grid goes on"),
        (CLEAN.replace("-1", "lake"), "line 2, value 3: 'lake' is not a whole number"),
        (CLEAN.replace("-1", "2.5"), "'2.5' is not a whole number"),
        (CLEAN.replace("-1", "-7"), "line 2, value 3: -7 is not"),
        (CLEAN.replace("-1", "9" * 25), "too large"),
        ("1 2 1 1 0\n0 -1\n", "no land"),
        (CLEAN.replace("4 2", "4 0"), "0 lots"),
        ("900000 900000 2 1 0\n1 1\n", "900000 × 900000 cells"),
        ("-3 4 2 1 0\n1 1\n", "-3 × 4 cells"),
        ("3 4\n1 1\n", "header must be five numbers"),
        ("\0\1\2", "not a text file"),
    ],
)
def test_bad_files_name_the_place_and_the_cause(tmp_path, text, cause):
    path = tmp_path / "bad.input"
    path.write_text(text)
    with pytest.raises(InputError, match=cause) as error:
        read_instance(path)
    assert str(path) in str(error.value)


def test_negative_numbers_in_a_plan_mean_no_lot(tmp_path):
    (tmp_path / "plan.txt").write_text("1 -1\r\n2 0\r\n")
    assert np.array_equal(read_grid_plan(tmp_path / "plan.txt", (2, 2)), [[1, 0], [2, 0]])
