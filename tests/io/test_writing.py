import numpy as np
import pyproj
import pytest
import shapely

from proterra_mpi.io.writing import write_layer
from tests.io.samples import UTM, box, line, load, moved

POLYGONS = [box(0, 0, 9, 9).difference(box(3, 3, 5, 5)), box(10, 0, 12, 2).union(box(13, 0, 15, 2))]
LINES = [line((0, 0), (5, 5)), line((0, 1), (0, 9), (3, 9))]
ROWS = [
    {"lot": 1, "share": 2, "name": "Várzea", "wet": True},
    {"lot": np.int32(2), "share": 1.25e-7, "name": None, "wet": False},
]


@pytest.mark.parametrize("ending", ["shp", "gpkg", "geojson"])
@pytest.mark.parametrize("shapes", [POLYGONS, LINES], ids=["polygons", "lines"])
def test_gdal_reads_what_was_written(tmp_path, ending, shapes):
    path = tmp_path / f"plan.{ending}"
    write_layer(path, shapes[:1], [{"old": 1}], "EPSG:4326", {})
    write_layer(path, shapes, ROWS, pyproj.CRS(UTM).to_wkt(), {})
    found, columns, crs = load(path)
    assert shapely.equals(found, shapes).all()
    assert columns == {"lot": [1, 2], "share": [2, 1.25e-7], "name": ["Várzea", None], "wet": [1, 0]}
    assert crs.to_epsg() == 31983


def test_shapefile_columns_get_short_distinct_names(tmp_path):
    row = {"deviation_percent": 1, "ha_Latossolo amarelo": 2, "ha_Latossolo roxo": 3, "ha_Várzea": "xé" * 200}
    write_layer(tmp_path / "a.shp", POLYGONS[:1], [row], None, {"deviation_percent": "dev_pct"})
    _, columns, crs = load(tmp_path / "a.shp")
    assert columns == {"dev_pct": [1], "ha_Latosso": [2], "ha_Latos_2": [3], "ha_Varzea": ["xé" * 84 + "x"]}
    assert crs is None


def test_geojson_falls_back_to_degrees_for_a_system_with_no_code(tmp_path):
    custom = pyproj.CRS("+proj=poly +lon_0=-57 +datum=WGS84")
    write_layer(tmp_path / "a.geojson", moved(POLYGONS, UTM, custom), ROWS, custom)
    found, _, crs = load(tmp_path / "a.geojson")
    assert shapely.hausdorff_distance(moved(found, crs, UTM), POLYGONS).max() < 0.01
