"""The multistart alternating tabu search of Gliesch, Ritt and Moreira."""

from collections.abc import Callable

import numpy as np

from proterra_mpi.engine.problem import Plan, Work
from proterra_mpi.problems.districts.connectivity import FREE, flood
from proterra_mpi.problems.districts.drafts import part_shares
from proterra_mpi.problems.districts.options import PaperOptions
from proterra_mpi.problems.districts.paper.construction import disperse, grow
from proterra_mpi.problems.districts.paper.layout import Layout, empty_layout, fill
from proterra_mpi.problems.districts.paper.tabu import seek_balance, seek_compactness, tabu_for
from proterra_mpi.problems.districts.problem import DistrictProblem, labels_of
from proterra_mpi.problems.districts.territory import Territory

_UNITS_IN_A_SLICE = 120_000
"""A step visits a few districts' units and every district's totals, so a slice is this over their number."""
_SEEDS_IN_A_SLICE = 50
_LAST_SLACKS = (0.03, 0.03, 0.05, 0.05, 0.1, 0.1, 0.2, np.inf)
"""The paper goes straight to no limit, which lets one move over a long edge triple the diameter."""


class TabuProblem(DistrictProblem):
    def __init__(self, territory: Territory, options: PaperOptions) -> None:
        super().__init__(territory)
        self.options, self.network = options, self.level.network
        self.by_rank = np.lexsort(self.level.xy.T[::-1])
        self.ranks = np.argsort(self.by_rank)
        self.steps = 1 + _UNITS_IN_A_SLICE // (len(self.level) // self.districts + self.districts)

    def random(self, work: Work) -> Plan:
        if (start := self.start(work)) is not None:
            return self.plan_of(start)
        labels = np.full(len(self.level), FREE, np.int32)
        labels[self._seeds(work)] = np.arange(self.districts)
        layout = self._layout(labels)
        sizes = layout.loads.sum(axis=1)
        while grow(self.network, layout, sizes, self.steps, work.rng) and work.proceed():
            pass
        flood(self.network, layout.labels)  # nothing is left for it unless the time ran out
        return self.plan_of(layout.labels)

    def improve(self, plan: Plan, work: Work) -> Plan:
        labels, seen = labels_of(plan), {plan.tobytes(): plan}
        for _ in range(self.options.alternations):
            labels = self._search(seek_compactness, labels, np.inf, work)
            labels = self._search(seek_balance, labels, self.options.slack, work)
            if (plan := self.plan_of(labels)).tobytes() in seen:
                break
            seen[plan.tobytes()] = plan
        best = min(seen.values(), key=self.score)
        for slack in _LAST_SLACKS:
            if self.score(best)[0]:
                best = self.plan_of(self._search(seek_balance, labels_of(best), slack, work))
        return best

    def recombine(self, better: Plan, other: Plan, work: Work) -> Plan:
        """The method has no recombination."""
        return better

    def mutate(self, plan: Plan, work: Work) -> Plan:
        """The method has no mutation."""
        return plan

    def _seeds(self, work: Work) -> np.ndarray:
        seeds = []
        for units, count in part_shares(self.territory):
            work.random.shuffle(units)
            for first in range(1, count, _SEEDS_IN_A_SLICE):
                if work.proceed():
                    disperse(self.network.xy, units, first, min(count, first + _SEEDS_IN_A_SLICE), work.rng)
            seeds.append(units[:count])
        return np.concatenate(seeds)

    def _layout(self, labels: np.ndarray) -> Layout:
        layout = empty_layout(self.network, self.ranks, self.districts)
        fill(self.network, layout, labels, self.by_rank)
        return layout

    def _search(self, seek: Callable[..., bool], labels: np.ndarray, slack: float, work: Work) -> np.ndarray:
        if not work.proceed():
            return labels
        layout, options = self._layout(labels), self.options
        longest = float(layout.spans.max() * (1 + slack) ** 2) if np.isfinite(slack) else np.inf
        tenure = max(1, round(options.tenure * self.districts))
        tabu = tabu_for(
            layout, self.territory.tolerances, tenure, (options.patience, options.escapes, longest)
        )
        while seek(self.network, layout, tabu, self.steps, work.rng) and work.proceed():
            pass
        return tabu.best
