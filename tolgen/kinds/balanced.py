"""Intervals made of two one-sided limits at content (1 + p)/2 and a common confidence (1 + γ′)/2."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from tolgen.families.base import Family
from tolgen.kinds.base import Kind, contents, end_columns, levels, solutions
from tolgen.laws.base import LOWER, UPPER, Law
from tolgen.numerics.roots import find_roots
from tolgen.numerics.special import Array, confidence_probit, normal_cdf, normal_pdf, probit
from tolgen.spec.question import Question, Solution


class _Balanced(Kind):
    adjusted = True

    @abstractmethod
    def pair_miss(
        self, law: Law, content: Array, lower: Array, upper: Array, batches: bool = False
    ) -> Array: ...

    def targets(self, family: Family, content: Any) -> tuple[Any, ...]:
        return family.quantile((1 - content) / 2), family.upper_quantile((1 - content) / 2)

    def miss(self, law: Law, question: Question, lower: Array, upper: Array, batches: bool = False) -> Array:
        return self.pair_miss(law, np.full(len(lower), question.content), lower, upper, batches)

    def solve(self, law: Law, questions: Sequence[Question]) -> list[Solution]:
        content, level = contents(questions), levels(questions)
        low_target, high_target = self.targets(law.family, content)
        upper_pivot = law.pivot(UPPER, high_target)
        lower_pivot = None if law.symmetric else law.pivot(LOWER, low_target)

        def pair(z: Array, rows: Array | slice = slice(None)) -> tuple[Array, Array]:
            upper = upper_pivot.factor(z, rows)
            return (lower_pivot.factor(z, rows) if lower_pivot else -upper), upper

        def gap(z: Array, rows: Array) -> Array:
            return confidence_probit(self.pair_miss(law, content[rows], *pair(z, rows))) - goal[rows]

        # The pair fails when both ends fail, and only when one does: that brackets the root for any law.
        goal, least, most = probit(level), probit(level / 2), -probit((1 - level) / 2)
        z, _ = find_roots(gap, (goal + most) / 2, law.tolerance(goal), low=least - 0.01, high=most + 0.01)
        lower, upper = pair(z)
        columns = {"adjusted_confidence": 2 * normal_cdf(z) - 1}
        if law.exact:
            zero = np.zeros(len(z))
            columns |= end_columns(LOWER, lower, zero, zero) | end_columns(UPPER, upper, zero, zero)
            return solutions(len(z), adjusted_confidence_error=zero, confidence_error=zero, **columns)

        # Linearise in each end's own probit, and see where each batch alone would have put the pair.
        step = law.probit_step
        (lower_in, upper_in), (lower_out, upper_out) = pair(z - step), pair(z + step)
        moved = self.pair_miss(
            law,
            np.tile(content, 4),
            np.concatenate([lower_in, lower_out, lower, lower]),
            np.concatenate([upper, upper, upper_in, upper_out]),
        ).reshape(2, 2, -1)
        gains = np.maximum(moved[:, 0] - moved[:, 1], 1e-300) / (2 * step)
        ends = (
            (LOWER, low_target, lower, lower_in - lower_out),
            (UPPER, high_target, upper, upper_out - upper_in),
        )
        own = [law.one_sided_miss(side, q, k, True) / normal_pdf(z)[:, None] for side, q, k, _ in ends]
        misses = self.pair_miss(law, content, lower, upper, True)
        gain = gains.sum(axis=0)
        shift = (misses - gains[0][:, None] * own[0] - gains[1][:, None] * own[1]) / gain[:, None]

        def probit_error(values: Array) -> Array:
            return law.standard_error(values * gain[:, None], level) / gain

        for (side, _, factor, span), offset, end_gain in zip(ends, own, gains, strict=True):
            error = probit_error(shift + offset)
            columns |= end_columns(side, factor, error * span / (2 * step), error * end_gain)
        return solutions(
            len(z),
            adjusted_confidence_error=2 * normal_pdf(z) * probit_error(shift),
            confidence_error=law.standard_error(misses, level),
            **columns,
        )


class TwoSided(_Balanced):
    """At least the content lies between the limits."""

    name = "two-sided"

    def pair_miss(self, law: Law, content: Array, lower: Array, upper: Array, batches: bool = False) -> Array:
        return law.content_miss(content, lower, upper, batches)

    def holds(self, family: Family, question: Question, low: Array, high: Array, future: Array) -> Array:
        return family.cdf(high) - family.cdf(low) >= question.content


class EqualTailed(_Balanced):
    """At most half of the rest lies in each tail."""

    name = "equal-tailed"

    def pair_miss(self, law: Law, content: Array, lower: Array, upper: Array, batches: bool = False) -> Array:
        return law.tails_miss(content, lower, upper, batches)

    def holds(self, family: Family, question: Question, low: Array, high: Array, future: Array) -> Array:
        return 2 * np.maximum(family.cdf(low), 1 - family.cdf(high)) - 1 <= -(question.content or 0)
