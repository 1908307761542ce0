"""Anybody's plan on the grid, measured plainly and with none of the search's kernels."""

from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage, spatial

from proterra_mpi.problems.land.instance import BLOCK, Estate
from proterra_mpi.problems.land.rules import LotMeasures, area_ratio, binding_rules, check_rules, water_excess
from proterra_mpi.report.evaluation import Evaluation, RuleCheck
from proterra_mpi.report.wording import percent_at_most


class _Lot(NamedTuple):
    area: int
    value: int
    wet: bool
    frontage: float
    hull_ratio: float
    connected: bool
    encloses: bool


def _lots_in(estate: Estate, plan: np.ndarray) -> tuple[np.ndarray, list[tuple[Any, np.ndarray]]]:
    """The numbers of the lots that have any usable land, and each one's box and cells in it."""
    numbers = np.unique(plan[estate.land & (plan > 0)])
    dense = np.searchsorted(numbers, plan, side="right").astype(np.int32) * estate.land
    return numbers, [(box, dense[box] == place) for place, box in enumerate(ndimage.find_objects(dense), 1)]


def _measure_lot(estate: Estate, box: Any, cells: np.ndarray) -> _Lot:
    pieces = estate.pieces[box]
    around, _ = ndimage.label(np.pad(~cells, 1, constant_values=True))
    shut_in = around[1:-1, 1:-1] > 1  # the frame is the first group found
    return _Lot(
        area=int(cells.sum()),
        value=int(estate.grid[box][cells].sum(dtype=np.int64)),
        wet=bool(estate.by_water[box][cells].any()),
        frontage=0.0 if estate.frontage is None else float(estate.frontage[box][cells].sum(dtype=float)),
        hull_ratio=_hull_area(cells) / int(cells.sum()),
        connected=ndimage.label(cells)[1] == 1,
        encloses=bool((pieces[shut_in] == pieces.flat[cells.argmax()]).any()),
    )


def _sliver(estate: Estate, box: Any, cells: np.ndarray) -> int:
    thin, groups = ndimage.label(cells & estate.roomy[box] & ~ndimage.binary_opening(cells, BLOCK))
    return int(np.bincount(thin[thin > 0]).max()) if groups else 0


def largest_sliver(estate: Estate, plan: np.ndarray) -> int:
    return max(_sliver(estate, *box) for box in _lots_in(estate, plan)[1])


def _hull_area(cells: np.ndarray) -> float:
    """Only the two ends of each row can touch the hull."""
    rows = np.flatnonzero(cells.any(axis=1))
    ends = (cells[rows].argmax(axis=1), cells.shape[1] - cells[rows, ::-1].argmax(axis=1))
    corners = [np.column_stack((rows + down, end)) for end in ends for down in (0, 1)]
    return float(spatial.ConvexHull(np.vstack(corners)).volume)


def _fence_length(labels: np.ndarray) -> int:
    return sum(
        int(np.count_nonzero((side[:-1] != side[1:]) & (np.minimum(side[:-1], side[1:]) > 0)))
        for side in (labels, labels.T)
    )


def measure_cells(estate: Estate, plan: np.ndarray) -> LotMeasures:
    numbers, boxes = _lots_in(estate, plan)
    lots = np.array([_measure_lot(estate, *box) for box in boxes], list(_Lot.__annotations__.items()))
    missing, extra = np.count_nonzero(estate.land & (plan <= 0)), np.count_nonzero(~estate.land & (plan > 0))
    faults = [f"{missing} usable cells are in no lot"] * bool(missing)
    faults += [f"{extra} cells that are not usable land are in a lot"] * bool(extra)
    moved = None
    if estate.start is not None:
        start = np.where(estate.land, estate.start, 0)
        moved = [lot for lot in estate.rules.locked if ((start == lot) != (plan == lot)).any()]
    columns: dict[str, Any] = {name: lots[name] for name in _Lot._fields}
    return LotMeasures(estate.cell_size, numbers, **columns, cover_faults=faults, moved=moved)


def checked(estate: Estate, lots: LotMeasures) -> list[RuleCheck]:
    return check_rules(estate.rules.model_copy(update={"lots": estate.lots}), lots)


def figures_of(estate: Estate, lots: LotMeasures) -> dict[str, Any]:
    """Those that cells and polygons have alike."""
    values, road = lots.value, estate.rules.min_frontage
    return {
        "sigma": float(values.std()),
        "mean_value": float(values.mean()),
        "richest_percent": float(100 * values.max() / values.mean()),
        "poorest_percent": float(100 * values.min() / values.mean()),
        "lots": len(values),
        "water_excess": water_excess(lots.area, lots.wet),
        "area_ratio": area_ratio(lots.area),
        "wet_lots": int(lots.wet.sum()),
        "hull_ratio": float(lots.hull_ratio.mean()),
        **({"lots_without_frontage": lots.numbers[lots.frontage < road].tolist()} if road else {}),
    }


def spread_text(lots: LotMeasures) -> str:
    gap = float(abs(lots.value / lots.value.mean() - 1).max())
    return f"differ by at most {percent_at_most(gap)} from the mean"


def evaluate(estate: Estate, plan: np.ndarray) -> Evaluation:
    lots = measure_cells(estate, plan)
    rules = checked(estate, lots)
    if not len(lots.numbers):
        return Evaluation(rules, {})
    figures = figures_of(estate, lots) | {
        "sigma_bound": estate.sigma_bound,
        "worst_hull_ratio": float(lots.hull_ratio.max()),
        "fence_length": _fence_length(np.where(estate.land, plan, 0)),
        "largest_sliver": largest_sliver(estate, plan),
    }
    summary = [
        f"Lot values {spread_text(lots)}: the richest of {figures['lots']} lots has "
        f"{figures['richest_percent']:.2f}% of it, and the poorest {figures['poorest_percent']:.2f}%.",
        f"Their standard deviation σ is {figures['sigma']:,.1f}; "
        f"no plan can go below {estate.sigma_bound:,.1f}.",
    ]
    far_from_bound = figures["sigma"] - estate.sigma_bound >= 0.03 * figures["mean_value"]
    if far_from_bound and all(rule.holds for rule in rules):
        summary += binding_rules(estate.rules, lots)
    return Evaluation(rules, figures, summary)


def in_reading_order(plan: np.ndarray) -> np.ndarray:
    """Lots 1 to k numbered anew: in rows from the north, each as deep as a mean lot, and from the west."""
    rows, cols = np.nonzero(plan)
    lots = plan[rows, cols]
    areas = np.bincount(lots)[1:]
    south, east = (np.bincount(lots, places)[1:] / areas for places in (rows, cols))
    bands = (south - rows[0]) // np.sqrt(areas.mean())
    names = np.zeros(len(areas) + 1, plan.dtype)
    names[np.lexsort((east, bands)) + 1] = np.arange(1, len(names))
    return names[plan]
