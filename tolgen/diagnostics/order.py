"""Whether values drift, or follow one another, in the order in which they were given.

Both tests work on ranks, so they need no family. Serial correlation is tested by the rank von Neumann ratio
(Bartels's test), and a steady trend by Spearman's correlation with the position.
"""

import math
from typing import NamedTuple

import numpy as np

from tolgen.diagnostics.base import NotTestableError, correlation_p_value
from tolgen.numerics.special import Array

LEAST_VALUES = 8  # fewer cannot fail either test
_SERIAL_SHARE = 0.8  # of the level. The test of serial correlation sees most trends too.


class OrderTest(NamedTuple):
    """`serial` is the lag-one correlation of the ranks, and `trend` their correlation with the position."""

    p_value: float
    serial: float
    trend: float
    is_trend: bool


def run_order_test(values: Array) -> OrderTest:
    """Test for positive serial correlation, and for a trend either way, with Bonferroni's joint p-value."""
    n = len(values)
    if n < LEAST_VALUES:
        raise NotTestableError(f"that needs {LEAST_VALUES} values")
    require_unsorted(values)
    ranks = midranks(values) - (n + 1) / 2
    squares = float(ranks @ ranks)
    steps = ranks[1:] - ranks[:-1]
    serial = 1 - float(steps @ steps) / (2 * squares)
    # This is the variance of `serial` over all orders of the values.
    variance = (n - 2) * (5 * n * n - 2 * n - 9) / (5 * n * (n + 1) * (n - 1) ** 2)
    trend = float(ranks @ np.arange(n)) / math.sqrt(squares * n * (n * n - 1) / 12)
    by_serial, by_trend = (
        correlation_p_value(serial, 1 / variance - 1),
        2 * correlation_p_value(abs(trend), n - 2),
    )
    p_value = min(1.0, by_serial / _SERIAL_SHARE, by_trend / (1 - _SERIAL_SHARE))
    return OrderTest(p_value, serial, trend, by_trend < min(0.01, by_serial**0.5))


def require_unsorted(values: Array) -> None:
    """Refuse values that were sorted, as a whole or within groups, since their order then says nothing.

    Sorted groups rise in many small steps and fall back in a few large ones, or the reverse. A drift also has
    more steps one way, but those against it are the smaller ones.
    """
    steps = values[1:] - values[:-1]
    rises, falls = steps[steps > 0], -steps[steps < 0]
    many, few = (rises, falls) if len(rises) > len(falls) else (falls, rises)
    if not len(few):
        raise NotTestableError("the values are sorted", code="sorted")
    # In a random order, the count of steps one way has the variance (steps + 2)/12.
    surplus = (len(many) - len(few)) / 2 / math.sqrt((len(many) + len(few) + 2) / 12)
    if surplus > 3 and few.mean() > 1.5 * many.mean():
        raise NotTestableError("the values appear to be sorted within groups", code="sorted")


def midranks(values: Array) -> Array:
    """Give the ranks from 1, where tied values share the mean of theirs."""
    order, ranks = values.argsort(), np.empty(len(values))
    ordered = values[order]  # searching for values in their order is much the quicker
    ranks[order] = (ordered.searchsorted(ordered, "left") + ordered.searchsorted(ordered, "right") + 1) / 2
    return ranks
