"""Places for the names of markers, so that none covers another."""

import numpy as np

_TURNS = np.radians([0, 30, -30, 60, -60, 90, -90, 120, -120, 150, -150, 180])
_REACHES = np.arange(0.6, 16, 0.9)
"""In heights of a label."""


def outwards(points: np.ndarray) -> np.ndarray:
    """The angle at which each point of a clockwise ring faces away from it."""
    ring = points @ (1, 1j)
    legs = np.exp(1j * np.angle(np.roll(ring, -1) - ring))
    return np.angle(1j * (legs + np.roll(legs, 1)))


def label_centres(
    points: np.ndarray, angles: np.ndarray, sizes: np.ndarray, frame: np.ndarray, taken: np.ndarray
) -> np.ndarray:
    """The nearest free place for each label, starting at its angle, or else the least crowded one.

    `sizes` are widths and heights. `frame` and the rows of `taken` are boxes: left, bottom, right and top.
    """
    dots = np.hstack([points - 1.5, points + 1.5])
    boxes, centres = np.vstack([taken.reshape(-1, 4), dots]), np.empty_like(points)
    reaches, turns = (grid.ravel() for grid in np.meshgrid(_REACHES, _TURNS, indexing="ij"))
    order = np.argsort(reaches + 1.5 * np.abs(turns), kind="stable")
    reaches, turns = reaches[order, None], turns[order]
    for place, (point, angle, size) in enumerate(zip(points, angles, sizes, strict=True)):
        ways = np.column_stack([np.cos(angle + turns), np.sin(angle + turns)])
        tries = point + ways * (size / 2 + reaches * size[1])
        tries = tries.clip(frame[:2] + size / 2, frame[2:] - size / 2)
        low, high = tries - size / 2, tries + size / 2
        near = boxes[
            (boxes[:, 2:] > low.min(axis=0)).all(axis=1) & (boxes[:, :2] < high.max(axis=0)).all(axis=1)
        ]
        clashes = (low[:, :1] < near[:, 2]) & (high[:, :1] > near[:, 0])
        clashes &= (low[:, 1:] < near[:, 3]) & (high[:, 1:] > near[:, 1])
        best = clashes.sum(axis=1).argmin()
        centres[place] = tries[best]
        boxes = np.vstack([boxes, [*low[best], *high[best]]])
    return centres
