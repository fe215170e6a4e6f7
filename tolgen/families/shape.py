"""Families that have a shape as well as a scale, and so limits but no stored factors."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from tolgen.numerics.special import Array, normal_cdf

Theta = Sequence[Any] | Array  # each parameter is a number, or an array with one entry for each sample


class ParametricFamily(ABC):
    """A family as the numerical likelihood takes it: the distribution of u, the log of a positive value.

    Its parameters θ may be any real numbers. The first one places the distribution, so that a larger θ₀ gives
    larger values, and the others set its form. Probabilities are given by their normal scores z = Φ⁻¹(p),
    which keep their digits in both tails.
    """

    name: str
    form_range = (-30.0, 80.0)  # in which every parameter but the first is sought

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

    def place(self, u: float, z: float, form: Theta) -> Array:
        """Give the θ₀ at which the distribution of this form has the probability Φ(z) below u."""
        return u - self.value_at(z, [0.0, *form])

    def log_scale_offset(self, form: Theta) -> Any:
        """Give the log of the scale that results report, less θ₀."""
        return 0.0

    def drawn_value(self, z: Array, theta: Theta) -> Array:
        """Give the u that a simulation draws for the normal score z. It is always finite."""
        return self.value_at(z, theta)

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
    """

    @abstractmethod
    def log_pdf(self, x: Array, shape: Any) -> Array: ...

    @abstractmethod
    def cdf(self, x: Array, shape: Any) -> Array: ...

    @abstractmethod
    def quantile(self, probability: Any, shape: Any) -> Array: ...

    @abstractmethod
    def start(self, values: Array) -> float:
        """Give a rough estimate of the shape from some values, whose median is near 1."""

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
        form = [np.log(self.start(np.exp(u)))]
        return np.array([self.place(np.average(u, weights=weights), 0.0, form), *form])


SHAPE_FAMILIES: dict[str, ParametricFamily] = {}  # those that users have registered
