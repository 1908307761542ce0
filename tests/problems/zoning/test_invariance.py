"""The same town gives the same figures in any order, system, unit and format."""

from functools import partial

import numpy as np
import pytest
import shapely

from proterra_mpi.api import evaluate
from proterra_mpi.io.tables import write_csv
from proterra_mpi.problems.zoning.io.generator import rectangles
from proterra_mpi.run.inputs import read_instance
from tests.problems.zoning.samples import UTM, write
from tests.support import generate

PROJECT = """
problem = "zoning"
parcels = { path = "parcels.END", id = "ref" }
categories = [
    { name = "town", min_share = 0.1 },
    { name = "farm", aptitude = { path = "survey.csv" }, max_hectares = 3 },
    { name = "wild" },
]
rules = { path = "road.END", buffer = 17.3, overlap = 0.21, bar = "town" }
attractions = { path = "wells.END", towards = "farm", reach = 150 }
crossings = { path = "road.END", width = 12 }
corridors = { path = "reserves.END", category = "wild", label = "name" }
"""
NAMES = np.array(["town", "farm", "wild"])
FEET = "+proj=utm +zone=29 +ellps=GRS80 +units=us-ft +type=crs"
FORMS = [("gpkg", UTM), ("shp", FEET), ("geojson", "EPSG:4326"), ("gpkg", "EPSG:3857"), ("shp", "EPSG:4258")]


def town_figures(folder, seed, ending="shp", crs=UTM, order=np.arange):
    random, count = np.random.default_rng(seed), 64
    boxes = rectangles(count, random).astype(float)
    boxes[boxes[:, 0] >= 200, ::2] += 8  # a road between the west and the east
    values, plan = random.random((count, 3)).round(3), NAMES[random.choice(3, count, p=[0.2, 0.2, 0.6])]
    refs = [f"0{number}" for number in range(count)]
    rows = [
        {"ref": ref, "town": row[0], "wild": row[2]} for ref, row in zip(refs, values.tolist(), strict=True)
    ]
    reserves = shapely.box([-50, 408, 31.5], [10.5, 300.5, 351.5], [0, 450, 62.5], [90.5, 380.5, 372.5])
    layers = {
        "parcels": (shapely.box(*boxes.T), rows),
        "road": (shapely.linestrings([[(204, 0), (204, 180)], [(204, 180), (204, 400)]]), [{"n": 1}] * 2),
        "wells": (shapely.points(random.uniform(0, 400, (4, 2))), [{"n": 1}] * 4),
        "reserves": (reserves, [{"name": name} for name in "WEN"]),
    }
    folder.mkdir()
    for name, (shapes, attributes) in layers.items():
        places = order(len(shapes))
        write(folder / f"{name}.{ending}", shapes[places], [attributes[place] for place in places], crs)
    write_csv(folder / "survey.csv", ("ref", "farm"), [(refs[at], values[at, 1]) for at in order(count)])
    write_csv(folder / "plan.csv", ("id", "category"), [(refs[at], plan[at]) for at in order(count)])
    (folder / "town.toml").write_text(PROJECT.replace("END", ending))
    instance = read_instance(folder / "town.toml")
    figures = dict(evaluate(instance, folder / "plan.csv"))
    (attraction,), faults = figures.pop("attractions"), figures.pop("faults")
    return figures | {
        "distance": attraction["mean_distance"],
        "faults": len(faults),
        "borders": len(instance.arrays["borders"]),
        "barred": np.isnan(instance.arrays["aptitude"]).sum(),
        "gates": len(instance.arrays["corridors_0"]),
    }


@pytest.mark.parametrize("seed", range(10))
def test_layers_in_any_order_system_and_format(tmp_path, seed):
    ending, crs = FORMS[seed % len(FORMS)]
    other = town_figures(tmp_path / "other", seed, ending, crs, np.random.default_rng(seed).permutation)
    # UTM's own scale is 0.9997 there, and a layer in degrees is measured without that.
    assert other == pytest.approx(town_figures(tmp_path / "plain", seed), rel=1e-9 if crs == UTM else 1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_tables_in_any_order_and_unit(tmp_path, seed):
    generate("zoning", tmp_path, seed, parcels=64)
    random, figures = np.random.default_rng(seed), partial(evaluate, plan=tmp_path / "planted.csv")
    plain = dict(figures(read_instance(tmp_path)))
    scales = dict.fromkeys(("area", "min_area", "max_area"), 1e-6) | {
        "perimeter": 1e-3,
        "border_length": 1e-3,
    }
    for path in tmp_path.glob("*.csv"):
        cells = np.array([line.split(",") for line in path.read_text("utf-8-sig").splitlines()], object)
        for column in cells.T:
            if column[0] in scales:
                column[1:] = column[1:].astype(float) * scales[column[0]]
        cells = random.permutation(cells, axis=1)
        write_csv(path, list(cells[0]), random.permutation(cells[1:]).tolist())
    other = dict(figures(read_instance(tmp_path)))
    assert other.pop("faults") == plain.pop("faults") and other == pytest.approx(plain)
