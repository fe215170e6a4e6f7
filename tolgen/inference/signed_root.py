"""Confidence bounds from R, the signed root of the likelihood ratio, for any `Profile`.

The likelihood-ratio bound is where R equals a normal quantile. The calibrated bound is where R equals its
own quantile, which is simulated from the best fit that has the bound as its true value.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tolgen.errors import ComputationError
from tolgen.inference.calibration import Calibration, CriticalValue
from tolgen.likelihood.profiles import Profile
from tolgen.messages import Setting
from tolgen.numerics.special import probit

# R's quantile is simulated where R is a multiple of this, and is joined by lines. A bound then changes
# smoothly with the data and the levels, whatever path the search takes.
_SPACING = 0.5
_FARTHEST_SHIFT = 3.0  # of R's quantile from the normal one
_FARTHEST = 19.0  # the distance past which a bound is infinite
_KINK_REACH = 4.0  # the distance past which a kink is too far away to matter
_BESIDE_A_KINK = 0.02  # the distance at which each side of a kink is simulated
_NEAR = 5e-4  # in R; one more secant step then leaves under a hundredth of that


class RootBound(NamedTuple):
    """A confidence bound.

    Attributes:
        value: The bound, which is infinite if the data cannot bound the quantity on this side.
        root: The value of R there.
        error: The standard error that simulation leaves in the bound.
        simulation: The last simulation behind it, if it was calibrated.
        is_settled: False if the bound is only the farthest value that could be tried.
    """

    value: float
    root: float
    error: float = 0.0
    simulation: CriticalValue | None = None
    is_settled: bool = True


class RootSearch:
    """Finds bounds on one quantity, and keeps the values of R that it has met, so that the next costs less.

    `side` is −1 for a lower bound and 1 for an upper one, and `level` is the confidence. The search moves in
    the distance asinh((value − estimate)/error), in which R is nearly a line.

    Args:
        profile: The quantity.
        kinks: Values at which R's quantile turns sharply. A quantile has one at the end of a test, where R
            depends on little but the number of failures, so no line may be drawn across it.
    """

    def __init__(self, profile: Profile, kinks: tuple[float, ...] = ()) -> None:
        self.profile, self.kinks = profile, kinks
        self._roots = {0.0: 0.0}  # by distance

    def wald(self, side: int, level: float) -> RootBound:
        root = side * probit(level)
        return RootBound(self.profile.estimate + root * self.profile.error, root)

    def likelihood_ratio(self, side: int, level: float) -> RootBound:
        return RootBound(self.value_at(side * probit(level)), side * probit(level))

    def calibrated(self, side: int, level: float, calibration: Calibration) -> RootBound:
        """Step from node to node of R until R and its simulated quantile cross."""
        normal = side * probit(level)
        # Past a kink a second crossing can follow. Starting there finds the outer one, which is the safe one.
        starts = [root for root in self._kink_roots if abs(root - normal) < _SPACING]
        node = side * max(side * root for root in starts) if starts else _SPACING * round(normal / _SPACING)
        last: tuple[float, CriticalValue] | None = None
        while True:
            value = self.value_at(node)
            found = (
                calibration.critical_value(self.profile, value, side, level) if math.isfinite(value) else None
            )
            if found is None:
                if last:
                    return self._bound(last[1].root, last[1].error, last[1], is_settled=math.isinf(value))
                if not node:
                    raise ComputationError(
                        "too few simulated samples have a fit: use ",
                        Setting("method", "likelihood-ratio"),
                        code="no-calibration",
                    )
                node = self._next_node(node, -math.copysign(1, node))  # start nearer to the estimate
                continue
            gap = found.root - node
            if last and (last_gap := last[1].root - last[0]) * gap <= 0:
                part = last_gap / (last_gap - gap) if gap else 1.0
                error = last[1].error + part * (found.error - last[1].error)
                error *= abs((node - last[0]) / (last_gap - gap or 1e-9))
                return self._bound(last[0] + part * (node - last[0]), min(error, _SPACING), found)
            if gap * (node - normal) > 0 and abs(node - normal) > _FARTHEST_SHIFT:
                return self._bound(found.root, found.error, found, is_settled=False)
            last, node = (node, found), self._next_node(node, math.copysign(1, gap))

    def value_at(self, root: float) -> float:
        """Give the value at which R is this root."""
        return self._value(self._distance(root))

    def _next_node(self, node: float, way: float) -> float:
        ahead = [way * root for root in self._kink_roots if way * root > way * node]
        return way * min([_SPACING * (math.floor(way * node / _SPACING) + 1), *ahead])

    @cached_property
    def _kink_roots(self) -> list[float]:
        distances = [math.asinh((kink - self.profile.estimate) / self.profile.error) for kink in self.kinks]
        beside = [
            each + side * _BESIDE_A_KINK for each in distances if abs(each) < _KINK_REACH for side in (-1, 1)
        ]
        self._roots |= {each: self.profile.root(self._value(each)) for each in beside}
        return [self._roots[each] for each in beside]

    def _bound(
        self, root: float, root_error: float, simulation: CriticalValue, is_settled: bool = True
    ) -> RootBound:
        distance, error = self._distance(root), root_error
        if math.isfinite(distance):
            known = sorted(self._roots)
            inner = float(
                np.interp(root - math.copysign(0.05, root), [self._roots[each] for each in known], known)
            )
            error *= abs(distance - inner) / 0.05 * self.profile.error * math.cosh(distance)
        return RootBound(self._value(distance), root, error, simulation, is_settled)

    def _value(self, distance: float) -> float:
        return self.profile.estimate + self.profile.error * math.sinh(distance)

    def _distance(self, root: float) -> float:
        """Find where R has this value, by secant steps between the nearest points that are known."""
        for step in range(200):
            points = sorted((abs(found - root), at, found) for at, found in self._roots.items())
            (miss, at, found), rate = points[0], 1 / math.hypot(1, root / 2)
            if len(points) > 1 and points[1][2] != found:
                rate = abs((at - points[1][1]) / (found - points[1][2]))
            elif len(points) > 1:
                rate = 2 / max(miss, 1e-9)
            low = max((each for _, each, value in points if value < root), default=-math.inf)
            high = min((each for _, each, value in points if value > root), default=math.inf)
            trial = at + min(2.0, max(-2.0, (root - found) * rate))
            if miss < _NEAR or high - low < 1e-9:
                return trial if miss < _NEAR else at
            if max(low, -high) >= _FARTHEST:
                return math.copysign(math.inf, root)
            if not low < trial < high or (step > 8 and step % 2):
                trial = low + 2 if high == math.inf else high - 2 if low == -math.inf else (low + high) / 2
            self._roots[trial] = self.profile.root(self._value(trial))
        raise ComputationError(
            "the search for a likelihood-ratio bound did not converge", code="no-convergence"
        )
