"""The Laplace (double exponential) family."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from tolgen.families.base import LOG_2, Family
from tolgen.numerics.distribution import Estimate
from tolgen.numerics.samples import Samples
from tolgen.numerics.special import Array

_FEW_SURVIVORS = 50
_DIRECT_UP_TO = 4  # failures; past this a table of Σ|v + a| is cheaper than the sum itself


class Laplace(Family):
    name = "laplace"
    mirror = "laplace"
    mean = 0.0
    regular = False
    kinked_at_median = True

    def quantile(self, probability: Any) -> Any:
        return np.sign(0.5 - probability) * np.log(2 * np.minimum(probability, 1 - probability))

    def upper_quantile(self, tail: Any) -> Any:
        return -self.quantile(tail)

    def from_hazard(self, hazard: Array) -> Array:
        return np.log(-2 * np.expm1(-np.minimum(hazard, LOG_2))) + np.maximum(hazard - LOG_2, 0)

    def log_pdf(self, x: Array) -> Array:
        return -np.abs(x) - LOG_2

    def log_sf(self, x: Array) -> Array:
        return np.log1p(-0.5 * np.exp(np.minimum(x, 0))) - np.maximum(x, 0)

    def log_characteristic(self, frequency: Array) -> Array:
        return -np.log1p(frequency**2) + 0j

    def mle(self, samples: Samples) -> Estimate:
        n, r = samples.n, samples.r
        if 2 * r <= n:
            scale = samples.total(samples.cutoff - samples.values) / r
            return samples.cutoff + scale * math.log(n / (2 * r)), scale
        median = (samples.at_rank((n + 1) // 2) + samples.at_rank(n // 2 + 1)) / 2
        distance = samples.total(np.abs(samples.values - median))
        return median, (distance + samples.survivors * (samples.cutoff - median)) / r

    def log_likelihood(self, configurations: Samples, z1: Array, z2: Array) -> Array:
        if configurations.r <= _DIRECT_UP_TO:
            return super().log_likelihood(configurations, z1, z2)
        total = _absolute_sums(configurations, (z1 / z2)[:, :, 0].astype(float)).astype(z1.dtype, copy=False)
        total *= -z2
        if configurations.survivors:
            total += self.log_survival_term(configurations, z1, z2)
        return total

    def log_survival_term(self, configurations: Samples, z1: Array, z2: Array) -> Array:
        """`log` is several times faster than `log1p`, and accurate enough for a few survivors."""
        if not 0 < configurations.survivors <= _FEW_SURVIVORS:
            return super().log_survival_term(configurations, z1, z2)
        x = z1 + z2 * configurations.cutoff
        return configurations.survivors * (np.log(1 - 0.5 * np.exp(x.clip(-30, 0))) - np.maximum(x, 0))

    def marginal(self, n: int, r: int) -> tuple[float, Callable[[Array], Array]]:
        """Return the density of the last failure or, past the median, of the sample median."""
        if 2 * r > n and n % 2 == 0:
            return 0.0, partial(self._log_midpoint_density, n // 2)
        rank = min(r, (n + 1) // 2)
        return min(0.0, math.log(2 * r / n)), lambda x: self._log_outside(rank - 1, n - rank, x, x) - abs(x)

    def _log_outside(self, below: int, above: int, low: Array, high: Array) -> Array:
        """Return the log probability that so many values lie below `low`, and so many above `high`."""
        return below * self.log_sf(-low) + above * self.log_sf(high)

    def _log_midpoint_density(self, half: int, x: Array) -> Array:
        """The two middle values are x ± h. The integral over h has a closed form where they straddle 0."""
        x = np.abs(x)
        reach = np.minimum(x, 30 / half)  # past it the integrand is negligible
        nodes, weights = np.polynomial.legendre.leggauss(40)
        h = reach * (nodes[:, None] + 1) / 2
        one_side = self._log_outside(half - 1, half - 1, x - h, x + h) - 2 * x + np.log(weights[:, None] / 2)
        straddling = self._log_outside(half - 1, half - 1, 0 * x, 2 * x) - 2 * x - math.log(2 * half)
        return np.logaddexp(np.logaddexp.reduce(one_side) + np.log(reach + 1e-300), straddling)

    def grid_fineness(self, n: int, r: int) -> tuple[float, float]:
        if r == 2:
            return 12.0, 4.0
        # The median puts a kink at z₁ = 0 in every configuration, unless it lies in a wide gap between two.
        return (2.6 + 3 / r if (n % 2 or n > 40) and 2 * r > n else 1.6 + 6 / r), 1 + 3 / r


def _absolute_sums(configurations: Samples, shifts: Array) -> Array:
    """Σ|v + a| for every shift v and configuration a, interpolated in a table over v."""
    ordered = np.sort(shifts, axis=None)
    knots = ordered[:: max(1, len(shifts) // 4)]
    knots = np.unique(np.concatenate([knots, ordered[-1:], [0.0]]))
    # |v + a| = 2·max(v + a, 0) − (v + a), and the first part needs only the count and sum past each knot.
    a, size = configurations.values.astype(float), configurations.size
    cell = (np.searchsorted(knots, -a) * size + np.arange(size)).ravel()
    weights = np.broadcast_to(configurations.weights[:, None], a.shape)
    count, moment = (
        np.bincount(cell, terms.ravel(), (len(knots) + 1) * size).reshape(-1, size).cumsum(axis=0)
        for terms in (weights, weights * a)
    )
    table = knots[:, None] * (2 * count[:-1] - count[-1]) + 2 * moment[:-1] - moment[-1]
    table = table.astype(configurations.values.dtype)
    left = np.minimum(np.searchsorted(knots, shifts, side="right") - 1, len(knots) - 2)
    sums = np.diff(table, axis=0)[left]
    sums *= ((shifts - knots[left]) / np.diff(knots)[left]).astype(table.dtype)[:, :, None]
    sums += table[left]
    return sums
