"""The distribution function of a censored sample, with no family: the Kaplan–Meier and Turnbull estimates."""

from dataclasses import replace

import numpy as np

from tolgen.numerics.special import Array
from tolgen.spec.observations import Observations

_MOST_STEPS = 20_000
_SETTLED = 1e-7
_NO_MASS = 1e-4  # of one unit's share


def plotting_positions(sample: Observations) -> tuple[Array, Array]:
    """Give values in ascending order, and the estimated share of the population below each.

    An exact value stands at the middle of its jump, and an interval's upper end at the top of it.
    """
    values, before, after = empirical_steps(sample)
    below = (before + after) / 2
    return values[below < 1 - 1e-12], below[below < 1 - 1e-12]


def empirical_steps(sample: Observations) -> tuple[Array, Array, Array]:
    """Give the values at which the estimate is known, ascending, with its height before and after each."""
    sample = sample.merged()
    if sample.censoring == "left":
        values, before, after = _kaplan_meier(replace(sample, low=-sample.high, high=-sample.low).merged())
        return -values[::-1], 1 - after[::-1], 1 - before[::-1]
    return _turnbull(sample) if sample.censoring == "interval" else _kaplan_meier(sample)


def _kaplan_meier(sample: Observations) -> tuple[Array, Array, Array]:
    # A failure sorts before a survivor at the same time, which was therefore still at risk.
    at_risk = np.cumsum(sample.counts[::-1])[::-1]
    surviving = np.cumprod(1 - (sample.counts / at_risk)[sample.exact])
    return sample.low[sample.exact], 1 - np.append(1, surviving)[:-1], 1 - surviving


def _turnbull(sample: Observations) -> tuple[Array, Array, Array]:
    """Find self-consistent masses on the innermost intervals.

    A row holds its upper end, but not its lower.
    """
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
    after, shown = np.cumsum(mass), np.isfinite(ends) & (mass * sample.n > _NO_MASS)
    return ends[shown], (after - (starts == ends) * mass)[shown], after[shown]
