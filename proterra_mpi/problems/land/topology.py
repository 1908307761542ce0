"""Kernels that make any labelling a plan: connected lots, none empty, none inside another."""

import numpy as np

from proterra_mpi.jit import inline, kernel, leaf
from proterra_mpi.problems.land.terrain import FREE, Terrain
from proterra_mpi.rng import Rng, below


@leaf
def flood(labels: np.ndarray, width: int, start: int, seen: np.ndarray, queue: np.ndarray, first: int) -> int:
    """Put the connected cells with `start`'s label in the queue from `first` on. Returns where they end."""
    label, head, end = labels[start], first, first + 1
    queue[first], seen[start] = start, True
    while head < end:
        cell = queue[head]
        head += 1
        for near in (cell - 1, cell + 1, cell - width, cell + width):
            if labels[near] == label and not seen[near]:
                seen[near] = True
                queue[end] = near
                end += 1
    return end


@leaf
def root(parent: np.ndarray, run: int) -> int:
    while parent[run] != run:
        parent[run] = parent[parent[run]]
        run = parent[run]
    return run


@kernel
def keep_largest_parts(terrain: Terrain, labels: np.ndarray) -> None:
    """Free all but the largest connected part of each lot. It joins runs of cells, which beats flooding."""
    starts, ends = np.empty(len(terrain.cells), np.int32), np.empty(len(terrain.cells), np.int32)
    runs = 0
    for cell in terrain.cells:
        if labels[cell] > 0:
            if labels[cell - 1] != labels[cell]:
                starts[runs] = cell
                runs += 1
            ends[runs - 1] = cell + 1
    parent, above = np.arange(runs), 0
    for run in range(runs):
        while ends[above] <= starts[run] - terrain.width:
            above += 1
        other = above
        while other < run and starts[other] < ends[run] - terrain.width:
            if labels[starts[other]] == labels[starts[run]]:
                parent[root(parent, run)] = root(parent, other)
            other += 1
    size, largest = np.zeros(runs, np.int64), np.full(terrain.lots + 1, -1)
    for run in range(runs):
        part, lot = root(parent, run), labels[starts[run]]
        size[part] += ends[run] - starts[run]
        if largest[lot] < 0 or size[part] > size[largest[lot]]:
            largest[lot] = part
    for run in range(runs):
        if root(parent, run) != largest[labels[starts[run]]]:
            for cell in range(starts[run], ends[run]):
                labels[cell] = FREE


@kernel
def seed_missing(terrain: Terrain, labels: np.ndarray, rng: Rng) -> None:
    """Give every piece a lot and every lot a cell: a free cell at random, where there is one."""
    area, home = np.zeros(terrain.lots + 1, np.int64), np.zeros(terrain.lots + 1, np.int64)
    settlers = np.zeros(terrain.lots + 1, np.int64)  # of each piece; there are no more pieces than lots
    pieces, run = 0, 0
    for cell in terrain.cells:
        run += 1
        if labels[cell + 1] != labels[cell]:
            pieces, lot = max(pieces, terrain.piece[cell]), max(labels[cell], 0)
            area[lot], home[lot], run = (area[lot] + run) * (lot > 0), terrain.piece[cell], 0
    for lot in range(1, terrain.lots + 1):
        settlers[home[lot]] += 1
    for piece in range(1, pieces + 1):
        if settlers[piece] == 0:
            lot = _most_spare(area, home, settlers)
            settlers[home[lot]] -= 1
            for cell in terrain.cells:
                if labels[cell] == lot:
                    labels[cell] = FREE
            labels[_draw_cell(terrain, labels, FREE, piece, rng)] = lot
            area[lot], home[lot], settlers[piece] = 1, piece, 1
    for lot in range(1, terrain.lots + 1):
        if area[lot] == 0:
            cell = _draw_cell(terrain, labels, FREE, 0, rng)
            if cell < 0:
                donor = int(np.argmax(area))
                cell = _draw_cell(terrain, labels, donor, 0, rng)
                area[donor] -= 1
            split = labels[cell] > 0
            labels[cell], area[lot] = lot, 1
            if split:
                keep_largest_parts(terrain, labels)


@leaf
def _most_spare(area: np.ndarray, home: np.ndarray, settlers: np.ndarray) -> int:
    """The smallest lot that is not alone on its piece."""
    best = 0
    for lot in range(1, len(area)):
        if (area[lot] == 0 or settlers[home[lot]] > 1) and (best == 0 or area[lot] < area[best]):
            best = lot
    return best


@leaf
def _draw_cell(terrain: Terrain, labels: np.ndarray, label: int, piece: int, rng: Rng) -> int:
    """A random cell with that label, on that piece unless it is 0. -1 if there is none."""
    count = len(terrain.cells)
    first = below(rng, count)
    for attempt in range(64 + count):
        cell = terrain.cells[below(rng, count) if attempt < 64 else (first + attempt) % count]
        if labels[cell] == label and (piece == 0 or terrain.piece[cell] == piece):
            return cell
    return -1


@kernel
def grow_evenly(terrain: Terrain, labels: np.ndarray) -> None:
    """Give each free cell to the lot that reaches it first. A locked lot is a piece, and stays as it is."""
    width, queue, end = terrain.width, np.empty(len(terrain.cells), np.int32), 0
    for cell in terrain.cells:
        if (
            labels[cell] > 0
            and min(labels[cell - 1], labels[cell + 1], labels[cell - width], labels[cell + width]) < 0
        ):
            queue[end] = cell
            end += 1
    head = 0
    while head < end:
        cell = queue[head]
        head += 1
        for near in (cell - 1, cell + 1, cell - width, cell + width):
            if labels[near] == FREE and terrain.piece[near] == terrain.piece[cell]:
                labels[near] = labels[cell]
                queue[end] = near
                end += 1


@inline
def is_by_fence(labels: np.ndarray, width: int, cell: int) -> bool:
    foreign = False
    for near in (cell - 1, cell + 1, cell - width, cell + width):
        foreign |= (labels[near] != labels[cell]) & (labels[near] > 0)
    return foreign


@kernel
def fence_cells(terrain: Terrain, labels: np.ndarray) -> np.ndarray:
    found, count = np.empty(len(terrain.cells) + 1, np.int32), 0
    for cell in terrain.cells:
        found[count] = cell
        count += is_by_fence(labels, terrain.width, cell)
    return found[:count]
