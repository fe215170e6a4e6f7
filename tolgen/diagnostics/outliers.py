"""Values that are too extreme for their family, by Grubbs's test of the maximum normed residual.

The test is made on normal scores, which are standard normal for any family that fits.
"""

import math
from typing import NamedTuple

import numpy as np

from tolgen.diagnostics.base import STRICT_LEVEL, NotTestableError, correlation_p_value
from tolgen.models.base import Fit
from tolgen.numerics.special import Array, probit, sample_normal_cdf

MOST_OUTLIERS = 20  # to seek in one sample


class Extreme(NamedTuple):
    """A row, how many standard deviations it lies from the mean, and its p-value."""

    row: int
    residual: float
    p_value: float


def run_outlier_test(fit: Fit) -> tuple[float, list[int]]:
    """Give the p-value of the most extreme row of a fit's sample, and the rows that are outliers at 1%."""
    sample, scores = fit.sample, fit.scores
    if fit.has_threshold:  # the least value is where the fit starts, and so would have no finite score
        scores = np.maximum(scores, probit(0.5 / sample.n))
    if min(sample.r - 1, fit.residual_df) < 2:
        raise NotTestableError("that needs 3 observed values, and some scatter")
    if sample.censoring != "none":
        return _censored_outliers(fit, scores)
    rows = np.flatnonzero(np.isfinite(scores))
    found = extremes(scores[rows], fit.residual_df, STRICT_LEVEL)
    return found[0].p_value, [int(rows[each.row]) for each in found if each.p_value <= STRICT_LEVEL]


def extremes(values: Array, df: float, level: float) -> list[Extreme]:
    """Give the most extreme value, and then the next without it, up to the first that passes at `level`.

    The square of a residual, over the sum of all squares and less its leverage, is that of a correlation on
    df − 1 degrees of freedom. The p-value multiplies its two tails by the number of values.
    """
    found: list[Extreme] = []
    left = np.arange(len(values))
    while True:
        residuals = np.abs(values - values.sum() / len(values))
        worst, n, squares = int(residuals.argmax()), len(left), float(residuals @ residuals) or math.inf
        p_value = 2 * n * correlation_p_value(residuals[worst] * math.sqrt(n / (df * squares)), df - 1)
        found.append(
            Extreme(int(left[worst]), residuals[worst] * math.sqrt((n - 1) / squares), min(1.0, p_value))
        )
        if p_value > level or len(found) == MOST_OUTLIERS or df < 3:
            return found
        values, left, df = np.delete(values, worst), np.delete(left, worst), df - 1


def _censored_outliers(fit: Fit, scores: Array) -> tuple[float, list[int]]:
    """Judge each row by its fitted tail, since censored scores show no spread of their own."""
    sample = fit.working
    from_below = fit.population.scores(np.where(sample.left, sample.high, sample.low), fit.covariates)
    depth = np.maximum(np.where(sample.right, -np.inf, -scores), np.where(sample.left, -np.inf, from_below))
    rows = np.argsort(-depth)[:MOST_OUTLIERS]
    p_values = np.minimum(1, 2 * sample.n * sample_normal_cdf(-depth[rows]))
    return float(p_values[0]), rows[p_values <= STRICT_LEVEL].tolist()
