"""The read-only arrays of the memetic search, which rank 0 makes once."""

import numpy as np
from scipy import ndimage

from proterra_mpi.problems.land.estate import Estate
from proterra_mpi.problems.land.memetic.start import pieces_around_locks, renumbered
from proterra_mpi.problems.land.terrain import framed, terrain_tables

BANK_WIDTH = 0.2
"""Of a mean lot's side."""
_BANDS = 4


def _bank(estate: Estate) -> np.ndarray:
    """From 4 beside water down to 0. The slope keeps a lot along a river from tapering to a tail."""
    reach = max(2, BANK_WIDTH * np.sqrt(np.count_nonzero(estate.land) / estate.lots))
    near, bank = estate.by_water & estate.water_rule, np.zeros(estate.grid.shape, np.uint8)
    for steps in np.diff(np.linspace(0, reach, _BANDS + 1).round()):
        if steps:
            near = ndimage.binary_dilation(near, iterations=int(steps), mask=estate.land)
        bank += near
    return bank


def memetic_tables(estate: Estate) -> dict[str, np.ndarray]:
    tables, land, start = terrain_tables(estate), estate.land, estate.start
    pieces = pieces_around_locks(estate, start) if estate.locked and start is not None else estate.pieces
    areas, values = np.bincount(pieces[land])[1:], np.bincount(pieces[land], estate.grid[land])[1:]
    room = estate.room_in(areas, values)
    frontage = np.zeros(0, np.float32)
    if estate.min_frontage and estate.frontage is not None:
        frontage = framed(estate.frontage * land, np.float32)
    return tables | {
        "estate_values": estate.piece_values,
        "piece": framed(pieces, np.uint16),
        "piece_areas": areas,
        "piece_values": values,
        "piece_room": room.clip(min=1),
        "bank": framed(_bank(estate), np.uint8),
        "frontage": frontage,
        "home": np.zeros(0, np.int32) if start is None else renumbered(estate, start),
    }
