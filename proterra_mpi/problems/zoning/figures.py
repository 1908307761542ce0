"""Judge anybody's plan, with none of the search's code."""

from typing import NamedTuple

import numpy as np

from proterra_mpi.problems.graph.adjacency import components
from proterra_mpi.problems.zoning.cadastre import FREE, Cadastre
from proterra_mpi.problems.zoning.options import ZoningOptions
from proterra_mpi.report.exhibit import Rule, Verdict


class Survey(NamedTuple):
    """One figure for each category, 0 if it has no land. A barred parcel counts with an aptitude of 0."""

    parcels: np.ndarray
    area: np.ndarray
    aptitude: np.ndarray
    by_categories: np.ndarray
    by_patches: np.ndarray
    patches: np.ndarray


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return np.divide(top, bottom, out=np.zeros(len(top)), where=bottom > 0)


def _circularity(area: np.ndarray, perimeter: np.ndarray) -> np.ndarray:
    return _ratio(4 * np.pi * area, np.maximum(perimeter, 0) ** 2)


def _aptitudes(cadastre: Cadastre, plan: np.ndarray) -> np.ndarray:
    known = plan < len(cadastre.categories)
    return np.where(known, cadastre.aptitude[np.arange(len(plan)), np.where(known, plan, 0)], 0)


def survey(cadastre: Cadastre, plan: np.ndarray) -> Survey:
    count, (one, other) = len(cadastre.categories), cadastre.edges.T

    def totals(labels: np.ndarray, amounts: np.ndarray | None = None) -> np.ndarray:
        return np.bincount(labels, amounts, count)[:count]

    patch_of, inner = components(len(plan), cadastre.edges, plan), plan[one] == plan[other]
    patch_area = np.bincount(patch_of, cadastre.area)
    hidden = np.bincount(patch_of[one[inner]], cadastre.borders[inner], len(patch_area))
    outline = np.bincount(patch_of, cadastre.perimeter) - 2 * hidden
    kinds = plan[np.unique(patch_of, return_index=True)[1]]
    area = totals(plan, cadastre.area)
    return Survey(
        parcels=totals(plan),
        area=area,
        aptitude=_ratio(totals(plan, np.nan_to_num(_aptitudes(cadastre, plan)) * cadastre.area), area),
        by_categories=_circularity(area, totals(kinds, outline)),
        by_patches=_ratio(totals(kinds, _circularity(patch_area, outline)), totals(kinds)),
        patches=totals(kinds),
    )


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


def _rules(cadastre: Cadastre, plan: np.ndarray, area: np.ndarray) -> tuple[list[Rule], list[str]]:
    outside = area_faults(cadastre, area)
    faults = [f"{name} has area {area[cadastre.names.index(name)]:g}" for name in outside]
    detail = "; ".join(f"{name} {how}" for name, how in outside.items())
    rules = [Rule("Area limits", not outside, detail or "every category is within its limits")]
    stray = plan >= len(cadastre.categories)
    moved = (cadastre.fixed != FREE) & (cadastre.fixed != plan) & ~stray
    barred = np.isnan(_aptitudes(cadastre, plan))
    for name, chosen, fault, kept in (
        ("Complete", stray, "parcels have no known category", "every parcel has a category"),
        ("Fixed parcels", moved, "fixed parcels changed category", "every fixed parcel has its category"),
        (
            "Bars",
            barred,
            "parcels have a category that they are barred from",
            "no parcel has a barred category",
        ),
    ):
        if count := int(chosen.sum()):
            faults.append(f"{count} {fault}")
        rules.append(Rule(name, not count, f"{faults[-1]}: {cadastre.named(chosen)}" if count else kept))
    return rules, faults


def measures(cadastre: Cadastre, options: ZoningOptions, zones: Survey) -> dict[str, float]:
    terms = [
        float(cadastre.weights @ term) for term in (zones.aptitude, zones.by_categories, zones.by_patches)
    ]
    aptitude, by_categories, by_patches = terms
    return {
        "fitness": float(np.dot(options.weights, terms)),
        "aptitude": aptitude,
        "compactness_patches": by_patches,
        "compactness_categories": by_categories,
        "patches": int(zones.patches.sum()),
    }


def judge(cadastre: Cadastre, options: ZoningOptions, plan: np.ndarray) -> Verdict:
    zones = survey(cadastre, plan)
    rules, faults = _rules(cadastre, plan, zones.area)
    found = measures(cadastre, options, zones)
    measure = "categories and patches" if options.compactness == "both" else options.compactness
    summary = [
        f"Fitness is {found['fitness']:.4f}, with a weight of {options.aptitude_weight:g} on aptitude "
        f"and the rest on compactness by {measure}.",
        f"Aptitude is {found['aptitude']:.4f}. Compactness is {found['compactness_categories']:.4f} by "
        f"categories and {found['compactness_patches']:.4f} by patches; a square has 0.785.",
        f"The {len(cadastre.categories)} categories lie in {found['patches']:,} patches.",
    ]
    return Verdict({"feasible": not faults, "faults": faults, **found}, rules, summary)
