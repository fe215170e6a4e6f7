"""What a censored sample says of its distribution function, with no family: Kaplan–Meier and Turnbull."""

from dataclasses import replace

import numpy as np

from tolgen.numerics.special import Array
from tolgen.spec.observations import Observations

_MOST_STEPS = 20_000
_SETTLED = 1e-7
_NO_MASS = 1e-4  # of one unit's share


def plotting_positions(sample: Observations) -> tuple[Array, Array]:
    """Values in ascending order, and the estimated share of the population below each.

    An exact value stands at the middle of its jump, and an interval's upper end at the top of it.
    """
    sample = sample.merged()
    if sample.censoring == "left":
        values, below = _kaplan_meier(replace(sample, low=-sample.high, high=-sample.low).merged())
        return -values[::-1], 1 - below[::-1]
    return _turnbull(sample) if sample.censoring == "interval" else _kaplan_meier(sample)


def _kaplan_meier(sample: Observations) -> tuple[Array, Array]:
    # A failure sorts before a survivor at the same time, which was therefore still at risk.
    at_risk = np.cumsum(sample.counts[::-1])[::-1]
    surviving = np.cumprod(1 - (sample.counts / at_risk)[sample.exact])
    return sample.low[sample.exact], 1 - (surviving + np.append(1, surviving)[:-1]) / 2


def _turnbull(sample: Observations) -> tuple[Array, Array]:
    """Self-consistent masses on the innermost intervals. A row holds its upper end, and not its lower."""
    low = np.where(sample.exact, sample.low, np.nextafter(sample.low, np.inf))
    starts, ends = np.unique(low), np.unique(sample.high)
    ends = np.unique(ends[np.searchsorted(ends, starts)])
    starts = starts[np.searchsorted(starts, ends, side="right") - 1]
    first, last = np.searchsorted(starts, low), np.searchsorted(ends, sample.high, side="right")
    shares, mass = sample.counts / sample.n, np.full(len(ends), 1 / len(ends))
    for _ in range(min(_MOST_STEPS, 100 + 10**8 // len(low))):
        below = np.append(0, np.cumsum(mass))
        pull = shares / (below[last] - below[first])
        before = mass
        mass = (
            mass * np.cumsum(np.bincount(first, pull, len(below)) - np.bincount(last, pull, len(below)))[:-1]
        )
        if np.abs(mass - before).sum() < _SETTLED * (1 - mass[-1] * np.isinf(ends[-1])):
            break
    below = np.cumsum(mass) - (starts == ends) * mass / 2
    shown = np.isfinite(ends) & (mass * sample.n > _NO_MASS) & (below < 1 - 1e-12)
    return ends[shown], below[shown]


def without_rounding(sample: Observations, positive: bool) -> Observations | None:
    """The sample with each run of tied values spread evenly over its rounding step; None if it has none.

    A step is the least gap among nearby values, which also suits rounding to significant figures. Where the
    typical step is well above the standard deviation the data are coarser than rounding, and are left so.
    """
    whole = sample.merged()
    values, counts = whole.low[whole.exact], whole.counts[whole.exact]
    if len(values) < 3 or counts.max() == 1:
        return None
    gaps = np.pad(np.diff(values), 3, constant_values=np.inf)
    steps = np.lib.stride_tricks.sliding_window_view(gaps, 6).min(axis=1)
    if np.median(steps) > 1.25 * sample.values.std():
        return None
    low, high = values - steps / 2, values + steps / 2
    if positive:
        low = np.maximum(low, values / 2)
    others = ~whole.exact
    if whole.censoring == "type-1":
        high = np.minimum(high, whole.extent[1])
    elif whole.pattern == "one-limit":
        low = np.maximum(low, whole.extent[0])
    place = (np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts) + 0.5) / counts.repeat(
        counts
    )
    spread = low.repeat(counts) + place * (high - low).repeat(counts)
    other_low, other_high = whole.low[others], whole.high[others]
    if whole.censoring == "type-2":
        other_low = np.full(len(other_low), spread[-1])
    elif whole.pattern == "left-type-2":
        other_high = np.full(len(other_high), spread[0])
    return replace(
        whole,
        low=np.append(spread, other_low),
        high=np.append(spread, other_high),
        counts=np.append(np.ones(len(spread), np.int64), whole.counts[others]),
    )
