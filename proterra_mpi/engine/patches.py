"""A gain as the new labels of a few parts. It fits any plan that has those very parts."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from proterra_mpi.engine.operators import Plan


class Patch(NamedTuple):
    units: np.ndarray
    """Those that change, as places in the flattened plan."""
    labels: np.ndarray
    parts: np.ndarray
    """Those that gain or lose a unit."""
    fingerprints: np.ndarray
    """Of those parts, before the change."""


@lru_cache(maxsize=1)
def _keys(units: int) -> np.ndarray:
    """Whole numbers, small enough that every sum of them is exact."""
    return np.random.default_rng(0).integers(1, 2**53 // units, units).astype(float)


def _fingerprints(flat: np.ndarray) -> np.ndarray:
    return np.bincount(flat, _keys(len(flat)))


def patch_between(before: Plan, after: Plan) -> Patch:
    old, new = before.ravel(), after.ravel()
    units = np.flatnonzero(old != new)
    parts = np.union1d(old[units], new[units])
    return Patch(units, new[units], parts, _fingerprints(old)[parts])


def patched(plan: Plan, patches: Iterable[Patch]) -> tuple[Plan, list[int]]:
    """The plan with each patch that fits it in turn, and the places of those that did."""
    flat, fitted = plan.flatten(), []
    keys, fingerprints = _keys(len(flat)), _fingerprints(flat)
    for place, patch in enumerate(patches):
        if np.array_equal(fingerprints[patch.parts], patch.fingerprints):
            np.subtract.at(fingerprints, flat[patch.units], keys[patch.units])
            np.add.at(fingerprints, patch.labels, keys[patch.units])
            flat[patch.units] = patch.labels
            fitted.append(place)
    return flat.reshape(plan.shape), fitted
