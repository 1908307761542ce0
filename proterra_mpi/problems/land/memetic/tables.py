"""The read-only arrays of the memetic search, which rank 0 makes once."""

import numpy as np
from scipy import ndimage

from proterra_mpi.problems.land.estate import Estate
from proterra_mpi.problems.land.memetic.start import pieces_around_locks, renumbered
from proterra_mpi.problems.land.terrain import framed, terrain_tables

BANK_WIDTH = 0.2
"""Of a mean lot's side."""


def memetic_tables(estate: Estate) -> dict[str, np.ndarray]:
    tables, land, start = terrain_tables(estate), estate.land, estate.start
    pieces = pieces_around_locks(estate, start) if estate.locked and start is not None else estate.pieces
    areas, values = np.bincount(pieces[land])[1:], np.bincount(pieces[land], estate.grid[land])[1:]
    room = estate.room_in(areas, values)
    frontage = np.zeros(0, np.float32)
    if estate.min_frontage and estate.frontage is not None:
        frontage = framed(estate.frontage * land, np.float32)
    bank = estate.by_water & estate.water_rule
    reach = max(2, round(BANK_WIDTH * np.sqrt(areas.sum() / estate.lots)))
    return tables | {
        "estate_values": estate.piece_values,
        "piece": framed(pieces, np.uint16),
        "piece_areas": areas,
        "piece_values": values,
        "piece_room": room.clip(min=1),
        "bank": framed(ndimage.binary_dilation(bank, iterations=reach, mask=land), np.bool_),
        "frontage": frontage,
        "home": np.zeros(0, np.int32) if start is None else renumbered(estate, start),
    }
