"""Populations: members of a family, in the coordinates of a fit.

A parameter may be an array with one entry for each sample of a block. The values then have a column for each.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tolgen.censoring.blocks import Covariates
from tolgen.families import Family
from tolgen.families.shape import ParametricFamily
from tolgen.numerics.special import Array, normal_scores, sample_normal_cdf, special

_TABLE = np.linspace(-8.5, 8.5, 681)  # normal scores at which a costly quantile function is tabulated


class Distribution(ABC):
    """A population whose two tails are both known to full precision."""

    @abstractmethod
    def cdf(self, values: Array, covariates: Covariates = ()) -> Array: ...

    @abstractmethod
    def sf(self, values: Array, covariates: Covariates = ()) -> Array: ...

    @abstractmethod
    def quantile(self, probabilities: Array, covariates: Covariates = ()) -> Array: ...

    def log_sf(self, values: Array) -> Array:
        return np.log(np.maximum(self.sf(values), 1e-300))

    def scores(self, values: Array, covariates: Covariates = ()) -> Array:
        """Give the normal scores Φ⁻¹(F(value)), which are standard normal if the values come from here."""
        with np.errstate(all="ignore"):
            return normal_scores(self.cdf(values, covariates), self.sf(values, covariates))


@dataclass(frozen=True, eq=False)
class LocationScale(Distribution):
    """A location-scale distribution. θ holds the location's coefficients over σ, and then 1/σ."""

    family: Family
    theta: Array

    @classmethod
    def at(cls, family: Family, location: Any = 0.0, scale: Any = 1.0) -> "LocationScale":
        return cls(family, np.array([location / scale, 1 / scale]))

    @property
    def scale(self) -> float:
        return float(1 / self.theta[-1])

    @property
    def coefficients(self) -> Array:
        """The location's intercept, and then its slopes."""
        return self.theta[:-1] / self.theta[-1]

    def standardised(self, values: Array, covariates: Covariates = ()) -> Array:
        return self.theta[-1] * values - self._shift(covariates)

    def cdf(self, values: Array, covariates: Covariates = ()) -> Array:
        z = self.standardised(values, covariates)
        return sample_normal_cdf(z) if self.family.name == "normal" else self.family.cdf(z)

    def sf(self, values: Array, covariates: Covariates = ()) -> Array:
        z = self.standardised(values, covariates)
        return sample_normal_cdf(-z) if self.family.name == "normal" else np.exp(self.family.log_sf(z))

    def scores(self, values: Array, covariates: Covariates = ()) -> Array:
        if self.family.name == "normal":
            return self.standardised(values, covariates)
        return super().scores(values, covariates)

    def quantile(self, probabilities: Array, covariates: Covariates = ()) -> Array:
        return (self.family.quantile(probabilities) + self._shift(covariates)) / self.theta[-1]

    def _shift(self, covariates: Covariates) -> Array:
        return self.theta[0] + sum(a * x for a, x in zip(self.theta[1:-1], covariates, strict=True))


@dataclass(frozen=True, eq=False)
class Parametric(Distribution):
    """A member of a `ParametricFamily`."""

    family: ParametricFamily
    theta: Array

    def cdf(self, values: Array, covariates: Covariates = ()) -> Array:
        return np.exp(self.family.log_tail(values, self.theta, False))

    def sf(self, values: Array, covariates: Covariates = ()) -> Array:
        return np.exp(self.family.log_tail(values, self.theta, True))

    def quantile(self, probabilities: Array, covariates: Covariates = ()) -> Array:
        z = special.ndtri(probabilities)
        if np.size(z) < len(_TABLE):
            return self.family.drawn_value(z, self.theta)
        place = np.clip((z - _TABLE[0]) / (_TABLE[1] - _TABLE[0]), 0, len(_TABLE) - 1.001)
        cell = place.astype(np.intp)
        return self._table[cell] + (place - cell) * np.diff(self._table)[cell]

    @cached_property
    def _table(self) -> Array:
        return self.family.drawn_value(_TABLE, self.theta)
