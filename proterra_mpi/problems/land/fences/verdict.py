"""The rules and the figures of a plan with straight fences."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from proterra_mpi.gis.shapes import hectares_text
from proterra_mpi.problems.land.fences.costs import LEAST_ANGLE
from proterra_mpi.problems.land.fences.survey import Survey
from proterra_mpi.report.exhibit import Rule, Verdict

_ROUNDING = 1e-9
"""Of the estate's area: what the arithmetic of an overlay may lose."""


def judge_polygons(survey: Survey, most_corners: float, grid_sigma: float) -> Verdict:
    areas, values, wet = survey.areas, survey.values, survey.wet
    figures: dict[str, Any] = {
        "sigma": float(values.std()),
        "sigma_rise_percent": float(100 * (values.std() - grid_sigma) / values.mean()),
        "mean_value": float(values.mean()),
        "richest_percent": float(100 * values.max() / values.mean()),
        "poorest_percent": float(100 * values.min() / values.mean()),
        "lots": len(areas),
        "water_excess": float((areas[wet] - areas[~wet].min(initial=np.inf)).clip(min=0).sum()),
        "area_ratio": float(areas.max() / areas.min()),
        "wet_lots": int(wet.sum()),
        "hull_ratio": float(survey.hull_ratios.mean()),
        "fence_length": survey.fence_length / survey.site.frame.cell_size,
        "corners": float(survey.corners.mean()),
        "least_angle": survey.least_angle,
    }
    if survey.site.estate.min_frontage:
        lacking = survey.frontages < survey.site.estate.min_frontage
        figures["lots_without_frontage"] = survey.numbers[lacking].tolist()
    partition = list(_partition_rules(survey))
    rules = [
        *partition,
        *_size_rules(survey, figures),
        *_minimum_rules(survey),
        *_fence_rules(figures, most_corners),
    ]
    head = {
        "feasible": all(rule.holds for rule in rules),
        "faults": [rule.detail for rule in partition if not rule.holds],
    }
    return Verdict(head | figures, rules, list(_in_words(survey, figures, grid_sigma)))


def _area_text(survey: Survey, cells: float) -> str:
    site = survey.site
    return hectares_text(cells * site.frame.cell_size**2) if site.mapped else f"{cells:,.4g} cells"


def _rule_for_each(survey: Survey, name: str, broken: np.ndarray, fault: str, fine: str) -> Rule:
    culprits = ", ".join(map(str, survey.numbers[broken]))
    return Rule(name, not culprits, f"these lots {fault}: {culprits}" if culprits else fine)


def _partition_rules(survey: Survey) -> Iterator[Rule]:
    estate, areas = survey.site.estate, survey.areas
    least_piece = (areas.sum() + survey.left_out.sum()) / estate.lots if survey.site.mapped else 0
    missed = survey.misfit + survey.left_out[survey.left_out >= least_piece].sum()
    covered = bool(missed <= _ROUNDING * areas.sum())
    fault = f"{_area_text(survey, missed)} are in no lot, in two, or beyond the land"
    yield Rule("Cover", covered, "the lots tile the usable land" if covered else fault)
    yield _rule_for_each(
        survey, "Connected", ~survey.in_one_piece, "are not one polygon", "every lot is one polygon"
    )
    yield _rule_for_each(
        survey, "No enclave", survey.encloses, "enclose another", "no lot lies inside another"
    )
    complete = len(areas) == estate.lots
    yield Rule("Number of lots", complete, f"{len(areas)} lots" + f", not {estate.lots}" * (not complete))


def _size_rules(survey: Survey, figures: dict[str, Any]) -> Iterator[Rule]:
    estate, excess, ratio = survey.site.estate, figures["water_excess"], figures["area_ratio"]
    if estate.water_rule:
        broken = f"wet lots pass the smallest dry lot by {_area_text(survey, excess)} in all"
        yield Rule("Water rule", not excess, broken if excess else "no wet lot is larger than a dry one")
    holds = ratio <= estate.max_area_ratio
    shown = f"{ratio:.2f}" if holds else f"{math.ceil(1000 * ratio) / 1000:g}"
    detail = f"the largest lot is {shown} times the smallest, and the limit is {estate.max_area_ratio:g}"
    yield Rule("Area rule", holds, detail)


def _minimum_rules(survey: Survey) -> Iterator[Rule]:
    estate = survey.site.estate
    minimums = (
        ("Road access", "frontages", estate.min_frontage, f"{estate.min_frontage:,.6g} m of road"),
        ("Smallest area", "areas", estate.min_area, _area_text(survey, estate.min_area)),
        ("Smallest value", "values", estate.min_value, f"{estate.min_value:,.6g} in value"),
    )
    for name, measure, least, text in minimums:
        if least:
            short = getattr(survey, measure) < least
            yield _rule_for_each(
                survey, name, short, f"have less than {text}", f"every lot has at least {text}"
            )


def _fence_rules(figures: dict[str, Any], most_corners: float) -> Iterator[Rule]:
    corners, angle = figures["corners"], figures["least_angle"]
    detail = f"a lot has {corners:.2f} corners on fences, on average, and the limit is {most_corners:g}"
    yield Rule("Few corners", corners <= most_corners, detail)
    detail = (
        f"the sharpest angle between two fences is {math.floor(angle)}°, and the limit is {LEAST_ANGLE:g}°"
    )
    yield Rule("No sharp angle", angle >= LEAST_ANGLE, detail)


def _in_words(survey: Survey, figures: dict[str, Any], grid_sigma: float) -> Iterator[str]:
    richest, poorest = figures["richest_percent"], figures["poorest_percent"]
    spread = math.ceil(100 * round(max(richest - 100, 100 - poorest), 7)) / 100
    yield (
        f"Measured on the polygons, lot values differ by at most {spread:g}% from the mean, "
        f"and σ is {figures['sigma']:,.1f} ({grid_sigma:,.1f} on the grid)."
    )
    yield f"A lot has {figures['corners']:.1f} corners on fences, on average."
    if len(survey.left_out):
        yield f"Left out: {_area_text(survey, survey.left_out.sum())} in pieces that no lot reaches."
    if survey.site.estate.locked:
        yield "The borders of the locked lots were straightened too, so they have moved."
