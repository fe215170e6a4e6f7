"""Limits for values in random batches, by mixing the exact answers over the share ρ between batches.

If ρ were known, the problem would be exact. Generalised least squares would give a mean m with the standard
error d·σ, and an estimate s of σ, and the confidence of any limit would follow from taking
σ² = df·s²/χ²(df) and μ ~ N(m, d²σ²). The mixture averages that confidence over ρ, weighted by the restricted
likelihood times a prior, and puts the limit where the average is γ. The section “Batches” of
docs/explanation/limits.md gives the prior.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from tolgen.models.batches import BatchFit
from tolgen.numerics.roots import find_roots
from tolgen.numerics.special import Array, confidence_probit, probit, special

_RATIO_NODES, _SCALE_NODES, _OFFSET_NODES = 48, 96, 160
_LOG_RATIOS = np.linspace(-30, 60, 91)  # where the weight of log λ is first looked for
_LARGEST_MASS = 4.5
_NEGLIGIBLE = 16.0  # a log weight this far below the largest


class Mixture:
    """The mixed confidence distribution of (μ, σ), in the coordinates of a `BatchFit`.

    Attributes:
        weights, means, errors, sds: For each node of ρ, its weight, m, d and s.
    """

    def __init__(self, fit: BatchFit) -> None:
        ratios, log_weights = _weighted_ratios(fit)
        kept = log_weights > log_weights.max() - _NEGLIGIBLE
        given, point = fit.given_ratio(ratios[kept]), np.array([1, *fit.at])
        self.weights = np.exp(log_weights[kept] - special.logsumexp(log_weights[kept]))
        self.means, self.sds, self.df = given.coefficients @ point, given.sd, fit.df
        self.errors = np.sqrt(given.covariance @ point @ point)
        self._centre, self._spread = fit.estimates.centre, fit.estimates.spread
        ratios, self._scale_weights = _scale_nodes(fit.df)
        self._precisions = ratios / self.sds[:, None]

    def share_short(self, value: float, z: float, side: int) -> float:
        """Give the mixed probability that a limit at `value` falls short of the quantile μ + z·σ."""
        gap = ((self.means[:, None] - value) * self._precisions + z) / self.errors[:, None]
        return float(self.weights @ special.ndtr(side * gap) @ self._scale_weights)

    def quantile_bound(self, z: float, side: int, level: float) -> float:
        """Give the lower (side −1) or upper (side 1) confidence bound on μ + z·σ."""
        step = side * self._spread * self._typical_error(z)
        start = self._centre + z * self._spread
        return start + step * _solve(lambda x: self.share_short(start + step * x, z, side), level)

    def score_bound(self, value: float, side: int, level: float) -> float:
        """Give the confidence bound on (value − μ)/σ: the z whose limit falls at the value."""
        start = (value - self._centre) / self._spread
        step = side * self._typical_error(start)
        return start + step * _solve(lambda x: self.share_short(value, start + step * x, -side), level)

    def expectation_limit(self, side: int, content: float) -> float:
        """Give the limit that holds the content on average, from the mixture of Student's t distributions."""
        spreads, step = self.sds * np.hypot(1, self.errors), side * self._spread

        def beyond(x: float) -> float:
            return self.weights @ special.stdtr(
                self.df, side * (self.means - self._centre - step * x) / spreads
            )

        return self._centre + step * _solve(beyond, content)

    def half_width(self, content: float, level: float, equal_tailed: bool) -> float:
        """Give the half width of the interval about the estimated mean that holds the content.

        An interval of half width h holds it if h/σ ≥ r(δ), where δ = |μ − centre|/σ. The probability of that
        is summed along the boundary σ = h/r(δ).
        """
        least = self.errors.min() * 0.01
        offsets = np.append(0, np.geomspace(least, 12 * self.errors.max() + 6, _OFFSET_NODES))
        z = -probit((1 - content) / 2)
        reach = z + offsets if equal_tailed else _normal_half_widths(offsets, content)
        middles, distance = (offsets[1:] + offsets[:-1]) / 2, (self.means - self._centre)[:, None]

        def miss(x: float) -> float:
            precisions = reach / (z * self._spread * math.exp(math.asinh(x) / 3))
            wider = special.chdtr(self.df, self.df * (self.sds[:, None] * precisions) ** 2)  # P(σ > h/r)
            shift = distance * (precisions[1:] + precisions[:-1]) / 2
            outside = sum(special.ndtr((sign * shift - middles) / self.errors[:, None]) for sign in (-1, 1))
            return self.weights @ (wider[:, 0] + np.sum(np.diff(wider) * outside, axis=1))

        return z * self._spread * math.exp(math.asinh(_solve(miss, level)) / 3)

    def _typical_error(self, z: float) -> float:
        return float(self.weights @ self.errors) * math.hypot(1, z / math.sqrt(2))


