"""The São Paulo layers: in degrees, far larger than the estate, and with invalid polygons."""

import numpy as np
import pytest
import shapely

from proterra_mpi import read_instance
from tests.io.samples import UTM, load, moved, save, zipped
from tests.support import SHARED, needs_shared, result_of

pytestmark = needs_shared
LAYERS = SHARED / "data/gis/soils"
ROLES = {"boundary": "boundary", "water": "rivers", "reserves": "reserve", "soils": "soils"}


def project(path, source, table="LV = 100\nLVA = 80\nPVA = 60\nRL = 30\n"):
    tables = "".join(f"[{role}]\n{source(name)}\n" for role, name in ROLES.items())
    path.write_text(
        f'[land]\nlots = 40\n{tables}column = "LEGENDA"\n[soils.aptitude]\n{table}', encoding="utf-8"
    )
    return path


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return project(tmp_path_factory.mktemp("real") / "p.toml", lambda name: f"path = '{LAYERS / name}.shp'")


@pytest.fixture(scope="module")
def nearby():
    """What GDAL reads of each layer, around the estate."""
    layers = {name: load(LAYERS / f"{name}.shp") for name in ROLES.values()}
    window, found = layers["boundary"][0][0].buffer(0.02), {}
    for name, (shapes, columns, _) in layers.items():
        near = shapely.intersects(shapely.envelope(shapes), window)
        found[name] = shapes[near], {key: np.array(values)[near].tolist() for key, values in columns.items()}
    return found


def test_the_estate_is_the_same_however_it_is_stored(tmp_path, original, nearby):
    for name, (shapes, columns) in nearby.items():
        save(tmp_path / "all.gpkg", shapes, columns, crs="EPSG:4326", layer=name)
        save(tmp_path / f"utm_{name}.shp", moved(shapes, 4326, UTM), columns)
        if "LEGENDA" in columns:
            columns = columns | {"LEGENDA": [f"{text}ç" for text in columns["LEGENDA"]]}
        save(tmp_path / f"latin_{name}.shp", shapes, columns, crs="EPSG:4326", encoding="ISO-8859-1")
        (tmp_path / f"latin_{name}.cpg").unlink(missing_ok=True)
    zipped(tmp_path / "all.zip", *tmp_path.glob("utm_*.shp"))
    accented = '"LVç" = 100\n"LVAç" = 80\n"PVAç" = 60\n"RLç" = 30\n'
    forms = [
        project(tmp_path / "a.toml", lambda name: f'path = "all.gpkg"\nlayer = "{name}"'),
        project(tmp_path / "b.toml", lambda name: f'path = "utm_{name}.shp"'),
        project(tmp_path / "c.toml", lambda name: f'path = "all.zip"\nlayer = "utm_{name}"'),
        project(tmp_path / "d.toml", lambda name: f'path = "latin_{name}.shp"', accented),
    ]
    expected = read_instance(original)
    assert any("reserve.shp: repaired invalid shapes" in note for note in expected.notes)
    for form in forms:
        assert np.count_nonzero(read_instance(form).arrays["grid"] != expected.arrays["grid"]) <= 5, form.name


def test_one_command_gives_forty_lots_that_tile_the_usable_land(tmp_path, cli, original, nearby):
    done = cli(
        "solve", original, "--generations", 1, "--seed", 1, "--no-straighten", "--out", tmp_path / "out"
    )
    assert done.returncode == 0, done.stdout
    assert result_of(tmp_path / "out")["feasible"]
    shapes, columns, crs = load(tmp_path / "out/plan.shp")
    assert crs.equals("EPSG:4326", ignore_axis_order=True)
    assert [shape.geom_type for shape in shapes] == ["Polygon"] * 40
    assert shapely.is_valid(shapes).all()
    assert shapely.coverage_is_valid(shapes, gap_width=1e-6)

    metric = {name: shapely.make_valid(moved(found, 4326, UTM)) for name, (found, _) in nearby.items()}
    taken = shapely.union_all([*metric["reserve"], *shapely.buffer(metric["rivers"], 1)])
    pieces = shapely.area(shapely.get_parts(metric["boundary"][0].difference(taken)))
    areas = shapely.area(moved(shapes, 4326, UTM))
    assert areas.sum() == pytest.approx(pieces[pieces >= pieces.sum() / 40].sum(), rel=0.01)
    assert areas / 10_000 == pytest.approx(columns["hectares"])
    assert sum(np.array(columns[f"ha_{name}"]) for name in ("LV", "LVA", "PVA", "RL")) == pytest.approx(
        areas / 10_000
    )
