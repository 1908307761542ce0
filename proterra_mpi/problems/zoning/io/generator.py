"""Artificial cadastres: tables with a planted plan, or the layers of a small town."""

from pathlib import Path

import numpy as np
import shapely

from proterra_mpi.geometry.adjacency import polygon_adjacency
from proterra_mpi.io.tables import write_csv
from proterra_mpi.problems.zoning.options import GeneratorOptions

NAMES = ("natural", "agricultural", "forestry", "urban")
_PARCEL_SIDE = 50
_FIXED, _BARRED, _SLACK = 0.02, 0.05, 0.1


def write_generated(path: Path, seed: int, options: GeneratorOptions) -> None:
    random = np.random.default_rng(seed)
    if path.suffix.lower() == ".toml":
        from proterra_mpi.problems.zoning.io.town import write_town

        write_town(path, options, random)
    else:
        _write_blocks(path, options, random)


def rectangles(count: int, random: np.random.Generator) -> np.ndarray:
    """West, south, east and north of parcels of many sizes, which tile the four blocks of a square."""
    half = round(_PARCEL_SIDE * count**0.5 / 2)
    corners = half * np.array([[0, 0], [1, 0], [0, 1], [1, 1]])
    boxes = np.hstack([corners, corners + half])
    while len(boxes) < count:
        sides = boxes[:, 2:] - boxes[:, :2]
        urgency = sides.prod(axis=1) * random.uniform(0.2, 1, len(boxes))
        chosen = np.argsort(-urgency, kind="stable")[: min(count - len(boxes), 1 + len(boxes) // 4)]
        axis = sides[chosen].argmax(axis=1)
        cuts = boxes[chosen, axis] + np.rint(sides[chosen, axis] * random.uniform(0.3, 0.7, len(chosen)))
        others = boxes[chosen]
        boxes[chosen, axis + 2] = others[np.arange(len(chosen)), axis] = cuts
        boxes = np.vstack([boxes, others])
    return random.permutation(boxes)


def _write_blocks(folder: Path, options: GeneratorOptions, random: np.random.Generator) -> None:
    """One square block for each category. With the chance `noise`, a parcel suits another."""
    count, kinds = options.parcels, len(NAMES)
    boxes, parcels = rectangles(count, random), np.arange(count)
    half, shapes = boxes.max() // 2, shapely.box(*boxes.T)
    planted = (boxes[:, :2] >= half) @ np.array([1, 2])

    def another(chance: float) -> np.ndarray:
        return (planted + random.integers(1, kinds, count) * (random.random(count) < chance)) % kinds

    aptitude = np.eye(kinds, dtype=int)[another(options.noise)].astype(object)
    barred = another(_BARRED)
    aptitude[parcels[barred != planted], barred[barred != planted]] = ""
    categories = np.array(NAMES)[planted]
    fixed = np.where(random.random(count) < _FIXED, categories, "")
    centres = (boxes[:, :2] + boxes[:, 2:]) / 2
    edges, borders = polygon_adjacency(shapes, 0)

    folder.mkdir(exist_ok=True)
    nodes = zip(
        parcels, *centres.T, shapely.area(shapes), shapely.length(shapes), fixed, *aptitude.T, strict=True
    )
    write_csv(folder / "nodes.csv", ("id", "x", "y", "area", "perimeter", "fixed", *NAMES), nodes)
    write_csv(folder / "edges.csv", ("a", "b", "border_length"), zip(*edges.T, borders, strict=True))
    limits = [round(half**2 * share) for share in (1 - _SLACK, 1 + _SLACK)]
    rows = [(name, 1 / kinds, *limits) for name in NAMES]
    write_csv(folder / "categories.csv", ("name", "weight", "min_area", "max_area"), rows)
    write_csv(folder / "planted.csv", ("id", "category"), zip(parcels, categories, strict=True))
