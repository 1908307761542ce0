"""Polygons with attributes, as files that a GIS opens."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import shapefile
import shapely


def write_shapefile(
    path: Path,
    shapes: Sequence[Any],
    rows: Sequence[Mapping[str, Any]],
    crs: str | None,
    short_names: Mapping[str, str],
) -> None:
    for suffix in (".shp", ".shx", ".dbf", ".prj"):  # pyshp would append to files that exist
        path.with_suffix(suffix).unlink(missing_ok=True)
    with shapefile.Writer(str(path), shapeType=shapefile.POLYGON, encoding="utf-8") as writer:
        for column, value in rows[0].items():
            name = short_names.get(column, column)
            if isinstance(value, str):
                writer.field(name, "C", 254)
            else:
                writer.field(name, "N", 24, 6 if isinstance(value, float) else 0)
        for shape, row in zip(shapely.orient_polygons(shapes, exterior_cw=True), rows, strict=True):
            writer.poly(
                [
                    shapely.get_coordinates(ring).tolist()
                    for ring in shapely.get_rings(shapely.get_parts(shape))
                ]
            )
            writer.record(*(int(value) if isinstance(value, bool) else value for value in row.values()))
    path.with_suffix(".cpg").write_text("UTF-8")
    if crs:
        path.with_suffix(".prj").write_text(crs, encoding="utf-8")
