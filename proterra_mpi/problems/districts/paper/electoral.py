"""The spatially explicit evolutionary algorithm of Liu and Cho."""

from dataclasses import dataclass

import numpy as np

from proterra_mpi.engine.population import parents, ranked
from proterra_mpi.engine.problem import Member, Plan, Work
from proterra_mpi.problems.districts.connectivity import FREE, flood, walk_for
from proterra_mpi.problems.districts.drafts import part_shares
from proterra_mpi.problems.districts.options import PaperOptions
from proterra_mpi.problems.districts.paper import chains
from proterra_mpi.problems.districts.paper.chains import BEST_LENGTH, END, LENGTH, Chain, Relinking
from proterra_mpi.problems.districts.problem import DistrictProblem, labels_of
from proterra_mpi.problems.districts.territory import Territory
from proterra_mpi.problems.graph.adjacency import components

_WORK_IN_A_SLICE = 1_000_000
_PLANS_IN_A_GENERATION = 10
_LONGEST_EJECTION = 32
_ALIKE_WITHIN = 0.1
_HOMOGENEOUS_FROM = 0.95
_KEPT_AT_A_RESTART = 0.1


def _best_of(chain: Chain, start: np.ndarray) -> np.ndarray:
    labels, length = start.copy(), chain.lengths[BEST_LENGTH]
    # A unit can move twice in an ejection chain, and then its last move counts.
    units, lasts = np.unique(chain.moved[:length][::-1], return_index=True)
    labels[units] = chain.takers[:length][::-1][lasts]
    return labels


class ChainProblem(DistrictProblem):
    def __init__(self, territory: Territory, options: PaperOptions) -> None:
        super().__init__(territory)
        self.options, self.network = options, self.level.network

    def random(self, work: Work) -> Plan:
        seeds = [work.random.choice(units, count, False) for units, count in part_shares(self.territory)]
        labels = np.full(len(self.level), FREE, np.int32)
        labels[np.concatenate(seeds)] = np.arange(self.districts)
        flood(self.network, labels)
        return self.plan_of(labels)

    def recombine(self, better: Plan, other: Plan, work: Work) -> Plan:
        """PRCRX: the best plan on a path from `other` towards `better`, or on that path in greedy order."""
        source = labels_of(other)
        link, first, second = (
            self._seeded(source, labels_of(better)),
            self._chain(source),
            self._chain(source),
        )
        rounds = 1 + _WORK_IN_A_SLICE // (len(self.level) * self.districts)
        while chains.relink(self.network, first, link, rounds, work.rng) and work.proceed():
            pass
        chains.queue_path(link, first.moved[: first.lengths[LENGTH]])
        steps = 1 + _WORK_IN_A_SLICE // (len(self.level) // self.districts + self.districts**2)
        while chains.reorder(self.network, second, link, steps) and work.proceed():
            pass
        return self.plan_of(_best_of(min(first, second, key=lambda chain: chain.least[0]), source))

    def mutate(self, plan: Plan, work: Work) -> Plan:
        """ECMUT: the best plan along a chain in which zones eject blocks of units in turn."""
        start = labels_of(plan)
        chain = self._chain(start)
        for zone in work.random.permutation(self.districts)[:_LONGEST_EJECTION]:
            chains.eject(
                self.network, chain, np.flatnonzero(chain.labels == zone), self.options.block, work.rng
            )
        return self.plan_of(_best_of(chain, start))

    def improve(self, plan: Plan, work: Work) -> Plan:
        """The method has no local search."""
        return plan

    def _chain(self, labels: np.ndarray) -> Chain:
        weights, longest = self.territory.objective, len(labels) + _LONGEST_EJECTION * self.options.block
        chain = Chain(
            labels=labels.copy(),
            totals=self.level.totals(labels, self.districts),
            balance=float(weights.balance),
            competitiveness=float(weights.competitiveness),
            tolerances=self.territory.tolerances,
            walk=walk_for(len(labels)),
            moved=np.empty(longest, np.int64),
            takers=np.empty(longest, np.int32),
            lengths=np.zeros(2, np.int64),
            least=np.full(1, np.inf),
        )
        chains.keep_if_best(chain)
        return chain

    def _seeded(self, source: np.ndarray, target: np.ndarray) -> Relinking:
        """A target zone's seed is a large group of the overlap, if possible in a source zone of its own."""
        groups = components(len(source), self.level.edges, source.astype(np.int64) << 32 | target)
        _, firsts, sizes = np.unique(groups, return_index=True, return_counts=True)
        homes, seeds, taken = np.full(self.districts, END, np.int64), [], set()
        for may_share in (False, True):
            for unit in firsts[np.argsort(-sizes, kind="stable")].tolist():
                if homes[target[unit]] == END and (may_share or source[unit] not in taken):
                    homes[target[unit]] = source[unit]
                    taken.add(source[unit])
                    seeds.append(groups[unit])
        waiting, after = np.full_like(homes, END), np.empty(len(source), np.int64)
        link = Relinking(target, homes, np.isin(groups, seeds), waiting, after, np.arange(self.districts))
        chains.open_groups(self.network, link, np.flatnonzero(link.reached))
        return link


@dataclass(frozen=True)
class Restarting:
    """Random plans fill the population. Then each child takes the place of the worst, if it is better."""

    problem: ChainProblem
    size: int

    def step(self, members: list[Member], work: Work) -> list[Member]:
        problem, members = self.problem, list(members)
        if (start := problem.start(work)) is not None:
            members.append(work.rate(problem, problem.plan_of(start)))
        for _ in range(_PLANS_IN_A_GENERATION):
            if members and not work.proceed():
                break
            if len(members) < self.size:
                members.append(work.rate(problem, problem.random(work)))
                continue
            better, other = parents(members, 2, work.random)
            child = work.rate(problem, problem.mutate(problem.recombine(better.plan, other.plan, work), work))
            if all(child.score != member.score for member in members):
                members = ranked([*members, child])[: self.size]
        work.memory["unchecked"] = work.memory.get("unchecked", 0) + _PLANS_IN_A_GENERATION
        if work.memory["unchecked"] < problem.options.restart_every:
            return members
        work.memory["unchecked"] = 0
        return self._restarted(ranked(members))

    def _restarted(self, members: list[Member]) -> list[Member]:
        alike = [self.problem.distance(members[0].plan, member.plan) < _ALIKE_WITHIN for member in members]
        if np.mean(alike) < _HOMOGENEOUS_FROM:
            return members
        return members[: max(1, round(_KEPT_AT_A_RESTART * self.size))]
