"""A category's aptitudes: a column of the parcels, a CSV file joined by ID, or the mean over a raster."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from proterra_mpi.errors import InputError
from proterra_mpi.io.formats import RASTER_ENDINGS
from proterra_mpi.io.layers import Layer
from proterra_mpi.io.project import located
from proterra_mpi.io.tables import read_csv
from proterra_mpi.io.units import read_ids, units_named
from proterra_mpi.problems.zoning.io.project_file import Aptitude
from proterra_mpi.words import listed

_TABLE_ENDINGS = (".csv", ".tsv", ".txt")


@dataclass
class AptitudeReader:
    project: Path
    parcels: Layer
    ids: list[str]
    id_column: str
    notes: list[str] = field(default_factory=list)

    def read(self, category: str, source: Aptitude, needed: np.ndarray) -> np.ndarray:
        """`needed` marks the parcels that may take the category. Only their values must be there."""
        path = located(self.project.parent, source.path) if source.path else self.parcels.path
        if source.path is None:
            values = self.parcels.quantities(source.column or category)
        elif path.suffix.lower() in _TABLE_ENDINGS:
            values = self._joined(path, source.id or self.id_column, source.column or category)
        else:
            values = self._averaged(path, source)
        if source.scale:
            worst, best = source.scale
            values = np.clip((values - worst) / (best - worst), 0, 1)
        if (lacking := needed & np.isnan(values)).any():
            named = listed([self.ids[parcel] for parcel in np.flatnonzero(lacking)])
            fact = f"{path}: there is no aptitude for {category} on parcels {named}."
            if source.missing is None:
                raise InputError(
                    f'{fact} Give that aptitude missing = "bar", or a number such as missing = 0.'
                )
            outcome = "are barred from it" if source.missing == "bar" else f"get {source.missing:g}"
            self.notes.append(f"{fact} They {outcome}.")
            values[lacking] = np.nan if source.missing == "bar" else source.missing
        return values

    def _joined(self, path: Path, key: str, column: str) -> np.ndarray:
        table = read_csv(path, (key, column))
        read_ids(table, key)
        values = np.full(len(self.ids), np.nan)
        values[units_named(table, key, self.ids)] = table.numbers(column, allow_blank=True)
        return values

    def _averaged(self, path: Path, source: Aptitude) -> np.ndarray:
        from proterra_mpi.io.rasters import read_raster, zonal_means

        if path.suffix.lower() not in RASTER_ENDINGS:
            raise InputError(
                f"{path}: a file of aptitudes must be a CSV file, a GeoTIFF or an ESRI ASCII grid."
            )
        raster = read_raster(path, crs=source.crs)
        self.notes += raster.notes
        return zonal_means(raster, self.parcels.shapes, self.parcels.crs)
