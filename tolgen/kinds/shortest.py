"""The two-sided interval of least width."""

from collections.abc import Sequence

import numpy as np

from tolgen.kinds.balanced import TwoSided
from tolgen.kinds.base import contents, end_columns, levels, solutions
from tolgen.laws.base import LOWER, UPPER, Law
from tolgen.numerics.roots import find_roots
from tolgen.numerics.special import Array, confidence_probit, probit
from tolgen.spec.question import Question, Solution


class Shortest(TwoSided):
    """Slides the balanced pair along its contour of confidence γ until sliding gains nothing."""

    name = "shortest"
    adjusted = False
    interpolated = False

    def solve(self, law: Law, questions: Sequence[Question]) -> list[Solution]:
        balanced = super().solve(law, questions)
        if law.symmetric:
            return [
                each._replace(adjusted_confidence=None, adjusted_confidence_error=None) for each in balanced
            ]
        return [
            _Contour(law, question, start).shortest()
            for question, start in zip(questions, balanced, strict=True)
        ]


class _Contour:
    """The pairs with one content and confidence, as a width for each lower factor."""

    def __init__(self, law: Law, question: Question, balanced: Solution) -> None:
        assert balanced.lower is not None and balanced.upper is not None
        self.law, self.question = law, question
        self.content, self.level = contents([question]), levels([question])
        self.goal = probit(self.level)
        self.start, self.width = balanced.lower, balanced.upper - balanced.lower
        # How far each end moves per probit sets the size of steps and differences.
        self.lower_unit, self.upper_unit = (
            float(
                np.ptp(law.pivot(side, target.repeat(2)).factor(np.append(self.goal - 0.5, self.goal + 0.5)))
            )
            for side, target in zip((LOWER, UPPER), TwoSided().targets(law.family, self.content), strict=True)
        )

    def shortest(self) -> Solution:
        law, level = self.law, self.level
        lower = self._best_lower()
        upper = self._upper(lower)
        if law.exact:
            zero = np.zeros(1)
            ends = end_columns(LOWER, lower, zero, zero) | end_columns(UPPER, upper, zero, zero)
            return solutions(1, confidence_error=zero, **ends)[0]

        # Noise moves the pair across the contour, which changes its confidence, and along it, which does not.
        confidence_error = law.standard_error(self._miss(lower, upper, True), level)
        gain = float(self._gains(lower, upper)[1][0])
        across = confidence_error / gain
        reach = max(0.3 * self.lower_unit, 0.01 * self.width)
        sides = np.concatenate([lower - reach, lower + reach])
        curvature = (np.sum(self._upper(sides) - sides) - 2 * (upper - lower)) / reach**2
        step = law.probit_step * self.lower_unit
        tilt = (
            self._miss(lower + step, upper + step, True) - self._miss(lower - step, upper - step, True)
        ) / 2
        along = law.standard_error(tilt, 0 * level) / (step * gain * np.maximum(curvature, 1e-3 / self.width))
        error = np.hypot(across, along)
        ends = end_columns(LOWER, lower, error, confidence_error) | end_columns(
            UPPER, upper, error, confidence_error
        )
        return solutions(1, confidence_error=confidence_error, **ends)[0]

    def _best_lower(self) -> Array:
        """Find the lower factor at which both ends gain confidence equally fast as they move outward."""

        def imbalance(x: Array, rows: Array) -> Array:
            lower = self.start + x * self.lower_unit
            upper = self._upper(lower)
            if not np.isfinite(upper[0]):
                return np.ones(1)
            by_lower, by_upper = self._gains(lower, upper)
            return (by_lower - by_upper) / np.maximum(by_lower + by_upper, 1e-300)

        tolerance = 1e-8 if self.law.exact else 20 * self.law.tolerance(self.goal)
        x, _ = find_roots(
            imbalance, np.zeros(1), tolerance, slope=0.5, max_step=self.width / self.lower_unit / 8
        )
        return self.start + x * self.lower_unit

    def _upper(self, lower: Array) -> Array:
        """Return the upper factors on the contour. Infinite where the lower limit alone misses too often."""
        target = self.law.family.quantile(1 - self.content).repeat(len(lower))
        possible = self.law.one_sided_miss(LOWER, target, lower) < (1 - self.level) * (1 - 1e-3)
        upper, lower = np.full(len(lower), np.inf), lower[possible]
        if possible.any():
            unit = min(0.5, self.upper_unit / self.width)

            def gap(x: Array, rows: Array) -> Array:
                widened = lower[rows] + self.width * np.exp(unit * x)
                return confidence_probit(self._miss(lower[rows], widened)) - self.goal

            x, _ = find_roots(gap, np.zeros(len(lower)), self.law.tolerance(self.goal), max_step=1 / unit)
            upper[possible] = lower + self.width * np.exp(unit * x)
        return upper

    def _gains(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        """Return the confidence gained per unit outward move of each end, by fourth-order differences."""
        share = 0.004 if self.law.exact else self.law.probit_step
        steps = share * np.array([[self.lower_unit], [self.upper_unit]])
        offsets, still = steps * np.array([-2, -1, 1, 2]), np.zeros(4)
        misses = self._miss(lower - np.append(offsets[0], still), upper + np.append(still, offsets[1]))
        weights = np.array([-1, 8, -8, 1]) / 12 if self.law.exact else np.array([2, 1, -1, -2]) / 10
        gains = np.maximum((misses.reshape(2, 4) * weights).sum(axis=1, keepdims=True) / steps, 0)
        return gains[0], gains[1]

    def _miss(self, lower: Array, upper: Array, batches: bool = False) -> Array:
        return self.law.content_miss(self.content.repeat(len(lower)), lower, upper, batches)
