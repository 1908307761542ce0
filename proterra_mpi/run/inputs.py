"""From a path and some settings to a problem's model."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from proterra_mpi.config.settings import Settings
from proterra_mpi.config.tables import merged, read_toml, validated
from proterra_mpi.engine.instance import Instance
from proterra_mpi.errors import InputError, suggestion
from proterra_mpi.problems import NAMES, kind_named, kinds
from proterra_mpi.problems.base import Model
from proterra_mpi.store.instances import read_prepared
from proterra_mpi.store.sealed import is_sealed


def read_instance(path: str | Path, problem: str | None = None) -> Instance:
    """Read an instance file or folder, a project file, or a file that `prepare` wrote."""
    path = Path(path)
    if not path.exists():
        raise InputError(f"{path}: there is no such file or folder.")
    if path.suffix.lower() == ".h5" or is_sealed(path):
        return read_prepared(path)
    if path.suffix.lower() == ".toml":
        problem = problem or str(read_toml(path).get("problem", NAMES[0]))
    problem = problem or next((kind.name for kind in kinds() if kind.recognises(path)), NAMES[0])
    return kind_named(problem).read(path)


def checked_settings(given: Mapping[str, Any], source: object) -> Settings:
    """Validate the shared settings and every problem's table."""
    settings = validated(Settings, given, source)
    for name, table in (settings.model_extra or {}).items():
        if name not in NAMES:
            raise InputError(f"{source}: unknown table '{name}'. {suggestion(name, (*NAMES, 'islands'))}")
        validated(kind_named(name).options, table, source, under=name)
    return settings


def settings_for(instance: Instance, settings: Settings) -> Settings:
    """The user's settings over the instance's own."""
    if settings.problem not in (None, instance.problem):
        raise InputError(f"{instance.name} is a {instance.problem} instance, not a {settings.problem} one.")
    kind, given = kind_named(instance.problem), settings.given()
    void = {old for new, old in kind.options.stands_in_for.items() if given.get(kind.name, {}).get(new)}
    own = {key: value for key, value in instance.defaults.get(kind.name, {}).items() if key not in void}
    defaults = instance.defaults | {kind.name: own}
    settings = checked_settings(merged(defaults, given, {"problem": kind.name}), instance.name)
    if settings.method not in kind.methods:
        hint = suggestion(settings.method, kind.methods)
        raise InputError(f"the {instance.problem} problem has no method '{settings.method}'. {hint}")
    return settings


def model_of(instance: Instance, settings: Settings) -> Model:
    return kind_named(instance.problem).model(instance, settings_for(instance, settings))


def with_start(model: Model) -> Model:
    """Put the `--start` plan into the instance, so that the checkpoint needs no other file."""
    if model.settings.start is None:
        return model
    arrays = model.instance.arrays | {"start": model.read_plan(model.settings.start)}
    return model_of(replace(model.instance, arrays=arrays), model.settings)
