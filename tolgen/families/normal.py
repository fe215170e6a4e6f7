"""The normal family, and the lognormal."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from tolgen.families.base import Estimator, Family
from tolgen.numerics.distribution import Estimate
from tolgen.numerics.samples import Samples
from tolgen.numerics.special import Array, normal_cdf, probit, scipy_special
from tolgen.spec.design import Design


def mean_and_sd(samples: Samples) -> Estimate:
    mean = samples.total(samples.values) / samples.n
    return mean, np.sqrt(samples.total((samples.values - mean) ** 2) / (samples.n - 1))


class Normal(Family):
    name = "normal"
    log_name = "lognormal"
    mirror = "normal"
    mean = 0.0

    def quantile(self, probability: Any) -> Any:
        return probit(probability)

    def upper_quantile(self, tail: Any) -> Any:
        return -probit(tail)

    def cdf(self, x: Array) -> Array:
        return normal_cdf(x)

    def log_pdf(self, x: Array) -> Array:
        return -0.5 * (x * x + math.log(2 * math.pi))

    def log_sf(self, x: Array) -> Array:
        return scipy_special().log_ndtr(-x)

    def log_characteristic(self, frequency: Array) -> Array:
        return -0.5 * frequency**2 + 0j

    def log_pdf_derivatives(self, x: Array) -> tuple[Array, Array]:
        return -x, np.full_like(x, -1.0)

    def mle(self, samples: Samples) -> Estimate:
        if samples.survivors:
            return super().mle(samples)
        mean, sd = mean_and_sd(samples)
        return mean, sd * math.sqrt(1 - 1 / samples.n)

    def moment_estimators(self) -> Mapping[str, Estimator]:
        return {"sd": mean_and_sd}

    def default_estimator(self, complete: bool) -> str:
        return "sd" if complete else "mle"

    def is_exact(self, design: Design) -> bool:
        return design.complete

    def log_likelihood(self, configurations: Samples, z1: Array, z2: Array) -> Array:
        a = configurations.values
        mean = configurations.total(a) / configurations.r
        squares = configurations.total((a - mean) ** 2)
        total = self.log_survival_term(configurations, z1, z2)
        total -= 0.5 * (configurations.r * (z1 + z2 * mean) ** 2 + z2 * z2 * squares)
        return total
