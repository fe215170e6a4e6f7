"""Models in which one of the two parameters is known."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator

from tolgen.censoring.blocks import Block, Rows
from tolgen.errors import ArgumentError
from tolgen.families import FAMILIES, is_log_family
from tolgen.families.shape import ParametricFamily, Theta
from tolgen.likelihood.parametric_profiles import LogScaleProfile
from tolgen.likelihood.populations import LocationScale, Parametric
from tolgen.likelihood.tails import tails_of
from tolgen.models.base import Refitted, safe_exp
from tolgen.models.coordinates import Coordinates
from tolgen.models.estimates import Estimates
from tolgen.models.likelihood import Quantity
from tolgen.models.parametric import ParametricFit
from tolgen.numerics.special import Array, special
from tolgen.spec.design import Design
from tolgen.spec.observations import Observations
from tolgen.spec.schemes import Progressive, TypeTwo

# The power of the time past the threshold, in the family's cumulative hazard
THRESHOLD_POWERS = {"exponential": 1, "rayleigh": 2}
_MOST_SIMULATED = 100  # the test of fit has settled by this many failures


class _LogExponential(ParametricFamily):
    """The log of an exponential value. The one parameter is the log of its mean."""

    name = "exponential"

    def log_density(self, u: Array, theta: Theta) -> Array:
        return tails_of(FAMILIES["sev"]).exact(u - theta[0])[0]

    def log_tail(self, u: Array, theta: Theta, upper: bool) -> Array:
        tails = tails_of(FAMILIES["sev"])
        return (tails.right if upper else tails.left)(u - theta[0])[0]

    def value_at(self, z: Any, theta: Theta) -> Array:
        return theta[0] + np.log(-special.log_ndtr(-z))

    def first_guess(self, u: Array, weights: Array) -> Array:
        return np.log([np.average(np.exp(u), weights=weights)])


class KnownShapeFit(ParametricFit):
    """Lives whose cumulative hazard is ((x − threshold)/life)^power, where only the life is unknown.

    That is a Weibull of known shape, and an exponential or a Rayleigh of known threshold. In each case
    (x − threshold)^power is exponential, and its log is the fit's coordinate. With no failure the estimate of
    the life is infinite, but it still has a lower bound.
    """

    def __init__(self, family: str, sample: Observations, power: float, threshold: float = 0.0) -> None:
        self.power, self.threshold = power, threshold
        least = float(sample.recorded.min())
        if least <= threshold:
            raise ArgumentError(
                f"the value {least:.15g} is at or below the known threshold {threshold:.15g}, where the "
                "model has no values: correct one of them, or leave threshold out to fit it",
                code="below-threshold",
                argument="threshold",
            )
        super().__init__(_LogExponential(), sample)
        self.family = family

    def choose_coordinates(self, sample: Observations) -> Coordinates:
        return Coordinates(0.0, sample.extent[1] - self.threshold, 1 / self.power, self.threshold)

    def maximise(self) -> tuple[Parametric, float]:
        sample = self.working
        if (sample.exact | sample.right).all():
            place = self.log_mean(sample.r)
            maximum = sample.counts[sample.exact] @ (sample.low[sample.exact] - place - 1)
            return Parametric(self.parametric, np.array([place])), float(maximum)
        if sample.left.all():
            raise ArgumentError(
                "every value is known only to lie below a limit, so the likelihood has no maximum: "
                "the family nonparametric can give an upper limit",
                code="no-maximum",
            )
        return self.climb_from(self.parametric.first_guess(sample.recorded, sample.counts))

    def log_mean(self, failures: float) -> float:
        """Give the θ at which the total time on test would be expected to bring this many failures."""
        return math.log(np.exp(self.working.low) @ self.working.counts / failures) if failures else math.inf

    @property
    def estimates(self) -> Estimates:
        """The location and the scale, with the design that a fixed number of failures would have."""
        sample, place = self.sample, float(self.population.theta[0])
        scheme = Progressive(sample.removals) if sample.removals else TypeTwo(sample.r)
        design = Design(FAMILIES[self.family].name, "mle", sample.n, scheme, known="location")
        if self.family == "weibull":
            return Estimates("weibull", "mle", self.coordinates, place, 1.0, replace(design, known="scale"))
        return Estimates(
            self.family, "mle", Coordinates(None, self.threshold), 0.0, self._scale(place), design
        )

    def parameters(self) -> dict[str, Any]:
        shape = {"shape": self.power} if self.family == "weibull" else {}
        return (self.estimates.parameters() if math.isfinite(self.population.theta[0]) else {}) | shape

    def parameter_profiles(self) -> dict[str, Quantity]:
        return {self.unknown: (self._profile(LogScaleProfile), self.unknown_parameter)}

    @property
    def unknown(self) -> str:
        return "location" if self.family == "weibull" else "scale"

    def unknown_parameter(self, place: float) -> float:
        """Give the Weibull's location, or the other families' scale, for a value of θ."""
        return self.coordinates.transformed(place) if self.family == "weibull" else self._scale(place)

    def with_sample(self, sample: Observations) -> "KnownShapeFit":
        return KnownShapeFit(self.family, sample, self.power, self.threshold)

    def fittable(self, block: Block) -> Array:
        return np.ones(block.size, bool)  # even a sample with no failure has a likelihood ratio

    def residuals(self) -> Refitted:
        """Give the share of the total time on test that was used up at each failure, if all were seen.

        Those shares are uniform under the model, however the survivors were censored.
        """
        sample = self.working.merged()
        if not (sample.exact | sample.right).all():
            return super().residuals()
        times = np.exp(sample.low)
        used = np.cumsum(times * sample.counts) + times * (sample.n - np.cumsum(sample.counts))
        shares = np.repeat(used / used[-1], sample.counts * sample.exact)
        if sample.values[-1] == sample.low[-1]:
            shares = shares[:-1]  # a failure that ends the test has used it all
        # So has one that is tied with it, which must not make the statistic infinite.
        return _uniform(np.where(shares < 1 - 1e-12, np.maximum(shares, 1e-300), 1 - 0.5 / sample.r)[:, None])

    def simulate(self, size: int, rng: Generator) -> Refitted | None:
        if not (self.sample.exact | self.sample.right).all():
            return super().simulate(size, rng)
        ends_the_test = self.sample.low[self.sample.exact].max() == self.sample.low.max()
        return _uniform(rng.random((min(self.sample.r - int(ends_the_test), _MOST_SIMULATED), size)))

    def _scale(self, place: float) -> float:
        return safe_exp(self.coordinates.transformed(place)) / math.sqrt(
            self.power
        )  # a Rayleigh's hazard is z²/2


def _uniform(shares: Array) -> Refitted:
    """Present values that should be uniform as their logits, which should then be standard logistic."""
    rows = Rows(np.log(shares / (1 - shares)), np.ones_like(shares))
    return Refitted(
        Block({"exact": rows}), LocationScale.at(FAMILIES["logistic"]), np.ones(shares.shape[1], bool)
    )


def known_scale_estimates(family: str, sample: Observations, scale: float) -> Estimates:
    """Give the mean of a complete normal or lognormal sample, with the standard deviation that is known."""
    coordinates = Coordinates(0.0 if is_log_family(family) else None, float(np.median(sample.low)))
    mean = float(np.average(coordinates.of(sample.low), weights=sample.counts))
    return Estimates(
        family, "mle", coordinates, mean, scale, Design("normal", "mle", sample.n, known="scale")
    )
