"""What the memetic search knows of each cell, beyond the terrain."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np


class Ground(NamedTuple):
    """Flat and framed, like the terrain."""

    bank: np.ndarray
    """How near to water. A dry lot pays for it, so that no thin strip runs between it and the water."""
    frontage: np.ndarray
    """Empty if lots need no road."""
    home: np.ndarray
    """Each cell's lot in the start plan. Empty if there is none."""


def ground_of(tables: Mapping[str, np.ndarray]) -> Ground:
    return Ground(*(tables[name] for name in Ground._fields))
