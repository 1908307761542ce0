"""What the engine needs from a problem, and what it hands to the problem's operators."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

Plan = np.ndarray
"""One label for each unit, in the smallest type that fits. Never changed once it is returned."""

Score = tuple[float, ...]
"""Compared term by term. Lower is better."""


class Member(NamedTuple):
    plan: Plan
    score: Score


def label_type(largest: int) -> np.dtype:
    return np.min_scalar_type(largest)


@dataclass
class Work:
    """One generation's randomness and its line to the outside.

    An operator calls `proceed` between slices of at most about 0.2 s. Once that returns False, it returns
    a complete plan as soon as it can. Nothing else may depend on the clock, or on what earlier generations
    left in scratch arrays, or runs will not repeat.
    """

    random: np.random.Generator
    proceed: Callable[[], bool] = lambda: True
    generation: int = 0
    memory: dict[str, float] = field(default_factory=dict)
    """What a scheme carries to the next generation. It is checkpointed."""
    hints: dict[str, Any] = field(default_factory=dict)
    """What one operator tells the next within this generation, such as where a child differs."""
    evaluations: int = 0
    best: Member | None = None
    """The plan that the island reports. It need not be in the population."""
    couple: tuple[Member, Member] | None = None
    """After a migration: the island's best until then and the migrant, the one with the lower score first.

    It waits, from one generation to the next, until the scheme calls `cross`.
    """
    crossing: bool = False
    """Whether the parents are that couple."""
    wide: bool = False
    """Whether the child may differ from its parent all over, or in one small part only."""
    child: Member | None = None
    """The plan rated last."""

    def __post_init__(self) -> None:
        self.rng = self.random.integers(0, 2**64, size=1, dtype=np.uint64)  # for kernels

    def cross(self, problem: "Problem") -> Plan:
        assert self.couple
        (better, other), self.couple, self.crossing = self.couple, None, True
        return problem.recombine(better.plan, other.plan, self)

    def rate(self, problem: "Problem", plan: Plan) -> Member:
        self.evaluations += 1
        self.child = Member(plan, problem.score(plan))
        return self.child


class Problem(Protocol):
    """Every operator returns a complete plan of one shape and type, and leaves its arguments alone.

    A problem may also have `merit(score) -> Score`, by which to select when that differs from the order in
    which plans are reported.
    """

    score_names: tuple[str, ...]

    def random(self, work: Work) -> Plan: ...

    def recombine(self, better: Plan, other: Plan, work: Work) -> Plan: ...

    def mutate(self, plan: Plan, work: Work) -> Plan: ...

    def improve(self, plan: Plan, work: Work) -> Plan: ...

    def score(self, plan: Plan) -> Score:
        """Plain floats, from the plan alone."""

    def distance(self, one: Plan, other: Plan) -> float:
        """From 0, for the same plan, to 1."""

    def is_optimal(self, score: Score) -> bool:
        """Whether no plan can be better, so that the run may stop."""

    def describe(self, score: Score) -> str:
        """A few words for the progress line."""


class Scheme(Protocol):
    """Selection and replacement: how one generation follows from the last.

    A scheme that places migrants itself has `admit(members, migrant, memory)`, which returns the new
    population, or None if the migrant is refused.
    """

    @property
    def problem(self) -> Problem: ...

    @property
    def size(self) -> int: ...

    def step(self, members: list[Member], work: Work) -> list[Member]:
        """The next population, as a new list that is never empty. `members` may be short or empty."""
