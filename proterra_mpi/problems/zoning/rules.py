"""Each rule of a zoning plan: its test and its message. The limits, fixes and bars come with the instance."""

from collections.abc import Iterator

import numpy as np

from proterra_mpi.problems.zoning.corridors import area_groups, parted
from proterra_mpi.problems.zoning.instance import NOT_FIXED, Cadastre, aptitudes_under
from proterra_mpi.report.evaluation import RuleCheck


def area_faults(cadastre: Cadastre, area: np.ndarray) -> dict[str, str]:
    """For each category outside its limits, how."""
    faults, shown = {}, cadastre.measured
    for name, total, least, most in zip(cadastre.names, area, cadastre.least, cadastre.most, strict=True):
        if total == 0:
            faults[name] = "has no land"
        elif total < least:
            faults[name] = f"has {shown(total)}, below its minimum of {shown(least)}"
        elif total > most:
            faults[name] = f"has {shown(total)}, above its maximum of {shown(most)}"
    return faults


def corridor_faults(cadastre: Cadastre, plan: np.ndarray) -> Iterator[tuple[str, str]]:
    """For each broken corridor, its category and how."""
    for corridor in cadastre.corridors:
        if (groups := area_groups(cadastre, corridor, plan == corridor.category)).any():
            yield (
                cadastre.names[corridor.category],
                f"does not join {parted(corridor, groups)} ({corridor.name})",
            )


def _for_each_parcel(cadastre: Cadastre, name: str, breaking: np.ndarray, fault: str, kept: str) -> RuleCheck:
    if not breaking.any():
        return RuleCheck(name, True, kept)
    fault = f"{breaking.sum()} {fault}"
    return RuleCheck(name, False, f"{fault}: {cadastre.named(breaking)}", [fault])


def check_rules(cadastre: Cadastre, plan: np.ndarray, area: np.ndarray) -> Iterator[RuleCheck]:
    outside = area_faults(cadastre, area)
    faults = [f"{name} has area {area[cadastre.names.index(name)]:g}" for name in outside]
    detail = "; ".join(f"{name} {how}" for name, how in outside.items())
    yield RuleCheck("Area limits", not outside, detail or "every category is within its limits", faults)
    stray = plan >= len(cadastre.categories)
    yield _for_each_parcel(
        cadastre, "Complete", stray, "parcels have no known category", "every parcel has a category"
    )
    moved = (cadastre.fixed != NOT_FIXED) & (cadastre.fixed != plan) & ~stray
    yield _for_each_parcel(
        cadastre,
        "Fixed parcels",
        moved,
        "fixed parcels changed category",
        "every fixed parcel has its category",
    )
    barred, fault = (
        np.isnan(aptitudes_under(cadastre, plan)),
        "parcels have a category that they are barred from",
    )
    yield _for_each_parcel(cadastre, "Bars", barred, fault, "no parcel has a barred category")
    if cadastre.corridors:
        faults = [f"{name} {how}" for name, how in corridor_faults(cadastre, plan)]
        yield RuleCheck(
            "Corridors", not faults, "; ".join(faults) or "the protected areas are joined", faults
        )
