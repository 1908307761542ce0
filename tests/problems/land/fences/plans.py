"""Small estates and plans for them, made without a search."""

import numpy as np
from scipy import ndimage

from proterra_mpi import Settings
from proterra_mpi.run.delivery import delivered
from proterra_mpi.run.inputs import model_of
from proterra_mpi.run.presentation import Presentation


def grown_plan(estate, seed=0):
    """Connected lots with ragged borders, grown from the centres of clusters."""
    random, plan = np.random.default_rng(seed), np.zeros(estate.grid.shape, np.int32)
    for piece, count in enumerate(estate.fairest_counts, 1):
        cells = np.argwhere(estate.pieces == piece)
        centres = cells[random.choice(len(cells), count, replace=False)]
        for _ in range(20):
            nearest = ((cells[:, None] - centres) ** 2).sum(axis=2).argmin(axis=1)
            groups = (cells[nearest == place] for place in range(count))
            centres = np.array([one[((one - one.mean(axis=0)) ** 2).sum(axis=1).argmin()] for one in groups])
        plan[tuple(centres.T)] = plan.max() + 1 + np.arange(count)
    while (free := estate.land & (plan == 0)).any():
        beside = ndimage.grey_dilation(plan, footprint=ndimage.generate_binary_structure(2, 1))
        plan = np.where(free & (random.random(plan.shape) < 0.7), beside, plan)
    return plan


def straightened(folder, instance, plan=None, **given):
    model = model_of(instance, Settings(land={"straighten": True, **given}))
    delivery = delivered(model, grown_plan(model.estate) if plan is None else plan)
    Presentation(folder, delivery)
    return delivery.polygons
