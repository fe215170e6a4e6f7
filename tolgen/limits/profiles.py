"""The quantities of a location-scale fit that can be bounded, each with its likelihood profile."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tolgen.errors import ComputationError
from tolgen.fitting.blocks import Block
from tolgen.fitting.fit import MOST_STEPS, PRECISE, Fit, Member
from tolgen.fitting.likelihood import FAILED, FOUND, Maximum, maximise
from tolgen.fitting.tails import tails_of
from tolgen.numerics.special import Array


@dataclass(frozen=True)
class _Linear(ABC):
    """A quantity whose every value is a plane in θ, which makes it a `Profile`."""

    fit: Fit
    _best: dict[float, tuple[Array, float]] = field(default_factory=dict, kw_only=True, compare=False)

    @abstractmethod
    def of(self, theta: Array) -> Array:
        """The quantity, for one θ or for many."""

    @abstractmethod
    def gradient(self) -> Array:
        """Of the quantity by θ, at the fit."""

    @abstractmethod
    def plane(self, value: float) -> tuple[Array, Array]:
        """A θ with this value that puts no record far into a tail, and the directions that keep the value."""

    @cached_property
    def estimate(self) -> float:
        return float(self.of(self.fit.theta))

    @cached_property
    def error(self) -> float:
        return math.sqrt(self.gradient() @ self.fit.theta_covariance @ self.gradient())

    def root(self, value: float) -> float:
        fall = max(0.0, self.fit.log_likelihood - self._constrained(value)[1])
        return math.copysign(math.sqrt(2 * fall), value - self.estimate)

    def population(self, value: float) -> Member:
        return Member(self.fit.family, self._constrained(value)[0])

    def roots(self, block: Block, value: float) -> Array:
        truth = self._constrained(value)[0]
        held = self._maximum(block, value, truth)
        start = np.where(held.outcome == FOUND, held.theta, truth[:, None])
        free = maximise(tails_of(self.fit.family), block, start)
        with np.errstate(all="ignore"):
            size = np.sqrt(2 * np.maximum(free.log_likelihood - held.log_likelihood, 0))
            roots = np.copysign(size, value - self.of(free.theta))
        return roots[(free.outcome == FAILED) | ((free.outcome == FOUND) & (free.theta[-1] > 1e-9))]

    @cached_property
    def _information(self) -> Array:
        return np.linalg.inv(self.fit.theta_covariance)

    def _constrained(self, value: float) -> tuple[Array, float]:
        if value not in self._best:
            safe, directions = self.plane(value)
            nearest = min(self._best, key=lambda each: abs(each - value), default=math.inf)
            known = (
                self._best[nearest][0]
                if abs(nearest - value) < abs(self.estimate - value)
                else self.fit.theta
            )
            weighted = directions.T @ self._information
            near = safe + directions @ np.linalg.lstsq(weighted @ directions, weighted @ (known - safe))[0]
            for start, steps in [(near, 20)] * bool(near[-1] > 0) + [(safe, MOST_STEPS)]:
                found = self._maximum(self.fit.block, value, start, tolerance=PRECISE, steps=steps)
                if found.outcome[0] == FOUND:
                    break
            if found.outcome[0] == FAILED:
                raise ComputationError(f"a constrained {self.fit.family.name} fit did not converge")
            self._best[value] = found.theta[:, 0], float(found.log_likelihood[0])
        return self._best[value]

    def _maximum(self, block: Block, value: float, start: Array, **effort: float) -> Maximum:
        tails, (safe, directions) = tails_of(self.fit.family), self.plane(value)
        found = maximise(tails, block, start, directions, **effort)  # type: ignore[arg-type]
        if len(past := np.flatnonzero(found.theta[-1] < 0)):
            # The best that a positive scale can do is then at an infinite one.
            edge = safe - directions[:, -1] * safe[-1]
            again = maximise(tails, block.columns(past), edge, directions[:, :-1])
            for whole, part in zip(found, again, strict=True):
                whole[..., past] = part
        return found


def _through(value: float, standard: float, at: tuple[float, ...]) -> tuple[Array, Array]:
    """The plane on which `value`, at these covariates, is standardised to `standard`."""
    directions = np.eye(len(at) + 2)[:, 1:]
    directions[0] = [*(-x for x in at), value]
    theta = directions[:, -1] / (1 + abs(value))
    theta[0] -= standard
    return theta, directions


@dataclass(frozen=True)
class Quantile(_Linear):
    """location + standard·scale at the covariates `at`. With a `standard` of 0 it is the location."""

    standard: float
    at: tuple[float, ...] = ()

    def of(self, theta: Array) -> Array:
        return (self.standard + np.array([1, *self.at]) @ theta[:-1]) / theta[-1]

    def gradient(self) -> Array:
        return np.array([1, *self.at, -self.estimate]) * self.fit.scale

    def plane(self, value: float) -> tuple[Array, Array]:
        return _through(value, self.standard, self.at)


@dataclass(frozen=True)
class Standardised(_Linear):
    """(time − location)/scale at the covariates `at`, which fixes the share that outlasts the time."""

    time: float
    at: tuple[float, ...] = ()

    def of(self, theta: Array) -> Array:
        return self.gradient() @ theta

    def gradient(self) -> Array:
        return np.array([-1, *(-x for x in self.at), self.time])

    def plane(self, value: float) -> tuple[Array, Array]:
        theta, directions = _through(self.time, value, self.at)
        if value * self.time > 0 and abs(self.time) > 1:  # a line from the data to the time
            theta += directions[:, -1] * (value / self.time - theta[-1])
        return theta, directions


@dataclass(frozen=True)
class LogScale(_Linear):
    def of(self, theta: Array) -> Array:
        return -np.log(theta[-1])

    def gradient(self) -> Array:
        return -np.eye(len(self.fit.theta))[-1] * self.fit.scale

    def plane(self, value: float) -> tuple[Array, Array]:
        b = math.exp(-min(max(value, -300), 300))
        return np.append(self.fit.coefficients, 1) * b, np.eye(len(self.fit.theta))[:, :-1]
