"""Exact factors of exponential samples, for many different designs and questions at once.

E = n·z₁ is a standard exponential variable, and G = r·z₂ an independent gamma one of shape r − 1. With
κ = n·k/r, the limit with the factor k lies above a target t when E > n·t − κ·G. Given G that has the
probability exp(min(κ·G − n·t, 0)), so each miss is one integral over G. It is taken on Gauss panels that end
where an exponent reaches 0 or becomes negligible. `tolgen.laws.exact` is a general and slower route.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from tolgen.numerics.gamma import log_gamma_peak
from tolgen.numerics.roots import find_roots
from tolgen.numerics.special import Array, normal_pdf

_NEGLIGIBLE = -30.0  # an exponent
_OUTSIDE = 1e-15  # the mass of G that is left out on each side
_TOLERANCE = 1e-6  # in probits; a search ends with one more step
_PAIR_TOLERANCE = 1e-9  # that last step may have only a guess at the slope
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2


def factors(kind: str, n: Array, r: Array, content: Array, confidence: Array) -> tuple[Any, Any, Any]:
    """Return the lower factors, the upper ones and γ′, with None for any that the kind lacks."""
    scale = _Scale(r - 1.0)
    if kind == "lower":
        return _Limit(scale, -n * np.log(content), False).slopes(1 - confidence) * r / n, None, None
    if kind == "upper":
        return None, _Limit(scale, -n * np.log1p(-content), True).slopes(1 - confidence) * r / n, None
    lower = _Limit(scale, -n * np.log1p(-(1 - content) / 2), False)
    upper = _Limit(scale, -n * np.log((1 - content) / 2), True)

    def gap(z: Array, rows: Array) -> Array:
        low, high = (each.slopes(special.ndtr(-z), rows) for each in (lower, upper))
        if kind == "two-sided":
            miss = _content_miss(scale, rows, n[rows], content[rows], low, high)
        else:
            miss = _tails_miss(scale, rows, lower.target[rows], upper.target[rows], low, high)
        return -_probit(miss) - goal[rows]

    # The pair fails when both of its ends do, and only when one does, which brackets their common probit.
    goal, least, most = special.ndtri([confidence, confidence / 2, (1 + confidence) / 2])
    start = goal if kind == "two-sided" else most
    z, _ = find_roots(gap, start, _PAIR_TOLERANCE, low=least - 0.01, high=most + 0.01)
    each_miss = special.ndtr(-z)
    return lower.slopes(each_miss) * r / n, upper.slopes(each_miss) * r / n, 1 - 2 * each_miss


def target_at(kind: str, n: int, r: int, factor: float, confidence: float) -> float:
    """Return the point of the standard distribution that a one-sided limit with this factor bounds."""
    scale, slope, is_upper = _Scale(np.array([r - 1.0])), np.array([n * factor / r]), kind == "upper"
    # The answer is a quantile of E + κ·G, and E lies between 0 and minus the negligible exponent.
    least = slope * scale.quantile(confidence if is_upper == (factor < 0) else 1 - confidence)

    def gap(target: Array, rows: Array) -> tuple[Array, Array]:
        miss, rate = _Limit(scale, target, is_upper).miss(slope, rows, by_slope=False)
        z = _probit(miss)
        return (z + special.ndtri(confidence)) * (1 if is_upper else -1), rate / normal_pdf(z)

    target, _ = find_roots(gap, least + 1, _TOLERANCE, low=least, high=least - _NEGLIGIBLE)
    return float(target[0]) / n


class _Scale:
    """The law of G, for each of many shapes."""

    def __init__(self, shape: Array) -> None:
        self.shape, self._peak = shape, log_gamma_peak(shape)
        self.low, self.high = self.quantile(_OUTSIDE), special.gammainccinv(shape, _OUTSIDE)

    def quantile(self, probability: Any, rows: Any = slice(None)) -> Array:
        return special.gammaincinv(self.shape[rows], probability)

    def panels(self, rows: Array, *breaks: Array) -> tuple[Array, Array, Callable[[Array], Array]]:
        """Return nodes (panel, node) between the breaks, each panel's place in `rows`, and their integral."""
        low, high = self.low[rows], self.high[rows]
        edges = np.sort(np.fmin(np.fmax([low, high, *breaks], low), high), axis=0)
        position, owner = np.nonzero(lengths := edges[1:] - edges[:-1])
        length, own = lengths[position, owner, None], rows[owner, None]
        x = edges[position, owner, None] + length * _NODES
        ratio = x / self.shape[own]
        density = np.exp(self._peak[own] + self.shape[own] * (np.log(ratio) - (ratio - 1))) * length / x
        weights = density * _WEIGHTS
        # A matrix product would make a factor's last digit depend on which others are solved with it.
        return x, owner[:, None], lambda values: np.bincount(owner, np.vecdot(values, weights), len(rows))


