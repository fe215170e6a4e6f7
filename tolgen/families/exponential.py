"""The exponential family with a threshold."""

from typing import TYPE_CHECKING, Any

import numpy as np

from tolgen.families.base import Family
from tolgen.numerics.distribution import Estimate
from tolgen.numerics.samples import Samples
from tolgen.numerics.special import Array
from tolgen.spec.design import Design

if TYPE_CHECKING:
    from tolgen.numerics.future import FutureMean


class Exponential(Family):
    name = "exponential"
    mean = 1.0

    def quantile(self, probability: Any) -> Any:
        return -np.log1p(-probability)

    def upper_quantile(self, tail: Any) -> Any:
        return -np.log(tail)

    def from_hazard(self, hazard: Array) -> Array:
        return hazard

    def log_pdf(self, x: Array) -> Array:
        return np.where(x >= 0, -x, -np.inf)

    def log_sf(self, x: Array) -> Array:
        return -np.maximum(x, 0)

    def log_characteristic(self, frequency: Array) -> Array:
        return -np.log(1 - 1j * frequency)

    def mle(self, samples: Samples) -> Estimate:
        first = samples.values[0]
        censored = sum(count * (point - first) for point, count in samples.censored())
        return first, (samples.total(samples.values - first) + censored) / samples.r

    progressive_mle = mle

    def is_exact(self, design: Design) -> bool:
        return design.r is not None

    def future_mean(self, m: int) -> "FutureMean":
        from tolgen.numerics.future import gamma_mean

        return gamma_mean(m)
