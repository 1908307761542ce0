"""The search for roads and lots together. Each network makes an estate of its own for the memetic search."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from proterra_mpi.engine.operators import Context, Operators, Plan, Score
from proterra_mpi.partition.connectivity import FREE
from proterra_mpi.partition.matching import plan_distance
from proterra_mpi.problems.land.grid.operators import is_feasible
from proterra_mpi.problems.land.grid.terrain import labels_of, plan_of, terrain_of
from proterra_mpi.problems.land.instance import Estate
from proterra_mpi.problems.land.options import LandOptions
from proterra_mpi.problems.land.roads import edits
from proterra_mpi.problems.land.roads.ground import Ground, at, mark_near
from proterra_mpi.problems.land.roads.network import Network, taken_apart, with_network
from proterra_mpi.problems.land.roads.routing import Router
from proterra_mpi.problems.land.search.descent import Perturbation
from proterra_mpi.problems.land.search.improvement import LocalSearch, improved
from proterra_mpi.problems.land.search.operators import MemeticOperators
from proterra_mpi.problems.land.search.region import shared_fences
from proterra_mpi.problems.land.search.start import made_whole
from proterra_mpi.problems.land.search.tables import memetic_tables

_ROADS = 3.0
"""The cost of one side of a mean lot of road for each lot, beside the costs of shape and σ."""
_INSIDE_A_LOT = 3.0
"""The further price of a road that has the same lot on both sides."""
_CUT_OFF, _MOST_CUT_OFF = 10.0, 0.02
"""The cost of a mean lot of land that roads cut off, and the share of one above which that is a fault."""
_SPARE_FRONTAGE = 1.1
_NETWORKS_TRIED, _EDITS_TRIED = 3, 12
_KEPT = 12
_REFIT = Perturbation(units=36, sweeps=400, temperature=8.0)
_NUDGE = Perturbation(units=64, sweeps=200, temperature=2.5)
_EDITS = (edits.shortened, edits.straightened, edits.end_moved, edits.junction_moved)
_EDIT_SHARES = (0.4, 0.15, 0.3, 0.15)


class RoadScore(NamedTuple):
    """σ only informs: a shorter road leaves more land, and so raises it."""

    water_excess: float
    ratio_excess: float
    shortfall: float
    sliver_excess: float
    cost: float
    sigma: float
    road_metres: float


class RoadOperators(Operators):
    score_names = RoadScore._fields

    def __init__(
        self,
        estate: Estate,
        tables: Mapping[str, np.ndarray],
        options: LandOptions,
        paved: Callable[[Network], Estate],
    ) -> None:
        assert estate.cell_size and options.new_roads
        self.estate, self.ground, self._options = estate, Ground(estate, tables), options
        self._metres = estate.cell_size
        self._verge = options.new_roads / 2 / estate.cell_size + 1.5
        """Cells from a road's middle to where its lots surely are."""
        free = estate.rules.model_copy(update={"min_frontage": 0, "min_width": None})
        self._roadless = self._memetic(replace(estate, rules=free))
        self._estates = lru_cache(_KEPT)(lambda key: paved(Network(np.frombuffer(key, np.complex64))))
        self._searches = lru_cache(_KEPT)(lambda key: self._memetic(self._estates(key)))

    def _memetic(self, estate: Estate) -> MemeticOperators:
        tables = memetic_tables(estate)
        return MemeticOperators(estate, terrain_of(estate, tables), tables, self._options)

    def _parts(self, plan: Plan) -> tuple[Plan, Network]:
        return taken_apart(plan, len(self.estate.grid))

    def _plan(self, labels: Plan, network: Network) -> Plan:
        return with_network(labels, network, self.estate.lots)

    def score(self, plan: Plan) -> Score:
        labels, network = self._parts(plan)
        lots = self._searches(network.key).scorer(labels_of(labels))
        inside = _INSIDE_A_LOT * self._inside_lots(labels, network)
        score = RoadScore(
            water_excess=lots.water_excess,
            ratio_excess=lots.ratio_excess,
            shortfall=lots.shortfall + (self._cut_off(network) > _MOST_CUT_OFF),
            sliver_excess=lots.sliver_excess,
            cost=lots.cost + self._cost(network) + self._for_each_lot(inside),
            sigma=lots.sigma,
            road_metres=network.lengths.sum() * self._metres,
        )
        return tuple(map(float, score))

    def _cost(self, network: Network) -> float:
        """What is known before any lot is fitted: the roads themselves, and the pieces that they leave."""
        estate = self._estates(network.key)
        if not 0 < len(estate.piece_values) <= estate.lots:
            return np.inf
        floor = self._roadless.scorer.goal.fairness * estate.sigma_bound / estate.mean_value
        return self._for_each_lot(self.ground.cost(network)) + floor + _CUT_OFF * self._cut_off(network)

    def _for_each_lot(self, cells: float) -> float:
        return _ROADS * cells / self.ground.side / self.estate.lots

    def _cut_off(self, network: Network) -> float:
        estate = self._estates(network.key)
        return np.count_nonzero(self.estate.land & (estate.grid > 0) & ~estate.land) / self.ground.side**2

    def _inside_lots(self, labels: Plan, network: Network) -> float:
        cells = 0
        for (start, end), length in zip(network.stretches, network.lengths, strict=True):
            way = (end - start) / length
            points = start + way * np.arange(0.5, length)
            left, right = (at(labels, points + side * self._verge * way) for side in (1j, -1j))
            cells += int(np.count_nonzero((left == right) & (left > 0)))
        return cells

    def describe(self, score: Score) -> str:
        terms = RoadScore(*score)
        state = "feasible" if is_feasible(score, self.score_names) else "not yet feasible"
        return f"σ {terms.sigma:,.1f}, {terms.road_metres / 1000:.2f} km of new road, {state}"

    def distance(self, one: Plan, other: Plan) -> float:
        one, other = self._parts(one)[0], self._parts(other)[0]
        both = (one > 0) & (other > 0)
        return plan_distance(one[both], other[both], self.estate.lots)

    def construct(self, context: Context) -> Plan:
        """Lots, then roads along their fences, then the lots again."""
        labels = self._roadless.construct(_without_best(context))
        lacking = self._lacking(labels, self.estate.frontage)
        found = [
            Router(self.ground, labels, lacking, context).joined(Network()) for _ in range(_NETWORKS_TRIED)
        ]
        network = min(found, key=self._cost)
        network = network if np.isfinite(self._cost(network)) else Network()
        plan = self._fitted(labels, network, None, _REFIT, context)
        return self._served(plan, context)

    def _served(self, plan: Plan, context: Context) -> Plan:
        """With more road, if the annealing has left lots without."""
        labels, network = self._parts(plan)
        child = self._rerouted(labels, network, np.zeros(len(network), bool), context)
        return plan if child is None else min(plan, child, key=self.score)

    def mutate(self, plan: Plan, context: Context) -> Plan:
        labels, network = self._parts(plan)
        draw, child = context.random.random(), None
        if draw < 0.5 and len(network):
            child = self._edited(labels, network, context)
        elif draw < 0.65:
            child = self._rerouted(labels, network, self._ruin(network, 2, context), context)
        return self._with_lots("mutate", plan, context) if child is None else child

    def mutate_widely(self, plan: Plan, context: Context) -> Plan:
        labels, network = self._parts(plan)
        draw, child = context.random.random(), None
        if draw < 0.3 and len(network):
            child = self._edited(labels, network, context)
        elif draw < 0.7:
            child = self._rerouted(labels, network, self._ruin(network, 6, context), context)
        return self._with_lots("mutate_widely", plan, context) if child is None else child

    def recombine(self, better: Plan, other: Plan, context: Context) -> Plan:
        child = self._crossed(better, other, context)
        return self.mutate(better, context) if child is None else child

    def _with_lots(self, mutation: str, plan: Plan, context: Context) -> Plan:
        labels, network = self._parts(plan)
        return self._plan(
            getattr(self._searches(network.key), mutation)(labels, _without_best(context)), network
        )

    def _edited(self, labels: Plan, network: Network, context: Context) -> Plan | None:
        edit, before = _EDITS[context.random.choice(len(_EDITS), p=_EDIT_SHARES)], self.ground.cost(network)
        for _ in range(_EDITS_TRIED):
            edited = edit(network, self.ground, context.random)
            if edited is None or edited.key == network.key or not self.ground.allows(edited):
                continue
            if self.ground.cost(edited) < before + 0.03 * self.ground.side:
                return self._refitted(labels, network, edited, _NUDGE, context)
        return None

    def _ruin(self, network: Network, most: int, context: Context) -> np.ndarray:
        """A branch of at most that many stretches, or none."""
        branches = [network.branch([place]) for place in range(len(network))]
        branches = [branch for branch in branches if branch.sum() <= most]
        return branches[context.random.integers(len(branches))] if branches else np.zeros(len(network), bool)

    def _rerouted(self, labels: Plan, network: Network, gone: np.ndarray, context: Context) -> Plan | None:
        """Take those stretches away, and lay others to the lots that then lack a road."""
        beside = np.zeros(labels.shape, bool)
        mark_near(beside, network.stretches[gone], self._verge)
        lacking = self._lacking(labels, self._estates(network.key).frontage * ~beside)
        if not gone.any() and not lacking.any():
            return None
        rest = network.only(~gone)
        filled = ndimage.maximum_filter(labels, 2 * int(self._verge) + 1) * (beside & self.estate.land)
        joined = Router(self.ground, np.where(labels > 0, labels, filled), lacking, context).joined(rest)
        return self._refitted(labels, network, joined, _REFIT, context)

    def _lacking(self, labels: Plan, frontage: np.ndarray | None) -> np.ndarray:
        """In cells, from lot 0."""
        assert frontage is not None
        has, need = (
            np.bincount(labels.ravel(), frontage.ravel(), self.estate.lots + 1),
            self.estate.rules.min_frontage,
        )
        has[0] = need
        return np.where(has < need, _SPARE_FRONTAGE * need - has, 0) / self._metres

    def _refitted(
        self, labels: Plan, old: Network, new: Network, perturbation: Perturbation, context: Context
    ) -> Plan | None:
        """None if the new roads cost more than better lots could make up for."""
        if new.key == old.key or self._cost(new) > self._cost(old) + 0.15:
            return None
        ours, theirs = ({tuple(stretch) for stretch in each.stretches.tolist()} for each in (old, new))
        near = np.zeros(labels.shape, bool)
        mark_near(near, np.array(sorted(ours ^ theirs, key=str)), self.ground.clearance)
        near &= ndimage.binary_dilation(
            self._estates(old.key).land != self._estates(new.key).land, iterations=int(self.ground.clearance)
        )
        return self._fitted(labels, new, np.setdiff1d(labels[near], 0), perturbation, context)

    def _fitted(
        self,
        plan: Plan,
        network: Network,
        hot: np.ndarray | None,
        perturbation: Perturbation,
        context: Context,
    ) -> Plan:
        """Anneal those lots, and their neighbours, on the land that the network leaves."""
        search, land = self._searches(network.key), self._estates(network.key).land
        labels = labels_of(np.where(plan > 0, plan.astype(np.int32), FREE) * land)
        made_whole(search.terrain, labels, context.random)
        region = None if hot is None else np.union1d(hot, shared_fences(search.terrain, labels)[hot].indices)
        labels = improved(
            search.scorer, labels, LocalSearch(perturbation, region, hot), _without_best(context)
        )
        return self._plan(plan_of(search.terrain, labels), network)

    def _crossed(self, better: Plan, other: Plan, context: Context) -> Plan | None:
        """The better parent, with the other's roads and lots on one piece of the estate."""
        (one, our_roads), (two, their_roads) = self._parts(better), self._parts(other)
        if our_roads.key == their_roads.key:
            child = self._searches(our_roads.key).recombine(one, two, _without_best(context))
            return self._plan(child, our_roads)
        values = self.estate.piece_values
        piece = self.estate.pieces == 1 + context.random.choice(len(values), p=values / values.sum())
        dropped, taken = (np.setdiff1d(labels[piece], 0) for labels in (one, two))
        if len(dropped) != len(taken) or len(dropped) == self.estate.lots:
            return None
        names = np.arange(self.estate.lots + 1).astype(one.dtype)
        names[np.setdiff1d(taken, dropped)] = np.setdiff1d(dropped, taken)
        network = our_roads.only(~_on(piece, our_roads)) + their_roads.only(_on(piece, their_roads))
        labels = np.where(piece, names[two], one)
        if len(network) > len(better[len(one) :].tobytes()) // 16 or not np.isfinite(self._cost(network)):
            return None
        if np.array_equal(labels > 0, self._estates(network.key).land):
            return self._plan(labels, network)
        return self._fitted(labels, network, None, _NUDGE, context) if self.ground.allows(network) else None


def _on(piece: np.ndarray, network: Network) -> np.ndarray:
    """The trees whose first stretch is on that piece."""
    firsts = at(piece, network.stretches.mean(axis=1))
    return network.branch(
        place for place, (parent, _) in enumerate(network.attachments) if parent < 0 and firsts[place]
    )


def _without_best(context: Context) -> Context:
    """The best plan has other roads, so its σ is nothing for these lots to aim at."""
    return Context(context.random, context.proceed, context.generation)
