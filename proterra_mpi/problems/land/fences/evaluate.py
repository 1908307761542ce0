"""The polygons of a plan, whatever made them, to figures and broken rules."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from proterra_mpi.geometry.linework import Sides, holes_of, lengths_of, sides_of
from proterra_mpi.geometry.shapes import parts_of
from proterra_mpi.problems.land.evaluate import checked, figures_of, spread_text
from proterra_mpi.problems.land.fences.site import Site
from proterra_mpi.problems.land.rules import LotMeasures, area_text
from proterra_mpi.report.evaluation import Evaluation

_ROUNDING = 1e-9
"""Of the estate's area: what the arithmetic of an overlay may lose."""
_STRAIGHT = 1e-7
"""The sine of a turn too slight to be a corner."""


@dataclass(frozen=True, eq=False)
class Polygons:
    site: Site
    numbers: np.ndarray
    lots: np.ndarray

    @cached_property
    def areas(self) -> np.ndarray:
        """In cells."""
        return self.site.areas(self.lots)

    @cached_property
    def sides(self) -> Sides:
        return sides_of(self.lots)

    @cached_property
    def at_corner(self) -> np.ndarray:
        """For each edge of `sides`: whether a fence begins, ends or turns at its start."""
        edges, _, across, rings = self.sides
        before = np.arange(len(edges)) - 1
        firsts = np.unique(rings, return_index=True)[1]
        before[firsts] = np.append(firsts[1:], len(edges)) - 1
        headings = (edges[:, 1] - edges[:, 0]) @ (1, 1j) / lengths_of(edges)
        turns = np.abs(headings - headings[before]) > _STRAIGHT
        return (across != across[before]) | ((across >= 0) & turns)

    @cached_property
    def corners(self) -> np.ndarray:
        return np.bincount(self.sides.owners[self.at_corner], minlength=len(self.lots))

    @cached_property
    def fence_length(self) -> float:
        return float(lengths_of(self.sides.edges[self.sides.across >= 0]).sum() / 2)

    @cached_property
    def least_angle(self) -> float:
        """In degrees, between two fences that meet; 180 if none do."""
        headings = defaultdict(list)
        for start, end in self.sides.edges[self.sides.across >= 0] @ (1, 1j):
            headings[start].append(np.angle(end - start, deg=True))
        gaps = (np.diff(sorted(some), append=min(some) + 360).min() for some in headings.values())
        return float(min([180, *gaps]))

    @cached_property
    def _pieces(self) -> tuple[np.ndarray, np.ndarray]:
        """The pieces of the land, and the piece that each lot is on."""
        pieces = parts_of(self.site.land)
        return pieces, shapely.STRtree(pieces).nearest(shapely.point_on_surface(self.lots))

    @cached_property
    def left_out(self) -> np.ndarray:
        """The areas, in cells, of the pieces of land that have no lot."""
        return self.site.areas(np.delete(*self._pieces))

    @cached_property
    def misfit(self) -> float:
        """The cells of gaps, of overlaps and of lots beyond the land, on the pieces that have lots."""
        pieces, homes = self._pieces
        union, land = shapely.union_all(self.lots), shapely.MultiPolygon(list(pieces[np.unique(homes)]))
        whole, uncovered = self.site.areas(np.array([union, shapely.symmetric_difference(union, land)]))
        return float(abs(self.areas.sum() - whole) + uncovered)

    @cached_property
    def in_one_piece(self) -> np.ndarray:
        return shapely.is_valid(self.lots) & (shapely.get_num_geometries(self.lots) == 1)

    @cached_property
    def encloses(self) -> np.ndarray:
        """A lot may lie round a lake with an island, but not round a lot on its own piece of land."""
        homes, spots = self._pieces[1], shapely.STRtree(shapely.point_on_surface(self.lots))
        shut_in = (spots.query(holes_of(parts_of(lot)[0]), "contains")[1] for lot in self.lots)
        return np.array([(homes[inside] == home).any() for inside, home in zip(shut_in, homes, strict=True)])


def _cover_faults(polygons: Polygons) -> list[str]:
    estate, whole = polygons.site.estate, polygons.areas.sum()
    least_piece = (whole + polygons.left_out.sum()) / estate.lots if estate.cell_size else 0
    missed = polygons.misfit + polygons.left_out[polygons.left_out >= least_piece].sum()
    fault = f"{area_text(missed, estate.cell_size)} are in no lot, in two, or beyond the land"
    return [fault] * bool(missed > _ROUNDING * whole)


def measure_polygons(polygons: Polygons) -> LotMeasures:
    site, lots = polygons.site, polygons.lots
    return LotMeasures(
        cell_size=site.estate.cell_size,
        numbers=polygons.numbers,
        area=polygons.areas,
        value=site.values(lots),
        wet=site.shores(lots) > 0,
        frontage=site.frontages(lots),
        hull_ratio=shapely.area(shapely.convex_hull(lots)) / shapely.area(lots),
        connected=polygons.in_one_piece,
        encloses=polygons.encloses,
        cover_faults=_cover_faults(polygons),
        corners=polygons.corners,
        least_angle=polygons.least_angle,
    )


def evaluate_polygons(polygons: Polygons, grid_sigma: float) -> Evaluation:
    estate, lots = polygons.site.estate, measure_polygons(polygons)
    figures = figures_of(estate, lots) | {
        "sigma_rise_percent": float(100 * (lots.value.std() - grid_sigma) / lots.value.mean()),
        "fence_length": polygons.fence_length / polygons.site.frame.cell_size,
        "corners": float(polygons.corners.mean()),
        "least_angle": polygons.least_angle,
    }
    summary = [
        f"Measured on the polygons, lot values {spread_text(lots)}, "
        f"and σ is {figures['sigma']:,.1f} ({grid_sigma:,.1f} on the grid).",
        f"A lot has {figures['corners']:.1f} corners on fences, on average.",
    ]
    if len(polygons.left_out):
        left_out = area_text(polygons.left_out.sum(), estate.cell_size)
        summary.append(f"Left out: {left_out} in pieces that no lot reaches.")
    if estate.rules.locked:
        summary.append("The borders of the locked lots were straightened too, so they have moved.")
    return Evaluation(checked(estate, lots), figures, summary)
