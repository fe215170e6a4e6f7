"""Exact factors of complete normal samples, for many different designs and questions at once.

With s = σ̂/σ, a limit misses when k·s is less than the half-width R that the error of the mean calls for.
So a miss is one integral over R, of the density of s times a normal tail. Gauss nodes are put where both
of those change. `tolgen.laws.exact` reaches the same numbers by a general and slower route.

The arguments of one request travel as scalars, which is quicker; nodes run along the first axis.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from tolgen.errors import ComputationError
from tolgen.laws.accuracy import EXACT_RELATIVE_ERROR, exact_error
from tolgen.numerics.gamma import gamma_cdf, log_gamma_peak
from tolgen.numerics.special import Array, normal_pdf, probit
from tolgen.spec.design import Design
from tolgen.spec.question import Question, Solution

_REACH = 8.3  # standard deviations, beyond which there is no mass to speak of
_SOLVED_TOGETHER = 256  # so that the nodes stay in the processor's cache
_MAX_STEPS = 60
_FARTHEST_TARGET = 7.2
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(80)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2


def solutions(pairs: Sequence[tuple[Design, Question]]) -> list[Solution]:
    """Return the solutions, in order, of pairs that `is_direct` accepts."""
    groups = defaultdict(list)
    for index, (design, question) in enumerate(pairs):
        rule, *arguments = _problem(design, question)
        groups[rule].append((index, arguments))
    found: list[Any] = [None] * len(pairs)
    for rule, group in groups.items():
        for start in range(0, len(group), _SOLVED_TOGETHER):
            indices, rows = zip(*group[start : start + _SOLVED_TOGETHER], strict=True)
            if len(rows) == 1:
                solved = [_solve(rule, *rows[0])]
            else:
                solved = np.transpose(_solve(rule, *np.array(rows, dtype=float).T)).tolist()
            for index, (factor, adjusted) in zip(indices, solved, strict=True):
                design, question = pairs[index]
                found[index] = _solution(design, question, float(factor), float(adjusted))
    return found


def factors(kind: str, estimator: str, n: Array, content: Array, confidence: Array) -> tuple[Any, Any, Any]:
    """Return the lower factors, the upper ones and γ′ of a main kind, with None on an open side."""
    factor, adjusted = _solve(_PAIRS.get(kind, _OneSided), n * 1.0, n - 1.0, 1 - content, 1 - confidence)
    factor = factor * _per_sd(estimator, n)
    return None if kind == "upper" else 0.0 - factor, None if kind == "lower" else factor, adjusted


def target_at(kind: str, design: Design, factor: float, confidence: float) -> float | None:
    """Return the upper quantile that a limit with this outward factor aims at, by secant steps.

    It is None where that is past `_FARTHEST_TARGET`, or where a pair would hold less than half.
    """
    rule, n, scale = _PAIRS.get(kind, _OneSided), float(design.n), _Scale(design.df or design.n - 1)
    # A one-sided limit on the wrong side of the mean is the mirror image of one at the other confidence.
    sign = -1 if factor < 0 and rule is _OneSided else 1
    factor, goal = max(sign * factor / _per_sd(design.estimator, n), 1e-12), -sign * probit(confidence)
    # The start takes the limit as normal, and the cube root of χ² too.
    small = max(1 - 2 / (9 * scale.df) + goal * (2 / (9 * scale.df)) ** 0.5, 0.01) ** 1.5
    spread = (factor**2 / (2 * scale.df) + (rule is not _TwoSided) / n) ** 0.5
    target = factor * small / (1 + 1 / n) ** 0.5 if rule is _TwoSided else factor + goal * spread
    least, last = 0.3 if rule.tails == 2 else -_FARTHEST_TARGET, None
    for _ in range(_MAX_STEPS):
        target = min(max(target, least), _FARTHEST_TARGET)
        if last and target == last[0]:
            return None
        limit = rule(n, rule.tails * math.erfc(target / 2**0.5) / 2, scale)
        limit.target = target
        z = probit(min(max(float(scale.miss(limit.boundary(factor), factor)[0]), 1e-14), 1 - 1e-12))
        if last:
            secant = (target - last[0]) / (z - last[1]) if z != last[1] else 0
            spread = secant if secant > 0 else 2 * spread
        step = (goal - z) * spread
        # The error after a secant step is about the product of the last two misses of the goal.
        if abs(step) * (min(abs(goal - last[1]), 1) if last else 1) < 3e-8:
            return sign * (target + step) if target + step > 0.6745 or rule is _OneSided else None
        last, target = (target, z), target + step
    return None


class _Boundary(NamedTuple):
    """Below the half-width `least` a limit always misses. The rest is given at the nodes, with weights."""

    least: Any
    half_width: Array
    tail: Array  # the chance that the mean needs more, times d log R
    density: Array  # how fast that chance falls


class _Scale:
    """The law of s, for which df·s² is χ²."""

    def __init__(self, df: Any) -> None:
        self.df, self._shape = df, df / 2
        self._peak = log_gamma_peak(self._shape)
        # Wilson and Hilferty's cube root overstates both tails.
        variance = 2 / (9 * df)
        reach = _REACH * variance**0.5
        self.low, self.high = np.maximum(1 - variance - reach, 1e-12) ** 1.5, (1 - variance + reach) ** 1.5

    @property
    def mean(self) -> Any:
        return special.poch(self._shape, 0.5) / self._shape**0.5

    def quantile(self, probability: Any) -> Any:
        return (special.gammaincinv(self._shape, probability) / self._shape) ** 0.5

    def miss(self, boundary: _Boundary, factor: Any) -> tuple[Any, Any]:
        """Return the chance of a miss, and how fast it falls with log k."""
        square = (boundary.half_width / factor) ** 2
        density = np.exp(self._peak + self._shape * (np.log(square) - (square - 1)))
        certain = gamma_cdf(self._shape, (boundary.least / factor) ** 2)
        return certain + 2 * (density * boundary.tail).sum(0), 2 * (density * boundary.density).sum(0)


class _OneSided:
    """R = target + the error of the mean."""

    tails = 1

    def __init__(self, n: Any, outside: Any, scale: _Scale) -> None:
        self.root_n, self.scale = n**0.5, scale
        self.target = -special.ndtri(outside / self.tails)
        self._nodes, self._weights = (
            (_NODES[:, None], _WEIGHTS[:, None]) if isinstance(n, np.ndarray) else (_NODES, _WEIGHTS)
        )

    def rough_half_width(self, error: Any) -> Any:
        return self.target + error

    def boundary(self, factor: Any) -> _Boundary:
        reach = _REACH / self.root_n
        least = np.maximum(self.target - (reach if self.tails == 1 else 0), factor * self.scale.low)
        most = np.maximum(np.minimum(self.target + reach, factor * self.scale.high), least)
        # Nodes in the cube root, since a fractional df makes the density singular at 0.
        first = least ** (1 / 3)
        length = most ** (1 / 3) - first
        root = first + length * self._nodes
        half_width, weights = root * root * root, 3 * self.tails * length * self._weights / root
        z = (self.target - half_width) * self.root_n
        return _Boundary(
            least, half_width, special.ndtr(z) * weights, normal_pdf(z) * weights * half_width * self.root_n
        )


class _EqualTailed(_OneSided):
    """R = target + the size of the error."""

    tails = 2


class _TwoSided(_EqualTailed):
    """R is half of the window that holds the content. Its far end gives its near end in closed form."""

    def __init__(self, n: Any, outside: Any, scale: _Scale) -> None:
        super().__init__(n, outside, scale)
        self._outside, self._nearest = outside, -special.ndtri(outside)
        error = _REACH / self.root_n
        widest = self.rough_half_width(error)
        self._farthest = error + widest
        # Unless df far exceeds n, s varies more than R does, and the same nodes serve every factor.
        varied = np.log(widest / self.target) * scale.df**0.5 < 6
        self._whole = self._between(self.target, self._farthest) if varied.all() else None

    def rough_half_width(self, error: Any) -> Any:
        radius = 1 / self.target  # of the half-width's curvature at no error
        return np.maximum(self.target - radius + (radius**2 + error**2) ** 0.5, self._nearest + error)

    def boundary(self, factor: Any) -> _Boundary:
        if self._whole:
            return self._whole
        ends = self._far_end(factor * np.array([self.scale.low, self.scale.high]))
        return self._between(*np.minimum(ends, self._farthest))

    def _near_end(self, far: Any) -> Any:
        return -special.ndtri(self._outside - special.ndtr(-far))

    def _far_end(self, half_width: Array) -> Array:
        """Find a window's far end by Newton's steps on its centre. A few digits are enough."""
        wide = np.maximum(half_width, self.target * (1 + 1e-10))
        excess = wide - self.target
        centre = np.minimum((excess * (excess + 2 / self.target)) ** 0.5, wide - self._nearest)
        for _ in range(4):
            z = special.ndtri(special.ndtr(centre - wide) + special.ndtr(-centre - wide))
            slope = normal_pdf(centre - wide) * -np.expm1(-2 * centre * wide) / normal_pdf(z)
            centre = centre - (z + self._nearest) / slope
        return np.where(wide > half_width, self.target, wide + centre)

    def _between(self, first: Any, last: Any) -> _Boundary:
        # Nodes in the log of the distance from the point where the near end would be infinite.
        length = np.log((last - self._nearest) / (first - self._nearest))
        distance = (first - self._nearest) * np.exp(length * self._nodes)
        far, weights = self._nearest + distance, distance * length * self._weights
        near = self._near_end(far)
        half_width, centre = (far + near) / 2, (far - near) / 2
        widening, z = -np.expm1(-2 * centre * half_width), centre * self.root_n
        return _Boundary(
            (first + self._near_end(first)) / 2,
            half_width,
            special.ndtr(-z) * weights * widening / half_width,
            normal_pdf(z) * weights * (2 - widening) * self.root_n,
        )


_PAIRS = {"two-sided": _TwoSided, "shortest": _TwoSided, "equal-tailed": _EqualTailed}


def _problem(design: Design, question: Question) -> tuple[type[_OneSided], float, float, float, float]:
    """Return the rule, n, df, the share outside and the chance of a miss."""
    n, df, miss = float(design.n), design.df or design.n - 1, 1 - question.level
    if question.content and question.confidence:
        return _PAIRS.get(question.kind, _OneSided), n, df, 1 - question.content, miss
    # The other kinds bound the median, and a future mean only adds to the variance.
    if question.kind != "mean":
        n = 1 / (1 / n + 1 / (question.m or 1))
    return _OneSided, n, df, 0.5, miss if question.content else miss / 2


def _solve(rule: type[_OneSided], n: Any, df: Any, outside: Any, miss: Any) -> tuple[Any, Any]:
    """The factor for s, and γ′ where there is one. The probit of a miss is nearly straight in log k."""
    scale = _Scale(df)
    limit, goal = rule(n, outside, scale), special.ndtri(miss)
    # Rounding would swamp a one-sided factor near 0, but there the probit is straight in k·E[s].
    known_scale = limit.target - goal / limit.root_n
    searched = (known_scale**2 * n > 1e-9 * df) | (rule is not _OneSided)
    factor, moving = _first_guess(limit, miss), searched
    for _ in range(_MAX_STEPS):
        chance, rate = scale.miss(limit.boundary(factor), factor)
        z = special.ndtri(chance)
        step = (z - goal) * normal_pdf(z) / rate
        step = moving * step / (1 + step**4) ** 0.25  # at most 1
        factor = factor * np.exp(step)
        moving = moving & ~(abs(z - goal) + abs(step) < 3e-6)  # the next step would be about its square
        if not moving.any():
            break
    else:
        raise ComputationError("the search for an exact normal factor did not converge")
    if rule is _OneSided:
        return np.where(searched, factor, known_scale / scale.mean + 0.0), factor * np.nan
    return factor, 1 - 2 * scale.miss(_OneSided(n, outside / 2, scale).boundary(factor), factor)[0]


def _first_guess(limit: _OneSided, miss: Any) -> Any:
    """Guess the median factor, plus what the scale and the mean each add, in quadrature."""
    median, small = limit.scale.quantile(0.5), limit.scale.quantile(miss)
    usual = limit.rough_half_width((limit.tails - 1) * 0.6745 / limit.root_n)
    error = -special.stdtrit(limit.scale.df, miss / limit.tails) * median / limit.root_n
    by_mean = (limit.rough_half_width(error) - usual) / median
    return usual / median + ((usual / small - usual / median) ** 2 + by_mean**2) ** 0.5 + 1e-14


def _per_sd(estimator: str, n: Any) -> Any:
    """Return the estimator's factor over that for the standard deviation."""
    return (n / (n - 1)) ** 0.5 if estimator == "mle" else 1.0


def _solution(design: Design, question: Question, factor: float, adjusted: float) -> Solution:
    factor *= _per_sd(design.estimator, design.n)
    error, kind = exact_error(factor), question.kind
    if kind.endswith("lower"):
        return Solution(0.0 - factor, None, None, error, None, None, 0.0, None, 0.0)
    if kind.endswith("upper"):
        return Solution(None, factor, None, None, error, None, None, 0.0, 0.0)
    if kind in ("two-sided", "equal-tailed"):
        return Solution(-factor, factor, adjusted, error, error, EXACT_RELATIVE_ERROR, 0.0, 0.0, 0.0)
    return Solution(-factor, factor, None, error, error, None, 0.0, 0.0, 0.0)
