"""What can be known of an estate before any search."""

import numpy as np

from proterra_mpi.problems.base import Checkup
from proterra_mpi.problems.land.estate import RESERVE, WATER, Estate


def counts_for_smallest(estate: Estate, smallest: float) -> tuple[np.ndarray, np.ndarray]:
    """The fewest and the most lots on each piece, if no lot's area is below `smallest`."""
    areas = estate.piece_areas
    return np.ceil(areas / (smallest * estate.max_area_ratio) - 1e-9), np.floor(areas / smallest + 1e-9)


def _area_rule_can_hold(estate: Estate) -> bool:
    """Try each area that the smallest lot could have at most: some piece's area over a count."""
    areas, spare = estate.piece_areas, estate.lots - len(estate.piece_areas)
    mean = areas.sum() / estate.lots
    for area in np.unique(areas):
        first = max(1, int(area / mean))
        for count in range(first, min(spare + 1, int(area * estate.max_area_ratio / mean) + 1) + 1):
            smallest = area // count
            if smallest:
                fewest, most = counts_for_smallest(estate, smallest)
                if (fewest <= most).all() and fewest.sum() <= estate.lots <= most.sum():
                    return True
    return False


def check(estate: Estate) -> Checkup:
    grid, lots, checkup = estate.grid, estate.lots, Checkup()
    land, usable = np.count_nonzero(grid > 0), np.count_nonzero(estate.land)
    checkup.facts.append(
        f"{grid.shape[0]} × {grid.shape[1]} cells: {land:,} of land, {np.count_nonzero(grid == WATER):,} of "
        f"water and {np.count_nonzero(grid == RESERVE):,} of reserve."
    )
    if usable == 0:
        checkup.obstacles.append(
            f"Every piece of land is smaller than an average lot of {lots}. Ask for more lots."
        )
        return checkup
    if lots > usable:
        checkup.obstacles.append(
            f"{lots:,} lots are asked for, and there are only {usable:,} cells of usable land."
        )
        return checkup
    pieces = len(estate.piece_areas)
    checkup.facts += [
        f"{lots} lots on {pieces} piece{'s' * (pieces > 1)}, with a mean area of {usable / lots:,.0f} cells "
        f"and a mean value of {estate.mean_value:,.0f}.",
        f"Aptitudes run from {grid[estate.land].min()} to {grid.max()}. "
        f"No plan can have σ below {estate.sigma_bound:,.1f}.",
    ]
    if usable < land:
        checkup.warnings.append(
            f"Left out: {land - usable:,} cells ({100 * (land - usable) / land:.2g}% of the land), "
            "in pieces smaller than an average lot."
        )
    if not _area_rule_can_hold(estate):
        checkup.obstacles.append(
            f"No way to share {lots} lots among the pieces keeps the area ratio within "
            f"{estate.max_area_ratio:g}. Raise --max-area-ratio, or change --lots."
        )
    return checkup
