"""The Anderson–Darling test of fit for any `Fit`, allowing for its estimated parameters and its censoring."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from tolgen.diagnostics.base import NotTestableError
from tolgen.families import FAMILIES
from tolgen.fitting.fit_statistic import (
    LEAST_FAILURES,
    null_statistics,
    statistic_of_standardised,
    weighted_distance,
)
from tolgen.likelihood.populations import LocationScale
from tolgen.likelihood.tails import has_smooth_likelihood
from tolgen.models.base import Fit, Refitted
from tolgen.models.groups import GroupsFit
from tolgen.models.location_scale import LocationScaleFit
from tolgen.numerics.special import Array
from tolgen.spec.design import Design

LEVEL = 0.05
_BLOCKS, _BLOCK_RUNS = 4, 250
_STEPS = 24  # of the integral in the statistic of a censored sample

StoredTable = Callable[[Design, float], Any]  # gives a p-value with its `runs` and `is_upper_bound`, or None


@dataclass(frozen=True)
class FitTest:
    """The result of a test of fit.

    Attributes:
        statistic: The Anderson–Darling statistic.
        p_value: The chance of one at least as large, if the family is right.
        runs: How many simulated samples lie behind the p-value.
        is_upper_bound: The p-value is smaller than the simulation can resolve.
    """

    statistic: float
    p_value: float
    runs: int
    is_upper_bound: bool = False

    @classmethod
    def against(cls, statistic: float, null: Array) -> Self:
        """Compare a statistic with those of samples that were drawn from the family."""
        as_large = int(np.count_nonzero(null >= statistic * (1 - 1e-9)))
        return cls(float(statistic), (as_large + 1) / (len(null) + 1), len(null), not as_large)

    @property
    def rejected(self) -> bool:
        return self.p_value <= LEVEL


def run_fit_test(fit: Fit, stored: StoredTable | None = None) -> FitTest:
    """Test whether the sample could come from the fitted family.

    A location-scale sample with a design has a null distribution that depends on that design alone, so it may
    be stored. Any other is tested by a parametric bootstrap: its test is simulated from the fit, and each
    simulated sample is fitted and measured in the same way.
    """
    _require_testable(fit)
    if isinstance(fit, LocationScaleFit) and (design := fit.estimates.design) and not design.removals:
        design = replace(design, estimator="mle")
        standard = LocationScale.at(FAMILIES[design.family])
        statistic = float(statistic_of_standardised(standard, fit.standardised_sample)[0])
        if found := stored and stored(design, statistic):
            return FitTest(statistic, found.p_value, found.runs, found.is_upper_bound)
        return FitTest.against(statistic, null_statistics(design))
    if isinstance(fit, LocationScaleFit) and not has_smooth_likelihood(fit.standard):
        raise NotTestableError(
            f"the {fit.family} family has a test only for samples with one censoring point"
        )
    if fit.sample.censoring != "none" and fit.simulator is None:
        raise NotTestableError("the data show no schedule of inspections by which to simulate the test again")
    rng, null = np.random.default_rng(0), []
    for _ in range(_BLOCKS):
        if simulated := fit.simulate(_BLOCK_RUNS, rng):
            null += anderson_darling(simulated)[simulated.is_fitted].tolist()
    if len(null) < _BLOCK_RUNS / 2:
        raise NotTestableError("too few simulated samples like this one have a fit")
    return FitTest.against(anderson_darling(fit.residuals())[0], np.array(null))


def anderson_darling(samples: Refitted) -> Array:
    """Give n·∫(Fₙ − F)²/(F(1 − F)) dF for each sample at its own fit."""
    is_complete = list(samples.block.parts) == ["exact"] and not samples.block.terms
    with np.errstate(all="ignore"):
        return _complete_statistic(samples) if is_complete else _censored_statistic(samples)


def _complete_statistic(samples: Refitted) -> Array:
    rows, fitted = samples.block.parts["exact"], samples.populations
    below, above = (tail(rows.values) for tail in (fitted.cdf, fitted.sf))
    counts = rows.weights[:, 0].astype(int)
    below, above = (
        np.sort(below.repeat(counts, axis=0), axis=0),
        -np.sort(-above.repeat(counts, axis=0), axis=0),
    )
    n = len(below)
    return weighted_distance(np.log(below + 1e-300), np.log(above + 1e-300), np.arange(1, n + 1), n) - n


def _censored_statistic(samples: Refitted) -> Array:
    """Each censored unit is spread over its range as the fit would spread it, which completes Fₙ.

    The integral runs over the range that the sample's records reach.
    """
    block, cdf = samples.block, samples.populations.cdf
    ranges, least, most = [], np.ones(block.size), np.zeros(block.size)
    for form, rows in block.parts.items():
        low = cdf(rows.values - rows.half_widths, rows.covariates)
        high = cdf(rows.values + rows.half_widths, rows.covariates) if form == "interval" else low
        least = np.minimum(least, np.where(rows.weights > 0, low, 1).min(axis=0))
        most = np.maximum(most, np.where(rows.weights > 0, high, 0).max(axis=0))
        low, high = 0 * low if form == "left" else low, 0 * high + 1 if form == "right" else high
        ranges.append((rows.weights, low, 1 / np.maximum(high - low, 1e-200)))
    units = sum(weights.sum(axis=0) for weights, *_ in ranges)
    # Even steps in the angle arcsin √F are dense in both tails.
    first, last = (np.arcsin(np.sqrt(np.clip(end, 1e-15, 1 - 1e-15))) for end in (least, most))
    total = np.zeros(block.size)
    for step in (np.arange(_STEPS) + 0.5) / _STEPS:
        level = np.sin(first + step * (last - first)) ** 2
        below = sum(
            (weights * np.clip((level - low) * rate, 0, 1)).sum(axis=0) for weights, low, rate in ranges
        )
        total += (below - units * level) ** 2 / np.sqrt(level * (1 - level))
    return 2 * total * (last - first) / (_STEPS * units)


def _require_testable(fit: Fit) -> None:
    sample, least = fit.sample, max(LEAST_FAILURES, fit.parameter_count + 1)
    if isinstance(fit, GroupsFit) and fit.residual_df < LEAST_FAILURES:
        raise NotTestableError(
            f"that needs {LEAST_FAILURES} degrees of freedom, and some scatter, within the groups"
        )
    if sample.r < least:
        raise NotTestableError(f"that needs {least} observed values")
    if (
        sample.censoring == "interval"
        and np.isfinite(np.union1d(sample.low, sample.high)).sum() < LEAST_FAILURES
    ):
        raise NotTestableError(f"that needs inspections at {LEAST_FAILURES} times")
