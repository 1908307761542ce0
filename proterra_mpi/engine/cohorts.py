"""A scheme for problems whose population settles on one layout long before the budget is spent.

A polished plan beats every rough one, so in a single population no second layout ever grows up. Here each
cohort competes only within itself until it has settled. Its winner is polished and retires to the elders.
"""

from dataclasses import dataclass

from proterra_mpi.engine.population import admit, is_within, parents, ranked
from proterra_mpi.engine.problem import Member, Plan, Problem, Work

_PATIENCE = 20
"""Children with no real gain after which a cohort has settled."""
_REAL_GAIN, _HOPELESS = 0.003, 0.06
"""Shares of the last term of merit. A winner that is hopelessly behind the best plan is not polished."""
_TENDING, _TENDING_RAMP = 0.5, 30
"""The share of generations that polish the best plan meanwhile, and the generation at which it is half."""
_ELDERS_APART = 0.05


@dataclass(frozen=True)
class Cohorts:
    """The population is the cohort, `memory["young"]` plans, followed by the elders and the migrants."""

    problem: Problem
    founders: int
    elders: int
    polishing: int
    """Generations for a cohort's winner."""
    recombination: float = 0.5
    spacing: float = 0.0
    """The least distance between a child and the rest of its cohort, and between elders."""

    @property
    def size(self) -> int:
        return self.founders + self.elders

    def admit(self, members: list[Member], migrant: Member, memory: dict[str, float]) -> list[Member] | None:
        """A migrant joins the elders, so that the cohort goes its own way."""
        young = int(memory.get("young", 0))
        elders = self._retire(members[young:], migrant)
        return members[:young] + elders if any(elder is migrant for elder in elders) else None

    def step(self, members: list[Member], work: Work) -> list[Member]:
        memory, young = work.memory, int(work.memory.get("young", 0))
        cohort, elders = members[:young], members[young:]
        stock = [*elders, work.best] if work.best else elders
        tending = _TENDING * work.generation / (work.generation + _TENDING_RAMP)
        if cohort and memory.get("polishing"):
            if not self._crossed(work):
                cohort = ranked([cohort[0], self._breed(cohort[0], stock, work)], self.problem)[:1]
            memory["polishing"] -= 1
            if not memory["polishing"]:
                cohort, elders = [], self._retire(elders, cohort[0])
                memory["cohorts"] = memory.get("cohorts", 0) + 1
        elif len(cohort) < self.founders:
            cohort = [*cohort, self._found(stock, work)]
        elif work.best and work.random.random() < tending:
            if not self._crossed(work):
                self._breed(work.best, members, work)
        else:
            cohort = self._rear(cohort, work)
            if memory["idle"] >= _PATIENCE:
                winner, *others = ranked(cohort, self.problem)
                for other in others:
                    elders = self._retire(elders, other)
                hopeful = is_within(_HOPELESS, winner, work.best or winner, self.problem)
                cohort, memory["idle"], memory["polishing"] = [winner], 0, self.polishing if hopeful else 1
        memory["young"] = len(cohort)
        return cohort + elders

    def _crossed(self, work: Work) -> bool:
        """A migrant's child takes the place of a polishing step, never one that founds or rears a cohort."""
        if not (work.couple and self.recombination):
            return False
        self._finish(work.cross(self.problem), work)
        return True

    def _found(self, stock: list[Member], work: Work) -> Member:
        """After two cohorts of new plans, every other one is bred from the elders."""
        work.wide, work.memory["polishing"] = True, 0
        cohorts = work.memory.get("cohorts", 0)
        if stock and cohorts and cohorts % 2 == 0:
            return self._breed(parents(stock, 2, work.random, self.problem)[0], stock, work)
        return self._finish(self.problem.random(work), work)

    def _rear(self, cohort: list[Member], work: Work) -> list[Member]:
        work.wide = True
        child = self._breed(parents(cohort, 2, work.random, self.problem)[0], cohort, work)
        gains = is_within(-_REAL_GAIN, child, ranked(cohort, self.problem)[0], self.problem)
        work.memory["idle"] = 0 if gains else work.memory.get("idle", 0) + 1
        return admit(cohort, child, self.founders, self.problem, self.spacing) or cohort

    def _retire(self, elders: list[Member], member: Member) -> list[Member]:
        return admit(elders, member, self.elders, self.problem, max(self.spacing, _ELDERS_APART)) or elders

    def _breed(self, parent: Member, others: list[Member], work: Work) -> Member:
        mates = [other for other in others if other.score != parent.score]
        if mates and work.random.random() < self.recombination:
            mate = mates[work.random.integers(len(mates))]
            return self._finish(self.problem.recombine(parent.plan, mate.plan, work), work)
        return self._finish(self.problem.mutate(parent.plan, work), work)

    def _finish(self, plan: Plan, work: Work) -> Member:
        return work.rate(self.problem, self.problem.improve(plan, work))
