"""The Python API. Under mpirun, call `solve` or `resume` on every rank; rank 0's arguments count."""

from pathlib import Path
from typing import Any

import numpy as np

from proterra_mpi.cluster.world import join_world
from proterra_mpi.config.settings import Settings
from proterra_mpi.engine.instance import Instance
from proterra_mpi.run.inputs import checked_settings, model_of, read_instance
from proterra_mpi.run.results import Result
from proterra_mpi.run.search import search
from proterra_mpi.run.starts import afresh, resumed
from proterra_mpi.run.watcher import Watcher

__all__ = ["Instance", "Result", "Settings", "evaluate", "read_instance", "resume", "solve"]


def solve(instance: Instance, settings: Settings | None = None) -> Result:
    """Search, and write the result files and checkpoints if `settings.out` is set."""
    world, watcher, chosen = join_world(), Watcher(), settings or Settings()
    return search(
        world, lambda held: afresh(instance, chosen, world.size, held, watcher, needs_folder=False), watcher
    )


def resume(folder: str | Path, *, time: float | str | None = None, generations: int | None = None) -> Result:
    """Continue a run for that much more, or else for what is left of its budget."""
    world, watcher = join_world(), Watcher()
    more = {key: value for key, value in (("time", time), ("generations", generations)) if value is not None}
    changes = checked_settings(more, "resume")
    return search(world, lambda held: resumed(Path(folder), changes, world.size, held, watcher), watcher)


def evaluate(
    instance: Instance, plan: str | Path | np.ndarray, settings: Settings | None = None
) -> dict[str, Any]:
    """The figures of a plan file, or of an array like `Result.plan`."""
    model = model_of(instance, settings or Settings())
    return model.evaluate(plan if isinstance(plan, np.ndarray) else model.read_plan(Path(plan))).figures
