"""The profiles of a location-scale fit. Holding any of these quantities is a linear constraint on θ."""

import math
from abc import abstractmethod
from typing import Any

import numpy as np

from tolgen.censoring.blocks import Block
from tolgen.likelihood.location_scale import FAILED, FOUND, MOST_STEPS, PRECISE, Maximum, maximise
from tolgen.likelihood.populations import LocationScale
from tolgen.likelihood.profiles import Profile, signed_roots
from tolgen.likelihood.tails import tails_of
from tolgen.numerics.special import Array


class LinearProfile(Profile):
    """A quantity whose every value is a plane in θ.

    Args:
        fitted: The maximum likelihood fit.
        block: The real sample.
        log_likelihood, information: The log-likelihood and the observed information at the fit.
        at: The covariates at which the quantity is taken.
        fixed: The one number that defines the quantity, as each subclass says.
    """

    def __init__(
        self,
        fitted: LocationScale,
        block: Block,
        log_likelihood: float,
        information: Array,
        at: tuple[float, ...],
        fixed: float = 0.0,
    ) -> None:
        self.fitted, self.block, self.information, self.at, self.fixed = fitted, block, information, at, fixed
        gradient = self.gradient()
        error = math.sqrt(gradient @ np.linalg.solve(information, gradient))
        super().__init__(float(self.of(fitted.theta)), error, log_likelihood)

    @abstractmethod
    def of(self, theta: Array) -> Array:
        """Give the quantity, for one θ or for many."""

    @abstractmethod
    def gradient(self) -> Array:
        """Give the quantity's derivatives by θ, at the fit."""

    @abstractmethod
    def plane(self, value: float) -> tuple[Array, Array]:
        """Give a θ with this value that puts no record far into a tail, and the directions that keep it."""

    def fit_constrained(self, value: float, near: Array | None) -> Maximum:
        safe, directions = self.plane(value)
        weighted = directions.T @ self.information
        towards = (self.fitted.theta if near is None else near) - safe
        nearest = safe + directions @ np.linalg.lstsq(weighted @ directions, weighted @ towards)[0]
        if nearest[-1] > 0:
            found = self._maximum(self.block, value, nearest, tolerance=PRECISE, steps=20)
            if found.outcome[0] == FOUND:
                return found
        return self._maximum(self.block, value, safe, tolerance=PRECISE, steps=MOST_STEPS)

    def population(self, value: float, widening: float = 0.0) -> LocationScale:
        theta, (on_plane, directions) = self.constrained(value)[0], self.plane(value)
        if widening:  # θ is drawn towards the point of the plane at which σ is infinite
            endless = on_plane - directions[:, -1] * on_plane[-1]
            theta = endless + (theta - endless) * math.exp(-widening)
        return LocationScale(self.fitted.family, theta)

    def simulated_roots(self, block: Block, value: float, widening: float = 0.0) -> Array:
        truth = self.population(value, widening).theta
        held = self._maximum(block, value, truth)
        start = np.where(held.outcome == FOUND, held.theta, truth[:, None])
        free = maximise(tails_of(self.fitted.family), block, start)
        with np.errstate(all="ignore"):
            roots = signed_roots(free, held, value - self.of(free.theta))
        return roots[(free.outcome == FAILED) | ((free.outcome == FOUND) & (free.theta[-1] > 1e-9))]

    def _maximum(self, block: Block, value: float, start: Array, **effort: Any) -> Maximum:
        tails, (safe, directions) = tails_of(self.fitted.family), self.plane(value)
        found = maximise(tails, block, start, directions, **effort)
        if len(past := np.flatnonzero(found.theta[-1] < 0)):
            # The best that a positive scale can do is then at an infinite one.
            edge = safe - directions[:, -1] * safe[-1]
            again = maximise(tails, block.columns(past), edge, directions[:, :-1])
            for whole, part in zip(found, again, strict=True):
                whole[..., past] = part
        return found

    def _through(self, value: float, standard: float) -> tuple[Array, Array]:
        """Give the plane on which `value` is standardised to `standard`."""
        directions = np.eye(len(self.at) + 2)[:, 1:]
        directions[0] = [*(-x for x in self.at), value]
        theta = directions[:, -1] / (1 + abs(value))
        theta[0] -= standard
        return theta, directions


class QuantileProfile(LinearProfile):
    """The quantile μ + fixed·σ. With `fixed` at 0 it is the location."""

    def of(self, theta: Array) -> Array:
        return (self.fixed + np.array([1, *self.at]) @ theta[:-1]) / theta[-1]

    def gradient(self) -> Array:
        return np.array([1, *self.at, -self.of(self.fitted.theta)]) * self.fitted.scale

    def plane(self, value: float) -> tuple[Array, Array]:
        return self._through(value, self.fixed)


class StandardisedProfile(LinearProfile):
    """The standardised value (fixed − μ)/σ, which sets the share of the population below `fixed`."""

    def of(self, theta: Array) -> Array:
        return self.gradient() @ theta

    def gradient(self) -> Array:
        return np.array([-1, *(-x for x in self.at), self.fixed])

    def plane(self, value: float) -> tuple[Array, Array]:
        theta, directions = self._through(self.fixed, value)
        if value * self.fixed > 0 and abs(self.fixed) > 1:  # a line from the data to the point
            theta += directions[:, -1] * (value / self.fixed - theta[-1])
        return theta, directions


class LogScaleProfile(LinearProfile):
    """The log of the scale."""

    def of(self, theta: Array) -> Array:
        return -np.log(theta[-1])

    def gradient(self) -> Array:
        return -np.eye(len(self.fitted.theta))[-1] * self.fitted.scale

    def plane(self, value: float) -> tuple[Array, Array]:
        b = math.exp(-min(max(value, -300), 300))
        return np.append(self.fitted.coefficients, 1) * b, np.eye(len(self.fitted.theta))[:, :-1]

    def population(self, value: float, widening: float = 0.0) -> LocationScale:
        return super().population(value)  # the spread is what is held
