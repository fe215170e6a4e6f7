"""A fitted gamma's quantiles and tail shares, as the calibrated bounds take them. Values are logs."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.special import ndtri, ndtri_exp

from tolgen.fitting.blocks import Block, Covariates
from tolgen.limits.gamma.distribution import LOG_SHAPES, log_tail, quantile, quantile_by_log_shape
from tolgen.limits.gamma.likelihood import GammaFits, GammaSamples, fit_gamma, fit_gamma_at
from tolgen.numerics.special import Array

_TABLED_Z = 8.5
_SCAN = np.sinh(np.linspace(-4, 4, 81))  # log shapes about the fitted one, from which a held fit may start
_MOST_SCANNED_POINTS = 500  # a larger sample's held fits stay near its free one


@dataclass(frozen=True)
class LogGamma:
    """The population of the logs."""

    log_mean: float
    shape: float

    @classmethod
    def of(cls, fit: GammaFits) -> Self:
        return cls(float(fit.log_mean[0]), math.exp(fit.log_shape[0]))

    def cdf(self, values: Array, covariates: Covariates = ()) -> Array:
        return np.exp(log_tail(self.shape, values - self.log_mean, False))

    def quantile(self, probabilities: Array, covariates: Covariates = ()) -> Array:
        z = ndtri(probabilities)
        found = self._table(z)
        if (far := np.abs(z) > _TABLED_Z).any():
            found[far] = quantile(self.shape, z[far])
        return self.log_mean + found

    @cached_property
    def _table(self) -> Any:
        from scipy.interpolate import CubicSpline

        nodes = np.linspace(-_TABLED_Z, _TABLED_Z, 341)
        return CubicSpline(nodes, quantile(self.shape, nodes))


@dataclass(frozen=True)
class _Profile(ABC):
    """Each value of the quantity puts the distribution function through one point."""

    sample: GammaSamples
    fit: GammaFits
    _best: dict[float, GammaFits] = field(default_factory=dict, kw_only=True, compare=False)

    @abstractmethod
    def of(self, fits: GammaFits) -> Array: ...

    @abstractmethod
    def through(self, value: float) -> tuple[float, float]:
        """The normal score of the probability, and the log of its quantile."""

    @cached_property
    def estimate(self) -> float:
        return float(self.of(self.fit)[0])

    def root(self, value: float) -> float:
        return float(self._signed(value, self.fit, self._held(value))[0])

    def population(self, value: float) -> LogGamma:
        return LogGamma.of(self._held(value))

    def roots(self, block: Block, value: float) -> Array:
        samples = GammaSamples.of(block)
        held = fit_gamma_at(samples, *self.through(value), self._held(value).log_shape)
        return self._signed(value, fit_gamma(samples, held), held)

    def _signed(self, value: float, free: GammaFits, held: GammaFits) -> Array:
        fall = np.maximum(free.log_likelihood - held.log_likelihood, 0)
        return np.copysign(np.sqrt(2 * fall), value - self.of(free))

    def _held(self, value: float) -> GammaFits:
        if value in self._best:
            return self._best[value]
        (z, place), start = self.through(value), self.fit.log_shape
        if len(self.sample.points) <= _MOST_SCANNED_POINTS:
            shapes = np.clip(start + _SCAN, *LOG_SHAPES)
            copies = self.sample.columns(np.zeros(len(shapes), int))
            start = shapes[
                copies.log_likelihood(place - quantile_by_log_shape(z)(shapes), shapes)[0].argmax()
            ]
        return self._best.setdefault(value, fit_gamma_at(self.sample, z, place, start))

    def _score_error(self, z: float) -> float:
        """That of a fitted normal's z."""
        return math.sqrt((1 + z * z / 2) / self.sample.r[0])


@dataclass(frozen=True)
class GammaQuantile(_Profile):
    """The quantile at Φ(z)."""

    z: float

    def of(self, fits: GammaFits) -> Array:
        return fits.log_quantile(self.z)

    def through(self, value: float) -> tuple[float, float]:
        return self.z, value

    @cached_property
    def error(self) -> float:
        low, high = quantile(math.exp(self.fit.log_shape[0]), self.z + np.array([-0.5, 0.5]))
        return float(high - low) * self._score_error(self.z)


@dataclass(frozen=True)
class GammaScore(_Profile):
    """The normal score of the share below `place`."""

    place: float
    FARTHEST = 20.0  # at half of this, a share is already 0 or 1 to every digit

    def of(self, fits: GammaFits) -> Array:
        a, u = np.exp(fits.log_shape), self.place - fits.log_mean
        below, above = (log_tail(a, u, upper) for upper in (False, True))
        return np.where(below < above, ndtri_exp(below), -ndtri_exp(above))

    def through(self, value: float) -> tuple[float, float]:
        return min(max(value, -self.FARTHEST), self.FARTHEST), self.place

    @cached_property
    def error(self) -> float:
        return self._score_error(self.estimate)