def _solve(miss: Callable[[float], float], level: float) -> float:
    """Find the x at which a falling probability of a miss is 1 − level."""

    def gap(position: Array, _: Array) -> Array:
        return confidence_probit(np.array([miss(math.sinh(position[0]))])) - probit(level)

    return math.sinh(
        find_roots(gap, np.array([math.asinh(probit(level))]), 1e-8, slope=2.0, max_step=2)[0][0]
    )


def _weighted_ratios(fit: BatchFit) -> tuple[Array, Array]:
    """Give nodes of λ = ρ/(1 − ρ) with their log weights. The first is the point mass at ρ = 0."""

    def log_density(logs: Array) -> Array:
        given = fit.given_ratio(np.exp(logs))
        return given.log_restricted_likelihood + np.log(np.maximum(given.prior, 1e-300)) + logs

    logs = _LOG_RATIOS
    for _ in range(2):  # each pass closes in on the range that has any weight
        density = log_density(logs)
        first, last = np.flatnonzero(density > density.max() - _NEGLIGIBLE)[[0, -1]]
        logs = np.linspace(logs[max(first - 1, 0)], logs[min(last + 1, len(logs) - 1)], _RATIO_NODES)
    at_zero = fit.given_ratio(np.zeros(1)).log_restricted_likelihood + math.log(_mass_at_zero(fit))
    return np.append(0, np.exp(logs)), np.append(at_zero, log_density(logs) + math.log(logs[1] - logs[0]))


def _mass_at_zero(fit: BatchFit) -> float:
    """Give the prior's mass at ρ = 0.

    A larger mass gives tighter limits, and this is about the largest that keeps the confidence at every ρ. It
    grows with the number of equal batches that these are worth, less one for each slope. Past five batches
    a larger mass would hardly tighten the limits, but would lose confidence where ρ is small.
    """
    equal_batches = 1 / float(np.sum((fit.sizes / fit.sizes.sum()) ** 2))
    return max(2 / math.sqrt(len(fit.sizes) - 1), min(equal_batches - len(fit.at) - 0.5, _LARGEST_MASS))


@lru_cache(maxsize=64)
def _scale_nodes(df: int) -> tuple[Array, Array]:
    """Give nodes of s/σ = √(χ²/df) with their weights, for the trapezoid rule in its log."""
    low, high = np.log(special.chdtri(df, [1 - 1e-9, 1e-9]) / df)
    logs = np.linspace(low, high, _SCALE_NODES)
    weights = np.exp(df / 2 * (logs - np.expm1(logs)))
    return np.exp(logs / 2), weights / weights.sum()


def _normal_half_widths(offsets: Array, content: float) -> Array:
    """Solve Φ(δ + r) − Φ(δ − r) = content for r, at each offset δ."""

    def gap(r: Array, rows: Array) -> Array:
        return confidence_probit(special.ndtr(offsets[rows] - r) + special.ndtr(-offsets[rows] - r)) - probit(
            content
        )

    return find_roots(gap, np.maximum(offsets + probit(content), -probit((1 - content) / 2)), 1e-10, low=0.0)[
        0
    ]
