"""Straight fences: from a plan on the grid to polygons that a surveyor can stake out."""

from pathlib import Path

import numpy as np

from proterra_mpi.engine.instance import Instance
from proterra_mpi.problems.land.estate import Estate
from proterra_mpi.problems.land.fences.results import stakeout_of, write_files
from proterra_mpi.problems.land.fences.site import site_of
from proterra_mpi.problems.land.fences.straighten import straighten
from proterra_mpi.problems.land.options import LandOptions
from proterra_mpi.report.exhibit import Stakeout


def write_straight(
    instance: Instance, estate: Estate, options: LandOptions, plan: np.ndarray, folder: Path
) -> Stakeout | None:
    """Writes `lots.shp`, `fences.shp`, `corners.csv` and `straight.png`. None if the plan has no lot."""
    if not (plan[estate.land] > 0).any():
        return None
    survey, verdict = straighten(site_of(instance, estate), plan, options.corners)
    stakeout = stakeout_of(instance, plan, survey, verdict)
    write_files(folder, survey, stakeout)
    return stakeout
