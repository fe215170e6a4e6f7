"""The outermost of several bounds, which holds its confidence if any one of them does."""

from collections.abc import Sequence

import numpy as np

from tolgen.numerics.special import Array
from tolgen.spec.question import Estimated, Question
from tolstore.intervals.bounds.base import SIDES, QuantileBounds
from tolstore.intervals.bounds.specification import Demonstrated, margin
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Interval
from tolstore.intervals.result.wording import Spec


class OutermostBounds(QuantileBounds):
    """`members` should have the cheapest first. `answers` keeps the last bound of each, for each side."""

    def __init__(self, request: IntervalRequest, members: Sequence[QuantileBounds]) -> None:
        super().__init__(request)
        self.members, self.answers = members, dict[int, list[Estimated]]()
        self.member_limits: list[Interval] = []

    def quantile(self, probability: float, side: int, level: float) -> Estimated:
        return self._outermost(side, [each.quantile(probability, side, level) for each in self.members])

    def score(self, value: float, side: int, level: float) -> Estimated:
        return max(
            (each.score(value, side, level) for each in self.members), key=lambda bound: side * bound.value
        )

    def band(self, probabilities: Array, level: float) -> Array:
        bands = np.array([each.band(probabilities, level) for each in self.members])
        return np.array([bands[:, 0].min(axis=0), bands[:, 1].max(axis=0)])

    def limits(self, question: Question) -> Interval:
        self.member_limits, ends = [each.limits(question) for each in self.members], {}
        for end, side in SIDES.items():
            bounds = [
                Estimated(getattr(each, end), getattr(each, f"{end}_error")) for each in self.member_limits
            ]
            ends[end], ends[f"{end}_error"] = (
                (None, None) if bounds[0].value is None else self._outermost(side, bounds)
            )
        return self.answer(question, **ends)

    def largest_content(self, limits: Interval, spec: Spec) -> Demonstrated:
        """The least of the members' contents. A member that conforms at the least so far needs no search."""
        least = None
        for member, own in zip(self.members, self.member_limits, strict=True):
            if least and least.content and own.content:
                is_implied = least.content <= own.content and margin(own, spec).size >= 0
                if (
                    is_implied
                    or margin(member.limits(limits.question._replace(content=least.content)), spec).size >= 0
                ):
                    continue
            found = member.largest_content(own, spec)
            least = min(least or found, found, key=lambda each: each.content or 0)
            if not least.content:
                break
        assert least
        return least

    def _outermost(self, side: int, bounds: list[Estimated]) -> Estimated:
        self.answers[side] = bounds
        return max(bounds, key=lambda bound: side * bound.value)
