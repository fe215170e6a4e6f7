"""Whether a column that the model does not use separates the values, so that they are not one population."""

from collections.abc import Mapping

import numpy as np

from tolgen.diagnostics.base import NotTestableError
from tolgen.numerics.special import Array, beta_cdf
from tolgen.spec.observations import Observations

_LEAST_DF = 4
_LEAST_EVENTS = 5  # with fewer, the scores of censored values are too far from normal for an F test


def run_separation_test(
    sample: Observations, columns: Mapping[str, Array], parameters: int = 1
) -> dict[str, float]:
    """Give each column's p-value, multiplied by the number of columns (Bonferroni's correction).

    Args:
        sample: The values, or a model's residuals, in the rows that the columns describe.
        columns: A whole number for each row's label, which is tested by the analysis of variance; or a float
            for a quantity, which is tested by its rank correlation.
        parameters: How many degrees of freedom the model has already taken.
    """
    counts, known_on_each_side = sample.counts, (np.isfinite(end) for end in (sample.low, sample.high))
    if min(counts[each].sum() for each in known_on_each_side) < _LEAST_EVENTS:
        raise NotTestableError(f"that needs {_LEAST_EVENTS} observed values")
    # Ranks hold under any censoring, but cannot tell of two small groups that lie far apart.
    scores = sample.low if sample.censoring == "none" else gehan_scores(sample.low, sample.high, counts)
    scores = scores - np.average(scores, weights=counts)
    total, p_values = float(counts @ scores**2), {}
    for name, column in columns.items():
        if column.dtype.kind == "f":
            ranks = gehan_scores(column, column, counts)
            between, terms = (counts @ (ranks * scores)) ** 2 / (counts @ ranks**2 or 1), 1
        else:
            level = np.unique(column, return_inverse=True)[1]
            sizes, sums = np.bincount(level, counts), np.bincount(level, counts * scores)
            between, terms = float(np.sum(sums**2 / sizes)), len(sizes) - 1
        if terms > 0 and (df := sample.n - terms - parameters) >= _LEAST_DF and total > 1e-20:
            p_values[name] = beta_cdf(df / 2, terms / 2, float(1 - between / total))
    if not p_values:
        raise NotTestableError("no other column has levels to compare")
    return {name: min(1.0, p_value * len(p_values)) for name, p_value in p_values.items()}


def gehan_scores(low: Array, high: Array, counts: Array) -> Array:
    """Give each row the number of units that are surely below it, less those that are surely above it."""

    def count_below(ends: Array, points: Array) -> Array:
        order = np.argsort(ends)
        return np.append(0.0, np.cumsum(counts[order]))[np.searchsorted(ends[order], points)]

    # A censored value's own end is not among its possible values.
    is_open = low != high
    low, high = (
        np.where(is_open, np.nextafter(low, np.inf), low),
        np.where(is_open, np.nextafter(high, -np.inf), high),
    )
    return count_below(high, low) - count_below(-low, -high)
