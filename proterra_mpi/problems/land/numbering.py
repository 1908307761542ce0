"""Numbers by which a lot is easy to find on the map."""

import numpy as np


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
