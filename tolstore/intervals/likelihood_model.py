"""A location-scale family fitted to a sample of any censoring, perhaps at stated conditions."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from tolgen.families import FAMILIES, is_log_family
from tolgen.fitting.blocks import Covariates
from tolgen.fitting.censoring import plan_of
from tolgen.fitting.fit import Fit, fit_sample
from tolgen.fitting.replicas import Plan
from tolgen.fitting.tails import has_smooth_likelihood
from tolgen.limits.calibrated import Bounds
from tolgen.limits.profiles import Quantile
from tolgen.spec.observations import Observations
from tolstore.intervals.fitted import Fitted, require_spread
from tolstore.intervals.frame import Frame
from tolstore.intervals.request import IntervalRequest


@dataclass(frozen=True)
class LikelihoodModel(Fitted):
    """`fit` and `sample` are in the frame's coordinates. `centre` is the location at the covariates `at`."""

    fit: Fit
    sample: Observations
    covariates: Covariates = ()
    at: tuple[float, ...] = ()
    _quantiles: dict[float, Bounds] = field(default_factory=dict, init=False, repr=False, compare=False)

    @cached_property
    def plan(self) -> Plan | None:
        return plan_of(self.sample, self.covariates)

    @property
    def log_likelihood(self) -> float:
        """For the data in their own units."""
        exact, frame = self.sample.exact, self.frame
        stretch = np.full(exact.sum(), math.log(frame.unit))
        if frame.logarithmic:
            stretch += frame.linear(0) + frame.unit * self.sample.low[exact]
        return self.fit.log_likelihood - float(np.sum(stretch * self.sample.counts[exact]))

    def placed(self, at: tuple[float, ...]) -> "LikelihoodModel":
        return replace(self, at=at, centre=float(self.fit.coefficients @ (1, *at)))

    def quantile(self, standard: float) -> Bounds:
        """Bounds on location + standard·scale. Limits of several kinds share their simulations."""
        if standard not in self._quantiles:
            kinks = () if self.covariates else self.sample.fixed_ends
            self._quantiles[standard] = Bounds(Quantile(self.fit, standard, self.at), kinks)
        return self._quantiles[standard]

    def factor(self, coordinate: float) -> float:
        return (coordinate - self.centre) / self.spread


def smooth_families() -> list[str]:
    return [name for name, family in FAMILIES.items() if has_smooth_likelihood(family)]


def other_estimator(request: IntervalRequest) -> str | None:
    """An objection to any estimator but the likelihood's own."""
    estimator = request.options.get("estimator", "mle")
    if isinstance(estimator, str) and estimator.strip().lower() == "mle":
        return None
    return f"estimator {estimator!r} needs a complete sample and the method exact: use 'mle'"


def fit_likelihood(name: str, sample: Observations, covariates: Covariates = ()) -> LikelihoodModel:
    """The covariates should be of the order of 1. The model is placed where they are all 0."""
    if sample.r < 2:
        require_spread(sample)
    least, greatest = sample.extent
    logarithmic = is_log_family(name)
    # Data that are all at one point have no frame of their own, and the fit names what they lack.
    frame = Frame.around(sample, logarithmic) if least < greatest else Frame(logarithmic, least)
    low, high = (np.array(end) for end in (sample.low, sample.high))
    for end in (low, high):
        finite = np.isfinite(end)
        end[finite] = frame.coordinates(end[finite])
    inside = replace(sample, low=low, high=high)
    fit = fit_sample(FAMILIES[name], inside, covariates)
    centre, at = float(fit.coefficients[0]), (0.0,) * len(covariates)
    return LikelihoodModel(name, "mle", frame, centre, fit.scale, fit, inside, covariates, at)
