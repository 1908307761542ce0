"""Where GDAL, PROJ and dBase have ways of their own."""

import json
import zipfile

import numpy as np
import pyproj
import pytest
import rasterio
import shapely

from proterra_mpi.errors import InputError
from proterra_mpi.geometry.adjacency import overlap_notes, polygon_adjacency
from proterra_mpi.geometry.projection import metric_crs, reproject
from proterra_mpi.io.layers import read_layer
from proterra_mpi.io.rasters import read_raster
from proterra_mpi.io.writing import write_layer
from proterra_mpi.problems.districts.io.project import UnitLayer
from tests.io.samples import UTM, box, load, moved, placed, save, save_raster

SQUARES = [box(0, 0, 100, 100), box(100, 0, 200, 100)]
SHIFTED = "+proj=utm +zone=23 +south +ellps=intl +towgs84=-150,170,-30"


def test_a_kmz_with_a_pin_and_an_empty_folder(tmp_path):
    ring = " ".join(f"{x},{y}" for x, y in moved(SQUARES[0], UTM, 4326).exterior.coords)
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.writestr(
            "doc.kml",
            '<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder><name>none</name></Folder><Folder>'
            "<name>farm</name><Placemark><Point><coordinates>-45,-15</coordinates></Point></Placemark>"
            f"<Placemark><Polygon><outerBoundaryIs><LinearRing><coordinates>{ring}</coordinates></LinearRing>"
            "</outerBoundaryIs></Polygon></Placemark></Folder></Document></kml>",
        )
    layer = read_layer(tmp_path / "a.kmz")
    assert shapely.area(layer.to_crs(pyproj.CRS(UTM)).shapes) == pytest.approx([10_000])
    assert layer.notes == ["a.kmz: left out its pins and texts (1)."]


def test_a_drawings_own_layers_are_chosen_from(tmp_path):
    path = save(tmp_path / "a.dxf", shapely.boundary(SQUARES), {"Layer": ["FRAME", "FARM"]})
    assert shapely.equals(read_layer(path, layer="farm").shapes, [SQUARES[1].boundary]).tolist() == [True]
    with pytest.raises(InputError, match="holds the layers FRAME, FARM"):
        read_layer(path)


def test_the_formats_own_key_can_be_the_id(tmp_path):
    save(tmp_path / "a.gpkg", SQUARES, {"unit": [7, 9], "n": [1, 2]}, layer_options={"FID": "unit"})
    features = [
        {"type": "Feature", "id": key, "properties": {"n": n}, "geometry": shapely.geometry.mapping(shape)}
        for key, n, shape in zip((9, 7), (2, 1), SQUARES, strict=True)
    ]
    (tmp_path / "a.json").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    assert UnitLayer(path="a.gpkg", id="UNIT").read(tmp_path).columns == {"unit": [7, 9], "n": [1, 2]}
    assert UnitLayer(path="a.json", id="id").read(tmp_path).columns == {"id": [9, 7], "n": [2, 1]}
    assert UnitLayer(path="a.gpkg").read(tmp_path).columns == {"n": [1, 2]}


def test_grouped_digits_in_a_text_column(tmp_path):
    columns = {"doubtful": ["1,234", "766"], "sure": ["1,234", "1,000,000"]}
    layer = read_layer(save(tmp_path / "a.gpkg", SQUARES, columns))
    assert layer.quantities("sure").tolist() == [1234, 1e6]
    with pytest.raises(InputError, match="feature 1, column 'doubtful': '1,234' is ambiguous"):
        layer.quantities("doubtful")


@pytest.mark.parametrize("encoding", ["CP866", "UTF-8"])
def test_cp866_that_happens_to_be_valid_utf_8(tmp_path, encoding):
    path = save(tmp_path / "a.shp", SQUARES, {"name": ["рай", "сад"]}, encoding=encoding)
    path.with_suffix(".cpg").write_text("866")
    assert read_layer(path).column("name") == ["рай", "сад"]


@pytest.mark.parametrize("name", ["a.tif", "a.asc"])
def test_no_data_declared_beside_a_raster(tmp_path, name):
    path = save_raster(tmp_path / name, np.array([[1, 255], [3, 4]], np.uint8), 10)
    declared = (
        '<PAMDataset><PAMRasterBand band="1"><NoDataValue>255</NoDataValue></PAMRasterBand></PAMDataset>'
    )
    (tmp_path / f"{name}.aux.xml").write_text(declared)
    np.testing.assert_array_equal(read_raster(path).read()[0], [[1, np.nan], [3, 4]])
    (tmp_path / f"{name}.aux.xml").write_text(declared[:50])
    with pytest.raises(InputError, match="not valid XML"):
        read_raster(path)


