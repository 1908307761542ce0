"""How many parts each separate piece of a map gets."""

import heapq
import math
from collections.abc import Callable

import numpy as np


def huntington_hill(seats: int) -> float:
    """It gives the least sum of size² / seats, and so the least spread of the parts' sizes."""
    return math.sqrt(seats * (seats + 1))


def webster(seats: int) -> float:
    return seats + 0.5


def apportion(
    sizes: np.ndarray,
    seats: int,
    most: np.ndarray | None = None,
    fewest: np.ndarray | None = None,
    divisor: Callable[[int], float] = huntington_hill,
) -> np.ndarray:
    """From the fewest, by default one each, every further seat goes to the highest size over its divisor."""
    counts = np.ones(len(sizes), np.int64) if fewest is None else fewest.copy()
    claims = [(-float(size) / divisor(counts[place]), place) for place, size in enumerate(sizes)]
    heapq.heapify(claims)
    left = seats - counts.sum()
    while left > 0 and claims:
        place = heapq.heappop(claims)[1]
        if most is None or counts[place] < most[place]:
            counts[place] += 1
            left -= 1
            heapq.heappush(claims, (-sizes[place] / divisor(counts[place]), place))
    return counts
