"""Distribution-free tolerance limits: which order statistics to take, and what they achieve.

The content between order statistics has one law for every continuous distribution. With ties, as in rounded
or discrete data, the closed interval holds at least the stated confidence.

Inside this module a limit is placed by its depth: 1 for the extreme value on its side, 2 for the next.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.numerics.special import Array, special
from tolgen.spec.checks import confidence_level, content_level, whole_number
from tolgen.spec.question import CONTENT_KINDS, EXPECTATION_KINDS, ONE_SIDED_KINDS

KINDS = (*CONTENT_KINDS, *EXPECTATION_KINDS)
# Exact ties, such as the median at p = γ = 0.5, must not be lost to rounding.
_ROUNDING = 1e-12
_LARGEST_PLAN = 10**9  # a plan for an extreme content can pass the largest sample that we take


@dataclass(frozen=True)
class OrderRanks:
    """Ranks count from 1, the smallest value; None on an open side.

    `confidence` is the one really achieved. The expectation kinds have an `expected_content` instead.
    """

    lower: int | None
    upper: int | None
    confidence: float | None
    expected_content: float | None = None


def order_ranks(
    n: int, kind: str, content: float, confidence: float | None = 0.95, *, r: int | None = None
) -> OrderRanks:
    """The tightest ranks that reach the target, among the r smallest of n values (all of them by default).

    A pair is as nearly symmetric as r allows, and an odd step inward goes to the upper end.
    """
    target = _Target.checked(kind, content, confidence)
    n = whole_number("n", n, 1, _LARGEST_PLAN)
    r = n if r is None else whole_number("r", r, 1, n, f"n = {n:,}")
    if not target.is_met(n, 1, 1):
        raise ArgumentError(f"{target} needs at least n = {target.least_n():,}, not {n:,}")
    if kind.endswith("lower"):
        low, high = _deepest(lambda depth: target.is_met(n, depth, 1), r), 0
    else:
        deepest_high = _deepest(lambda depth: target.is_met(n, 1, depth), n)
        shallowest_high = n + 1 - r
        if deepest_high < shallowest_high:
            raise ArgumentError(
                f"{target} needs the {n + 1 - deepest_high:,} smallest of the {n:,} values, "
                f"but only {r:,} are observed"
            )
        low, high = (0, deepest_high) if kind.endswith("upper") else _pair(target, n, shallowest_high)
    ranks = (low or None, n + 1 - high if high else None)
    if kind.startswith("expectation"):
        return OrderRanks(*ranks, None, 1 - (low + high) / (n + 1))
    return OrderRanks(*ranks, target.achieved(n, low, high))


def least_sample_size(kind: str, content: float, confidence: float | None = 0.95) -> int:
    """The least n whose extreme values reach the target."""
    return _Target.checked(kind, content, confidence).least_n()


def least_tight_sample(
    kind: str, content: float, confidence: float, excess: float, risk: float, most: int
) -> tuple[int, int, float] | None:
    """The least n whose limits also hold more than the content `excess` with at most this risk.

    With it come the limits' depths, added up, and the risk that they achieve. None if n would pass `most`.
    The risk rises with n until the limits can step inward, so it cannot be bisected. But a depth that is too
    shallow at one n is so at every larger n, and the two can be raised in turn with no answer passed over.
    """
    target, wider = _Target(kind, content, confidence), _Target(kind, excess, risk)

    def ends(depth: int) -> tuple[int, int]:
        low = {"lower": depth, "upper": 0}.get(kind, depth // 2)
        return low, depth - low

    def reaches(size: int) -> bool:
        return target.is_met(size, *ends(depth))

    def is_tight(deeper: int) -> bool:
        return deeper > n or wider.achieved(n, *ends(deeper)) <= risk + _ROUNDING

    n, depth = 1, 1 if kind in ONE_SIDED_KINDS else 2
    while (n := first_from(n, reaches)) <= most:
        if is_tight(depth):
            return n, depth, wider.achieved(n, *ends(depth))
        depth = first_from(depth + 1, is_tight)
    return None


def deepest_rank(n: int, share: float, confidence: float) -> int:
    """Give the deepest rank that lies within a tail of this share with this confidence, or 0 if none does."""
    return _deepest(lambda depth: at_least_chance(depth, n, share) >= confidence - _ROUNDING, n)


def at_least_chance(count: int, n: int, chance: Any) -> Any:
    """P(at least `count` of n independent events happen), for a count from 1 to n."""
    return special.betainc(count, n + 1 - count, chance)


def first_from(start: int, holds: Callable[[int], bool]) -> int:
    """The first whole number from `start` at which a condition holds that, once true, stays true."""
    failing, step = start - 1, 1
    while not holds(failing + step):
        failing, step = failing + step, 2 * step
    return bisect_left(range(failing + step), True, lo=failing + 1, key=holds)


@dataclass(frozen=True)
class _Target:
    kind: str
    content: float
    confidence: float

    @classmethod
    def checked(cls, kind: str, content: float, confidence: float | None) -> "_Target":
        confidence = 0.95 if confidence is None else confidence
        if kind not in KINDS:
            raise ArgumentError(
                f"kind {kind!r} has no distribution-free form: choose from {', '.join(KINDS)}"
            )
        return cls(kind, content_level(content), confidence_level(confidence))

    def __str__(self) -> str:
        noun = "limit" if self.kind.endswith(("lower", "upper")) else "interval"
        confidence = "" if self.kind.startswith("expectation") else f" and confidence {self.confidence:g}"
        return f"a distribution-free {self.kind} {noun} with content {self.content:g}{confidence}"

    def least_n(self) -> int:
        return first_from(1, lambda n: self.is_met(n, 1, 1))

    def is_met(self, n: int, low: int, high: int) -> bool:
        """Whether these depths reach the target. The depth on an open side is ignored."""
        low = 0 if self.kind.endswith("upper") else low
        high = 0 if self.kind.endswith("lower") else high
        if low + high > n:
            return False
        if self.kind.startswith("expectation"):
            # As a fraction, so that p = 0.9 is met by 9 of 10 gaps.
            return Fraction(n + 1 - low - high, n + 1) >= Fraction(self.content).limit_denominator(10**9)
        return self.achieved(n, low, high) >= self.confidence - _ROUNDING

    def achieved(self, n: int, low: int, high: int) -> float:
        if self.kind == "equal-tailed":
            return _both_tails_reached(n, low, high, (1 - self.content) / 2)
        return float(at_least_chance(low + high, n, 1 - self.content))


def _deepest(holds: Callable[[int], bool], most: int) -> int:
    """The last of 1, …, most at which a condition holds that, once false, stays false; 0 if none."""
    return bisect_left(range(1, most + 1), True, key=lambda depth: not holds(depth))


def _pair(target: _Target, n: int, shallowest_high: int) -> tuple[int, int]:
    low = _deepest(lambda depth: target.is_met(n, depth, max(depth, shallowest_high)), n)
    return low, _deepest(lambda depth: target.is_met(n, low, depth), n)


def _both_tails_reached(n: int, low: int, high: int, tail: float) -> float:
    """P(at least `low` values in the lower tail and `high` in the upper), each tail of mass `tail`."""
    mean = n * tail
    reach = 9 * math.sqrt(mean) + 30
    if max(low, high) > mean + reach:
        return 0.0
    # The binomial law of the count in the lower tail, over all counts that matter, from its term ratios.
    counts = np.arange(max(0, int(mean - reach)), min(n, int(mean + reach)) + 1)
    odds = tail / (1 - tail)
    chances = np.cumprod(np.append(1.0, odds * (n - counts[:-1]) / counts[1:]))
    chances /= chances.sum()
    # Given that count, the count in the upper tail is binomial too.
    possible = (counts >= low) & (counts <= n - high)
    if not possible.any():
        return 0.0
    return float(chances[possible][::-1] @ _at_least_along(high, n - counts[possible][::-1], odds))


def _at_least_along(count: int, sizes: Array, chance: float) -> Array:
    """`at_least_chance` at consecutive sizes: its two ends, and between them steps of known ratios."""
    first, last = (at_least_chance(count, size, chance) for size in (sizes[0], sizes[-1]))
    logs = np.cumsum(np.log(sizes[:-1] * (1 - chance) / (sizes[1:] - count)))
    climbed = np.append(0.0, np.cumsum(np.exp(logs - logs.max(initial=-np.inf))))
    return first + (last - first) * climbed / (climbed[-1] or 1)
