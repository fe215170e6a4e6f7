"""The logistic family, and the loglogistic."""

from typing import Any

import numpy as np

from tolgen.families.base import Family
from tolgen.numerics.special import Array, scipy_special


class Logistic(Family):
    name = "logistic"
    log_name = "loglogistic"
    mirror = "logistic"
    mean = 0.0

    def quantile(self, probability: Any) -> Any:
        return np.log(probability / (1 - probability))

    def upper_quantile(self, tail: Any) -> Any:
        return -self.quantile(tail)

    def from_hazard(self, hazard: Array) -> Array:
        return np.log(np.expm1(hazard))

    def log_pdf(self, x: Array) -> Array:
        negative = -np.abs(x)
        return negative - 2 * np.log(1 + np.exp(negative))

    def log_sf(self, x: Array) -> Array:
        return -np.maximum(x, 0) - np.log1p(np.exp(-np.abs(x)))

    def log_characteristic(self, frequency: Array) -> Array:
        return 2 * scipy_special().loggamma(1 + 1j * frequency).real + 0j

    def log_pdf_derivatives(self, x: Array) -> tuple[Array, Array]:
        slope = np.tanh(-0.5 * x)
        return slope, 0.5 * (slope * slope - 1)
