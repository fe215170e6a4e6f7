"""A root finder for many increasing functions at once."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tolgen.errors import ComputationError
from tolgen.numerics.special import Array

_MAX_STEPS = 300
_STEPS_BEFORE_BISECTING = 8


def find_roots(
    function: Callable[[Array, Array], Array | tuple[Array, Array]],
    start: Array,
    tolerance: Array | float,
    *,
    slope: Array | float = 1.0,
    low: Array | float = -np.inf,
    high: Array | float = np.inf,
    max_step: float = np.inf,
) -> tuple[Array, Array]:
    """Roots, and the last slopes, by secant or Newton steps kept inside a bracket.

    `function(x, rows)` gives the values of the functions numbered `rows`, or their values and slopes.
    A search ends when its value is within `tolerance` of zero or its bracket has closed.
    """
    x = np.array(start, dtype=float)
    if (
        x.size == 1
        and np.isfinite(low)
        and np.isfinite(high)
        and (found := _newton(function, x, tolerance, low, high))
    ):
        return found
    roots, slopes, rows = np.empty_like(x), np.empty_like(x), np.arange(x.size)
    rate, below, above, enough = (np.full_like(x, each) for each in (slope, low, high, tolerance))
    last_x = last_value = None
    for step in range(_MAX_STEPS):
        value = function(x, rows)
        if isinstance(value, tuple):
            value, rate = value
        elif last_x is not None:
            with np.errstate(divide="ignore", invalid="ignore"):
                secant = (value - last_value) / (x - last_x)
            # On a flat stretch, halving the slope doubles the next step.
            rate = np.where(np.isfinite(secant) & (secant > 0), secant, rate / 2)
        if np.isnan(value).any():
            break
        below = np.where(value < 0, x, below)
        above = np.where(value > 0, x, above)
        with np.errstate(divide="ignore", invalid="ignore"):
            proposal = x - np.clip(value / rate, -max_step, max_step)
            middle = (below + above) / 2
        done = (np.abs(value) <= enough) | (above - below <= 1e-13 * np.abs(x) + 1e-300)
        inside = (proposal > below) & (proposal < above)
        if step >= _STEPS_BEFORE_BISECTING and step % 2:
            inside &= done | ~np.isfinite(middle)  # a loose tolerance counts on the last step
        last_x, last_value = x, value
        x = np.where(inside, proposal, np.where(done, x, middle))
        if done.any():
            roots[rows[done]], slopes[rows[done]] = x[done], rate[done]
            if done.all():
                return roots, slopes
            rows, x, rate, below, above, enough, last_x, last_value = (
                each[~done] for each in (rows, x, rate, below, above, enough, last_x, last_value)
            )
    raise ComputationError(f"a root search did not converge for {rows.size} of {roots.size} values")


def _newton(
    function: Callable[[Array, Array], Any], x: Array, tolerance: Any, low: Any, high: Any
) -> tuple[Array, Array] | None:
    """Try plain Newton steps for one root, as in a real sample's fit, without the cost of brackets."""
    for _ in range(_STEPS_BEFORE_BISECTING):
        found = function(x, np.zeros(1, int))
        if not (
            isinstance(found, tuple) and found[1][0] > 0 and low < (x := x - found[0] / found[1])[0] < high
        ):
            break
        if abs(found[0][0]) <= tolerance:
            return x, found[1]
    return None
