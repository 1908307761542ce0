"""From a rough child to a finished plan."""

from typing import NamedTuple

import numpy as np

from proterra_mpi.engine.problem import Work
from proterra_mpi.problems.land.enclaves import open_enclaves
from proterra_mpi.problems.land.memetic.appraisal import FAIR_SLIVER, Appraisal, Appraiser
from proterra_mpi.problems.land.memetic.descent import Descent, Shake
from proterra_mpi.problems.land.memetic.region import region_of, shared_fences
from proterra_mpi.problems.land.memetic.shapes import slivers
from proterra_mpi.problems.land.memetic.start import made_whole
from proterra_mpi.problems.land.terrain import FREE
from proterra_mpi.problems.land.topology import fence_cells

POLISH = Shake(units=100, sweeps=200, temperature=1.5)
_PRUNINGS = 3
_WEEDING = 0.1
"""The share of children whose slivers are pruned outside their region too."""
_NEAR = 3e-3
"""A σ within this share of the mean value of another can be pressed below it on cells alone."""


class Treatment(NamedTuple):
    """How to anneal a child. Lots are given by their numbers, and None stands for all."""

    shake: Shake
    region: np.ndarray | None = None
    """The lots that may change."""
    hot: np.ndarray | None = None
    """Those of them that get the shake's full temperature."""


def improved(appraiser: Appraiser, labels: np.ndarray, treatment: Treatment, work: Work) -> np.ndarray:
    members = _descend(appraiser, labels, treatment, work)
    if work.random.random() < _WEEDING or (work.best and Appraisal(*work.best.score).sliver_excess):
        members = _unlocked(appraiser, None)
    rated = None
    for _ in range(_PRUNINGS):
        if (pruned := _pruned(appraiser, labels, members, work)) is None:
            break
        before, rated = rated or appraiser(labels), appraiser(pruned)
        if rated.merit >= before.merit:
            break
        labels = pruned
    return labels


def _pruned(appraiser: Appraiser, labels: np.ndarray, members: np.ndarray, work: Work) -> np.ndarray | None:
    """A tentacle that is hooked in a pocket of the terrain cannot retreat one unit at a time: cut it off."""
    terrain = appraiser.terrain
    thin = slivers(terrain, labels, fence_cells(terrain, labels), FAIR_SLIVER)[1]
    thin = thin[np.isin(labels[thin], members)]
    if not len(thin) or not work.proceed():
        return None
    pruned = labels.copy()
    pruned[thin] = FREE
    changed = made_whole(terrain, pruned, work.rng) != labels
    touched = np.union1d(labels[thin], pruned[changed])
    around = np.union1d(touched, shared_fences(terrain, pruned)[touched].indices)
    _descend(appraiser, pruned, Treatment(POLISH, around), work)
    return pruned


def _unlocked(appraiser: Appraiser, lots: np.ndarray | None) -> np.ndarray:
    return np.setdiff1d(np.arange(1, appraiser.terrain.lots + 1) if lots is None else lots, appraiser.locked)


def _descend(appraiser: Appraiser, labels: np.ndarray, treatment: Treatment, work: Work) -> np.ndarray:
    """Changes the labels in place. Returns the lots that took part."""
    members = _unlocked(appraiser, treatment.region)
    if not len(members):
        return members
    region = region_of(appraiser, labels, members)
    region.lots["heat"] = 1 if treatment.hot is None else np.isin(region.numbers, treatment.hot)
    descent = Descent(region, appraiser.style, work)
    descent.on_units(treatment.shake)
    descent.on_cells()
    target = _sigma_to_beat(appraiser, work)
    within_reach = appraiser.sigma_at(appraiser.excess(target) + _NEAR) if work.best else 0.0
    descent.finish(target, within_reach)
    region.write_into(labels)
    open_enclaves(appraiser.terrain, labels, work.rng)
    return members


def _sigma_to_beat(appraiser: Appraiser, work: Work) -> float:
    """A plan with better shapes is reported only if its σ is no higher, so the finish aims just below.

    The last of σ is given up slowly. A first plan with σ at its floor would bar most better-shaped ones.
    """
    allowed = appraiser.sigma_at(0.7 * _NEAR * (1 + work.generation / 10) ** -0.4)
    if work.best is None or not (best := Appraisal(*work.best.score)).is_sound:
        return allowed
    return min(best.sigma, allowed) if appraiser.excess(best.sigma) < _NEAR else best.sigma
