"""What the kinds ask of a law.

Every probability is that of a miss, the small side, so that it keeps its digits at high confidence.
With `batches` it comes once per independent batch, along a last axis, and the spread gives its error.
Only that spread is accurate, not the mean of the batches.
"""

import math
from abc import ABC, abstractmethod
from typing import Protocol

import numpy as np

from tolgen.errors import ComputationError
from tolgen.families.base import Family
from tolgen.laws.accuracy import unit
from tolgen.laws.future import Future
from tolgen.numerics.special import Array

LOWER, UPPER = -1, 1
# A grid's error shrinks more slowly than u does in the far tails.
_TAIL_ERROR, _TAIL_UNITS = 2e-7, 0.06


class Pivot(Protocol):
    def factor(self, z: Array, rows: Array | slice = ...) -> Array:
        """Return the factors whose limits hold with probability Φ(z)."""


class Law(ABC):
    family: Family
    exact = False
    symmetric = False  # (−z₁, z₂) has the same law
    numerical_units = 0.0  # an allowance for the error that is not sampling noise, in u
    probit_step = 0.02  # for slopes by differences
    last_newton_step = 1e-3  # in probits; what is left after it is about its square
    starts: dict[object, Array]  # where searches ended, in a law that has slopes

    @abstractmethod
    def one_sided_miss(self, side: int, target: Array, factor: Array, batches: bool = False) -> Array:
        """Return P[z₁ + factor·z₂ falls short of the target]: above it for LOWER, below it for UPPER."""

    @abstractmethod
    def content_miss(self, content: Array, lower: Array, upper: Array, batches: bool = False) -> Array:
        """Return P[the interval holds less than the content]."""

    def tails_miss(self, content: Array, lower: Array, upper: Array, batches: bool = False) -> Array:
        """Return P[either tail outside the interval holds more than (1 − content)/2]."""
        low, high = self.family.quantile((1 - content) / 2), self.family.upper_quantile((1 - content) / 2)
        return self.either_side_miss(low, high, lower, upper, batches)

    def either_side_miss(
        self, low: Array, high: Array, lower: Array, upper: Array, batches: bool = False
    ) -> Array:
        """Return P[the lower limit is above the target `low`, or the upper limit is below `high`]."""
        raise ComputationError(f"the {self.family.name} family's own law does not define either_side_miss")

    @abstractmethod
    def future_miss(self, side: int, m: Future, factor: Array, batches: bool = False) -> Array:
        """Return P[the mean of m future values, or the one that m ranks, lies beyond the limit]."""

    @abstractmethod
    def pivot(self, side: int, target: Array) -> Pivot:
        """Return the inverse of `one_sided_miss`."""

    @abstractmethod
    def future_pivot(self, side: int, m: Future, count: int) -> Pivot:
        """Return the inverse of `future_miss`, for `count` levels at once."""

    @abstractmethod
    def scale_quantile(self, probability: Array) -> Array:
        """Return quantiles of z₂."""

    @abstractmethod
    def tolerance(self, z: Array) -> Array | float:
        """Return the tolerance, in probits, of a search near the level Φ(z)."""

    def with_slopes(self) -> "Law | None":
        """Return a copy of this law that gives three columns for each miss, or None if it cannot.

        They are the miss, and how fast it falls as the lower and as the upper factor moves outward.
        """
        return None

    def standard_error(self, batch_values: Array, level: Array) -> Array:
        """Return the error of a probability from its batches. `level` sets the size of u."""
        count = batch_values.shape[-1]
        noise = batch_values.std(axis=-1, ddof=1) / math.sqrt(count) if count > 1 else 0.0
        far_tail = np.minimum(_TAIL_ERROR, _TAIL_UNITS * unit(level)) if self.numerical_units else 0.0
        return np.hypot(noise, np.maximum(self.numerical_units * unit(level), far_tail))


class SimulatedLaw(Law):
    """A law that more simulation makes more accurate."""

    method: str
    effort = 0  # configurations or runs so far
    first_effort: int

    @abstractmethod
    def extend(self, effort: int) -> None:
        """Simulate about `effort` more."""
