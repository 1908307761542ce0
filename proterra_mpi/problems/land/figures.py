"""The rules and the figures of anybody's plan, worked out plainly from the grid."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage, spatial

from proterra_mpi.problems.land.estate import BLOCK, Estate
from proterra_mpi.report.exhibit import Rule, Verdict


class Lot(NamedTuple):
    number: int
    area: int
    value: int
    wet: bool
    hull_ratio: float
    sliver: int
    connected: bool
    encloses: bool
    frontage: float


def survey(estate: Estate, plan: np.ndarray) -> list[Lot]:
    """The lots that have any usable land."""
    numbers = np.unique(plan[estate.land & (plan > 0)])
    dense = np.searchsorted(numbers, plan, side="right").astype(np.int32) * estate.land
    boxes = ndimage.find_objects(dense)
    return [
        _survey_lot(estate, int(number), box, dense[box] == place + 1)
        for place, (number, box) in enumerate(zip(numbers, boxes, strict=True))
    ]


def _survey_lot(estate: Estate, number: int, box: tuple[slice, slice], cells: np.ndarray) -> Lot:
    pieces = estate.pieces[box]
    around, _ = ndimage.label(np.pad(~cells, 1, constant_values=True))
    shut_in = around[1:-1, 1:-1] > 1  # the frame is the first group found
    thin, groups = ndimage.label(cells & estate.roomy[box] & ~ndimage.binary_opening(cells, BLOCK))
    return Lot(
        number=number,
        area=int(cells.sum()),
        value=int(estate.grid[box][cells].sum(dtype=np.int64)),
        wet=bool(estate.by_water[box][cells].any()),
        hull_ratio=_hull_area(cells) / int(cells.sum()),
        sliver=int(np.bincount(thin[thin > 0]).max()) if groups else 0,
        connected=ndimage.label(cells)[1] == 1,
        encloses=bool((pieces[shut_in] == pieces.flat[cells.argmax()]).any()),
        frontage=0.0 if estate.frontage is None else float(estate.frontage[box][cells].sum(dtype=float)),
    )


def _hull_area(cells: np.ndarray) -> float:
    """Only the two ends of each row can touch the hull."""
    rows = np.flatnonzero(cells.any(axis=1))
    ends = (cells[rows].argmax(axis=1), cells.shape[1] - cells[rows, ::-1].argmax(axis=1))
    corners = [np.column_stack((rows + down, end)) for end in ends for down in (0, 1)]
    return float(spatial.ConvexHull(np.vstack(corners)).volume)


def water_excess(areas: np.ndarray, wet: np.ndarray) -> int:
    """The cells by which wet lots pass the smallest dry one."""
    return 0 if wet.all() else int(np.maximum(areas[wet] - areas[~wet].min(), 0).sum())


def _fence_length(labels: np.ndarray) -> int:
    return sum(
        int(np.count_nonzero((side[:-1] != side[1:]) & (np.minimum(side[:-1], side[1:]) > 0)))
        for side in (labels, labels.T)
    )


def _faults(estate: Estate, plan: np.ndarray, lots: list[Lot]) -> Iterator[tuple[str, str]]:
    """Each with the name of the rule that it breaks."""
    if missing := np.count_nonzero(estate.land & (plan <= 0)):
        yield "Cover", f"{missing} usable cells are in no lot"
    if extra := np.count_nonzero(~estate.land & (plan > 0)):
        yield "Cover", f"{extra} cells that are not usable land are in a lot"
    for lot in lots:
        if not lot.connected:
            yield "Connected", f"lot {lot.number} is not connected"
        if lot.encloses:
            yield "No enclave", f"lot {lot.number} encloses another lot"
    if len(lots) != estate.lots:
        yield "Number of lots", f"{len(lots)} lots, not {estate.lots}"


def _partition_rules(estate: Estate, faults: list[tuple[str, str]]) -> Iterator[Rule]:
    when_kept = {
        "Cover": "all usable land is in lots",
        "Connected": "every lot is in one piece",
        "No enclave": "no lot lies inside another",
        "Number of lots": f"{estate.lots} lots",
    }
    for name, kept in when_kept.items():
        broken = "; ".join(fault for rule, fault in faults if rule == name)
        yield Rule(name, not broken, broken or kept)


def judge(estate: Estate, plan: np.ndarray) -> Verdict:
    lots = survey(estate, plan)
    faults = list(_faults(estate, plan, lots))
    rules = list(_partition_rules(estate, faults))
    figures: dict[str, Any] = {"feasible": False, "faults": [fault for _, fault in faults]}
    if not lots:
        return Verdict(figures, rules, [])
    areas, values, wet, hulls = (
        np.array([getattr(lot, name) for lot in lots]) for name in ("area", "value", "wet", "hull_ratio")
    )
    figures |= {
        "sigma": float(values.std()),
        "sigma_bound": estate.sigma_bound,
        "mean_value": float(values.mean()),
        "richest_percent": float(100 * values.max() / values.mean()),
        "poorest_percent": float(100 * values.min() / values.mean()),
        "lots": len(lots),
        "water_excess": water_excess(areas, wet),
        "area_ratio": float(areas.max() / areas.min()),
        "wet_lots": int(wet.sum()),
        "hull_ratio": float(hulls.mean()),
        "worst_hull_ratio": float(hulls.max()),
        "fence_length": _fence_length(np.where(estate.land, plan, 0)),
        "largest_sliver": max(lot.sliver for lot in lots),
    }
    rules += _size_rules(estate, figures["water_excess"], figures["area_ratio"])
    rules += _minimum_rules(estate, lots)
    if estate.locked and estate.start is not None:
        start = np.where(estate.land, estate.start, 0)
        moved = ", ".join(str(lot) for lot in estate.locked if ((start == lot) != (plan == lot)).any())
        rules.append(
            Rule("Locked lots", not moved, f"these have changed: {moved}" if moved else "all are unchanged")
        )
    if estate.min_frontage:
        figures["lots_without_frontage"] = [lot.number for lot in lots if lot.frontage < estate.min_frontage]
    figures["feasible"] = all(rule.holds for rule in rules)
    return Verdict(figures, rules, [*_in_words(figures), *_what_binds(estate, figures, areas, wet)])


def _size_rules(estate: Estate, excess: int, ratio: float) -> Iterator[Rule]:
    if estate.water_rule:
        broken = (
            f"wet lots pass the smallest dry lot by {excess:,} cells in all. "
            "Search longer, or lift the rule with --no-water-rule"
        )
        yield Rule("Water rule", not excess, broken if excess else "no wet lot is larger than a dry one")
    holds = ratio <= estate.max_area_ratio
    cure = (
        "" if holds else f". Search longer, or allow it with --max-area-ratio {np.ceil(100 * ratio) / 100:g}"
    )
    detail = f"the largest lot is {ratio:.2f} times the smallest, and the limit is {estate.max_area_ratio:g}"
    yield Rule("Area rule", holds, detail + cure)


def _minimum_rules(estate: Estate, lots: list[Lot]) -> Iterator[Rule]:
    minimums = (
        ("Road access", "frontage", estate.min_frontage, "m of road", "add roads, or lower --min-frontage"),
        ("Smallest area", "area", estate.min_area, "cells", "lower --min-lot-area"),
        ("Smallest value", "value", estate.min_value, "in value", "lower --min-lot-value"),
    )
    for name, figure, least, unit, cure in minimums:
        if least:
            short = ", ".join(str(lot.number) for lot in lots if getattr(lot, figure) < least)
            broken = f"these lots have less than {least:,.6g} {unit}: {short}. Search longer, or {cure}"
            yield Rule(name, not short, broken if short else f"every lot has at least {least:,.6g} {unit}")


def _in_words(figures: dict[str, Any]) -> list[str]:
    richest, poorest = figures["richest_percent"], figures["poorest_percent"]
    spread = np.ceil(100 * round(max(richest - 100, 100 - poorest), 9)) / 100
    return [
        f"Lot values differ by at most {spread:g}% from the mean: "
        f"the richest of {figures['lots']} lots has {richest:.2f}% of it, and the poorest {poorest:.2f}%.",
        f"Their standard deviation σ is {figures['sigma']:,.1f}; "
        f"no plan can go below {figures['sigma_bound']:,.1f}.",
    ]


def _what_binds(estate: Estate, figures: dict[str, Any], areas: np.ndarray, wet: np.ndarray) -> Iterator[str]:
    """For a feasible plan that is far from the bound: the rules that it presses against."""
    if not figures["feasible"] or figures["sigma"] - figures["sigma_bound"] < 0.03 * figures["mean_value"]:
        return
    if estate.water_rule and wet.any() and not wet.all() and areas[wet].max() > 0.99 * areas[~wet].min():
        yield "The plan is at the limit of the water rule; --no-water-rule may give fairer lots."
    if figures["area_ratio"] > 0.99 * estate.max_area_ratio:
        yield "The plan is at the limit of the area rule; a higher --max-area-ratio may give fairer lots."
