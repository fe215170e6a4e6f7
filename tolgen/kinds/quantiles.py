"""The kinds whose factors are quantiles of one pivot, (target − z₁)/z₂."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tolgen.families.base import Family
from tolgen.kinds.base import Kind, contents, end_columns, factor_rate, levels, solutions
from tolgen.laws.base import LOWER, Law
from tolgen.laws.future import Future, Ranked
from tolgen.numerics.special import Array, probit
from tolgen.spec.question import Question, Solution


class _QuantileKind(Kind):
    """Each side misses equally often, and never both at once."""

    def solve(self, law: Law, questions: Sequence[Question]) -> list[Solution]:
        level, m = levels(questions), self.future(questions[0])
        z = -probit((1 - level) / len(self.sides))
        columns: dict[str, Array] = {}
        misses = []
        for side, target in zip(self.sides, self.targets(law.family, contents(questions)), strict=True):
            target = np.broadcast_to(target, z.shape)
            pivot = law.future_pivot(side, m, len(z)) if self.of_future else law.pivot(side, target)
            factor = pivot.factor(z)
            if law.exact:
                misses.append(np.zeros((len(z), 1)))
                rate = np.zeros(len(z))
            else:
                misses.append(self._side_miss(law, side, m, target, factor, True))
                rate = factor_rate(law, pivot, z)
            error = law.standard_error(misses[-1], level)
            columns |= end_columns(side, factor, error * rate, error)
        return solutions(
            len(z), confidence_error=law.standard_error(np.sum(misses, axis=0), level), **columns
        )

    def miss(self, law: Law, question: Question, lower: Array, upper: Array, batches: bool = False) -> Array:
        misses = []
        for side, target in zip(self.sides, self.targets(law.family, question.content), strict=True):
            factor = lower if side == LOWER else upper
            misses.append(
                self._side_miss(
                    law, side, self.future(question), np.full(len(factor), target), factor, batches
                )
            )
        return np.sum(misses, axis=0)

    def holds(self, family: Family, question: Question, low: Array, high: Array, future: Array) -> Array:
        point = future if self.of_future else family.mean
        return (low <= point) & (point <= high)

    def _side_miss(
        self, law: Law, side: int, m: Future, target: Array, factor: Array, batches: bool
    ) -> Array:
        if self.of_future:
            return law.future_miss(side, m, factor, batches)
        return law.one_sided_miss(side, target, factor, batches)


class _OneSided(_QuantileKind):
    def __init__(self, name: str, side: int) -> None:
        self.name, self.sides = name, (side,)

    def targets(self, family: Family, content: Any) -> tuple[Any, ...]:
        return (
            family.quantile(1 - content) if self.sides[0] == LOWER else family.upper_quantile(1 - content),
        )


class Bound(_OneSided):
    """At least the content lies on one side of the limit."""

    def holds(self, family: Family, question: Question, low: Array, high: Array, future: Array) -> Array:
        return (1 - family.cdf(low) if self.sides[0] == LOWER else family.cdf(high)) >= question.content


class Expectation(_OneSided):
    """On average the content lies on one side of the limit."""

    takes_confidence = False
    of_future = True


class NextValues(_OneSided):
    """At least so many of the next m values lie on one side of the limit."""

    takes_content = False
    takes_m = takes_at_least = of_future = True
    interpolated = False

    def future(self, question: Question) -> Future:
        m, wanted = question.m or 1, question.at_least or 1
        return Ranked(m, m + 1 - wanted if self.sides[0] == LOWER else wanted)

    def targets(self, family: Family, content: Any) -> tuple[Any, ...]:
        return (family.mean,)


class Mean(_QuantileKind):
    name = "mean"
    takes_content = False

    def targets(self, family: Family, content: Any) -> tuple[Any, ...]:
        return family.mean, family.mean


class Prediction(Mean):
    name = "prediction"
    takes_m = True
    of_future = True
    interpolated = False
