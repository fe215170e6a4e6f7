"""Undoing the rounding of a gauge, so that it cannot fail a test.

The values that share a rounded one are spread over its rounding step as the fit would spread them. The model
is fitted to the spread values, and they are spread again until that fit has settled, which is the EM
algorithm for values that are known only as intervals. The spread is even and not random, so no verdict
depends on the luck of a draw, and a test errs on the side of passing where the steps are coarse.
"""

import math
from dataclasses import replace

import numpy as np

from tolgen.diagnostics.base import NotTestableError
from tolgen.models.base import Fit
from tolgen.numerics.special import Array
from tolgen.spec.checks import MAX_N
from tolgen.spec.observations import Observations

MANY_TIES = 0.1  # the share of repeated values from which all values are taken as rounded
_COARSEST = 2.5  # a step of more standard deviations than this leaves nothing to test
_MOST_PASSES = 12
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2  # its multiples, modulo 1, fall evenly and in no order


def repeated_values(sample: Observations) -> int:
    """Count the exact values that repeat an earlier one."""
    return int(np.count_nonzero(sample.values[1:] == sample.values[:-1]))


def without_rounding(fit: Fit) -> tuple[Fit, Array]:
    """Give the fit of the same sample with its rounded values spread inside their steps, if it has any.

    With it comes the row of the real sample behind each of its rows.
    """
    sample = fit.sample
    if sample.counts[sample.exact].sum() > MAX_N:
        raise NotTestableError(f"that takes at most {MAX_N:,} exact values")
    if not (repeats := repeated_values(sample)):
        return fit, np.arange(len(sample.low))
    # One row for each exact unit, in ascending order, so that the order of the data does not matter.
    order = np.argsort(sample.recorded, kind="stable")
    rows = order.repeat(np.where(sample.exact, sample.counts, 1)[order])
    units = sample.rows(rows)
    units = replace(units, counts=np.where(units.exact, 1, units.counts))
    low, high, ties, places = _rounding_cells(units)
    is_rounded = (ties > 1) | (repeats > MANY_TIES * len(low))
    chosen, low, high = np.flatnonzero(units.exact)[is_rounded], low[is_rounded], high[is_rounded]
    shares = ((places + 0.5) / ties)[is_rounded]
    spread, covariates, passes = fit, tuple(x[rows][chosen] for x in fit.covariates), 0
    while True:
        values, widest = _spread(spread, units, low, high, shares, covariates)
        spread, passes = fit.with_sample(_with_values(units, chosen, values)), passes + 1
        covariates = tuple(x[chosen] for x in spread.covariates)
        # Each pass shrinks the fit's bias by the share of the information that the rounding lost.
        if min(0.6, 1.5 * widest**2) ** passes * math.sqrt(sample.n) < 0.05 or passes == _MOST_PASSES:
            break
    return spread, rows


def _rounding_cells(units: Observations) -> tuple[Array, Array, Array, Array]:
    """Give the two ends of the step around each exact value, how many share it, and its place among them.

    A step is the least gap among nearby values, which also suits rounding to significant figures.
    """
    distinct, index, counts = np.unique(units.low[units.exact], return_inverse=True, return_counts=True)
    gaps = np.pad(np.diff(distinct), 3, constant_values=np.inf)
    steps = np.lib.stride_tricks.sliding_window_view(gaps, 6).min(axis=1)
    if len(distinct) < 3 or np.sort(steps)[len(steps) // 2] > _COARSEST * units.values.std():
        raise NotTestableError(
            f"the {len(index):,} values take only {len(distinct)} distinct value{'s' * (len(distinct) > 1)}, "
            "which is too coarse to show a distribution",
            code="too-coarse",
        )
    low, high = distinct - steps / 2, distinct + steps / 2
    if units.pattern == "type-1":
        high = np.minimum(high, units.extent[1])
    elif units.pattern == "one-limit":
        low = np.maximum(low, units.extent[0])
    # Tied values take their places in a shuffled order, which has nothing to do with batches or conditions.
    shuffled = np.argsort(np.lexsort((np.arange(len(index)) * _GOLDEN_RATIO % 1, index)))
    return low[index], high[index], counts[index], shuffled - (np.cumsum(counts) - counts)[index]


def _spread(
    fit: Fit, units: Observations, low: Array, high: Array, shares: Array, covariates: tuple[Array, ...]
) -> tuple[Array, float]:
    """Give the fit's quantile at a share of each step, and the largest probability of any step."""
    population, coordinates = fit.population, fit.coordinates
    if coordinates.power is not None:  # a step may reach below the least value that the model has
        low = np.maximum(low, coordinates.threshold + (high - coordinates.threshold) / 1000)
    ends = coordinates.of(low), coordinates.of(high)
    with np.errstate(all="ignore"):
        below, up_to = (population.cdf(end, covariates) for end in ends)
        widest, survivors = float(np.max(up_to - below)), units.n - units.r
        # A test that stopped at a failure cut its last step short, and left the rest of it to the survivors.
        if units.pattern == "type-2" and not covariates and (last := high > units.cutoff).any():
            up_to[last] = np.minimum(up_to, below + (1 - below) * last.sum() / (last.sum() + survivors))[last]
        elif units.pattern == "left-type-2" and not covariates and (last := low < units.cutoff).any():
            below[last] = np.maximum(below, up_to * survivors / (last.sum() + survivors))[last]
        spread = population.quantile(np.clip(below + shares * (up_to - below), 1e-300, 1 - 2e-16), covariates)
        if fit.has_threshold and (first := low < units.extent[0]).any():
            # A threshold fitted to spread values could never fall, so the first step
            # is filled from its count.
            share = np.array(first.sum() / units.n)
            spread[first] = (
                ends[1][first] - population.quantile(share) + population.quantile(shares[first] * share)
            )
    # Far in a tail the fit cannot tell one end of a step from the other.
    is_inside = (up_to - below > 1e-12) & (ends[0] <= spread) & (spread <= ends[1])
    return coordinates.values(np.where(is_inside, spread, ends[0] + shares * (ends[1] - ends[0]))), widest


def _with_values(units: Observations, chosen: Array, values: Array) -> Observations:
    """Put spread values in place of rounded ones. Units that left at the last failure move with it."""
    low, high = units.low.copy(), units.high.copy()
    low[chosen] = high[chosen] = values
    if units.pattern == "type-2":
        low[units.right] = low[units.exact].max()
    elif units.pattern == "left-type-2":
        high[units.left] = high[units.exact].min()
    return replace(units, low=low, high=high)
