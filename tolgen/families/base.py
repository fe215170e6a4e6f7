"""What the engine needs to know about a location-scale family."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from tolgen.numerics.distribution import Estimate
from tolgen.numerics.newton import maximise_likelihood
from tolgen.numerics.samples import Samples
from tolgen.numerics.special import Array
from tolgen.spec.design import Design

if TYPE_CHECKING:
    from tolgen.numerics.future import FutureMean

Estimator = Callable[[Samples], Estimate]


class Family(ABC):
    """The standard member (location 0, scale 1) of a family with a log-concave density.

    The abstract methods and `name` and `mean` are enough. The rest are defaults that a family
    overrides where it has a closed form or a faster route.
    """

    name: str
    mean: float
    log_name: str | None = None
    mirror: str | None = None  # the family of −X, where it is registered
    regular = True  # a smooth likelihood, so that the conditional method has less noise as r grows
    kinked_at_median = False  # factors then zigzag with the parity of n

    @abstractmethod
    def quantile(self, probability: Any) -> Any: ...

    @abstractmethod
    def upper_quantile(self, tail: Any) -> Any:
        """Return the quantile of 1 − tail, accurate for a tiny tail."""

    @abstractmethod
    def log_pdf(self, x: Array) -> Array: ...

    @abstractmethod
    def log_sf(self, x: Array) -> Array: ...

    @abstractmethod
    def log_characteristic(self, frequency: Array) -> Array:
        """log E[exp(i·frequency·X)], on any branch."""

    def cdf(self, x: Array) -> Array:
        with np.errstate(over="ignore", divide="ignore"):
            return -np.expm1(self.log_sf(x))

    def from_hazard(self, hazard: Array) -> Array:
        """Return the value whose cumulative hazard, −log S, is given."""
        return self.upper_quantile(np.exp(-np.maximum(hazard, 1e-15)))

    def log_pdf_derivatives(self, x: Array) -> tuple[Array, Array]:
        """First and second derivatives, for Newton's method."""
        step = 1e-4
        before, after = self.log_pdf(x - step), self.log_pdf(x + step)
        return (after - before) / (2 * step), (after + before - 2 * self.log_pdf(x)) / step**2

    def log_sf_derivatives(self, x: Array) -> tuple[Array, Array]:
        hazard = np.exp(self.log_pdf(x) - self.log_sf(x))
        return -hazard, -hazard * (hazard + self.log_pdf_derivatives(x)[0])

    def mle(self, samples: Samples) -> Estimate:
        return maximise_likelihood(self, samples)

    def progressive_mle(self, samples: Samples) -> Estimate:
        """Fit a progressive test. The closed forms in `mle` do not allow for early withdrawals."""
        return maximise_likelihood(self, samples)

    def moment_estimators(self) -> Mapping[str, Estimator]:
        """Return the estimators besides `mle`, which take complete samples only."""
        return {}

    def fit(self, samples: Samples, estimator: str = "mle") -> Estimate:
        if samples.withdrawn is not None:
            return self.progressive_mle(samples)
        return self.mle(samples) if estimator == "mle" else self.moment_estimators()[estimator](samples)

    def default_estimator(self, complete: bool) -> str:
        return "mle"

    def is_exact(self, design: Design) -> bool:
        """Whether the design has a law in closed form."""
        return False

    def exact_law(self, design: Design) -> Any:
        """Return a `Law` in closed form, where the family brings its own. Ours are in `tolgen.laws.exact`."""
        return None

    def future_mean(self, m: int) -> "FutureMean":
        """Return the distribution of the mean of m ≥ 2 standard values."""
        from tolgen.numerics.future import by_fourier_series

        return by_fourier_series(self, m)

    def log_likelihood(self, configurations: Samples, z1: Array, z2: Array) -> Array:
        """Log-likelihood of z1 + z2·a, up to a constant per configuration a.

        z1 has the shape (scales, locations, 1) and z2 (scales, 1, 1). Configurations run along the last axis.
        """
        total = self.log_survival_term(configurations, z1, z2)
        for row, weight in zip(configurations.values, configurations.weights.tolist(), strict=True):
            term = self.log_pdf(z1 + z2 * row)
            total += term if weight == 1 else weight * term
        return total

    def log_survival_term(self, configurations: Samples, z1: Array, z2: Array) -> Array:
        if not configurations.survivors:
            return np.zeros((*z1.shape[:2], configurations.size), dtype=z1.dtype)
        return configurations.survivors * self.log_sf(z1 + z2 * configurations.cutoff)

    def marginal(self, n: int, r: int) -> tuple[float, Callable[[Array], Array]] | None:
        """Return a c for which z₁ + c·z₂ has a known distribution, and its log density up to a constant.

        Where there is one, only the distribution of z₂ given that value is left to simulation.
        """
        return None

    def grid_fineness(self, n: int, r: int) -> tuple[float, float]:
        """Return how much finer than for a normal law the grid must be, in location and in scale."""
        return 1 + 3 / r, 1 + 4 / r


def log_sum_exp(samples: Samples, z2: Array, sign: int) -> Array:
    """log Σ exp(sign·z2·a) over the failures, without overflow."""
    extreme = samples.values[-1 if sign > 0 else 0]
    terms = np.exp((sign * (samples.values - extreme))[:, None, None, :] * z2)
    return np.log(samples.total(terms)) + sign * z2 * extreme


LOG_2 = math.log(2)
MAX_EXPONENT = 60.0  # exp of this is negligible as a density, and far from float32's overflow
