"""An input as plain data, so that any problem's can be stored, sent and shared in the same way."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class Instance:
    """Only the problem gives meaning to `arrays` and `meta`. Stored ones must stay readable for good."""

    problem: str
    name: str
    arrays: dict[str, np.ndarray] = field(repr=False)
    """Numbers, booleans or fixed-width bytes; never objects. Nothing may write to them."""
    meta: dict[str, Any] = field(default_factory=dict, repr=False)
    """Whatever JSON can hold."""
    defaults: dict[str, Any] = field(default_factory=dict, repr=False)
    """Settings that came with the input. Those that the user gives win."""
    notes: tuple[str, ...] = ()
    """What the user should know about the reading: repairs, assumptions, land left out."""
