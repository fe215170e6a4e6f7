"""The test of fit under any censoring.

Each censored unit is spread over its range as the fit would spread it, which completes the empirical
distribution. Its Anderson–Darling distance from the fit is compared with those of simulated tests.
"""

from collections.abc import Callable

import numpy as np

from tolgen.fitting.blocks import Block
from tolgen.fitting.censoring import plan_of
from tolgen.fitting.fit import Fit
from tolgen.fitting.goodness import LEAST_FAILURES, FitTest
from tolgen.fitting.likelihood import FOUND, maximise
from tolgen.fitting.replicas import Population
from tolgen.fitting.tails import tails_of
from tolgen.numerics.special import Array
from tolgen.spec.observations import Observations

Cdf = Callable[[Array], Array]  # of values with one column for each sample, at that sample's own fit
Refit = Callable[[Block], tuple[Cdf, Array]]  # also gives which samples have a fit

_LEVELS = 24
_BLOCKS, _BLOCK_RUNS = 4, 250


def check_family_fit(fit: Fit, sample: Observations) -> FitTest | str:
    """For a location-scale family with a smooth likelihood."""
    family = fit.family

    def refit(block: Block) -> tuple[Cdf, Array]:
        found = maximise(tails_of(family), block, fit.theta)
        shift, stretch = np.where(found.outcome == FOUND, found.theta, fit.theta[:, None])
        return (lambda values: family.cdf(stretch * values - shift)), found.outcome == FOUND

    return check_censored_fit(sample, fit, refit)


def check_censored_fit(sample: Observations, fit: Population, refit: Refit) -> FitTest | str:
    """The test, or the reason why there is none."""
    sample = sample.merged()
    ends = np.unique(np.append(sample.low, sample.high))
    if sample.r < LEAST_FAILURES or np.isfinite(ends).sum() < LEAST_FAILURES:
        return f"that needs {LEAST_FAILURES} observed values, or inspections at as many times"
    if (plan := plan_of(sample)) is None:
        return "the data show no schedule of inspections by which to simulate the test again"
    rng, null = np.random.default_rng(0), []
    for _ in range(_BLOCKS):
        block = plan.draw(fit, _BLOCK_RUNS, rng)
        failed = [rows for form, rows in block.parts.items() if form != "right"]
        failures = sum(
            rows.weights.sum(axis=0)
            for rows in ([block.parts["exact"]] if "exact" in block.parts else failed)
        )
        # Samples that would not have been tested do not count.
        if (testable := np.flatnonzero(block.fittable() & (failures >= LEAST_FAILURES))).size:
            block = block.columns(testable)
            cdf, fitted = refit(block)
            null += distance(block, cdf)[fitted].tolist()
    if len(null) < _BLOCK_RUNS / 2:
        return "too few simulated samples like this one have a fit"
    return FitTest.against(distance(Block.of(sample), fit.cdf)[0], np.array(null))


def distance(block: Block, cdf: Cdf) -> Array:
    """n·∫(Fₙ − F)²/(F(1 − F)) dF over the range that each sample's records reach."""
    ranges, least, most = [], np.ones(block.size), np.zeros(block.size)
    for form, rows in block.parts.items():
        with np.errstate(over="ignore", divide="ignore"):
            low = cdf(rows.values - rows.half_widths)
            high = cdf(rows.values + rows.half_widths) if form == "interval" else low
        least = np.minimum(least, np.where(rows.weights > 0, low, 1).min(axis=0))
        most = np.maximum(most, np.where(rows.weights > 0, high, 0).max(axis=0))
        low, high = 0 * low if form == "left" else low, 0 * high + 1 if form == "right" else high
        ranges.append((rows.weights, low, 1 / np.maximum(high - low, 1e-200)))
    units = sum(weights.sum(axis=0) for weights, *_ in ranges)
    # Even steps in the angle arcsin √F are dense in both tails.
    first, last = (np.arcsin(np.sqrt(np.clip(end, 1e-15, 1 - 1e-15))) for end in (least, most))
    total = np.zeros(block.size)
    for step in (np.arange(_LEVELS) + 0.5) / _LEVELS:
        level = np.sin(first + step * (last - first)) ** 2
        below = sum(
            (weights * np.clip((level - low) * rate, 0, 1)).sum(axis=0) for weights, low, rate in ranges
        )
        total += (below - units * level) ** 2 / np.sqrt(level * (1 - level))
    return 2 * total * (last - first) / (_LEVELS * units)
