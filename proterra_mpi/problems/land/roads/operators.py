"""The search for roads and lots together."""

import numpy as np
from scipy import ndimage

from proterra_mpi.engine.operators import Context, Operators, Plan, Score
from proterra_mpi.partition.matching import plan_distance
from proterra_mpi.problems.land.grid.operators import is_feasible
from proterra_mpi.problems.land.roads import edits
from proterra_mpi.problems.land.roads.ground import at, mark_near
from proterra_mpi.problems.land.roads.layouts import Layout, Layouts, RoadScore, for_lots
from proterra_mpi.problems.land.roads.network import Network, taken_apart, with_network
from proterra_mpi.problems.land.roads.routing import Router

_NETWORKS_TRIED, _EDITS_TRIED = 3, 12
_EDITS = (edits.shortened, edits.straightened, edits.end_moved, edits.junction_moved)
_EDIT_SHARES = (0.45, 0.15, 0.25, 0.15)
_HOPELESS = 0.1
"""A rise in the cost of roads and pieces that better lots seldom make up for."""


class RoadOperators(Operators):
    score_names = RoadScore._fields

    def __init__(self, layouts: Layouts) -> None:
        self.layouts, self.estate, self.ground = layouts, layouts.estate, layouts.ground

    def _layout(self, plan: Plan) -> Layout:
        return Layout(*taken_apart(plan, len(self.estate.grid)))

    def _plan(self, layout: Layout) -> Plan:
        return with_network(*layout, self.estate.lots)

    def score(self, plan: Plan) -> Score:
        return tuple(self.layouts.score(self._layout(plan)))

    def describe(self, score: Score) -> str:
        terms = RoadScore(*score)
        state = "feasible" if is_feasible(score, self.score_names) else "not yet feasible"
        spread = 100 * terms.sigma / self.estate.mean_value
        return f"spread {spread:.2f}%, {terms.road_metres / 1000:.2f} km of new road, {state}"

    def distance(self, one: Plan, other: Plan) -> float:
        one, other = self._layout(one).parcels, self._layout(other).parcels
        both = (one > 0) & (other > 0)
        return plan_distance(one[both], other[both], self.estate.parcels)

    def construct(self, context: Context) -> Plan:
        """Lots, then roads to those that lack one, then the lots again."""
        layouts, bare = self.layouts, Layout(self.layouts.roadless.construct(for_lots(context)), Network())
        lacking = self._lacking(bare.parcels, self.estate.frontage)
        routers = [Router(self.ground, bare.parcels, lacking, context) for _ in range(_NETWORKS_TRIED)]
        found = [bare._replace(network=router.joined(Network(), spare=True)) for router in routers]
        best = min(found, key=layouts.outlook)
        everyone = np.arange(1, self.estate.parcels + 1)
        layout = layouts.fitted(best if np.isfinite(layouts.outlook(best)) else bare, everyone, context)
        served = self._rerouted(layout, np.zeros(len(layout.network), bool), context)
        return self._plan(min(layout, served or layout, key=layouts.score))

    def mutate(self, plan: Plan, context: Context) -> Plan:
        layout = self._layout(plan)
        if not (child := self._with_other_roads(layout, 2, context)):
            search = self.layouts.search_with(layout.network)
            child = layout._replace(parcels=search.mutate(layout.parcels, for_lots(context)))
        return self._plan(child)

    def mutate_widely(self, plan: Plan, context: Context) -> Plan:
        layout = self._layout(plan)
        if not (child := self._with_other_roads(layout, 6, context)):
            search = self.layouts.search_with(layout.network)
            child = layout._replace(parcels=search.mutate_widely(layout.parcels, for_lots(context)))
        return self._plan(child)

    def recombine(self, better: Plan, other: Plan, context: Context) -> Plan:
        child = self._crossed(self._layout(better), self._layout(other), context)
        return self._plan(child) if child else self.mutate(better, context)

    def _with_other_roads(self, layout: Layout, most: int, context: Context) -> Layout | None:
        """An edit, or a new way for a branch of at most that many stretches, or None."""
        network, draw = layout.network, context.random.random()
        if draw < 0.5 and len(network):
            return self._edited(layout, context)
        if draw > 0.7:
            return None
        branches = [
            branch for place in range(len(network)) if (branch := network.branch([place])).sum() <= most
        ]
        branches.append(np.zeros(len(network), bool))
        return self._rerouted(layout, branches[context.random.integers(len(branches))], context)

    def _edited(self, layout: Layout, context: Context) -> Layout | None:
        edit, before = _EDITS[context.random.choice(len(_EDITS), p=_EDIT_SHARES)], layout.network
        most = self.ground.cost(before) + 0.05 * self.ground.side
        for _ in range(_EDITS_TRIED):
            edited = edit(before, self.ground, context.random)
            if edited is not None and self.ground.cost(edited) < most and self.ground.allows(edited):
                return self._refitted(layout, edited, context)
        return None

    def _rerouted(self, layout: Layout, gone: np.ndarray, context: Context) -> Layout | None:
        """Take those stretches away, and lay others to the lots that then lack a road."""
        (parcels, network), verge = layout, self.layouts.verge
        beside = np.zeros(parcels.shape, bool)
        mark_near(beside, network.stretches[gone], verge)
        lacking = self._lacking(parcels, self.layouts.estate_with(network).frontage * ~beside)
        if not gone.any() and not len(lacking):
            return None
        filled = ndimage.maximum_filter(parcels, 2 * int(verge) + 1) * (beside & self.estate.land)
        router = Router(self.ground, np.where(parcels > 0, parcels, filled), lacking, context)
        joined = router.joined(network.only(~gone), spare=bool(gone.any()))
        return self._refitted(layout, joined, context, at_any_cost=not gone.any())

    def _lacking(self, parcels: Plan, frontage: np.ndarray | None) -> np.ndarray:
        assert frontage is not None
        has = np.bincount(parcels.ravel(), frontage.ravel(), self.estate.parcels + 1)[1:]
        return np.flatnonzero(has < self.estate.rules.min_frontage) + 1

    def _refitted(
        self, layout: Layout, network: Network, context: Context, *, at_any_cost: bool = False
    ) -> Layout | None:
        layouts, child = self.layouts, layout._replace(network=network)
        if network.key == layout.network.key:
            return None
        if layouts.outlook(child) >= (np.inf if at_any_cost else layouts.outlook(layout) + _HOPELESS):
            return None
        moved = layouts.estate_with(layout.network).land != layouts.estate_with(network).land
        near = ndimage.maximum_filter(moved, int(self.ground.clearance))
        return layouts.fitted(child, np.setdiff1d(layout.parcels[near], 0), context)

    def _crossed(self, better: Layout, other: Layout, context: Context) -> Layout | None:
        """The better parent, with the other's roads and lots on one piece of the estate."""
        (one, ours), (two, theirs), layouts = better, other, self.layouts
        if ours.key == theirs.key:
            return Layout(layouts.search_with(ours).recombine(one, two, for_lots(context)), ours)
        piece = self.estate.pieces == 1 + context.random.integers(len(self.estate.piece_values))
        dropped, taken = (np.setdiff1d(parcels[piece], 0) for parcels in (one, two))
        if len(dropped) != len(taken) or len(dropped) == self.estate.parcels or (one == two)[piece].all():
            return None
        names = np.arange(self.estate.parcels + 1).astype(one.dtype)
        names[np.setdiff1d(taken, dropped)] = np.setdiff1d(dropped, taken)
        network = ours.only(~_on(piece, ours)) + theirs.only(_on(piece, theirs))
        child = Layout(np.where(piece, names[two], one), network)
        if not self.ground.allows(network) or not np.isfinite(layouts.outlook(child)):
            return None
        if np.array_equal(child.parcels > 0, layouts.estate_with(network).land):
            return child
        return layouts.fitted(child, np.arange(1, self.estate.parcels + 1), context)


def _on(piece: np.ndarray, network: Network) -> np.ndarray:
    """The trees whose first stretch is on that piece."""
    firsts = at(piece, network.stretches.mean(axis=1))
    return network.branch(
        place for place, (parent, _) in enumerate(network.attachments) if parent < 0 and firsts[place]
    )
