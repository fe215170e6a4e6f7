"""Families that have a shape as well as a scale, and so limits but no stored factors."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.numerics.special import Array, normal_cdf

Theta = Sequence[Any] | Array  # each parameter is a number, or an array with one entry for each sample


class ParametricFamily(ABC):
    """A family as the numerical likelihood takes it: the distribution of u, the log of a positive value.

    Its parameters θ may be any real numbers. The first one places the distribution, so that a larger θ₀ gives
    larger values, and the others set its shape. Probabilities are given by their normal scores z = Φ⁻¹(p),
    which keep their digits in both tails.
    """

    name: str
    shape_range = (-30.0, 80.0)  # in which every parameter but the first is sought

    @abstractmethod
    def log_density(self, u: Array, theta: Theta) -> Array: ...

    @abstractmethod
    def log_tail(self, u: Array, theta: Theta, upper: bool) -> Array:
        """Give the log of the probability below u, or above it."""

    @abstractmethod
    def value_at(self, z: Any, theta: Theta) -> Array:
        """Give the u below which lies the probability Φ(z)."""

    @abstractmethod
    def first_guess(self, u: Array, weights: Array) -> Array:
        """Give a rough θ for values with these weights, taking censored ones as if they were exact."""

    def location_for_quantile(self, u: float, z: float, shapes: Theta) -> Array:
        """Give the θ₀ at which the distribution with these shapes has the probability Φ(z) below u."""
        return u - self.value_at(z, [0.0, *shapes])

    def log_scale_offset(self, shapes: Theta) -> Any:
        """Give the log of the scale that results report, less θ₀."""
        return 0.0

    def drawn_value(self, z: Array, theta: Theta) -> Array:
        """Give the u that a simulation draws for the normal score z. It is always finite."""
        return self.value_at(z, theta)

    def drawn_score(self, z: float, theta: Theta) -> float:
        """Give the normal score, among the values that a simulation draws, of `value_at(z, theta)`."""
        return z

    def summarise(self, u: Array, weights: Array) -> tuple[Array, ...]:
        """Reduce exact values to what `exact_log_likelihood` needs, with the samples along the last axis."""
        return u, weights

    def guess_from_summary(self, summary: tuple[Array, ...]) -> Array | None:
        """Give a θ close to the estimate of each complete sample, if the family has a formula for one."""
        return None

    def exact_log_likelihood(self, summary: tuple[Array, ...], theta: Theta) -> Array:
        u, weights = summary
        return (weights * self.log_density(u, theta)).sum(axis=0)


class ShapeFamily(ParametricFamily):
    """A family of positive values with a scale and one positive shape.

    A subclass gives its `name` and four functions, each for the scale 1 and for arrays that broadcast. After
    `register_family`, it has calibrated limits under any censoring, survival bounds, a test of fit, a plot
    and a place in the ranking.

    >>> import numpy as np
    >>> class OwnWeibull(tolstore.ShapeFamily):
    ...     name = "own-weibull"
    ...     def log_pdf(self, x, shape): return np.log(shape) + (shape - 1) * np.log(x) - x**shape
    ...     def cdf(self, x, shape): return -np.expm1(-(x**shape))
    ...     def quantile(self, probability, shape): return (-np.log1p(-probability)) ** (1 / shape)
    ...     def start(self, values): return 1.28 / np.log(values).std()
    >>> OwnWeibull().require_consistency()
    """

    @abstractmethod
    def log_pdf(self, x: Array, shape: Any) -> Array:
        """Give the log of the density at x."""

    @abstractmethod
    def cdf(self, x: Array, shape: Any) -> Array:
        """Give the probability of a value below x."""

    @abstractmethod
    def quantile(self, probability: Any, shape: Any) -> Array:
        """Give the x below which lies this probability."""

    @abstractmethod
    def start(self, values: Array) -> float:
        """Give a rough estimate of the shape from values whose median is near 1. Some may be censored."""

    def sf(self, x: Array, shape: Any) -> Array:
        """Give 1 − cdf. Override it to keep its digits where it is below 1e-10."""
        return 1 - self.cdf(x, shape)

    def log_density(self, u: Array, theta: Theta) -> Array:
        return self.log_pdf(np.exp(u - theta[0]), np.exp(theta[1])) + u - theta[0]

    def log_tail(self, u: Array, theta: Theta, upper: bool) -> Array:
        tail = (self.sf if upper else self.cdf)(np.exp(u - theta[0]), np.exp(theta[1]))
        return np.log(np.maximum(tail, 1e-300))

    def value_at(self, z: Any, theta: Theta) -> Array:
        return theta[0] + np.log(self.quantile(np.minimum(normal_cdf(z), 1 - 2e-16), np.exp(theta[1])))

    def first_guess(self, u: Array, weights: Array) -> Array:
        shapes = [np.log(self.start(np.exp(u)))]
        return np.array([self.location_for_quantile(np.average(u, weights=weights), 0.0, shapes), *shapes])

    def require_consistency(self) -> None:
        """Refuse functions that do not describe one distribution, since they would give wrong limits."""
        if not isinstance(getattr(self, "name", None), str):
            raise ArgumentError(f"the family {type(self).__name__} needs a `name`")
        for method in ("log_pdf", "cdf", "quantile", "start"):
            if not callable(getattr(self, method)):
                raise ArgumentError(f"in the family {self.name!r}, `{method}` must be a method")
        shares = np.linspace(0.05, 0.95, 19)
        for spread in (0.2, 0.5):  # of the logs of two typical samples
            shape = self.start(np.exp(spread * np.log(shares / (1 - shares))))
            x, step = self.quantile(shares, shape), 1e-5
            slope = (self.cdf(x * (1 + step), shape) - self.cdf(x * (1 - step), shape)) / (2 * step * x)
            for fault, found, wanted in (
                ("`quantile` is not the inverse of `cdf`", self.cdf(x, shape), shares),
                ("`sf` is not 1 − `cdf`", self.sf(x, shape), 1 - shares),
                ("`log_pdf` is not the log of the slope of `cdf`", np.exp(self.log_pdf(x, shape)), slope),
            ):
                if not np.allclose(found, wanted, rtol=1e-3, atol=0):
                    raise ArgumentError(f"in the family {self.name!r}, {fault} at the shape {shape:.3g}")


SHAPE_FAMILIES: dict[str, ParametricFamily] = {}  # those that users have registered
