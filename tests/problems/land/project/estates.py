"""A project of 1,000 m by 600 m, for tests to change."""

from proterra_mpi import read_instance
from proterra_mpi.problems.land.vectors import frame_of
from tests.io.samples import box, save

HALVES = [box(0, 0, 500, 600), box(500, 0, 1000, 600)]
TABLE = 'path = "soils.shp"\ncolumn = "class"\n[soils.aptitude]\nA = 80\nB = 40\n'


def project(folder, *, top="", soils=TABLE, more="", lots=4):
    """Layers that the test has written already are kept."""
    if not (folder / "boundary.shp").exists():
        save(folder / "boundary.shp", [box(0, 0, 1000, 600)])
    if not (folder / "soils.shp").exists():
        save(folder / "soils.shp", HALVES, {"class": ["A", "B"]})
    text = (
        f'cell_size = 20\nboundary = "boundary.shp"\n{top}\n[land]\nlots = {lots}\n[soils]\n{soils}\n{more}'
    )
    (folder / "estate.toml").write_text(text, encoding="utf-8")
    return folder / "estate.toml"


def prepared(folder, **changes):
    return read_instance(project(folder, **changes))


def hectares(instance, code):
    return (instance.arrays["grid"] == code).sum() * frame_of(instance).cell_size ** 2 / 10_000
