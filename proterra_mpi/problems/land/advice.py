"""Why the poorest family gets less than the mean, and what would close the gap."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from proterra_mpi.partition.apportionment import apportion
from proterra_mpi.problems.land.allotment import Allotter
from proterra_mpi.problems.land.instance import Estate, sigma_of_counts
from proterra_mpi.problems.land.rules import LotMeasures, area_ratio, cells_of_area
from proterra_mpi.report.evaluation import Remark

PIECES = (
    "The land lies in {pieces} separate pieces, and each holds a whole number of lots. "
    "On the piece of lot {lot}, that leaves {percent}% of the mean for a lot."
)
PIECES_COST = "The pieces alone leave a spread of {spread}%."
OTHER_COUNT = "With {lots} lots, the pieces would leave a spread of {spread}%."
SPLIT = "With --split-lots {count}, they would leave about {spread}%."
JOIN = "Joining that piece to another, or making it a reserve, would remove this cause."
WATER = "The plan is at the limit of the water rule."
LIFT_WATER = "--no-water-rule may give fairer lots."
RATIO = "The plan is at the limit of the area rule."
RAISE_RATIO = "A higher --max-area-ratio may give fairer lots."
LARGEST = "The poorest lot is as large as a lot may be."
RAISE_LARGEST = "A higher --max-lot-area may give fairer lots."
ROADS = "Some lots have only just the road frontage that they need."
ADD_ROADS = "More roads, or a lower --min-frontage, may give fairer lots."
LOCKED = "The poorest lot, {lot}, is locked."
UNLOCK = "Unlocking it would let it grow."
FENCES = "No rule forces the gap: it comes from where the fences run."
SEARCH = "A longer search, or a lower --compactness, may give fairer lots."
TEMPLATES = (
    *(
        PIECES,
        PIECES_COST,
        OTHER_COUNT,
        SPLIT,
        JOIN,
        WATER,
        LIFT_WATER,
        RATIO,
        RAISE_RATIO,
        LARGEST,
        RAISE_LARGEST,
    ),
    *(ROADS, ADD_ROADS, LOCKED, UNLOCK, FENCES, SEARCH),
)

_NOTABLE = 0.03
"""Of the mean. A smaller gap needs no explaining."""
_NOTABLE_SPREAD, _FAIRER, _MOST_SPLITS = 0.01, 0.7, 3
_OTHER_COUNTS = 0.15
"""How far from the number of lots that was asked for another is worth suggesting."""


def advice(estate: Estate, lots: LotMeasures) -> tuple[list[Remark], list[Remark]]:
    """Causes, and cures."""
    shares = lots.value_a_share / lots.fair_value
    poorest = int(np.where(lots.apart, np.inf, shares).argmin())
    number, gap = int(lots.numbers[poorest]), 1 - shares[poorest]
    causes, cures = map(list, _cost_of_pieces(estate))
    if gap < _NOTABLE:
        return causes, cures
    if lots.locked[poorest]:
        return [Remark(LOCKED, {"lot": number})], [Remark(UNLOCK, {})]
    on_piece = float(shares[(lots.piece == lots.piece[poorest]) & ~lots.apart].mean())
    if by_pieces := 1 - on_piece > gap / 3:
        pieces = len(np.unique(lots.piece))
        causes.insert(0, Remark(PIECES, {"pieces": pieces, "lot": number, "percent": round(100 * on_piece)}))
        cures.append(Remark(JOIN, {}))
    if on_piece - shares[poorest] >= _NOTABLE or not by_pieces:
        for cause, cure in list(_binding(estate, lots, poorest)) or [(FENCES, SEARCH)]:
            causes.append(Remark(cause, {}))
            cures.append(Remark(cure, {}))
    return causes, cures


@lru_cache(maxsize=1)
def _cost_of_pieces(estate: Estate) -> tuple[list[Remark], list[Remark]]:
    if estate.rules.locked or (spread := estate.sigma_bound / estate.mean_value) < _NOTABLE_SPREAD:
        return [], []
    cures = [] if estate.families else list(_other_count(estate, spread))
    split = Allotter(estate.piece_room, estate.shares, estate.homes).with_splits_up_to(_MOST_SPLITS)
    if len(split.split) > estate.rules.split_lots and split.spread < _FAIRER * spread:
        cures.append(Remark(SPLIT, {"count": len(split.split), "spread": round(100 * split.spread, 1)}))
    return [Remark(PIECES_COST, {"spread": round(100 * spread, 1)})], cures


def _other_count(estate: Estate, spread: float) -> Iterator[Remark]:
    """The nearest number of lots that is much fairer."""
    values, reach = estate.piece_values, max(2, round(_OTHER_COUNTS * estate.lots))
    fewest = np.count_nonzero(estate.grid > 0) / estate.piece_areas.min()  # with fewer, a piece is left out
    for step in sorted(range(-reach, reach + 1), key=abs)[1:]:
        if (count := estate.lots + step) >= fewest:
            other = sigma_of_counts(values, apportion(values, count)) * count / values.sum()
            if other < _FAIRER * spread:
                yield Remark(OTHER_COUNT, {"lots": count, "spread": round(100 * float(other), 1)})
                return


def _binding(estate: Estate, lots: LotMeasures, poorest: int) -> Iterator[tuple[str, str]]:
    """The rules that the plan presses against."""
    rules, area, wet = estate.rules, lots.area_a_share[~lots.apart], lots.wet[~lots.apart]
    if rules.water_rule and wet.any() and not wet.all() and area[wet].max() > 0.99 * area[~wet].min():
        yield WATER, LIFT_WATER
    if area_ratio(area) > 0.99 * rules.max_area_ratio:
        yield RATIO, RAISE_RATIO
    if lots.area_a_share[poorest] > 0.99 * cells_of_area(rules.max_lot_area or np.inf, lots.cell_size):
        yield LARGEST, RAISE_LARGEST
    if (lots.frontage[lots.piece == lots.piece[poorest]] < 1.1 * rules.min_frontage).any():
        yield ROADS, ADD_ROADS
