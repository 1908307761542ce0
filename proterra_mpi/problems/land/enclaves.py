"""Finding a lot that surrounds another, and opening it."""

import numpy as np

from proterra_mpi.jit import kernel, leaf
from proterra_mpi.problems.land.terrain import Terrain
from proterra_mpi.problems.land.topology import flood, grow_evenly, keep_largest_parts, seed_missing
from proterra_mpi.rng import Rng, below

_ATTEMPTS = 200


@kernel
def _boxes_and_holes(terrain: Terrain, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each lot's top, bottom, left and right, and its holes: one less its Euler number."""
    width = terrain.width
    boxes, holes = np.zeros((terrain.lots + 1, 4), np.int64), np.ones(terrain.lots + 1, np.int64)
    for cell in terrain.cells:
        lot = labels[cell]
        if labels[cell - 1] == lot and labels[cell + 1] == lot and labels[cell - width] == lot:
            continue
        if labels[cell - 1] != lot or labels[cell + 1] != lot:
            row, col = divmod(cell, width)
            if boxes[lot, 0] == 0:
                boxes[lot, 0], boxes[lot, 2] = row, col
            boxes[lot, 1], boxes[lot, 2], boxes[lot, 3] = (
                row,
                min(boxes[lot, 2], col),
                max(boxes[lot, 3], col),
            )
        if labels[cell - width] != lot:
            # In reading order, a cell starts a part if it touches nothing, and closes a loop if it joins two.
            left = labels[cell - 1] == lot or labels[cell - width - 1] == lot
            holes[lot] += left + (labels[cell - width + 1] == lot) - 1
    return boxes, holes


@leaf
def _frames_another(boxes: np.ndarray, lot: int) -> bool:
    """Most holes are lakes and reserves. One with a lot in it has that lot's box inside this lot's."""
    top, bottom, left, right = boxes[lot, 0], boxes[lot, 1], boxes[lot, 2], boxes[lot, 3]
    found = False
    for box in boxes[1:]:
        found |= top < box[0] and box[1] < bottom and left < box[2] and box[3] < right
    return found


@kernel
def _open_air(terrain: Terrain, labels: np.ndarray, lot: int, box: np.ndarray) -> np.ndarray:
    """For the box and a rim of one cell: the cells that can be reached from outside, around the lot."""
    rows, cols = box[1] - box[0] + 5, box[3] - box[2] + 5
    outside = np.zeros(rows * cols, np.int32)
    corner = (box[0] - 2) * terrain.width + box[2] - 2
    for row in range(1, rows - 1):
        for col in range(1, cols - 1):
            outside[row * cols + col] = labels[corner + row * terrain.width + col] != lot
    reached = np.zeros(rows * cols, np.bool_)
    flood(outside, cols, cols + 1, reached, np.empty(rows * cols, np.int32), 0)
    return reached.reshape(rows, cols)


@kernel
def find_enclave(terrain: Terrain, labels: np.ndarray) -> tuple[int, np.ndarray, np.ndarray]:
    """In a complete plan of connected lots: a lot that surrounds others, or 0.

    Also the lot's cells beside those others, and its cells beside the open air.
    """
    width = terrain.width
    boxes, holes = _boxes_and_holes(terrain, labels)
    for lot in range(1, terrain.lots + 1):
        if holes[lot] <= 0 or not _frames_another(boxes, lot):
            continue
        reached = _open_air(terrain, labels, lot, boxes[lot])
        corner = (boxes[lot, 0] - 2) * width + boxes[lot, 2] - 2
        inner, outer = [], []
        for row in range(2, reached.shape[0] - 2):
            for col in range(2, reached.shape[1] - 2):
                cell = corner + row * width + col
                if labels[cell] == lot:
                    for down, across in ((0, 1), (0, -1), (1, 0), (-1, 0)):
                        near = cell + down * width + across
                        if reached[row + down, col + across]:
                            outer.append(cell)
                        elif labels[near] > 0 and labels[near] != lot:
                            inner.append(near)
        if len(inner):
            return lot, np.array(inner), np.array(outer)
    return 0, np.empty(0, np.int64), np.empty(0, np.int64)


@kernel
def _cut_corridor(
    terrain: Terrain, labels: np.ndarray, lot: int, inner: np.ndarray, outer: np.ndarray
) -> None:
    """Give the shortest way through the lot, from an inner cell to an outer one, to the inner cell's lot."""
    width = terrain.width
    came_from, queue = np.zeros(len(labels), np.int32), list(inner)
    is_exit = np.zeros(len(labels), np.bool_)
    for cell in outer:
        is_exit[cell] = True
    head = 0
    while not is_exit[queue[head]]:
        cell = queue[head]
        head += 1
        for near in (cell - 1, cell + 1, cell - width, cell + width):
            if labels[near] == lot and came_from[near] == 0:
                came_from[near] = cell
                queue.append(near)
    cell = start = queue[head]
    while labels[start] == lot:
        start = came_from[start]
    while cell != start:
        labels[cell] = labels[start]
        cell = came_from[cell]


def open_enclaves(terrain: Terrain, labels: np.ndarray, rng: Rng) -> bool:
    """Cut corridors until no lot surrounds another. True if any was needed."""
    for attempt in range(_ATTEMPTS + terrain.lots):
        lot, inner, outer = find_enclave(terrain, labels)
        if lot == 0:
            return attempt > 0
        if attempt > 2:  # the shortest cuts may undo each other
            outer = outer[[below(rng, len(outer))]]
        _cut_corridor(terrain, labels, lot, inner, outer)
        keep_largest_parts(terrain, labels)
        seed_missing(terrain, labels, rng)
        grow_evenly(terrain, labels)
    raise RuntimeError("a lot still surrounds another after many corridors")
