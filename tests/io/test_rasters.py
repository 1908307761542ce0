import numpy as np
import pyproj
import pytest
import rasterio
import shapely

from proterra_mpi.errors import InputError
from proterra_mpi.geometry.frame import Frame
from proterra_mpi.io.rasters import read_raster, zonal_means
from tests.io.samples import SOUTH, UTM, WEST, box, moved, save_raster
from tests.support import SHARED, needs_shared

VALUES = np.array([[1.5, 2, -9999], [4, 5, 6]], np.float32)
EXPECTED = np.where(VALUES < 0, np.nan, VALUES)
ASCII = f"""ncols 3
nrows 2
xllcorner {WEST}
yllcorner {SOUTH}
cellsize 10
NODATA_value -9999
1.5 2 -9999
4 5 6
"""


@pytest.mark.parametrize("name", ["a.tif", "a.asc"])
def test_nodata_is_never_a_number(tmp_path, name):
    raster = read_raster(save_raster(tmp_path / name, VALUES, 10, nodata=-9999))
    assert raster.crs.to_epsg() == 31983
    np.testing.assert_array_equal(raster.read()[0], EXPECTED)
    shapes = [box(0, 0, 30, 20), box(11, 1, 12, 2), box(21, 11, 29, 19), box(90, 90, 99, 99)]
    means = zonal_means(raster, moved(shapes, UTM, 4326), pyproj.CRS(4326))
    np.testing.assert_allclose(means, [3.7, 5, np.nan, np.nan])


@pytest.mark.parametrize(
    "saved",
    [
        ASCII.replace("\n", "\r\n").encode("utf-8-sig"),
        ASCII.replace(".", ",").replace(" ", "\t").upper().encode("utf-16"),
        ASCII.replace("\n", "\n\n").rstrip().encode(),
    ],
    ids=["windows", "decimal-commas", "blank-lines"],
)
def test_ascii_grids_as_people_save_them(tmp_path, saved):
    (tmp_path / "A.ASC").write_bytes(saved)
    values, transform = read_raster(tmp_path / "A.ASC").read()
    np.testing.assert_array_equal(values, EXPECTED)
    assert transform[:6] == (10, 0, WEST, 0, -10, SOUTH + 20)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ASCII.replace("4 5 6", "4 n/a 6"), "line 8: 'n/a' is not a number"),
        (ASCII.replace("4 5 6", "4 5"), "5 values, and its header says 2 rows of 3"),
        ("1 2 3\n", "begins with ncols"),
    ],
)
def test_a_broken_ascii_grid_is_refused(tmp_path, text, cause):
    (tmp_path / "a.asc").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_raster(tmp_path / "a.asc")


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_a_plain_picture_needs_a_world_file(tmp_path):
    with rasterio.open(tmp_path / "a.tif", "w", "GTiff", 3, 2, 1, dtype="float32") as file:
        file.write(VALUES, 1)
    with pytest.raises(InputError, match="plain picture"):
        read_raster(tmp_path / "a.tif")
    (tmp_path / "a.tfw").write_text(f"10\n0\n0\n-10\n{WEST + 5}\n{SOUTH + 15}\n")
    assert read_raster(tmp_path / "a.tif").transform[:6] == (10, 0, WEST, 0, -10, SOUTH + 20)


def test_a_raster_in_degrees_lands_on_a_metric_grid(tmp_path):
    x, y = moved(shapely.Point(200_000, SOUTH), UTM, 4326).coords[0]
    values = np.arange(100, dtype=np.int16).reshape(10, 10)
    raster = read_raster(
        save_raster(tmp_path / "a.tif", values, 0.01, corner=(x - 0.045, y - 0.025), crs="EPSG:4326")
    )
    frame = Frame((199_900, SOUTH - 100, 201_100, SOUTH + 100), 200, pyproj.CRS(UTM))
    assert raster.on(frame).tolist() == [[74, 74, 74, 75, 75, 75]]
    assert raster.pixel_size(frame) == pytest.approx(1107, rel=0.01)


@needs_shared
def test_the_land_cover_raster():
    raster = read_raster(SHARED / "data/gis/raster/prodes_polyc_10k.tif")
    values, _ = raster.read()
    assert (np.isnan(values).sum(), (values == 5).sum()) == (7480, 7604)
    with pytest.raises(InputError, match="does not overlap"):
        zonal_means(raster, [shapely.box(-40, -25, -39.5, -24.5)], pyproj.CRS(4326))
