"""A plan's headline figures, alone or beside those of other plans."""

from collections.abc import Sequence

import numpy as np
import shapely

from proterra_mpi.report.balance import Spread
from proterra_mpi.report.scene import Scene
from proterra_mpi.report.wording import in_words, length_in_words, percent_at_most, plural


def headlines(scene: Scene) -> dict[str, str]:
    figures = {}
    for balance in scene.balances:
        if isinstance(balance, Spread):
            name = f"{balance.heading}, largest gap from the {balance.target_name}"
            figures[name] = percent_at_most(balance.largest)
        else:
            name = f"{balance.heading}, {plural(scene.view.noun)} within limits"
            figures[name] = f"{np.count_nonzero(~balance.outside)} of {len(balance.values)}"
    return figures | scene.view.highlights


def _geometry(scene: Scene) -> dict[str, str]:
    """Measured in the same way for every plan, whether its borders are straight or follow cells."""
    shapes = scene.shapes[~shapely.is_missing(scene.shapes)]
    if scene.view.categorical or scene.points is not None or not len(shapes):
        return {}
    shapes = shapely.transform(shapes, lambda xy: xy * (scene.scale.stretch, 1))
    # Closing hairline gaps keeps rounding errors from turning a shared border into an outer one.
    whole = shapely.union_all(shapes).buffer(1e-7 * scene.extent, join_style="bevel")
    shared = max(0.0, (shapely.length(shapes).sum() - whole.length) / 2)
    metres, noun = scene.scale.metres, scene.view.noun
    filled = np.mean(shapely.area(shapes) / shapely.area(shapely.convex_hull(shapes)))
    return {
        f"Length of the borders between {plural(noun)}": (
            length_in_words(shared * metres) if metres else f"{in_words(shared)} {scene.scale.unit}"
        ),
        f"Shape: how much of its convex hull a {noun} fills": f"{filled:.1%}",
    }


def side_by_side(scenes: Sequence[Scene]) -> dict[str, list[str]]:
    """For each figure, its text in every plan."""
    columns = [
        {"Keeps every rule": in_words(scene.evaluation.feasible)} | headlines(scene) | _geometry(scene)
        for scene in scenes
    ]
    names = dict.fromkeys(name for column in columns for name in column)
    return {name: [column.get(name, "") for column in columns] for name in names}
