"""The memetic operators. A child differs from its parent in one region, which is then annealed alone."""

import numpy as np

from proterra_mpi.engine.problem import Plan, Work
from proterra_mpi.problems.districts.connectivity import FREE
from proterra_mpi.problems.districts.drafts import bisected, largest_pieces, mended, part_shares
from proterra_mpi.problems.districts.level import PEOPLE
from proterra_mpi.problems.districts.memetic.annealing import annealed
from proterra_mpi.problems.districts.problem import DistrictProblem, labels_of
from proterra_mpi.problems.districts.survey import Survey, survey_of

_EVERY_LEVEL = 64
_REGION_SIZES = (3, 20)
_FULL_EFFORT_UP_TO = 20_000
"""Units. A larger map is annealed more briefly, so that its first plan comes soon."""
_LEAST_EFFORT = 0.2
_REDRAWN = 0.3
"""The share of mutants whose region is cut afresh. The rest are only annealed again."""
_AT_THE_WORST = 0.6
"""The share of regions that lie round the worst district."""


class MemeticProblem(DistrictProblem):
    """`random`, `mutate` and `recombine` leave hints for `improve`: which districts, and from how coarse."""

    def random(self, work: Work) -> Plan:
        labels = self.start(work)
        work.hints["depth"] = _EVERY_LEVEL if labels is None else 0
        if labels is None:
            labels = bisected(self.level, part_shares(self.territory), work.random)
        return self.plan_of(labels)

    def mutate(self, plan: Plan, work: Work) -> Plan:
        labels = labels_of(plan)
        region = self._region(labels, work)
        work.hints |= {"region": region, "depth": int(work.random.integers(3))}
        if work.random.random() < _REDRAWN:
            units = np.flatnonzero(np.isin(labels, region))
            whole = [(np.arange(len(units)), len(region))]
            labels[units] = region[bisected(self.level.region(units), whole, work.random)]
            work.hints["depth"] = _EVERY_LEVEL
        return self.plan_of(labels)

    def recombine(self, better: Plan, other: Plan, work: Work) -> Plan:
        """The heart of a region takes the other parent's borders, and the rest of it absorbs the seam."""
        labels = labels_of(better)
        region = self._region(labels, work)
        work.hints |= {"region": region, "depth": _EVERY_LEVEL}
        heart = region[: max(2, 2 * len(region) // 3)]
        units = np.flatnonzero(np.isin(labels, heart))
        level = self.level.region(units)
        theirs = largest_pieces(level, labels_of(other)[units])
        present, sizes = np.unique(theirs[theirs != FREE], return_counts=True)
        if len(present) >= len(heart):
            numbers = np.full(self.districts + 1, FREE, np.int32)  # the last place is FREE's own
            numbers[present[np.argsort(-sizes, kind="stable")[: len(heart)]]] = heart
            labels[units] = mended(level, numbers[theirs])
        return self.plan_of(labels)

    def improve(self, plan: Plan, work: Work) -> Plan:
        labels = labels_of(plan)
        region = np.sort(work.hints.get("region", np.arange(self.districts)))
        units = np.flatnonzero(np.isin(labels, region))
        level = self.level if len(region) == self.districts else self.level.region(units)
        inside = np.searchsorted(region, labels[units]).astype(np.int32)
        effort = max(_LEAST_EFFORT, min(1, _FULL_EFFORT_UP_TO / len(units)))
        inside = annealed(self.territory, level, inside, work, work.hints.get("depth", 0), effort)
        labels[units] = region[inside]
        return self.plan_of(labels)

    def _region(self, labels: np.ndarray, work: Work) -> np.ndarray:
        """Districts that hang together, in the order in which they joined: the most enclosed first."""
        random = work.random
        is_aimed = random.random() < _AT_THE_WORST
        first = (
            self._worst(survey_of(self.territory, labels), work)
            if is_aimed
            else random.integers(self.districts)
        )
        pairs = labels[self.level.edges[self.level.is_cut(labels)]]
        pairs = np.concatenate([pairs, pairs[:, ::-1]])
        region, contacts = [int(first)], np.zeros(self.districts)
        size = round(np.exp(random.uniform(*np.log(_REGION_SIZES))))
        while len(region) < size:
            contacts += np.bincount(pairs[pairs[:, 0] == region[-1], 1], minlength=self.districts)
            contacts[region] = 0
            if not contacts.any():
                break
            region.append(int((contacts * random.uniform(1, 2, self.districts)).argmax()))
        return np.array(region)

    def _worst(self, survey: Survey, work: Work) -> int:
        """A district that breaks a limit, or else the one that sets a term that is a maximum."""
        objective = self.territory.objective
        if survey.score[0]:
            return int(work.random.choice(self.districts, p=survey.excesses.sum(axis=1) / survey.imbalance))
        if objective.diameter:
            return int(survey.diameters.argmax())
        if objective.balance:
            return int((survey.totals[:, PEOPLE] * work.random.choice((-1, 1))).argmax())
        return int(work.random.integers(self.districts))
