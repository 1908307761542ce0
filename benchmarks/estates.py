"""Generated settlements, each with a project that names only polygons, as an outside scorer needs it."""

import tomllib
from pathlib import Path
from typing import NamedTuple

from proterra_mpi import read_instance
from proterra_mpi.io.tables import read_csv
from proterra_mpi.io.writing import write_layer
from proterra_mpi.problems.land.io.generator import write_generated
from proterra_mpi.problems.land.options import GeneratorOptions
from proterra_mpi.problems.land.vectors import frame_of, protected_of


class Settlement(NamedTuple):
    project: Path
    flat: Path
    """The same land, with everything that is protected in one layer, and the prices in the file."""
    families: Path


def generated(folder: Path, seed: int, lots: int = 40, rows: int = 200, cols: int = 240) -> Settlement:
    """`rows` and `cols` count 20 m. The default is about 1,500 ha."""
    folder.mkdir(parents=True, exist_ok=True)
    project, layers = folder / "estate.toml", folder / "estate_layers"
    write_generated(project, seed, GeneratorOptions(settlement=True, lots=lots, rows=rows, cols=cols))
    instance, table = read_instance(project), read_csv(layers / "prices.csv", ["class"])
    kinds = protected_of(instance)
    write_layer(
        folder / "protected.shp",
        list(kinds.values()),
        [{"kind": one} for one in kinds],
        frame_of(instance).crs,
    )
    road = tomllib.loads(project.read_text())["roads"]
    lines = [
        *("cell_size = 10", 'boundary = "estate_layers/boundary.shp"', 'reserves = "protected.shp"'),
        *("[roads]", f'path = "{road["path"]}"', f"width = {road['width']}"),
        *("[soils]", 'path = "estate_layers/soils.shp"', 'column = "class"', "[soils.aptitude]"),
        *map("{} = {}".format, table.texts("class"), table.texts("R$/ha")),
    ]
    (folder / "flat.toml").write_text("\n".join(lines) + "\n")
    return Settlement(project, folder / "flat.toml", layers / "families.csv")
