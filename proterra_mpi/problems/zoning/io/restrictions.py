"""Legal limits from other layers. A rule takes or leaves a parcel whole."""

from pathlib import Path

import numpy as np
import shapely

from proterra_mpi.errors import InputError, suggestion
from proterra_mpi.io.layers import Layer
from proterra_mpi.io.text import as_text
from proterra_mpi.problems.zoning.io.project_file import RuleTable

_SLIVER = 1e-3
"""Less than this share of a parcel, and less than a square metre, is a mismatch between two layers."""


def features_of(rule: RuleTable, project: Path, parcels: Layer) -> Layer:
    """The features that the rule is about, in the parcels' system."""
    layer = rule.read(project.parent)
    for column, values in rule.where.items():
        texts = [as_text(value) for value in layer.column(column)]
        folded, wanted = np.char.lower(texts), np.char.lower([as_text(value) for value in values])
        if len(absent := np.setdiff1d(wanted, folded)) == len(set(wanted)):
            hint = suggestion(absent[0], sorted(set(texts))[:30])
            raise InputError(f"{layer.path}: no feature has '{values[0]}' in column '{column}'. {hint}")
        layer = layer.only(np.isin(folded, wanted))
    if rule.overlap and not rule.buffer:
        layer.require(2, role="the layer of a rule with an overlap and no buffer")
    return layer.to_crs(parcels.crs)


def _covered(parcels: np.ndarray, zones: np.ndarray) -> np.ndarray:
    """The area of each parcel that lies in any zone. Zones may overlap."""
    zone, parcel = shapely.STRtree(parcels).query(zones, predicate="intersects")
    order = np.argsort(parcel, kind="stable")
    pieces = shapely.intersection(parcels[parcel[order]], zones[zone[order]])
    covered = np.zeros(len(parcels))
    for place, first, count in zip(
        *np.unique(parcel[order], return_index=True, return_counts=True), strict=True
    ):
        covered[place] = (
            pieces[first] if count == 1 else shapely.union_all(pieces[first : first + count])
        ).area
    return covered


def caught(rule: RuleTable, features: np.ndarray, parcels: np.ndarray) -> np.ndarray:
    """Whether each parcel is in the rule's zone."""
    inside, area = np.zeros(len(parcels), bool), shapely.area(parcels)
    if rule.overlap:
        zones = shapely.buffer(features, rule.buffer) if rule.buffer else features
        return _covered(parcels, zones) >= rule.overlap * area * (1 - 1e-9)
    if not rule.buffer:  # a polygon that only shares a border with a parcel does not overlap it
        solid = shapely.get_dimensions(features) == 2
        inside = _covered(parcels, features[solid]) > np.minimum(_SLIVER * area, 1)
        features = features[~solid]
    inside[shapely.STRtree(parcels).query(features, predicate="dwithin", distance=rule.buffer)[1]] = True
    return inside
