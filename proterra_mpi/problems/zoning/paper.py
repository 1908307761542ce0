"""The genetic algorithm of Porta and others, "High Performance Genetic Algorithm for Land Use Planning"."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from proterra_mpi.engine.population import ranked
from proterra_mpi.engine.problem import Member, Plan, Work
from proterra_mpi.jit import leaf
from proterra_mpi.problems.zoning.options import PaperOptions
from proterra_mpi.problems.zoning.problem import ZoningProblem
from proterra_mpi.problems.zoning.refining import Refiner
from proterra_mpi.rng import Rng, below

ATTEMPTS = 5
FIRST_ADAPTIVE_RATE = 0.01


@leaf
def _redraw(worth: np.ndarray, plan: Plan, parcels: np.ndarray, rng: Rng) -> None:
    """Give each of the parcels any category that it may take."""
    for parcel in parcels:
        category = below(rng, worth.shape[1])
        while np.isnan(worth[parcel, category]):
            category = below(rng, worth.shape[1])
        plan[parcel] = category


@leaf
def _swap_stretch(one: Plan, other: Plan, rng: Rng) -> None:
    first, second = below(rng, len(one) + 1), below(rng, len(one) + 1)
    for parcel in range(min(first, second), max(first, second)):
        one[parcel], other[parcel] = other[parcel], one[parcel]


class PaperProblem(ZoningProblem):
    @cached_property
    def genes(self) -> np.ndarray:
        """The parcels that have a choice."""
        return np.flatnonzero((~np.isnan(self.level.worth)).sum(axis=1) > 1)

    def random(self, work: Work) -> Plan:
        """The paper gives up if a few draws miss the area limits. Here the last one is repaired, blindly."""
        plan = np.zeros(len(self.level.area), np.uint8)
        for _ in range(ATTEMPTS):
            _redraw(self.level.worth, plan, np.arange(len(plan)), work.rng)
            if self.score(plan)[0] == 0:
                return plan
        return self.repaired(plan, work)

    def repaired(self, plan: Plan, work: Work) -> Plan:
        aims = self.goal.aims.copy()
        aims["aptitude"] = aims["categories"] = aims["patches"] = 0
        refiner = Refiner(self.goal._replace(aims=aims, by_patches=False), work)
        plan = refiner.settled(self.level, plan)
        if self.score(plan)[0] > 0:
            plan = refiner.settled(self.level, refiner.annealed(self.level, plan, 1.0))
        return plan

    def crossed(self, one: Plan, other: Plan, work: Work) -> tuple[Plan, Plan]:
        children = one.copy(), other.copy()
        _swap_stretch(*children, work.rng)
        return children

    def recombine(self, better: Plan, other: Plan, work: Work) -> Plan:
        return self.crossed(better, other, work)[0]

    def mutate(self, plan: Plan, work: Work, rate: float = 0) -> Plan:
        mutant = plan.copy()
        if count := len(self.genes):
            places = work.random.integers(count, size=max(1, round(rate * count)))
            _redraw(self.level.worth, mutant, self.genes[places], work.rng)
        return mutant

    def improve(self, plan: Plan, work: Work) -> Plan:
        return plan


@dataclass(frozen=True)
class PaperScheme:
    """Two parents by roulette have two children, and the best two of the four go on."""

    problem: PaperProblem
    options: PaperOptions

    @property
    def size(self) -> int:
        return self.options.population

    def step(self, members: list[Member], work: Work) -> list[Member]:
        if len(members) < self.size:
            return self._filled(list(members), work)
        rate, following = self._mutation_rate(members, work), []
        for first, second in self._roulette(members, work):
            following += self._elected(members[first], members[second], rate, work)
            if not work.proceed():
                break
        return following[: self.size]

    def _filled(self, members: list[Member], work: Work) -> list[Member]:
        problem = self.problem
        while len(members) < self.size and (not members or work.proceed()):
            plan = problem.random(work)
            if problem.start is not None and not members:
                plan = problem.repaired(problem.lawful(problem.start, plan), work)
            members.append(work.rate(problem, plan))
        return members

    def _roulette(self, members: list[Member], work: Work) -> np.ndarray:
        """Pairs of places, by fitness. A plan outside the limits is a parent only if all of them are."""
        missed, fitness = np.array([member.score for member in members]).T * [[1], [-1]]
        slices = (fitness - min(0, fitness.min()) + 1e-12) * (missed == missed.min())
        return work.random.choice(len(members), ((self.size + 1) // 2, 2), p=slices / slices.sum())

    def _elected(self, one: Member, other: Member, rate: float, work: Work) -> list[Member]:
        problem, plans = self.problem, (one.plan, other.plan)
        if work.random.random() < self.options.crossover:
            plans = problem.crossed(*plans, work)
        children = [work.rate(problem, problem.mutate(plan, work, rate)) for plan in plans]
        return ranked([*children, one, other])[:2]

    def _mutation_rate(self, members: list[Member], work: Work) -> float:
        """The adaptive rate falls each time the best plan has stood for `patience` generations."""
        options, memory = self.options, work.memory
        if options.mutation == "fixed":
            return options.mutation_rate or 0
        memory.setdefault("rate", options.mutation_rate or FIRST_ADAPTIVE_RATE)
        best = -min(member.score for member in members)[1]
        if "best" not in memory or best > memory["best"]:
            memory["best"], memory["since"] = best, work.generation
        elif work.generation - memory["since"] >= options.patience:
            memory["rate"], memory["since"] = memory["rate"] * (1 - options.reduction), work.generation
        return memory["rate"]
