"""Warns that an unused column separates the values, so that the rows are not one population."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tolgen.messages import Message, Setting
from tolgen.spec.observations import Floats, Observations
from tolstore.datafile.formats.grid import Rows

_LEVEL = 0.003  # of all tests on one sample
_LEAST_SHARE = 0.1  # of the variation, so that a large sample does not warn of a trifle
_MOST_ROWS = 20_000


def separation_cautions(sample: Observations) -> tuple[str, ...]:
    """Name the unused column that separates the sample most, if any does."""
    if not sample.origin or not (columns := sample.origin.unused_columns) or len(sample.origin.lines) < 6:
        return ()
    kept = np.random.default_rng(0).permutation(len(sample.origin.lines))[:_MOST_ROWS]
    low, high, counts = sample.low[kept], sample.high[kept], sample.counts[kept]
    scores = [_ranks(low, high, counts)]
    if sample.censoring == "none":
        # Ranks alone cannot tell of two small groups that lie far apart.
        scores.append(np.log(low) if low.min() > 0 else low / (np.abs(low).max() or 1))
    elif sample.r < 5:
        return ()
    shares = {
        name: max(_explained(each, levels[kept], counts, _LEVEL / len(columns)) for each in scores)
        for name, levels in columns.items()
    }
    if shares[name := max(shares, key=shares.__getitem__)] < _LEAST_SHARE:
        return ()
    advice = [part for option in ("by", "on", "batch") for part in (Setting(option, name), ", ")]
    start = f"The values differ clearly with column {name!r}, but are fitted as one sample: give "
    return (Message(start, *advice, "or ", Setting("pool", True), " if they are one population."),)


def _ranks(low: Floats, high: Floats, counts: Rows) -> Floats:
    """The units surely below each row less those surely above it, which holds under any censoring."""

    def beyond(ends: Floats, of: Floats) -> Floats:
        order = np.argsort(ends)
        return np.append(0.0, np.cumsum(counts[order]))[np.searchsorted(ends[order], of)]

    # A censored value's own end is not among its possible values.
    is_open = low != high
    low, high = (
        np.where(is_open, np.nextafter(low, np.inf), low),
        np.where(is_open, np.nextafter(high, -np.inf), high),
    )
    return beyond(high, low) - beyond(-low, -high)


def _explained(scores: Floats, levels: NDArray[Any], counts: Rows, level: float) -> float:
    """The share of the variation that the levels explain, or 0 if an F test finds that it may be chance."""
    from scipy.special import fdtrc

    size, scores = counts.sum(), scores - np.average(scores, weights=counts)
    if levels.dtype.kind == "f":
        trend = _ranks(levels, levels, counts)
        between, terms = (counts @ (trend * scores)) ** 2 / (counts @ trend**2 or 1), 1
    else:
        units, sums = np.bincount(levels, counts), np.bincount(levels, counts * scores)
        between, terms = (sums[units > 0] ** 2 / units[units > 0]).sum(), int(np.count_nonzero(units)) - 1
    total, left = counts @ scores**2, size - terms - 1
    if terms < 1 or left < 4 or total < 1e-20:
        return 0.0
    share = min(float(between / total), 1 - 1e-12)
    return (
        float(share - terms / size)
        if fdtrc(terms, left, share / terms / ((1 - share) / left)) < level
        else 0.0
    )
