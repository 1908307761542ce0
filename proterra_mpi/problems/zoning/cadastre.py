"""The parcels and the categories, and how an `Instance` stores them."""

import unicodedata
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from proterra_mpi.engine.instance import Instance
from proterra_mpi.problems.graph.files import listed, unpack_ids

HECTARE = 10_000.0
FREE = -1
"""In `fixed`: the parcel is not fixed."""
NO_CATEGORY = 255
"""In a plan that a user brings: the parcel has no known category."""
_ARRAYS = ("ids", "area", "perimeter", "fixed", "aptitude", "edges", "borders")


class Category(NamedTuple):
    name: str
    weight: float
    min_area: float
    max_area: float | None
    colour: str | None = None


@dataclass(frozen=True, eq=False)
class Cadastre:
    """A plan for it is a uint8 for each parcel: a place in `categories`."""

    categories: list[Category]
    ids: np.ndarray
    area: np.ndarray
    perimeter: np.ndarray
    fixed: np.ndarray
    aptitude: np.ndarray
    """Parcels × categories. NaN bars the category."""
    edges: np.ndarray
    borders: np.ndarray
    in_metres: bool = False
    """Whether areas are known to be square metres, so that people can be shown hectares."""

    @cached_property
    def names(self) -> list[str]:
        return [category.name for category in self.categories]

    @cached_property
    def weights(self) -> np.ndarray:
        return np.array([category.weight for category in self.categories], float)

    @cached_property
    def least(self) -> np.ndarray:
        return np.array([category.min_area for category in self.categories], float)

    @cached_property
    def most(self) -> np.ndarray:
        return np.array(
            [np.inf if kind.max_area is None else kind.max_area for kind in self.categories], float
        )

    @cached_property
    def allowed(self) -> np.ndarray:
        """Parcels × categories: neither barred nor fixed to another."""
        fixed = self.fixed[:, None]
        return ~np.isnan(self.aptitude) & ((fixed == FREE) | (fixed == np.arange(len(self.categories))))

    def named(self, chosen: np.ndarray) -> str:
        """The IDs of the first few chosen parcels, for a message."""
        return listed(unpack_ids(self.ids[chosen]))

    def measured(self, area: float) -> str:
        amount = f"{area / HECTARE if self.in_metres else area:,.4f}".rstrip("0").rstrip(".")
        return f"{amount} ha" if self.in_metres else amount


def cadastre_of(instance: Instance) -> Cadastre:
    categories = [Category(**category) for category in instance.meta["categories"]]
    arrays = {name: instance.arrays[name] for name in _ARRAYS}
    return Cadastre(categories, **arrays, in_metres=instance.meta["in_metres"])


def stored(cadastre: Cadastre) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
    """The arrays and the meta that `cadastre_of` reads."""
    meta = {"categories": [kind._asdict() for kind in cadastre.categories], "in_metres": cadastre.in_metres}
    return {name: getattr(cadastre, name) for name in _ARRAYS}, meta


def category_key(name: str) -> str:
    """Names that differ only in letter case, spacing or Unicode form are the same category."""
    name = unicodedata.normalize("NFKC", name)
    return " ".join(name.casefold().replace("_", " ").replace("-", " ").split())


def places_of(texts: list[str], names: list[str], unknown: int) -> np.ndarray:
    places = {category_key(name): place for place, name in enumerate(names)}
    found = {text: places.get(category_key(text), unknown) for text in set(texts)}
    return np.array([found[text] for text in texts], np.int16)
