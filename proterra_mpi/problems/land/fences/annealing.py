"""The schedule that takes a stepped plan to few straight fences, and steers it back within the rules."""

from contextlib import suppress

import numpy as np

from proterra_mpi.problems.land.fences.ground import Layout
from proterra_mpi.problems.land.fences.limits import Limits
from proterra_mpi.problems.land.fences.linework import TangledError
from proterra_mpi.problems.land.fences.moves import blank_draft, sweep
from proterra_mpi.problems.land.fences.network import lots_of, network_of
from proterra_mpi.problems.land.fences.records import AREA, FRONTAGE, TERMS, VALUE

_ROUNDS, _SWEEPS_A_ROUND = 400, 4
_POLISHES, _ROUNDS_A_POLISH = 5, 20
_LEAST_CORNER_PRICE, _MOST_CORNER_PRICE = 0.04, 4.0


def _between(start: float, end: float, progress: float) -> float:
    return float(start * (end / start) ** np.clip(progress, 0, 1))


class Annealing:
    def __init__(self, layout: Layout, corners: float, spread: float, seed: int) -> None:
        """`spread` is the σ to get back to, as a share of the mean value."""
        self.layout, self.spread, self.most_corners = layout, spread, int(corners * layout.count)
        self.start = layout.start()
        self.net = network_of(layout, self.start)
        self.draft, self.rng = blank_draft(layout.count), np.array([seed], np.uint64)
        estate = layout.site.estate
        self.limits = Limits(estate, layout.count, estate.min_frontage / layout.pixel)
        self.all_terms = np.zeros(1, TERMS).view(np.recarray)
        self.terms = self.all_terms[0]
        self.terms.mean_area, self.terms.mean_value = self.net.measures[:, [AREA, VALUE]].mean(axis=0)
        self.terms.side, self.terms.strictness, self.terms.fairness = layout.side, 1.0, 1.0
        self.terms.corner, self.terms.reshape = _LEAST_CORNER_PRICE, True

    def run(self) -> np.ndarray:
        self._shed_steps()
        for step in range(_ROUNDS):
            self._set_prices(step / _ROUNDS)
            self._round()
            if step in (_ROUNDS // 2, 3 * _ROUNDS // 4):
                with suppress(TangledError):
                    self._correct()
        self.terms.reshape, self.terms.temperature = False, 0.0
        for polish in range(_POLISHES):
            self._correct()
            self._tighten(3 * self.terms.strictness)
            self.terms.widest_step = _between(0.01, 0.001, polish / _POLISHES)
            self.terms.finest_step = self.terms.widest_step / 100
            for _ in range(_ROUNDS_A_POLISH):
                self._round()
        return lots_of(self.layout, self.net, self.start)

    def _shed_steps(self) -> None:
        """Corners get dear slowly, so that those that matter least go first."""
        terms, rounds = self.terms, 20
        for step in range(rounds):
            self._set_prices(0)
            terms.corner = _between(0.001, _LEAST_CORNER_PRICE, step / rounds)
            terms.pinch = terms.crossing = terms.corner / 10
            terms.temperature, terms.most_corners = terms.corner / 10, self.net.tally["corners"][0]
            self._round()

    def _set_prices(self, progress: float) -> None:
        terms, values = self.terms, self.net.measures[:, VALUE]
        terms.temperature = _between(0.02, 0.0003, progress)
        terms.widest_step, terms.finest_step = 0.5, _between(0.02, 0.001, progress)
        terms.pinch, terms.crossing = _between(0.05, 0.5, 3 * progress), _between(0.005, 0.2, 2 * progress)
        # Fairness gets dearer only while it lags, or lots would grow arms to beat the plan that they copy.
        spread = max(values.std() / values.mean(), 1e-9)
        wanted = terms.fairness * (1.04 if spread > self.spread else 0.98)
        least = _between(1, 3, progress) / spread
        terms.fairness = min(max(wanted, least), _between(30, 10_000, progress))
        self._tighten(max(2 * terms.fairness, _between(30, 1000, progress)))
        corners = self.net.tally["corners"][0]
        wanted = terms.corner * (1.05 if corners > self.most_corners else 0.98)
        terms.corner = np.clip(wanted, _LEAST_CORNER_PRICE, _between(0.2, _MOST_CORNER_PRICE, 1.5 * progress))
        terms.most_corners = self.most_corners * (1 + max(0.6 - progress, 0))

    def _tighten(self, strictness: float) -> None:
        self.limits.shifts *= self.terms.strictness / strictness
        self.terms.strictness = strictness

    def _round(self) -> None:
        self.limits.follow(self.net.measures, self.terms)
        limits, terms = self.limits.records, np.asarray(self.all_terms)
        for _ in range(_SWEEPS_A_ROUND):
            sweep(self.layout.ground, self.net, self.draft, limits, terms, self.rng)

    def _correct(self) -> None:
        """Replace the running measures, which rest on pixels, with those of the true polygons."""
        site, measures = self.layout.site, self.net.measures
        lots = lots_of(self.layout, self.net, self.start)
        measures[:, AREA], measures[:, VALUE] = site.areas(lots), site.values(lots)
        if site.estate.min_frontage:
            measures[:, FRONTAGE] = site.frontages(lots) / self.layout.pixel
