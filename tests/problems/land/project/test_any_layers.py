"""The same estate, however its layers were saved."""

import csv

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from proterra_mpi import read_instance
from proterra_mpi.errors import InputError
from tests.io.samples import UTM, box, moved, save, save_raster
from tests.problems.land.project.estates import hectares, prepared

SOILS = [(box(0, 0, 400, 600), "A"), (box(400, 0, 1000, 200), "B"), (box(400, 200, 1000, 600), "C")]
SYSTEMS = [UTM, "EPSG:4674", "EPSG:3857", "EPSG:5880", "EPSG:32723"]
DRIVERS = {
    "shp": "ESRI Shapefile",
    "gpkg": "GPKG",
    "geojson": "GeoJSON",
    "kml": "KML",
    "gml": "GML",
    "fgb": "FlatGeobuf",
    "gdb": "OpenFileGDB",
    "tab": "MapInfo File",
    "mif": "MapInfo File",
}


def files_in(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


@pytest.mark.parametrize("ending", DRIVERS)
@settings(max_examples=3)
@given(soils=st.permutations(SOILS), crs=st.sampled_from(SYSTEMS), split=st.booleans(), repeat=st.booleans())
def test_any_format_system_and_order_of_soils(tmp_path_factory, ending, soils, crs, split, repeat):
    folder, halves = tmp_path_factory.mktemp(ending), [box(0, 0, 1000, 300), box(0, 300, 1000, 600)]
    if split:
        soils = [(part, name) for shape, name in soils for part in shapely.intersection(shape, halves)]
    shapes, names = zip(*(soil for soil in soils + soils[:1] * repeat if soil[0].area), strict=True)
    crs = "EPSG:4326" if ending == "kml" else crs
    shapes, how = moved(np.array(shapes), UTM, crs), {"driver": DRIVERS[ending], "geometry_type": "Polygon"}
    save(folder / f"s.{ending}", shapes, {"Name": list(names)}, crs=crs, **how)
    before = files_in(folder)
    table = f'path = "s.{ending}"\ncolumn = "name"\n[soils.aptitude]\nA = 80\nB = 40\nC = 20'
    instance = prepared(folder, soils=table)
    assert [hectares(instance, aptitude) for aptitude in (80, 40, 20)] == [24, 12, 24]
    assert {
        file: data for file, data in files_in(folder).items() if file.stem == "s" or file in before
    } == before


def test_soils_in_feet_and_a_reserve_from_cad(tmp_path):
    feet = "+proj=utm +zone=23 +south +ellps=GRS80 +units=us-ft"
    shapes, names = zip(*SOILS[:1], (box(400, 0, 1000, 600), "B"), strict=True)
    save(tmp_path / "soils.shp", moved(np.array(shapes), UTM, feet), {"class": list(names)}, crs=feet)
    save(tmp_path / "r.dxf", [box(0, 0, 200, 100).boundary], {"Layer": ["0"]})
    instance = prepared(tmp_path, top='reserves = "r.dxf"')
    assert [hectares(instance, code) for code in (80, 40, -2)] == [22, 36, 2]


def test_a_gap_in_a_raster_keeps_its_size_at_the_lands_edge(tmp_path):
    values = np.full((30, 50), 7, np.uint8)
    values[:, :10] = 255
    save_raster(tmp_path / "soils.tif", values, 20, nodata=255)
    assert hectares(prepared(tmp_path, soils='path = "soils.tif"\nmissing = "reserve"'), 7) == 48


def test_a_hairline_inside_one_multipolygon(tmp_path):
    save(tmp_path / "boundary.shp", [shapely.MultiPolygon([box(0, 0, 500, 600), box(500.01, 0, 1000, 600)])])
    instance = prepared(tmp_path)
    assert hectares(instance, 80) + hectares(instance, 40) == 60
    assert "were closed" in instance.notes[0]


def test_a_boundary_alone_gives_lots_of_equal_area(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "b.geojson", [box(0, 0, 1000, 600)])
    assert cli("init", "--boundary", "b.geojson", "--lots", 10).returncode == 0
    project = tmp_path / "project.toml"
    project.write_text(project.read_text().replace("cell_size = 2 ", "cell_size = 20 "))
    assert np.unique(read_instance(project).arrays["grid"]).tolist() == [0, 1]
    done = cli("solve", project, "--generations", 2, "--seed", 1, "--no-straighten", "--out", "run")
    assert done.returncode == 0
    rows = csv.DictReader((tmp_path / "run/lots.csv").read_text().splitlines())
    assert [float(row["hectares"]) for row in rows] == pytest.approx([6] * 10, rel=0.01)


@pytest.mark.parametrize(
    "change",
    [
        {"top": "water_strip = 1e300"},
        {"more": '[water]\npath = "soils.shp"\nwidth = 1e300'},
        {"more": "C = 1e-320"},
        {"more": f"C = {10**400}"},
    ],
)
def test_huge_values_meet_a_stated_limit(tmp_path, change):
    with pytest.raises(InputError, match=r"100,?000|1e\+15"):
        prepared(tmp_path, **change)
