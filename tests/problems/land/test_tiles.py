"""A large estate, shared out."""

import numpy as np

from proterra_mpi import Settings, from_array
from proterra_mpi.engine.operators import Context
from proterra_mpi.engine.patches import patch_between, patched
from proterra_mpi.engine.tiles import Tile
from proterra_mpi.run.inputs import model_of
from tests.problems.land.estates import hard_grid


def test_the_gains_of_two_tiles_add_up_to_a_plan_that_keeps_the_rules():
    model = model_of(from_array(hard_grid(), lots=24), Settings())
    operators, random = model.scheme(model.tables()).operators, np.random.default_rng(1)
    first = operators.construct(Context(random, tile=Tile(0, 2, 0)))
    children = [
        operators.mutate(first, Context(random, generation=1, tile=Tile(tile, 2, 0))) for tile in (0, 1)
    ]
    patches = [patch_between(first, child) for child in children]
    assert (
        all(len(patch.parts) for patch in patches)
        and not np.intersect1d(*(one.parts for one in patches)).size
    )
    both, fitted = patched(first, patches)
    assert fitted == [0, 1] and not model.evaluate(both).figures["faults"]
    sigmas = [model.evaluate(plan).figures["sigma"] for plan in (first, *children, both)]
    assert sigmas[3] < min(sigmas[1:3]) and max(sigmas[1:3]) < sigmas[0]
    assert all(model.evaluate(child).feasible for child in children)
