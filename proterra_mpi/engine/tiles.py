"""Each island's own stretch of a large map."""

from typing import NamedTuple

import numpy as np


class Tile(NamedTuple):
    number: int
    tiles: int
    epoch: int
    """The tiles are laid anew in each, so that their seams are searched too."""
    is_rough: bool = False
    """Whether it is to be refined whole, as it is once in each round."""

    def holds(self, centres: np.ndarray) -> np.ndarray:
        """Whether each part is in the tile, from its x and y. Islands with the same plan agree on it."""
        random = np.random.default_rng(self.epoch)
        places, number, tiles = np.arange(len(centres)), self.number, self.tiles
        while tiles > 1:
            turned = centres[places] @ (1, 1j) * np.exp(2j * np.pi * random.random())
            along = max(turned.real, turned.imag, key=np.var)
            first = tiles // 2
            halves = np.split(places[np.argsort(along, kind="stable")], [len(places) * first // tiles])
            places, number, tiles = (
                (halves[0], number, first) if number < first else (halves[1], number - first, tiles - first)
            )
        return np.isin(np.arange(len(centres)), places)