class _Limit:
    """One limit of each design, whose `target` is n·t. A search starts where the last one ended."""

    def __init__(self, scale: _Scale, target: Array, is_upper: bool) -> None:
        self._scale, self.target, self._is_upper = scale, target, is_upper
        self._correction = np.ones(len(target))  # of the first guess

    def miss(self, slope: Array, rows: Array, by_slope: bool = True) -> tuple[Array, Array]:
        """Return the probability of a miss at κ, and the size of its derivative by κ or by the target."""
        target = self.target[rows]
        x, owner, integral = self._scale.panels(rows, *_line_breaks(target, slope))
        exponent = slope[owner] * x - target[owner]
        above = np.exp(exponent.clip(2 * _NEGLIGIBLE, 0))
        rate = above * (exponent < 0) * (x if by_slope else 1)
        return integral(1 - above if self._is_upper else above), integral(rate)

    def slopes(self, miss: Array, rows: Array | None = None) -> Array:
        """Return the κ with this probability of a miss. It has a closed form where it is not positive."""
        rows = np.arange(len(miss)) if rows is None else rows
        above, target = 1 - miss if self._is_upper else miss, self.target[rows]
        slope = -np.expm1(-(target + np.log(above)) / self._scale.shape[rows])
        if not (at := np.flatnonzero(slope > 0)).size:
            return slope
        rows, goal, sign = rows[at], special.ndtri(miss[at]), -1 if self._is_upper else 1

        def gap(slope: Array, active: Array) -> tuple[Array, Array]:
            found, rate = self.miss(slope, rows[active])
            z = _probit(found)
            return sign * (z - goal[active]), rate / normal_pdf(z)

        quantile = self._scale.quantile(1 - above[at], rows)
        guess, most = np.maximum(slope[at], (target[at] - 1) / quantile), 1.001 * target[at] / quantile
        start = np.minimum(guess * self._correction[rows], most)
        slope[at], _ = find_roots(gap, start, _TOLERANCE, low=0.0, high=most)
        self._correction[rows] = slope[at] / guess
        return slope


def _tails_miss(scale: _Scale, rows: Array, low_at: Array, high_at: Array, low: Array, high: Array) -> Array:
    """Return the probability that a limit with the slope `low` or `high` falls short of its own target."""
    corner = (high_at - low_at) / np.maximum(high - low, 1e-30)
    x, owner, integral = scale.panels(rows, corner, *_line_breaks(low_at, low), *_line_breaks(high_at, high))
    return integral(_outside(low[owner] * x - low_at[owner], high[owner] * x - high_at[owner]))


def _content_miss(scale: _Scale, rows: Array, n: Array, content: Array, low: Array, high: Array) -> Array:
    """Return the probability that limits with these slopes hold less than the content.

    They hold it when E is large enough for the upper limit to reach the content's quantile, and small enough
    that exp(−lower limit) − exp(−upper limit) ≥ p. The second condition gives a convex exponent.
    """
    high_at, rate, log_content = -n * np.log1p(-content), np.maximum(high - low, 1e-30) / n, np.log(content)

    def exponent(x: Array, at: Array) -> Array:
        return low[at] * x + n[at] * (log_content[at] - np.log1p(-np.exp(-(rate[at] * x).clip(0.1, 60))))

    def gap(x: Array, active: Array) -> tuple[Array, Array]:
        at, sign = which[active], 2 * side[active] - 1
        slope = low[at] - n[at] * rate[at] / np.expm1((rate[at] * x).clip(0.1, 60))
        return sign * (exponent(x, at) - levels[level[active]]), sign * slope

    corner, last, every = high_at / n / rate, scale.high[rows], np.arange(len(rows))
    first = corner.clip(scale.low[rows], last)
    # Unless the lower slope is positive, the exponent falls all the way.
    least = np.where(low > 0, np.log1p(n * rate / np.maximum(low, 1e-200)) / rate, np.inf).clip(first, last)
    # On each side of its least value, find where the exponent crosses each of these levels.
    levels, ends = np.array([0, _NEGLIGIBLE]), np.array([first, last])
    crosses = (exponent(ends, every) > levels[:, None, None]) & (
        exponent(least, every) < levels[:, None, None]
    )
    level, side, which = np.nonzero(crosses)
    crossings = np.full(crosses.shape, least)  # where a level is not reached, the valley still needs a break
    if which.size:
        bracket = np.sort([ends[side, which], least[which]], axis=0)
        crossings[crosses], _ = find_roots(gap, ends[side, which], 1e-6, low=bracket[0], high=bracket[1])
    straightening = (np.log(n) + np.array([[1], [16]])) / rate  # past these the exponent is nearly a line
    x, owner, integral = scale.panels(
        rows, corner, *straightening, *crossings.reshape(4, -1), *_line_breaks(high_at, high)
    )
    miss = _outside(exponent(x, owner), high[owner] * x - high_at[owner])
    return integral(np.where(x < corner[owner], 1, miss))


def _outside(too_large: Array, large_enough: Array) -> Array:
    """Return the probability that E is too large or too small, from the exponents of its two bounds."""
    above, reached = (np.exp(each.clip(2 * _NEGLIGIBLE, 0)) for each in (too_large, large_enough))
    return np.minimum(above + (1 - reached), 1)


def _line_breaks(target: Array, slope: Array) -> Array:
    return np.array([target, target + _NEGLIGIBLE]) / np.where(slope, slope, 1e-200)


def _probit(miss: Array) -> Array:
    return special.ndtri(miss.clip(1e-14, 1 - 1e-12))