def test_a_mask_beside_a_raster_adds_to_its_no_data(tmp_path):
    path = save_raster(tmp_path / "a.tif", np.array([[1, 255], [3, 4]], np.uint8), 10, nodata=255)
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=False), rasterio.open(path, "r+") as file:
        file.write_mask(np.array([[True, True], [False, True]]))
    assert (tmp_path / "a.tif.msk").exists()
    np.testing.assert_array_equal(read_raster(path).read()[0], [[1, np.nan], [np.nan, 4]])


def test_an_arcinfo_prj(tmp_path):
    path = save_raster(tmp_path / "a.asc", np.ones((2, 2), np.int16), 10)
    text = (
        "Projection    UTM\r\nZone  17\r\nDatum  NAD83\r\nSpheroid  GRS80\r\nUnits  METERS\r\nParameters\r\n"
    )
    path.with_suffix(".prj").write_text(text)
    assert read_raster(path).crs.to_epsg() == 26917


@pytest.mark.parametrize("ending", ["shp", "gpkg", "geojson"])
def test_a_datum_shift_in_a_prj_is_kept_in_the_results(tmp_path, ending):
    shift = '297,AUTHORITY["EPSG","7022"]]'
    system = pyproj.CRS(
        pyproj.CRS(22523).to_wkt("WKT1_GDAL").replace(shift, f"{shift},TOWGS84[-150,170,-30]")
    )
    write_layer(path := tmp_path / f"a.{ending}", SQUARES, [{"n": 1}] * 2, system)
    found = read_layer(path).to_crs(pyproj.CRS(UTM)).shapes
    assert shapely.hausdorff_distance(found, moved(SQUARES, SHIFTED, UTM)).max() < 0.01


def test_an_unknown_datum_shift_is_told(caplog):
    for known in (SHIFTED, "EPSG:32723", "+proj=utm +zone=23 +south +ellps=GRS80"):
        reproject(SQUARES, known, UTM)
    assert not caplog.text
    reproject(SQUARES, SHIFTED.partition(" +towgs84")[0], UTM)
    assert "hundreds of metres" in caplog.text


@pytest.mark.parametrize(
    ("code", "x", "y"), [(2053, 29.1, -26), (5513, 15, 50), (5514, 15, 50), (2193, 173, -41)]
)
def test_north_is_up_in_the_system_that_measures(code, x, y):
    northwards = moved(np.array([shapely.LineString([(x, y), (x, y + 0.01)])]), 4326, code)
    measured = reproject(northwards, code, metric_crs(northwards, pyproj.CRS(code)))
    [[east, north]] = np.diff(shapely.get_coordinates(measured), axis=0)
    assert north > 1000 and abs(east) < 200


def test_geojson_for_web_maps_is_in_degrees_and_cut_at_the_antimeridian(tmp_path):
    across = moved(shapely.box(179.99, -17, 180.01, -16.99), 4326, 32760)
    write_layer(tmp_path / "a.geojson", [across], [{"n": 1}], "EPSG:32760")
    assert load(tmp_path / "a.geojson")[2].to_epsg() == 32760
    web = json.loads((tmp_path / "a.wgs84.geojson").read_text())
    shape = shapely.geometry.shape(web["features"][0]["geometry"])
    assert ("crs" in web, len(shape.geoms), shape.area) == (False, 2, pytest.approx(2e-4, rel=1e-3))


@pytest.mark.parametrize(("ending", "most"), [("gpkg", 1998), ("shp", 2046)])
def test_too_many_columns_are_told_and_the_label_is_kept(tmp_path, caplog, ending, most):
    row = {f"c{number}": number for number in range(2100)} | {"district": 5}
    write_layer(path := tmp_path / f"a.{ending}", SQUARES[:1], [row], UTM)
    columns = load(path)[1]
    assert (len(columns), columns["district"]) == (most, [5])
    assert f"can hold {most:,} of the 2,101 columns" in caplog.text


def test_a_text_too_long_for_a_shapefile_is_told(tmp_path, caplog):
    write_layer(tmp_path / "a.shp", SQUARES, [{"id": "x" * 300}, {"id": "y"}], UTM)
    assert "cuts 1 of the values of 'id'" in caplog.text


def test_units_that_lie_on_others_are_their_neighbours():
    shapes = np.array([placed(shapely.box(40, 40, 60, 60)), *SQUARES, box(100, 0, 110, 10)])
    pairs, lengths = polygon_adjacency(shapes, 0.5)
    borders = dict(zip(map(tuple, pairs.tolist()), lengths.tolist(), strict=True))
    assert (borders[0, 1], borders[2, 3]) == (40, 20), "so that a union's perimeter is that of the larger"
    assert "a on b, d on c" in overlap_notes(shapes, "abcd")[0]
    assert overlap_notes(np.array(SQUARES), "bc") == []


def test_feet_that_are_called_metres_are_told(caplog):
    metric_crs(np.array(SQUARES), pyproj.CRS(UTM))
    assert not caplog.text
    metric_crs(shapely.transform(SQUARES, lambda points: points / 0.3048), pyproj.CRS(UTM))
    assert "far from where that system is used" in caplog.text
