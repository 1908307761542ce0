"""Each rule of a districting plan: its setting, its test and its message."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from proterra_mpi.config.tables import Table
from proterra_mpi.partition.graph import components
from proterra_mpi.report.evaluation import RuleCheck
from proterra_mpi.words import listed, percent

MOST_DISTRICTS = 65_535
ROUNDING = 1e-9
DEFAULT_TOLERANCE = 0.01

Tolerance = Annotated[float, Field(ge=0)]


class DistrictRules(Table):
    districts: int | None = Field(
        default=None, ge=1, le=MOST_DISTRICTS, description="how many districts; overrides the instance"
    )
    activities: dict[str, Tolerance] | None = None
    """The columns to balance, each with its tolerance."""
    tolerance: Tolerance | None = Field(
        default=None, description="how far a district may be from the mean, such as 0.05 for 5%"
    )
    """For every activity, or for the population if there are none."""


def check_complete(plan: np.ndarray, districts: int, ids: Sequence[str]) -> RuleCheck:
    name, strays = "Every unit is in a district", np.flatnonzero((plan < 1) | (plan > districts))
    if not strays.size:
        return RuleCheck(name, True, f"{len(plan):,} units in {districts:,} districts")
    fault = f"{len(strays)} units are in no district from 1 to {districts}"
    return RuleCheck(name, False, f"{fault}: {listed([ids[unit] for unit in strays.tolist()])}", [fault])


def check_connected(labels: np.ndarray, districts: int, edges: np.ndarray, *, linked: bool) -> RuleCheck:
    pieces = components(len(labels), edges, labels)
    parts = np.bincount(labels[np.unique(pieces, return_index=True)[1]], minlength=districts)
    faults = [f"district {place + 1} has {parts[place]} parts" for place in np.flatnonzero(parts != 1)]
    kept = "each is one piece" + ", counting the links between the map's parts" * linked
    return RuleCheck("Districts are connected", not faults, listed(faults, 20) or kept, faults)


def excesses_over(deviations: np.ndarray, tolerances: np.ndarray) -> np.ndarray:
    """Districts × activities: by what share of the mean each passes its tolerance."""
    return np.maximum(abs(deviations) - tolerances, 0)


def check_balance(deviations: np.ndarray, activities: Mapping[str, float]) -> Iterator[RuleCheck]:
    excesses = excesses_over(deviations, np.array(list(activities.values())))
    excesses *= excesses.sum() > ROUNDING
    for (name, tolerance), gaps, excess in zip(activities.items(), deviations.T, excesses.T, strict=True):
        broken = listed([f"district {place + 1} is {gaps[place]:+.2%}" for place in np.flatnonzero(excess)])
        title = f"{name} is within ±{percent(tolerance)} of the mean"
        yield RuleCheck(title, not broken, broken or f"at most {percent(abs(gaps).max())} off")
