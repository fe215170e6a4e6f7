"""The largest extreme value family, F = exp(−e⁻ᶻ): the log of a Fréchet."""

from typing import Any

import numpy as np

from tolgen.families.base import MAX_EXPONENT, Family, log_sum_exp
from tolgen.numerics.samples import Samples
from tolgen.numerics.special import Array, scipy_special


class LargestExtremeValue(Family):
    name = "lev"
    log_name = "frechet"
    mirror = "sev"
    mean = np.euler_gamma

    def quantile(self, probability: Any) -> Any:
        return -np.log(-np.log(probability))

    def upper_quantile(self, tail: Any) -> Any:
        return -np.log(-np.log1p(-tail))

    def log_pdf(self, x: Array) -> Array:
        return -x - np.exp(np.minimum(-x, MAX_EXPONENT))

    def log_sf(self, x: Array) -> Array:
        # log(1 − e⁻ᵉ) in a form that is accurate at both ends, with the asymptote −x far to the right.
        e = np.exp(np.clip(-x, -MAX_EXPONENT, 4.3))
        return -np.log1p(1 / np.expm1(e)) - np.maximum(x - MAX_EXPONENT, 0)

    def log_characteristic(self, frequency: Array) -> Array:
        return scipy_special().loggamma(1 - 1j * frequency)

    def log_pdf_derivatives(self, x: Array) -> tuple[Array, Array]:
        e = np.exp(-x)
        return e - 1, -e

    def log_likelihood(self, configurations: Samples, z1: Array, z2: Array) -> Array:
        total = self.log_survival_term(configurations, z1, z2)
        total -= np.exp(np.minimum(log_sum_exp(configurations, z2, -1) - z1, MAX_EXPONENT))
        total -= configurations.r * z1
        total -= z2 * configurations.total(configurations.values)
        return total
