"""The stock ways to go from one generation to the next. A problem may bring its own `Scheme`."""

from dataclasses import dataclass

from proterra_mpi.engine.population import admit, diversity, parents, ranked
from proterra_mpi.engine.problem import Member, Plan, Problem, Work


@dataclass(frozen=True)
class Memetic:
    """A steady-state genetic algorithm. A generation is one child, improved by local search."""

    problem: Problem
    size: int
    recombination: float = 0.5
    """The share of children that have two parents. The rest are mutants of one."""
    patience: int = 50
    """Generations with no better plan before the island asks whether it has collapsed."""
    collapsed_below: float = 0.02

    def step(self, members: list[Member], work: Work) -> list[Member]:
        problem = self.problem
        child = work.rate(problem, problem.improve(self._conceive(members, work), work))
        if all(child.score < member.score for member in members):
            work.memory["improved_at"] = work.generation
        members = admit(members, child, self.size, problem) or list(members)
        return ranked(members)[:1] if self._has_collapsed(members, work) else members

    def _conceive(self, members: list[Member], work: Work) -> Plan:
        problem = self.problem
        if len(members) < self.size or work.generation < self.size:  # migrants do not stand in for new plans
            return problem.random(work)
        if work.couple and self.recombination:
            return work.cross(problem)
        better, other = parents(members, 2, work.random)
        if work.random.random() < self.recombination:
            return problem.recombine(better.plan, other.plan, work)
        return problem.mutate(better.plan, work)

    def _has_collapsed(self, members: list[Member], work: Work) -> bool:
        if work.generation - work.memory.get("improved_at", 0) < self.patience:
            return False
        work.memory["improved_at"] = work.generation
        return diversity(members, self.problem) < self.collapsed_below


@dataclass(frozen=True)
class Generational:
    """Each generation is the elite of the last, mutated offspring of tournaments, and new random plans."""

    problem: Problem
    size: int
    elite: int
    offspring: float
    """The chance that a place outside the elite goes to offspring, not to a random plan."""
    entrants: int

    def step(self, members: list[Member], work: Work) -> list[Member]:
        problem = self.problem
        complete = len(members) >= self.size
        following = ranked(members)[: self.elite] if complete else list(members)
        while len(following) < self.size and (not following or work.proceed()):
            if complete and work.random.random() < self.offspring:
                better, other = parents(members, self.entrants, work.random)
                plan = problem.mutate(problem.recombine(better.plan, other.plan, work), work)
            else:
                plan = problem.random(work)
            following.append(work.rate(problem, plan))
        return following


@dataclass(frozen=True)
class Multistart:
    """Each generation builds and improves one new plan, and the best so far is kept."""

    problem: Problem
    size: int = 1

    def step(self, members: list[Member], work: Work) -> list[Member]:
        plan = self.problem.improve(self.problem.random(work), work)
        return ranked([*members, work.rate(self.problem, plan)])[: self.size]
