"""Judge anybody's plan, with none of the search's code."""

from typing import NamedTuple

import numpy as np

from proterra_mpi.partition.graph import components, polsby_popper_scores, ratios
from proterra_mpi.problems.zoning.instance import Cadastre, aptitudes_under
from proterra_mpi.problems.zoning.options import ZoningOptions
from proterra_mpi.problems.zoning.rules import check_rules
from proterra_mpi.report.evaluation import Evaluation


class ZoneMeasures(NamedTuple):
    """One figure for each category, 0 if it has no land. A barred parcel counts with an aptitude of 0."""

    parcels: np.ndarray
    area: np.ndarray
    aptitude: np.ndarray
    by_categories: np.ndarray
    by_patches: np.ndarray
    patches: np.ndarray


def measure_zones(cadastre: Cadastre, plan: np.ndarray) -> ZoneMeasures:
    count, (one, other) = len(cadastre.categories), cadastre.edges.T

    def totals(labels: np.ndarray, amounts: np.ndarray | None = None) -> np.ndarray:
        return np.bincount(labels, amounts, count)[:count]

    patch_of, inner = components(len(plan), cadastre.edges, plan), plan[one] == plan[other]
    patch_area = np.bincount(patch_of, cadastre.area)
    hidden = np.bincount(patch_of[one[inner]], cadastre.borders[inner], len(patch_area))
    outline = np.bincount(patch_of, cadastre.perimeter) - 2 * hidden
    kinds = plan[np.unique(patch_of, return_index=True)[1]]
    area = totals(plan, cadastre.area)
    return ZoneMeasures(
        parcels=totals(plan),
        area=area,
        aptitude=ratios(totals(plan, np.nan_to_num(aptitudes_under(cadastre, plan)) * cadastre.area), area),
        by_categories=polsby_popper_scores(area, totals(kinds, outline)),
        by_patches=ratios(totals(kinds, polsby_popper_scores(patch_area, outline)), totals(kinds)),
        patches=totals(kinds),
    )


def figures_of(cadastre: Cadastre, options: ZoningOptions, zones: ZoneMeasures) -> dict[str, float]:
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


def evaluate(cadastre: Cadastre, options: ZoningOptions, plan: np.ndarray) -> Evaluation:
    zones = measure_zones(cadastre, plan)
    found = figures_of(cadastre, options, zones)
    measure = "categories and patches" if options.compactness == "both" else options.compactness
    summary = [
        f"Fitness is {found['fitness']:.4f}, with a weight of {options.aptitude_weight:g} on aptitude "
        f"and the rest on compactness by {measure}.",
        f"Aptitude is {found['aptitude']:.4f}. Compactness is {found['compactness_categories']:.4f} by "
        f"categories and {found['compactness_patches']:.4f} by patches; a square has 0.785.",
        f"The {len(cadastre.categories)} categories lie in {found['patches']:,} patches.",
    ]
    return Evaluation(list(check_rules(cadastre, plan, zones.area)), found, summary)
