"""A few attempts at straight fences, of which the best is kept."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from shapely.errors import GEOSException

from proterra_mpi.gis.outlines import outlines
from proterra_mpi.problems.land.fences.annealing import Annealing
from proterra_mpi.problems.land.fences.cells import Cells, cells_of, cut_by_labels
from proterra_mpi.problems.land.fences.ground import Layout
from proterra_mpi.problems.land.fences.linework import TangledError, edges_of, rings_of
from proterra_mpi.problems.land.fences.site import Site
from proterra_mpi.problems.land.fences.survey import Survey
from proterra_mpi.problems.land.fences.verdict import judge_polygons
from proterra_mpi.problems.land.figures import judge
from proterra_mpi.report.exhibit import Verdict

_ISLET_SIZES = (0.4, 0.8, 0.0, 0.4)
"""One for each attempt. Fences that end on small holes cannot tangle with them, but take more corners."""
_LOTS_IN_ALL_ATTEMPTS = 200
"""Once there is a tiling, a large plan gets fewer attempts."""
_GOOD_RISE = 0.25
"""A rise of σ, in percent of the mean value, that is not worth another attempt."""


def straighten(site: Site, plan: np.ndarray, most_corners: float) -> tuple[Survey, Verdict]:
    """The same plan always gives the same fences."""
    cells, on_grid = cells_of(site.estate, plan), judge(site.estate, plan)
    sigma, excused = on_grid.figures["sigma"], _broken(on_grid)
    tried = []
    for lots in _attempts(site, cells, most_corners, sigma):
        survey = Survey(site, cells.numbers, lots)
        verdict = judge_polygons(survey, most_corners, sigma)
        tried.append((survey, verdict))
        good = _broken(verdict) <= excused and verdict.figures["sigma_rise_percent"] <= _GOOD_RISE
        if good or len(tried) >= max(_LOTS_IN_ALL_ATTEMPTS // len(lots), 2):
            break
    if tried:
        return min(tried, key=lambda attempt: _rank(attempt[1], most_corners))
    survey = Survey(site, cells.numbers, _stepped(site, cells, plan))
    verdict = judge_polygons(survey, most_corners, sigma)
    apology = "No straight fences were found for this plan, so its lots keep the steps of the grid."
    return survey, replace(verdict, summary=[apology, *verdict.summary])


def _broken(verdict: Verdict) -> set[str]:
    return {rule.name for rule in verdict.rules if not rule.holds}


def _rank(verdict: Verdict, most_corners: float) -> tuple[float, ...]:
    figures = verdict.figures
    lacking, corners = len(figures.get("lots_without_frontage", ())), max(figures["corners"], most_corners)
    return len(figures["faults"]), len(_broken(verdict)), lacking, corners, figures["sigma"]


def _attempts(site: Site, cells: Cells, most_corners: float, sigma: float) -> Iterator[np.ndarray]:
    for seed, islet_size in enumerate(_ISLET_SIZES):
        try:
            yield Annealing(Layout(site, cells, islet_size), most_corners, sigma, seed).run()
        except (TangledError, GEOSException):
            continue


def _stepped(site: Site, cells: Cells, plan: np.ndarray) -> np.ndarray:
    """On the true land if every lot has some of it, and else just the cells."""
    try:
        border = edges_of(rings_of(site.land))[0]
        return cut_by_labels(cells.labels, site.frame.bounds, site.land, border, len(cells.numbers))
    except (TangledError, GEOSException):
        shapes = outlines(np.where(site.estate.land, plan, 0), site.frame.bounds)
        return np.array([shapes[number] for number in cells.numbers])
