"""`Fit`: what every model gives, once it has been fitted to a sample."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
from numpy.random import Generator

from tolgen.censoring.blocks import Block, Covariates
from tolgen.censoring.identification import simulator_for
from tolgen.censoring.simulators import CensoringSimulator
from tolgen.errors import ArgumentError
from tolgen.likelihood.populations import Distribution
from tolgen.messages import Setting
from tolgen.models.conditions import Conditions
from tolgen.models.coordinates import Coordinates
from tolgen.numerics.special import Array
from tolgen.spec.observations import Observations


class FittedDistribution(Protocol):
    """The estimate of a population, in the data's own units."""

    def quantile(self, probabilities: Any) -> Array: ...

    def score(self, value: float) -> float:
        """Give the normal score Φ⁻¹(F(value)) of the share below a value."""

    def parameters(self) -> dict[str, Any]:
        """Give the estimates under the names that results use, such as `location` and `scale`."""


class Refitted(NamedTuple):
    """Samples side by side, each with its own fit. `is_fitted` is False for those that have none."""

    block: Block
    populations: Distribution
    is_fitted: Array


class Fit(ABC):
    """A model that has been fitted to one sample. Methods, diagnostics and plots all ask this one object.

    Attributes:
        family: The family's name, as the user gave it.
        sample: The data, in their own units.
        coordinates: The coordinates in which the model is fitted.
        population: The maximum likelihood fit, in those coordinates.
        covariates: For a model with conditions, each term's value in every row of the sample.
        conditions: Those conditions.
        at: The covariates at which questions are asked.
        cache: What is slow to find and serves every question to this fit, such as the diagnostics.
    """

    population: Distribution
    parameter_count = 2
    covariates: Covariates = ()
    at: tuple[float, ...] = ()
    conditions: Conditions | None = None
    has_threshold = False  # the population starts at a value that was estimated

    def __init__(self, family: str, sample: Observations, coordinates: Coordinates) -> None:
        self.family, self.sample, self.coordinates = family, sample, coordinates
        self.cache: dict[str, Any] = {}

    @abstractmethod
    def parameters(self) -> dict[str, Any]:
        """Give the estimates under the names that results use, such as `location` and `scale`."""

    @abstractmethod
    def with_sample(self, sample: Observations) -> "Fit":
        """Fit the same model to another sample."""

    @abstractmethod
    def simulate(self, size: int, rng: Generator) -> Refitted | None:
        """Draw samples like the real one from the fit, and fit each. None if none of them can be tested."""

    @property
    def maximum(self) -> float:
        """The log-likelihood of `working` at the fit."""
        raise ArgumentError(f"this {self.family} model has no likelihood to compare", code="no-likelihood")

    @property
    def log_likelihood(self) -> float:
        """The maximised log-likelihood of the data in their own units."""
        return self.maximum + self.coordinates.log_jacobian(self.sample)

    @cached_property
    def working(self) -> Observations:
        """The sample in the fit's coordinates."""
        return self.coordinates.of_sample(self.sample)

    @cached_property
    def block(self) -> Block:
        """The sample as the likelihood takes it."""
        return Block.of(self.working, self.covariates) if self.covariates else Block.of(self.working.merged())

    @cached_property
    def simulator(self) -> CensoringSimulator | None:
        """Runs the real test again. It is None where the data do not show how that was censored."""
        return simulator_for(self.working, self.covariates)

    @cached_property
    def nearest_simulator(self) -> CensoringSimulator:
        """The `simulator`, or else that of the same test with each interval replaced by a value inside it."""
        if self.simulator:
            return self.simulator
        sample = self.working
        with np.errstate(all="ignore"):
            ends = [
                self.population.cdf(end, self.covariates)
                for end in (np.where(sample.left, sample.high, sample.low), sample.recorded)
            ]
            middle = self.population.quantile(
                np.clip((ends[0] * ~sample.left + ends[1]) / 2, 1e-15, 1 - 1e-15), self.covariates
            )
        # Censoring on one side can be simulated, so only the side with fewer units is filled in too.
        sides = (sample.left, sample.right)
        kept = sides[int(sample.counts[sample.right].sum() >= sample.counts[sample.left].sum())]
        filled = np.clip(middle, sample.low, sample.high)
        low, high = (np.where(kept, end, filled) for end in (sample.low, sample.high))
        found = simulator_for(replace(sample, low=low, high=high, censoring="multiple"), self.covariates)
        assert found
        return found

    def quantile(self, probabilities: Any) -> Array:
        """Give fitted quantiles in the data's units."""
        return self.coordinates.values(self.population.quantile(np.asarray(probabilities), self.at))  # type: ignore[arg-type]

    def score(self, value: float) -> float:
        """Give the normal score Φ⁻¹(F(value)) of the fitted share below a value."""
        return float(self.population.scores(self.coordinates.of([value]), self.at)[0])  # type: ignore[arg-type]

    def at_conditions(self, at: Mapping[str, float]) -> Self:
        """Give the same fit, ready for questions about the population at these conditions."""
        assert self.conditions
        placed = copy(self)
        placed.at = self.conditions.place(at)
        return placed

    def residuals(self) -> Refitted:
        """Give the real sample with its fit, in the form that `simulate` gives simulated ones."""
        return Refitted(self.block, self.population, np.ones(1, bool))

    @cached_property
    def scores(self) -> Array:
        """The normal score of each row's recorded value. They are standard normal if the model is right."""
        return self.population.scores(self.working.recorded, self.covariates)

    @property
    def residual_df(self) -> float:
        """The degrees of freedom that are left in `scores` for judging their spread."""
        return self.sample.n - len(self.covariates) - 1


def require_spread(sample: Observations) -> None:
    """Refuse a sample that cannot show a scale, as every model with two parameters must."""
    if sample.r < 2:
        count = f"{sample.r:,} of {sample.n:,} values observed"
        raise ArgumentError(
            f"fewer than two {'values' if sample.censoring == 'none' else 'failures'}: {count}, and a fit "
            "needs at least 2. Give ",
            Setting("family", "nonparametric"),
            ", which needs no failure, or a Weibull with a known ",
            Setting("shape"),
            code="too-few-failures",
        )


def require_distinct_values(sample: Observations) -> None:
    """Refuse a sample whose observed values are too few, or all equal."""
    require_spread(sample)
    if (values := sample.low[sample.exact]).min() == values.max():
        raise ArgumentError(
            f"all observed values are equal ({values[0]:.12g}), so they show no spread", code="no-spread"
        )


def require_a_maximum(block: Block) -> None:
    """Refuse a sample that one value could explain, since its likelihood grows as the scale shrinks."""
    if block.separated()[0]:
        cause = (
            "all observed values are equal and no censored one is known to differ from them"
            if "exact" in block.parts
            else "one time separates the failures from the survivors, or lies in every interval"
        )
        raise ArgumentError(
            f"the likelihood has no maximum: {cause}, so the data show no spread; the family nonparametric "
            "needs none",
            code="no-spread",
        )


def safe_exp(value: float) -> float:
    """Give exp(value), or infinity past the range of a float."""
    return math.exp(value) if value < 709 else math.inf
