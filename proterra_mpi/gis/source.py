"""How a project file names a layer, whatever the problem."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import Field, model_validator

from proterra_mpi.config.tables import Table

if TYPE_CHECKING:
    from proterra_mpi.gis.layers import Layer


def located(folder: Path, name: str) -> Path:
    """A path as a project file gives it: from its own folder, and perhaps with Windows separators."""
    return folder / Path(name.replace("\\", "/")).expanduser()


class Source(Table):
    path: str = Field(min_length=1)
    layer: str | None = None
    crs: str | int | None = None
    encoding: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_path_alone(cls, given: Any) -> Any:
        return {"path": given} if isinstance(given, str) else given

    def file(self, folder: Path) -> Path:
        return located(folder, self.path)

    def read(self, folder: Path) -> "Layer":
        from proterra_mpi.gis.layers import read_layer

        return read_layer(self.file(folder), layer=self.layer, crs=self.crs, encoding=self.encoding)
