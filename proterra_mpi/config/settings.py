"""The settings that every problem shares."""

from pathlib import Path
from typing import Any, Literal

from pydantic import ConfigDict, Field

from proterra_mpi.config.duration import Duration
from proterra_mpi.config.tables import AnyTable, Table, validated


class Islands(Table):
    topology: Literal["log", "ring", "none"] = "log"
    migrate_every: Duration = 1.0


class Settings(Table):
    """How to search. A problem's own settings go in a table of its name: `Settings(land={"lots": 30})`."""

    model_config = ConfigDict(extra="allow")

    problem: str | None = None
    method: str = "memetic"
    time: Duration | None = None
    generations: int | None = Field(default=None, ge=1, lt=2**63)
    seed: int | None = Field(default=None, ge=0, lt=2**63)
    out: Path | None = None
    force: bool = False
    checkpoint_every: Duration = 300.0
    start: Path | None = None
    formats: tuple[Literal["gpkg", "geojson", "tif"], ...] = ()
    alternatives: int = Field(default=1, ge=1, le=26)
    islands: Islands = Islands()

    def table(self, name: str, options: type[AnyTable]) -> AnyTable:
        """A problem's own table, validated."""
        return validated(options, (self.model_extra or {}).get(name, {}), "settings", under=name)

    def given(self) -> dict[str, Any]:
        """Only what somebody set, ready to be merged over other settings."""
        return self.model_dump(mode="json", exclude_unset=True)
