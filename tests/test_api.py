"""The Python API, and a problem from another package."""

import shutil
import sys
from pathlib import Path

import geopandas
import networkx as nx
import numpy as np
import pytest
import shapely

from proterra_mpi import (
    InputError,
    Settings,
    from_array,
    from_geodataframes,
    from_graph,
    read_instance,
    resume,
    solve,
)
from tests.support import ROOT, proterra, result_of, run

QUICK = {"generations": 3, "seed": 1}
SQUARES = [
    shapely.box(5e5 + 100 * x, 8e6 + 100 * y, 5e5 + 100 * x + 100, 8e6 + 100 * y + 100)
    for x in range(6)
    for y in range(4)
]


def layer(shapes=SQUARES, **columns):
    return geopandas.GeoDataFrame(columns, geometry=shapes, crs=31983)


def test_an_array_is_the_same_estate_as_its_file(tmp_path):
    grid = np.random.default_rng(0).integers(20, 90, (24, 30))
    np.savetxt(tmp_path / "a.input", grid, "%d", header="24 30 4 0 0", comments="")
    ours, theirs = (
        solve(one, Settings(**QUICK))
        for one in (from_array(grid * 1.0, lots=4), read_instance(tmp_path / "a.input"))
    )
    assert (ours.plan == theirs.plan).all()
    frame = ours.to_geodataframe()
    assert frame["value"].sum() == grid.sum() and frame.area.tolist() == frame["cells"].tolist()


@pytest.mark.parametrize(
    ("grid", "cause"),
    [
        ([[1, 2.5]], r"\[0, 1\]: 2.5 is not"),
        ([[np.nan]], "nan is not"),
        ([1, 2], "two-dimensional"),
        ([[0, -1]], "no land"),
        ([["a"]], "numbers"),
    ],
)
def test_a_bad_array_is_refused(grid, cause):
    with pytest.raises(InputError, match=cause):
        from_array(grid)


def test_a_graph_is_cut_where_it_is_narrowest():
    graph = nx.grid_2d_graph(4, 10)
    nx.set_node_attributes(graph, 5, "population")
    result = solve(from_graph(graph), Settings(**QUICK, districts={"districts": 2}))
    assert (result.feasible, result.figures["cut_edges"]) == (True, 4)
    assert len({district for (_, x), district in zip(graph, result.plan, strict=True) if x < 5}) == 1


def test_geodataframes_go_in_and_come_out_in_their_own_system():
    units = layer(code=[f"{n:03}" for n in range(24)], population=10).to_crs(4326)
    instance = from_geodataframes(
        "districts", units={"path": units, "id": "code"}, districts={"districts": 2}
    )
    result = solve(instance, Settings(**QUICK))
    districts, labelled = result.to_geodataframe(), result.to_geodataframe(units=True)
    assert districts.crs == units.crs and districts["population"].tolist() == [120, 120]
    assert labelled["code"].tolist() == units["code"].tolist()
    assert labelled["district"].tolist() == result.plan.tolist()
    with pytest.raises(InputError, match=r"^units.gpkg: there is no column 'cod'"):
        from_geodataframes("districts", units={"path": units, "id": "cod"})


def test_an_estate_and_a_town_from_geodataframes():
    soils = layer(score=[40, 80] * 12)
    estate = from_geodataframes(
        "land", boundary=soils, soils={"path": soils, "aptitude": "score"}, cell_size=20
    )
    lots = solve(estate, Settings(**QUICK, land={"lots": 3})).to_geodataframe()
    assert lots.area.sum() == pytest.approx(240_000) and len(lots) == 3
    parcels = layer(wood=[1] * 12 + [0] * 12, farm=[0] * 12 + [1] * 12)
    town = from_geodataframes("zoning", parcels=parcels, categories=[{"name": "wood"}, {"name": "farm"}])
    zoned = solve(town, Settings(**QUICK, zoning={"aptitude_weight": 1})).to_geodataframe(units=True)
    assert zoned["category"].tolist() == ["wood"] * 12 + ["farm"] * 12


def test_a_callback_sees_progress_and_stops_a_run_that_then_resumes(tmp_path, cli):
    instance, seen = from_array(np.random.default_rng(0).integers(20, 90, (24, 30)), lots=7), []

    def enough(status):
        seen.append(status["generations"])
        return status["best"] is not None

    result = solve(
        instance, Settings(time="1h", out=tmp_path, land={"stop_at_bound": False}), progress=enough
    )
    assert (result.figures["stopped_by"], result.exit_code) == ("callback", 0)
    assert seen[-1] == result.figures["generations"]
    assert "Continue with" in cli("status", tmp_path).stdout
    again = resume(tmp_path, generations=2)
    assert again.figures["generations"] == seen[-1] + 2 and len(again.to_geodataframe()) == 7


def test_the_optional_libraries_are_not_needed():
    program = (
        "import sys; sys.modules.update(networkx=None, geopandas=None); import proterra_mpi as p\n"
        "p.solve(p.from_array([[1] * 8] * 8, lots=2), p.Settings(generations=1)).to_geodataframe()"
    )
    assert "InputError: this needs geopandas" in run([sys.executable, "-c", program]).stderr


def test_the_manuals_own_problem_runs_on_ranks_and_resumes(tmp_path):
    source = shutil.copy(ROOT / "docs/seating.py", tmp_path)
    assert len(Path(source).read_text().splitlines()) < 100
    (about := tmp_path / "seating-1.dist-info").mkdir()
    (about / "METADATA").write_text("Metadata-Version: 2.1\nName: seating\nVersion: 1\n")
    (about / "entry_points.txt").write_text("[proterra_mpi.problems]\nseating = seating:PROBLEM\n")
    circles = np.arange(12) // 4
    np.savetxt(tmp_path / "party.guests", circles[:, None] == circles)
    here = {"cwd": tmp_path, "env": {"PYTHONPATH": f"{tmp_path}:{ROOT}"}}

    done = proterra(
        "solve",
        "party.guests",
        "--tables",
        3,
        "--generations",
        5,
        "--seed",
        1,
        "--out",
        "run",
        ranks=2,
        **here,
    )
    assert done.returncode == 0, done.stderr
    assert result_of(tmp_path / "run")["friends_apart"] > 0
    done = proterra("resume", "run", "--generations", 1500, ranks=3, **here)
    assert done.returncode == 0, done.stderr
    result = result_of(tmp_path / "run")
    assert (result["friends_apart"], result["generations"]) == (0, 2 * 5 + 3 * 1500)
    assert (tmp_path / "run/report.html").exists()
