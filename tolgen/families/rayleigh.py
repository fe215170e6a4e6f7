"""The Rayleigh family with a threshold, F = 1 − exp(−z²/2) for z > 0."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from tolgen.families.base import Estimator, Family
from tolgen.families.normal import mean_and_sd
from tolgen.numerics.distribution import Estimate
from tolgen.numerics.roots import find_roots
from tolgen.numerics.samples import Samples
from tolgen.numerics.special import Array, scipy_special, weighted_sum

_MEAN = math.sqrt(math.pi / 2)
_FACTORS_PER_LOG = 5  # a product of this many values stays within float32 wherever it matters


def moments(samples: Samples) -> Estimate:
    mean, sd = mean_and_sd(samples)
    scale = sd * math.sqrt(2 / (4 - math.pi))
    return mean - _MEAN * scale, scale


def l_moments(samples: Samples) -> Estimate:
    n = samples.n
    first = samples.total(samples.values) / n
    second = samples.total(((2 * samples.ranks - n - 1) / (n * (n - 1)))[:, None] * samples.values)
    scale = second / (math.gamma(1.5) * (math.sqrt(2) - 1))
    return first - _MEAN * scale, scale


class Rayleigh(Family):
    name = "rayleigh"
    mean = _MEAN
    regular = False

    def quantile(self, probability: Any) -> Any:
        return np.sqrt(-2 * np.log1p(-probability))

    def upper_quantile(self, tail: Any) -> Any:
        return np.sqrt(-2 * np.log(tail))

    def from_hazard(self, hazard: Array) -> Array:
        return np.sqrt(2 * hazard)

    def log_pdf(self, x: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(x, 0)) - 0.5 * x * x

    def log_sf(self, x: Array) -> Array:
        return -0.5 * np.maximum(x, 0) ** 2

    def log_pdf_derivatives(self, x: Array) -> tuple[Array, Array]:
        return 1 / x - x, -1 / (x * x) - 1

    def log_characteristic(self, frequency: Array) -> Array:
        special = scipy_special()
        return special.log1p(1j * _MEAN * frequency * special.wofz(frequency / math.sqrt(2)))

    def mle(self, samples: Samples) -> Estimate:
        """Solves for the gap between the threshold and the first failure, which the range brackets."""
        n, r, first = samples.n, samples.r, samples.values[0]
        span = (samples.cutoff if samples.survivors else samples.values[-1]) - first
        d = (samples.values - first) / span
        linear, square = samples.total(d) + samples.survivors, samples.total(d * d) + samples.survivors
        if samples.withdrawn is not None:
            linear += weighted_sum(samples.withdrawn, d)
            square += weighted_sum(samples.withdrawn, d * d)

        def profile(gap: Array, rows: Array) -> tuple[Array, Array]:
            inverse = 1 / ((d if len(rows) == samples.size else d[:, rows]) + gap)
            sum1 = linear[rows] + n * gap
            sum2 = square[rows] + gap * (linear[rows] + sum1)
            score = 2 * r * sum1 / sum2 - samples.total(inverse)
            slope = 2 * r * (n - 2 * sum1**2 / sum2) / sum2 + samples.total(inverse * inverse)
            return gap * score, score + gap * slope

        start = np.minimum(np.sqrt(square / (r * n)), 0.5)
        gap, _ = find_roots(profile, start, 1e-6, low=0.0, high=1.0)
        return first - span * gap, span * np.sqrt((square + gap * (2 * linear + n * gap)) / (2 * r))

    progressive_mle = mle

    def moment_estimators(self) -> Mapping[str, Estimator]:
        return {"me": moments, "lme": l_moments}

    def log_likelihood(self, configurations: Samples, z1: Array, z2: Array) -> Array:
        a, weights, n = configurations.values, configurations.weights, configurations.n
        survivors, cutoff = configurations.survivors, configurations.cutoff
        mean = (configurations.total(a) + survivors * cutoff) / n
        squares = configurations.total((a - mean) ** 2) + survivors * (cutoff - mean) ** 2
        total = z1 + z2 * mean
        total *= total
        total *= -0.5 * n
        total -= 0.5 * z2 * z2 * squares

        # Values are taken over z2 and their typical size, so that products of them stay near 1.
        typical = float(a[len(a) // 2].mean())
        total += configurations.r * np.log(z2)
        gaps = (a - a[0]) / typical
        first = np.maximum(z1 / (z2 * typical) + a[0] / typical, 0)
        product, factor = np.empty_like(first), np.empty_like(first)
        for weight in np.unique(weights).tolist():
            rows = gaps[weights == weight]
            for start in range(0, len(rows), _FACTORS_PER_LOG):
                np.add(first, rows[start], out=product)
                with np.errstate(divide="ignore", over="ignore"):
                    for row in rows[start + 1 : start + _FACTORS_PER_LOG]:
                        product *= np.add(first, row, out=factor)
                    np.log(product, out=product)
                total += product if weight == 1 else weight * product
        # Only where z2 is vanishingly small can a product overflow.
        total[total == np.inf] = -np.inf
        return total

    def grid_fineness(self, n: int, r: int) -> tuple[float, float]:
        return (12.0, 4.0) if r == 2 else (1.6 + 10 / r, 1 + 6 / r)
