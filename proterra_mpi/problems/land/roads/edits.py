"""Small random changes to a network. Each gives None where it finds nothing to change."""

import numpy as np

from proterra_mpi.problems.land.roads.ground import Ground
from proterra_mpi.problems.land.roads.network import Attachment, Network


def _step(ground: Ground, random: np.random.Generator) -> float:
    return ground.side * 0.03 * 25 ** random.random()


def shortened(network: Network, ground: Ground, random: np.random.Generator) -> Network | None:
    place = int(random.choice(network.dead_ends()))
    cells = _step(ground, random)
    if network.lengths[place] - cells < ground.lead / 2:
        cells = network.lengths[place]
    return network.shortened(place, cells)


def straightened(network: Network, ground: Ground, random: np.random.Generator) -> Network | None:
    bends = np.setdiff1d(np.arange(len(network)), network.dead_ends())
    return network.without_bend(int(random.choice(bends))) if len(bends) else None


def end_moved(network: Network, ground: Ground, random: np.random.Generator) -> Network | None:
    place = int(random.integers(len(network)))
    shift = _step(ground, random) * np.exp(2j * np.pi * random.random())
    return network.with_end(place, network.stretches[place, 1] + shift)


def junction_moved(network: Network, ground: Ground, random: np.random.Generator) -> Network | None:
    """Along the road that it leaves."""
    place = int(random.choice([place for place, (_, along) in enumerate(network.attachments) if along < 1]))
    (parent, along), shift = network.attachments[place], _step(ground, random)
    if parent < 0:
        entries = ground.entries[abs(ground.entries - network.stretches[place, 0]) < shift + 1]
        return (
            network.with_start(place, random.choice(entries), Attachment(-1, 0.0)) if len(entries) else None
        )
    along += random.choice([-1, 1]) * shift / network.lengths[parent]
    if along * network.lengths[parent] < ground.lead / 2:
        return None
    return network.with_start(place, 0, Attachment(parent, min(along, 1.0)))
