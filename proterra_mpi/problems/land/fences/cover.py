"""Where polygons fail to tile the land: gaps, overlaps and trespass, each with its place and size."""

from typing import Any

import numpy as np
import shapely

from proterra_mpi.geometry.shapes import parts_of
from proterra_mpi.problems.land.fences.site import Site
from proterra_mpi.problems.land.fences.surroundings import kinds_at
from proterra_mpi.problems.land.rules import area_text
from proterra_mpi.words import listed

_MOST_NAMED = 20
_TAKEN = {"water": "water or its strip", "road": "road", "boundary": "land beyond the estate's border"}


def beyond_hairlines(site: Site, shape: Any) -> np.ndarray:
    """The parts that are wider than a slip of the drawing."""
    parts = parts_of(shape)
    parts = parts[shapely.area(parts) > site.hairline**2 / 2]
    return parts[~shapely.is_empty(shapely.buffer(parts, -site.hairline / 2))]


def _described(site: Site, found: list[tuple[Any, str]], noun: str) -> list[str]:
    """Each text has a field for the size and one for the place."""

    def size(area: float) -> str:
        return area_text(area / site.frame.cell_size**2, site.estate.cell_size)

    found = sorted(found, key=lambda fault: -fault[0].area)
    texts = [text.format(size=size(part.area), at=site.place_of(part)) for part, text in found[:_MOST_NAMED]]
    rest = [part.area for part, _ in found[_MOST_NAMED:]]
    return texts + [f"{len(rest):,} smaller {noun} come to {size(sum(rest))}"] * bool(rest)


def gap_faults(site: Site, numbers: np.ndarray, lots: np.ndarray, gaps: np.ndarray) -> list[str]:
    found = []
    for gap in gaps:
        near = numbers[shapely.dwithin(lots, gap, site.hairline)].tolist()
        beside = f", beside lot{'s' * (len(near) > 1)} {listed(near)}," * bool(near)
        found.append((gap, f"a gap of {{size}} at {{at}}{beside} is in no lot"))
    return _described(site, found, "gaps")


def overlap_faults(site: Site, numbers: np.ndarray, lots: np.ndarray) -> list[str]:
    found = [
        (part, f"lots {numbers[one]} and {numbers[other]} overlap by {{size}} at {{at}}")
        for one, other in shapely.STRtree(lots).query(lots, "intersects").T
        if one < other
        for part in beyond_hairlines(site, lots[one].intersection(lots[other]))
    ]
    return _described(site, found, "overlaps")


def trespass_faults(site: Site, numbers: np.ndarray, lots: np.ndarray) -> list[str]:
    found = []
    for number, beyond in zip(numbers, shapely.difference(lots, site.land), strict=True):
        for part in beyond_hairlines(site, beyond):
            [kind] = kinds_at(site, shapely.get_coordinates(site.middle_of(part)))
            taken = _TAKEN.get(kind, "reserve")
            found.append((part, f"lot {number} trespasses on {{size}} of {taken} at {{at}}"))
    return _described(site, found, "trespasses")
