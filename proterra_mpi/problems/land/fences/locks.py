"""The land that locked polygons leave for the other lots."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from proterra_mpi.geometry.linework import noded
from proterra_mpi.geometry.shapes import parts_of, polygonal, repaired
from proterra_mpi.problems.land.fences.evaluate import Polygons
from proterra_mpi.problems.land.fences.site import Site
from proterra_mpi.problems.land.locks import part_of

_LEAST_SLIVER = 20
"""In hairlines round it. A shorter one is only the corner where a fence meets the border."""


def site_around(locked: Polygons, plan: np.ndarray) -> Site:
    """For the lots of the plan, which has none of the locked ones."""
    site = locked.site
    cells = site.estate.land & (plan > 0)
    rest = part_of(site.estate, cells, len(np.unique(plan[cells])), locked.measures)
    return replace(site, estate=rest, land=_land_around(site, locked.lots))


def _land_around(site: Site, lots: np.ndarray) -> Any:
    """Without the slivers between a lot and the border, down which a neighbour would reach for the road."""
    *fitted, land = repaired(noded(np.array([*lots, site.land]), site.hair / 2))
    taken, reach = shapely.union_all(fitted), site.hairline / 2
    rest = land.difference(taken)
    border = land.boundary.intersection(taken.buffer(site.hairline))
    seams = parts_of(taken.buffer(reach).intersection(border.buffer(reach)))
    slivers = seams[shapely.length(shapely.intersection(seams, rest)) > _LEAST_SLIVER * site.hairline]
    return polygonal(rest.difference(shapely.union_all(slivers)) if len(slivers) else rest)
