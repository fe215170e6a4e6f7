"""The profiles of a fit of a `ParametricFamily`."""

import math
from abc import abstractmethod
from functools import partial

import numpy as np

from tolgen.censoring.blocks import Block
from tolgen.families.shape import Theta
from tolgen.likelihood.location_scale import FOUND, PRECISE, Maximum
from tolgen.likelihood.parametric import Likelihood, maximise
from tolgen.likelihood.populations import Parametric
from tolgen.likelihood.profiles import Profile, signed_roots
from tolgen.numerics.special import Array

FARTHEST_SCORE = 20.0  # at half of this, a share is already 0 or 1 to every digit
_FARTHEST_LOG = 1e4  # stands for a quantile outside the family's range
_SCAN = np.sinh(np.linspace(-4, 4, 81))  # offsets at which a constrained fit looks for its highest peak
_MOST_SCANNED_ROWS = 500  # a larger sample's constrained fits stay near its free one


class ParametricProfile(Profile):
    """A quantity whose value fixes one parameter of θ, given the others.

    Args:
        fitted: The maximum likelihood fit.
        block: The real sample.
        log_likelihood: Its maximum.
        failures: How many of its values are observed.
        fixed: The one number that defines the quantity, as each subclass says.
    """

    held = 0  # the index of the parameter that the value fixes

    def __init__(
        self, fitted: Parametric, block: Block, log_likelihood: float, failures: int, fixed: float = 0.0
    ) -> None:
        self.family, self.fitted, self.block, self.fixed = fitted.family, fitted, block, fixed
        self._likelihood = Likelihood.of(self.family, block)
        estimate, spread = self.estimate_and_spread()
        super().__init__(estimate, spread / math.sqrt(failures), log_likelihood)

    @abstractmethod
    def estimate_and_spread(self) -> tuple[float, float]:
        """Give the estimate, and a guess at its standard error in a sample of one."""

    @abstractmethod
    def held_parameter(self, value: float, others: Array) -> Array | float:
        """Give the parameter that the value fixes."""

    def direction(self, value: float, theta: Array) -> Array:
        """Give a number with the sign of the value less the quantity of each θ."""
        return self.held_parameter(value, np.delete(theta, self.held, axis=0)) - theta[self.held]

    def value_among_draws(self, value: float, theta: Array) -> float:
        """Give the quantity's true value for samples that are drawn from θ, whose own quantity is `value`.

        The two differ only if the family puts mass outside the range of values, which no sample can hold.
        """
        return value

    def fit_constrained(self, value: float, near: Array | None) -> Maximum:
        start = np.delete(self.fitted.theta if near is None else near, self.held)
        if (
            len(start) == 1
            and sum(len(rows.values) for rows in self.block.parts.values()) <= _MOST_SCANNED_ROWS
        ):
            tried = np.clip(start + _SCAN, *self.family.shape_range)[None]
            with np.errstate(all="ignore"):
                heights = self._likelihood.columns(np.zeros(len(_SCAN), int))(self._complete(value, tried))
            start = tried[:, np.nan_to_num(heights, nan=-np.inf).argmax()]
        return maximise(self._likelihood, start, partial(self._complete, value), tolerance=PRECISE / 100)

    def population(self, value: float, widening: float = 0.0) -> Parametric:
        others = np.delete(self.constrained(value)[0], self.held)
        others[:1] = np.clip(others[:1] - widening * (self.held == 0), *self.family.shape_range)
        return Parametric(self.family, np.array(self._complete(value, others)))

    def simulated_roots(self, block: Block, value: float, widening: float = 0.0) -> Array:
        likelihood, truth = Likelihood.of(self.family, block), self.population(value, widening).theta
        value = self.value_among_draws(value, truth)
        held = maximise(likelihood, np.delete(truth, self.held), partial(self._complete, value))
        if (start := likelihood.guess()) is None:
            start = np.where(held.outcome == FOUND, held.theta, truth[:, None])
        free = maximise(likelihood, start)
        with np.errstate(all="ignore"):
            return signed_roots(free, held, self.direction(value, free.theta))

    def _complete(self, value: float, others: Array) -> Theta:
        return [*others[: self.held], self.held_parameter(value, others), *others[self.held :]]

    def _spread_near(self, z: float) -> float:
        """Give the distance between quantiles that are one unit of normal score apart."""
        low, high = self.family.drawn_value(z + np.array([-0.5, 0.5]), self.fitted.theta)
        return float(high - low)


class QuantileProfile(ParametricProfile):
    """The log of the quantile at the probability Φ(fixed)."""

    def estimate_and_spread(self) -> tuple[float, float]:
        estimate = np.clip(self.family.value_at(self.fixed, self.fitted.theta), -_FARTHEST_LOG, _FARTHEST_LOG)
        return float(estimate), self._spread_near(self.fixed) * math.hypot(1, self.fixed / math.sqrt(2))

    def held_parameter(self, value: float, others: Array) -> Array:
        return self.family.location_for_quantile(value, self.fixed, others)

    def value_among_draws(self, value: float, theta: Array) -> float:
        if self.family.drawn_score(self.fixed, theta) == self.fixed:
            return value
        return float(self.family.drawn_value(np.array(self.fixed), theta))


class ScoreProfile(ParametricProfile):
    """The normal score of the share of the population whose logs lie below `fixed`."""

    def estimate_and_spread(self) -> tuple[float, float]:
        score = float(self.fitted.scores(np.array([self.fixed]))[0])
        return score, math.hypot(1, score / math.sqrt(2))

    def held_parameter(self, value: float, others: Array) -> Array:
        return self.family.location_for_quantile(
            self.fixed, min(max(value, -FARTHEST_SCORE), FARTHEST_SCORE), others
        )

    def direction(self, value: float, theta: Array) -> Array:
        return -super().direction(value, theta)

    def value_among_draws(self, value: float, theta: Array) -> float:
        return self.family.drawn_score(value, theta)


class LogScaleProfile(ParametricProfile):
    """The log of the scale."""

    def estimate_and_spread(self) -> tuple[float, float]:
        location, *shapes = self.fitted.theta
        return float(location + self.family.log_scale_offset(shapes)), math.hypot(self._spread_near(0.0), 1)

    def held_parameter(self, value: float, others: Array) -> Array:
        return value - self.family.log_scale_offset(others)


class LogShapeProfile(ParametricProfile):
    """The log of the shape."""

    held = 1

    def estimate_and_spread(self) -> tuple[float, float]:
        return float(self.fitted.theta[1]), math.sqrt(2)

    def held_parameter(self, value: float, others: Array) -> float:
        return float(np.clip(value, *self.family.shape_range))
