"""`LikelihoodFit`: a fit whose quantiles can be bounded by the likelihood ratio, whatever the censoring."""

from abc import abstractmethod
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from tolgen.censoring.blocks import Block
from tolgen.errors import ArgumentError
from tolgen.fitting.fit_statistic import LEAST_FAILURES
from tolgen.likelihood.profiles import Profile
from tolgen.models.base import Fit, Refitted
from tolgen.numerics.special import Array

# A profile, and the increasing function that turns its values into what a result reports.
Quantity = tuple[Profile, Callable[[float], float]]


class LikelihoodFit(Fit):
    """A fit that can profile its likelihood, and can fit many simulated samples at once."""

    @abstractmethod
    def quantile_profile(self, probability: float) -> Profile:
        """Give the profile of a quantile, in the fit's coordinates."""

    @abstractmethod
    def score_profile(self, value: float) -> Quantity:
        """Give the profile of the share below a value, and the function that gives its normal score."""

    @abstractmethod
    def parameter_profiles(self) -> dict[str, Quantity]:
        """Give the profile of each parameter, under its name in `parameters`."""

    @abstractmethod
    def fit_block(self, block: Block) -> Refitted:
        """Fit each of many samples that were drawn from this fit."""

    def fittable(self, block: Block) -> Array:
        """Tell which simulated samples would not be refused as data."""
        return block.fittable(self.parameter_count)

    def simulate(self, size: int, rng: Generator) -> Refitted | None:
        assert self.simulator
        block = self.simulator.draw(self.population, size, rng)
        testable = np.flatnonzero(block.fittable(max(LEAST_FAILURES, self.parameter_count + 1)))
        return self.fit_block(block.columns(testable)) if len(testable) else None


def no_largest_scale() -> ArgumentError:
    return ArgumentError(
        "the likelihood has no maximum: the share of failed units does not grow with the time of inspection, "
        "so no scale is too large",
        code="no-maximum",
    )
