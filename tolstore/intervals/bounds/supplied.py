"""The bounds of a `Method` that makes whole results itself, through its `limits` and `survival`."""

from dataclasses import replace
from typing import Any

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.numerics.special import Array
from tolgen.spec.question import Estimated, Question
from tolstore.intervals.bounds.base import QuantileBounds
from tolstore.intervals.method import Method
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Interval

_BAND_RUNS = 1_000


class SuppliedBounds(QuantileBounds):
    def __init__(self, request: IntervalRequest, method: Method) -> None:
        super().__init__(request)
        self.method = method

    def limits(self, question: Question) -> Interval:
        assert self.method.limits
        is_asked = question == self.request.question
        found = self.method.limits(self.request if is_asked else self.request.asking(**question._asdict()))
        self.hedge = found.account.hedge
        return found

    def quantile(self, probability: float, side: int, level: float) -> Estimated:
        kind, content = ("lower", 1 - probability) if side < 0 else ("upper", probability)
        if kind not in self.method.kinds:
            return Estimated(side * np.inf)
        found = self.limits(Question(kind, round(content, 12), level))
        return Estimated(getattr(found, kind), getattr(found, f"{kind}_error") or 0.0)

    def band(self, probabilities: Array, level: float) -> Array:
        request = self.request.asking(kind="lower", content=0.5, confidence=level, m=None, at_least=None)
        if self.method.band:
            return self.method.band(request, probabilities)
        if not self.method.quantiles:
            raise ArgumentError("this method has no band", code="no-band")
        rough = SuppliedBounds(replace(request, runs=max(_BAND_RUNS, round(20 / (1 - level)))), self.method)
        return QuantileBounds.band(rough, probabilities, level)

    def curve(self, result: Any, probabilities: Array) -> Array | None:
        return self.method.quantiles(self.request, result, probabilities) if self.method.quantiles else None
