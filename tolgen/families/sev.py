"""The smallest extreme value family, F = 1 − exp(−eᶻ): the log of a Weibull."""

from typing import Any

import numpy as np

from tolgen.families.base import MAX_EXPONENT, Family, log_sum_exp
from tolgen.numerics.distribution import Estimate
from tolgen.numerics.roots import find_roots
from tolgen.numerics.samples import Samples
from tolgen.numerics.special import Array, scipy_special


class SmallestExtremeValue(Family):
    name = "sev"
    log_name = "weibull"
    mirror = "lev"
    mean = -np.euler_gamma

    def quantile(self, probability: Any) -> Any:
        return np.log(-np.log1p(-probability))

    def upper_quantile(self, tail: Any) -> Any:
        return np.log(-np.log(tail))

    def from_hazard(self, hazard: Array) -> Array:
        return np.log(hazard)

    def log_pdf(self, x: Array) -> Array:
        return x + self.log_sf(x)

    def log_sf(self, x: Array) -> Array:
        return -np.exp(np.minimum(x, MAX_EXPONENT))

    def log_characteristic(self, frequency: Array) -> Array:
        return scipy_special().loggamma(1 + 1j * frequency)

    def mle(self, samples: Samples) -> Estimate:
        """The location has a closed form given the scale, which leaves one increasing equation."""
        top = samples.cutoff if samples.survivors else samples.values[-1]
        depth = top - samples.total(samples.values) / samples.r
        x = (samples.values - top) / depth

        def profile(scale: Array, rows: Array) -> tuple[Array, Array]:
            active = x if len(rows) == samples.size else x[:, rows]
            terms = np.exp(active / scale)
            mass = samples.total(terms) + samples.survivors
            terms *= active
            mean = samples.total(terms) / mass
            terms *= active
            return scale - 1 - mean, 1 + (samples.total(terms) / mass - mean**2) / scale**2

        start = np.full(samples.size, 1 - 0.45 * (samples.r / samples.n) ** 2)
        scale, _ = find_roots(profile, start, 1e-6, low=0.0, high=1.0)
        mass = samples.total(np.exp(x / scale)) + samples.survivors
        return top + depth * scale * np.log(mass / samples.r), depth * scale

    def log_likelihood(self, configurations: Samples, z1: Array, z2: Array) -> Array:
        log_mass = log_sum_exp(configurations, z2, 1)
        if configurations.survivors:
            log_mass = np.logaddexp(
                log_mass, z2 * configurations.cutoff + np.log(configurations.survivors).item()
            )
        total = self.log_sf(z1 + log_mass)
        total += configurations.r * z1
        total += z2 * configurations.total(configurations.values)
        return total
