"""Tables of settings: merging, and validation with errors that a user can act on."""

from collections.abc import Mapping
from typing import Any, ClassVar, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from proterra_mpi.errors import InputError, suggestion


class Table(BaseModel):
    """A table of settings. An unknown key is an error that suggests the nearest one."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
    stands_in_for: ClassVar[dict[str, str]] = {}
    """A key that, when the user gives it, voids what the instance says of another key."""

    @model_validator(mode="before")
    @classmethod
    def _know_every_key(cls, given: Any) -> Any:
        open_ended = cls.model_config["extra"] == "allow"
        for key, value in given.items() if isinstance(given, dict) else ():
            if key not in cls.model_fields and not (open_ended and isinstance(value, dict)):
                raise ValueError(f"unknown key '{key}'. {suggestion(key, cls.model_fields)}")
        return given


AnyTable = TypeVar("AnyTable", bound=Table)


def validated(table: type[AnyTable], given: object, source: object, *, under: str = "") -> AnyTable:
    """Build the table, or raise an InputError that names the source and the key."""
    try:
        return table.model_validate(given)
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(str(part) for part in (under, *first["loc"]) if part != "")
        value = "" if isinstance(first["input"], dict) else f" = {first['input']!r}"
        cause = first["msg"].removeprefix("Value error, ")
        place = f"{key}{value}: " if key else ""
        raise InputError(f"{source}: {place}{cause}{'' if cause[-1] in '.?' else '.'}") from None


def merged(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """One table from several, key by key at every depth. Later ones win."""
    result: dict[str, Any] = {}
    for layer in layers:
        for key, value in layer.items():
            both = isinstance(value, dict) and isinstance(result.get(key), dict)
            result[key] = merged(result[key], value) if both else value
    return result
