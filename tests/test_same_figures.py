"""A plan's figures do not depend on how its units were saved."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import proterra_mpi
from tests.io.samples import UTM, box, moved, save

UNITS = [box(100 * col, 150 * row, 100 * col + 100, 150 * row + 150) for row in range(2) for col in range(4)]
SYSTEMS = [UTM, "EPSG:4674", "EPSG:3857", "+proj=utm +zone=23 +south +datum=WGS84 +units=us-ft"]
PROJECTS = {
    "districts": (
        '[units]\npath = "{}"\nid = "code"\n[districts]\ndistricts = 2\npopulation = "people"\n',
        ("district", "1", "2"),
    ),
    "zoning": (
        '[parcels]\npath = "{}"\nid = "code"\n[[categories]]\nname = "farm"\naptitude = "good"\n'
        '[[categories]]\nname = "wood"\naptitude = "good"\n',
        ("category", "farm", "wood"),
    ),
}


def figures(folder, problem, order=range(8), ending="gpkg", crs=UTM):
    (text, (column, *labels)), order = PROJECTS[problem], list(order)
    columns = {
        "code": [f"0{unit}" for unit in order],
        "people": [100 + unit for unit in order],
        "good": [unit / 8 for unit in order],
    }
    save(folder / f"u.{ending}", moved(np.array(UNITS)[order], UTM, crs), columns, crs=crs)
    (folder / "p.toml").write_text(f'problem = "{problem}"\n' + text.format(f"u.{ending}"))
    rows = "".join(f"0{unit},{labels[unit in (2, 3, 5, 6, 7)]}\n" for unit in reversed(order))
    (folder / "plan.csv").write_text(f"id,{column}\n{rows}")
    found = proterra_mpi.evaluate(proterra_mpi.read_instance(folder / "p.toml"), folder / "plan.csv")
    return {name: value for name, value in found.items() if isinstance(value, int | float)}


@pytest.mark.parametrize("problem", PROJECTS)
@settings(max_examples=8)
@given(st.permutations(range(8)), st.sampled_from(["shp", "gpkg", "fgb", "gml"]), st.sampled_from(SYSTEMS))
def test_any_order_format_and_system(tmp_path_factory, problem, order, ending, crs):
    clean = figures(tmp_path_factory.mktemp("clean"), problem)
    assert len(clean) >= 3
    crs = UTM if ending in ("gml", "fgb") and "EPSG" not in crs else crs  # they lose a system with no code
    saved = figures(tmp_path_factory.mktemp("saved"), problem, order, ending, crs)
    assert saved == pytest.approx(clean, rel=1e-5)
