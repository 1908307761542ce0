"""An estate from GIS layers in hectares, and the scraps of land that are too small for a lot."""

from pathlib import Path

import numpy as np
import shapely

from proterra_mpi.gis.frame import Frame
from proterra_mpi.gis.outlines import outlines
from proterra_mpi.gis.projection import reproject
from proterra_mpi.gis.shapes import SQUARE_METRES_A_HECTARE, hectares_text, parts_of
from proterra_mpi.gis.writing import write_layer
from proterra_mpi.problems.base import Checkup
from proterra_mpi.problems.land.estate import Estate


def scraps_of(estate: Estate, frame: Frame) -> np.ndarray:
    """Polygons, the largest first."""
    scraps = parts_of(outlines((estate.grid > 0) & ~estate.land, frame.bounds).get(1))
    return scraps[np.argsort(-shapely.area(scraps), kind="stable")]


def in_hectares(checkup: Checkup, estate: Estate, frame: Frame) -> Checkup:
    """Add the usable area, and say what is left out in hectares in place of cells."""
    usable = np.count_nonzero(estate.land) * frame.cell_size**2
    fact = (
        f"Cells are {frame.cell_size:g} m square. The usable land is {hectares_text(usable)}, "
        f"or {hectares_text(usable / estate.lots)} for a mean lot."
    )
    warnings = [warning for warning in checkup.warnings if not warning.startswith("Left out:")]
    if usable and len(areas := shapely.area(scraps_of(estate, frame))):
        share = 100 * areas.sum() / (usable + areas.sum())
        warnings.insert(
            0,
            f"Left out: {hectares_text(areas.sum())} ({share:.2g}% of the "
            f"land) in {len(areas):,} scrap{'s' * (len(areas) > 1)} smaller than an average lot; the largest "
            f"is {hectares_text(areas[0])}. The results show them in scraps.shp.",
        )
    return Checkup([*checkup.facts, fact], warnings, checkup.obstacles)


def write_scraps(folder: Path, estate: Estate, frame: Frame, endings: set[str]) -> None:
    """No file if there are none, and none left from an earlier run."""
    for ending in ("shp", "shx", "dbf", "prj", "cpg", "gpkg", "geojson"):
        (folder / f"scraps.{ending}").unlink(missing_ok=True)
    scraps = scraps_of(estate, frame)
    rows = [
        {"scrap": number, "hectares": round(scrap.area / SQUARE_METRES_A_HECTARE, 4)}
        for number, scrap in enumerate(scraps, 1)
    ]
    for ending in endings if rows else ():
        write_layer(
            folder / f"scraps.{ending}",
            reproject(scraps, frame.crs, frame.output_crs),
            rows,
            frame.output_crs,
        )
