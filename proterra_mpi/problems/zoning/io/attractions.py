"""How far each parcel is from the layers that draw a category or keep it away."""

import numpy as np
import shapely

from proterra_mpi.geometry.linework import edges_of, rings_of
from proterra_mpi.geometry.shapes import LINES, POINTS, parts_of


def distances(features: np.ndarray, parcels: np.ndarray) -> np.ndarray:
    """From the nearest point of each parcel to the nearest feature."""
    # Edge by edge, since the box around a whole river would not narrow the search.
    lines = np.concatenate([parts_of(features, LINES), rings_of(parts_of(features))])
    pieces = np.concatenate([parts_of(features, POINTS), shapely.linestrings(edges_of(lines)[0])])
    found, apart = np.zeros(len(parcels)), np.ones(len(parcels), bool)
    apart[shapely.STRtree(parcels).query(features, predicate="intersects")[1]] = False
    index = shapely.STRtree(pieces)
    found[apart] = index.query_nearest(parcels[apart], return_distance=True, all_matches=False)[1]
    return found
