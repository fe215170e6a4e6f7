"""Checks of a regression: whether its residuals fit the family, and whether one scale serves all levels."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from tolgen.errors import ArgumentError, ComputationError
from tolgen.families import Family
from tolgen.fitting.blocks import Block, Covariates, Rows
from tolgen.fitting.censored_goodness import distance
from tolgen.fitting.censoring import MOST_LEVELS
from tolgen.fitting.fit import Fit, fit_sample
from tolgen.fitting.goodness import LEAST_FAILURES, LEVEL, FitTest
from tolgen.fitting.likelihood import FOUND, maximise, standardised
from tolgen.fitting.replicas import Plan
from tolgen.fitting.tails import tails_of
from tolgen.numerics.special import Array, scipy_special
from tolgen.spec.observations import Observations

_RUNS, _BLOCK_ROWS = 1000, 40_000


@dataclass(frozen=True)
class ScaleTest:
    """The likelihood-ratio test of one scale against one for each of `levels` conditions."""

    statistic: float
    p_value: float
    levels: int

    @property
    def rejected(self) -> bool:
        return self.p_value <= LEVEL


def check_residuals(fit: Fit, failures: int, plan: Plan | None) -> FitTest | str:
    """The residuals' Anderson–Darling distance from the family, against those of simulated tests."""
    if failures < (least := LEAST_FAILURES + fit.block.terms):
        return f"that needs {least} observed values"
    if plan is None:
        return "the data show no schedule of inspections by which to simulate the test again"
    rng, size, null = np.random.default_rng(0), min(250, max(_BLOCK_ROWS // plan.rows, 8)), []
    for _ in range(_RUNS // size):
        block = plan.draw(fit, size, rng)
        if len(fittable := np.flatnonzero(block.fittable(spare=1))):
            block = block.columns(fittable)
            found = maximise(tails_of(fit.family), block, fit.theta)
            fitted = (found.outcome == FOUND) & (found.theta[-1] > 0)
            null += _distance(fit.family, block, np.where(fitted, found.theta, fit.theta[:, None]))[
                fitted
            ].tolist()
    if len(null) < _RUNS / 8:
        return "too few simulated samples like this one have a fit"
    return FitTest.against(_distance(fit.family, fit.block, fit.theta[:, None])[0], np.array(null))


def _distance(family: Family, block: Block, theta: Array) -> Array:
    residuals = {
        form: Rows(standardised(rows, theta), rows.weights, (), rows.half_widths * theta[-1])
        for form, rows in block.parts.items()
    }
    return distance(Block(residuals), family.cdf)


def check_common_scale(family: Family, sample: Observations, covariates: Covariates) -> ScaleTest | str:
    """Each level has its own location in both models, so a wrong relation does not show as unequal scales."""
    level = np.unique(np.column_stack(covariates), axis=0, return_inverse=True)[1].ravel()
    failed = ~sample.right if sample.censoring == "interval" else sample.exact
    failures = np.bincount(level, sample.counts * failed)
    if len(candidates := np.flatnonzero(failures >= 2)) > 2 * MOST_LEVELS:
        return f"that takes at most {2 * MOST_LEVELS} levels"

    def rows(chosen: Array) -> Observations:
        return replace(sample, low=sample.low[chosen], high=sample.high[chosen], counts=sample.counts[chosen])

    apart = {}
    for each in candidates.tolist():
        with suppress(ArgumentError, ComputationError):  # a level that shows no scale; `levels` tells
            apart[each] = fit_sample(family, rows(level == each)).log_likelihood
    if len(apart) < 2:
        return "that needs two levels that each show a spread of their own"
    used = np.isin(level, list(apart))
    together = fit_sample(family, rows(used), tuple(1.0 * (level[used] == each) for each in list(apart)[1:]))
    statistic = max(0.0, 2 * (sum(apart.values()) - together.log_likelihood))
    # Bartlett's correction, from the statistic's exact mean for complete normal samples of these failures.
    r, special, df = failures[list(apart)], scipy_special(), len(apart) - 1
    pooled = special.digamma((r.sum() - len(r)) / 2) - np.log(r.sum())
    statistic *= df / float(r @ (pooled - special.digamma((r - 1) / 2) + np.log(r)))
    return ScaleTest(statistic, float(special.chdtrc(df, statistic)), len(apart))
