"""Critical values of the test of fit, by importance sampling.

Plain simulation needs millions of samples to fix a p-value of .001 to a few percent. Here the spacings of a
sample are stretched by one of many smooth patterns, which makes poor fits common. Each sample is weighted by
its likelihood ratio, so the patterns affect only the speed. They are fitted to the poor fits among pilot
samples by the EM algorithm.
"""

import math
from collections.abc import Sequence

import numpy as np

from tolgen.families import FAMILIES
from tolgen.fitting.fit_statistic import anderson_darling
from tolgen.fitting.sampling import drawn_ranks, hazards_from_spacings
from tolgen.laws.accuracy import question_unit
from tolgen.numerics.samples import Samples
from tolgen.numerics.special import Array
from tolgen.spec.design import Design
from tolgen.spec.question import Question, Solution

_DEGREE = 11  # of the polynomials that smooth a pattern
_PILOT_P_VALUES = (0.03, 0.003, 0.001)  # the tail that each pilot aims at
_PILOT_RUNS, _FIRST_RUNS = 2_500, 16_000
_PATTERNS, _EM_STEPS = 40, 2  # for each pilot
_KEPT_SHARE = 0.5
_BLOCK_VALUES = 1 << 16


def critical_values(
    design: Design, questions: Sequence[Question], allowed_units: float, rng: np.random.Generator
) -> tuple[dict[Question, Solution], int]:
    """Simulate until every critical value is accurate enough. Return them, and the number of samples.

    The questions must be in order of their levels. A critical value is the `upper` end of its solution.
    """
    sampler = _Sampler(design, rng)
    for p_value in _PILOT_P_VALUES:
        sampler.aim_at(p_value)
    p_values = np.array([1 - question.level for question in questions])
    allowed = allowed_units * np.array([question_unit(question) for question in questions])
    drawn, more = np.empty((2, 0)), _FIRST_RUNS
    while more > 0:
        drawn = np.hstack([drawn, sampler.draw(more)])
        values, p_errors = _weighted_quantiles(drawn[0], drawn[1], p_values)
        excess = np.max(p_errors / allowed) ** 2
        more = math.ceil(drawn.shape[1] * min(1.05 * excess - 1, 0.5)) if excess > 1 else 0
    errors = p_errors * np.abs(np.gradient(values, np.log(p_values))) / p_values
    return {
        question: Solution(None, value, None, None, error, None, None, None, p_error)
        for question, value, error, p_error in zip(questions, values, errors, p_errors, strict=True)
    }, drawn.shape[1]


def _weighted_quantiles(statistics: Array, weights: Array, p_values: Array) -> tuple[Array, Array]:
    """Return the statistics that are exceeded with these probabilities, and the errors of the latter."""
    order = np.argsort(-statistics)
    weights = weights[order] / weights.sum()
    tail, squares = np.cumsum(weights) - weights / 2, np.cumsum(weights**2)
    above = np.interp(p_values, tail, squares)
    variances = above * (1 - p_values) ** 2 + (squares[-1] - above) * p_values**2
    return np.interp(p_values, tail, statistics[order]), np.sqrt(variances)


class _Sampler:
    """Draws the statistic for samples of one design, from a mixture of patterns of stretched spacings."""

    def __init__(self, design: Design, rng: np.random.Generator) -> None:
        self._family, self._n, self._r, self._rng = FAMILIES[design.family], design.n, design.failures, rng
        self._ranks = drawn_ranks(self._family, self._n, self._r)
        self._shapes = shapes = np.diff(self._ranks, prepend=0.0)[:, None]  # of the gamma spacings
        middles = (2 * self._ranks - shapes[:, 0]) / self._r - 1
        polynomials = np.polynomial.legendre.legvander(middles, min(_DEGREE, self._r - 1))
        self._basis = np.linalg.qr(polynomials * np.sqrt(shapes))[0] / np.sqrt(shapes)
        self._patterns, self._shares = np.ones_like(shapes), np.ones(1)

    def aim_at(self, p_value: float) -> None:
        """Add patterns fitted to a pilot, in which poorer fits count more, down to this p-value."""
        statistics, weights, spacings = self._block(_PILOT_RUNS)
        order = np.argsort(-statistics)
        weights, spacings = weights[order], spacings[:, order] * (self._r / spacings.sum(axis=0)[order])
        weights /= np.maximum(np.cumsum(weights) / weights.sum(), p_value) ** 1.5
        components = self._basis.T @ (spacings - self._shapes)
        chosen = np.searchsorted(np.cumsum(weights), weights.sum() * (np.arange(_PATTERNS) + 0.5) / _PATTERNS)
        patterns = np.maximum(1 + 0.7 * self._basis @ components[:, chosen], 0.2)
        for _ in range(_EM_STEPS):
            members = self._density_ratios(patterns, spacings)
            members *= weights / (members.sum(axis=0) + 0.1 * _PATTERNS)
            patterns = np.maximum(1 + self._basis @ (components @ members.T) / members.sum(axis=1), 0.02)
        # Earlier patterns stay, the unstretched one among them, so that no weight can be large.
        self._patterns = np.hstack([self._patterns, patterns])
        self._shares = np.append(
            self._shares * _KEPT_SHARE, np.full(_PATTERNS, (1 - _KEPT_SHARE) / _PATTERNS)
        )

    def draw(self, runs: int) -> Array:
        """Return a row of about this many statistics, and a row of their weights."""
        size = _BLOCK_VALUES // max(len(self._ranks), 20)
        return np.hstack([self._block(size)[:2] for _ in range(math.ceil(runs / size))])

    def _block(self, size: int) -> tuple[Array, Array, Array]:
        n, r, rng = self._n, self._r, self._rng
        spacings = self._patterns.repeat(rng.multinomial(size, self._shares), axis=1)
        spacings *= rng.standard_gamma(self._shapes, spacings.shape)
        with_survivors = np.vstack([spacings, rng.standard_gamma(n + 1 - r, size)])
        hazard, counts, ranks = hazards_from_spacings(self._ranks, with_survivors, rng)
        values = self._family.from_hazard(hazard)
        statistics = anderson_darling(self._family, Samples(values, counts, ranks, n, r, values[-1]))
        return statistics, 1 / (self._shares @ self._density_ratios(self._patterns, spacings)), spacings

    def _density_ratios(self, patterns: Array, spacings: Array) -> Array:
        """Return the density of each sample (columns) under each pattern (rows), over its true density."""
        slopes, excess = (1 - 1 / patterns).T, (spacings - self._shapes).astype(np.float32)
        logs = slopes.astype(np.float32) @ excess
        logs += ((slopes - np.log(patterns).T) @ self._shapes).astype(np.float32)
        return np.exp(logs.clip(-60, 60, out=logs), out=logs)
