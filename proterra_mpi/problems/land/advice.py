"""Why the poorest family gets less than the mean, and what would close the gap."""

from collections.abc import Iterator

import numpy as np

from proterra_mpi.partition.apportionment import apportion
from proterra_mpi.problems.land.instance import Estate
from proterra_mpi.problems.land.rules import LotMeasures, area_ratio, cells_of_area
from proterra_mpi.report.evaluation import Remark

PIECES = (
    "The land lies in {pieces} separate pieces, and each holds a whole number of lots. "
    "On the piece of lot {lot}, that leaves {percent}% of the mean for a lot."
)
OTHER_COUNT = "With {lots} lots, the poorest piece would give about {percent}% of the mean."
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
    *(PIECES, OTHER_COUNT, JOIN, WATER, LIFT_WATER, RATIO, RAISE_RATIO, LARGEST, RAISE_LARGEST),
    *(ROADS, ADD_ROADS, LOCKED, UNLOCK, FENCES, SEARCH),
)

_NOTABLE = 0.03
"""Of the mean. A smaller gap needs no explaining."""
_OTHER_COUNTS = 0.15
"""How far from the number of lots that was asked for another is worth suggesting."""


def advice(estate: Estate, lots: LotMeasures) -> tuple[list[Remark], list[Remark]]:
    """Causes, and cures."""
    shares = lots.value / lots.fair_value
    poorest = int(np.where(lots.apart, np.inf, shares).argmin())
    number, gap = int(lots.numbers[poorest]), 1 - shares[poorest]
    if gap < _NOTABLE:
        return [], []
    if lots.locked[poorest]:
        return [Remark(LOCKED, {"lot": number})], [Remark(UNLOCK, {})]
    causes, cures = [], []
    on_piece = float(shares[(lots.piece == lots.piece[poorest]) & ~lots.apart].mean())
    if 1 - on_piece > gap / 3:
        pieces = len(np.unique(lots.piece))
        causes.append(Remark(PIECES, {"pieces": pieces, "lot": number, "percent": round(100 * on_piece)}))
        cures += [*_other_count(estate, on_piece), Remark(JOIN, {})]
    if on_piece - shares[poorest] >= _NOTABLE or not causes:
        for cause, cure in list(_binding(estate, lots, poorest)) or [(FENCES, SEARCH)]:
            causes.append(Remark(cause, {}))
            cures.append(Remark(cure, {}))
    return causes, cures


def _other_count(estate: Estate, on_piece: float) -> Iterator[Remark]:
    """The nearest number of lots that would halve the gap between the pieces."""
    if estate.rules.locked:
        return
    values, reach = estate.piece_values, max(2, round(_OTHER_COUNTS * estate.lots))
    fewest = np.count_nonzero(estate.grid > 0) / estate.piece_areas.min()  # with fewer, a piece is left out
    for step in sorted(range(-reach, reach + 1), key=abs)[1:]:
        if (count := estate.lots + step) >= fewest:
            share = float((values / apportion(values, count)).min() * count / values.sum())
            if 1 - share < (1 - on_piece) / 2:
                yield Remark(OTHER_COUNT, {"lots": count, "percent": round(100 * share)})
                return


def _binding(estate: Estate, lots: LotMeasures, poorest: int) -> Iterator[tuple[str, str]]:
    """The rules that the plan presses against."""
    rules, area, wet = estate.rules, lots.area[~lots.apart], lots.wet[~lots.apart]
    if rules.water_rule and wet.any() and not wet.all() and area[wet].max() > 0.99 * area[~wet].min():
        yield WATER, LIFT_WATER
    if area_ratio(area) > 0.99 * rules.max_area_ratio:
        yield RATIO, RAISE_RATIO
    if lots.area[poorest] > 0.99 * cells_of_area(rules.max_lot_area or np.inf, lots.cell_size):
        yield LARGEST, RAISE_LARGEST
    if (lots.frontage[lots.piece == lots.piece[poorest]] < 1.1 * rules.min_frontage).any():
        yield ROADS, ADD_ROADS
