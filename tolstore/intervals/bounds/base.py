"""From a method's bound on one quantile to limits, tail shares, a demonstrated content and a plot's band."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tolgen.errors import ArgumentError, ComputationError
from tolgen.models.base import Fit, FittedDistribution
from tolgen.numerics.special import Array, probit, sample_normal_cdf
from tolgen.spec.question import ONE_SIDED_KINDS, Estimated, Question, tail_probabilities
from tolstore.intervals.bounds.specification import Demonstrated, search_content
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Diagnostic, Interval
from tolstore.intervals.result.wording import Hedge, Spec
from tolstore.text.numbers import percent
from tolstore.text.rows import Row

SIDES = {"lower": -1, "upper": 1}
_FARTHEST_SCORE = 7.0  # to which a bound on a share is sought by trying quantiles


@dataclass
class Remarks:
    """What a method says of any result that it has made.

    It goes into the result's `Account`, notes and cautions, beside what is said of every method.

    Attributes:
        fit, making, technical: Labelled lines on the fitted model; on how the limits were made; and on what
            only the verbose form prints.
        sample: Words to add to the description of the sample.
        assumptions: What must be true, beyond what every method assumes.
        notes, cautions: Sentences to show with the result. A caution is also given as a warning.
        fields: Values for the result's own fields, such as `runs`.
    """

    fit: list[Row] = field(default_factory=list)
    making: list[Row] = field(default_factory=list)
    technical: list[Row] = field(default_factory=list)
    sample: str = ""
    assumptions: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    fields: dict[str, Any] = field(default_factory=dict)


class QuantileBounds(ABC):
    """One method, applied to one fit.

    A method must only bound a quantile. The rest is derived from that here, and a method overrides a part
    only where it has an exact or a much faster route. Everywhere, `side` is −1 for a lower bound and 1 for an
    upper one, and `level` is the confidence of that one bound.

    Attributes:
        fitted: The estimate of the population, which is the request's fit unless the method has another.
        fitted_family: Its family, which for `auto` is the one that fits best.
        hedge: The word that qualifies the confidence in the result's sentence, such as "about".
        gives_only_limits: The method has its own `limits`, and `quantile` and `score` are another method's.
    """

    hedge: Hedge = "exact"
    gives_only_limits = False

    def __init__(self, request: IntervalRequest) -> None:
        self.request = request
        self.fitted: FittedDistribution | None = request.fit
        self.fitted_family = request.family

    @abstractmethod
    def quantile(self, probability: float, side: int, level: float) -> Estimated:
        """Bound the value below which lies this share of the population, in the data's units."""

    def remarks(self) -> Remarks:
        """Say how the bounds that were asked for so far were made, and give any reason to doubt them."""
        return Remarks()

    def score(self, value: float, side: int, level: float) -> Estimated:
        """Bound the normal score z = Φ⁻¹(F(value)), where F(value) is the share below the value.

        The upper bound on that share is the p at which the lower bound on the p-quantile equals the value,
        and the lower bound is found likewise.
        """
        from scipy.optimize import brentq  # slow to import

        def excess(z: float) -> float:
            bound = self.quantile(float(sample_normal_cdf(z)), -side, level).value
            return math.copysign(
                math.log1p(min(abs(bound - value) / (abs(value) or 1), 1e300)), bound - value
            )

        for end in (-_FARTHEST_SCORE, _FARTHEST_SCORE):
            if excess(end) * end <= 0:
                # The bound lies past this end, which is a safe answer only if it is the inner one.
                return Estimated(end if side * end < 0 else side * math.inf)
        return Estimated(brentq(excess, -_FARTHEST_SCORE, _FARTHEST_SCORE, xtol=1e-6))

    def side_level(self, question: Question) -> float:
        """Give the confidence of each of two limits. Sharing the risk equally between them is always safe."""
        return level_of_each_side(question.level)

    def limits(self, question: Question) -> Interval:
        """Give the limits, each of which is a bound on the quantile of its tail."""
        assert question.content
        is_one_sided = question.kind in ONE_SIDED_KINDS
        level, ends = question.level if is_one_sided else self.side_level(question), dict[str, Any]()
        for (end, side), below in zip(
            SIDES.items(), tail_probabilities(question.kind, question.content), strict=True
        ):
            bound = None if below is None else self.quantile(below, side, level)
            has_error = bound and 0 < bound.error < math.inf and math.isfinite(bound.value)
            ends |= {end: bound and bound.value, f"{end}_error": bound.error if bound and has_error else None}
        if not is_one_sided and level == level_of_each_side(question.level):
            ends["notes"] = (
                f"Each limit has {percent(level)} confidence by itself, so the pair is conservative.",
            )
        return self.answer(question, **ends)

    def answer(self, question: Question, lower: float | None, upper: float | None, **fields: Any) -> Interval:
        """Make the `Interval` for a question, which need not be the request's own."""
        return Interval(lower=lower, upper=upper, **question._asdict(), **self.request.described() | fields)

    def largest_content(self, limits: Interval, spec: Spec) -> Demonstrated:
        """Find the largest content at which limits like these would lie within a specification."""
        return search_content(self.limits, limits, spec)

    def parameter_intervals(self, confidence: float) -> dict[str, tuple[float, float]]:
        """Give a confidence interval for each parameter, under its name in the fit's `parameters`."""
        raise NotImplementedError

    def band(self, probabilities: Array, level: float) -> Array:
        """Give a row of lower and a row of upper bounds on some quantiles, accurate enough for a plot."""
        return np.array(
            [[self.quantile(p, side, level).value for p in probabilities.tolist()] for side in (-1, 1)]
        )

    def curve(self, result: Any, probabilities: Array) -> Array | None:
        """Give the fitted quantiles for a plot, or None if the method fits nothing."""
        return self.fitted.quantile(probabilities) if self.fitted else None

    @property
    def tested_fits(self) -> list[Fit]:
        """The fits whose assumptions the diagnostics check. It is enough that one of them passes."""
        return [self.request.fit] if self.request.fit else []

    def own_checks(self) -> dict[str, Callable[[], Diagnostic]]:
        """Give the diagnostics of any assumptions that only this method makes."""
        return {}


def level_of_each_side(level: float) -> float:
    """Give the confidence of each of two bounds that share the risk 1 − level equally."""
    return round((1 + level) / 2, 12)


def attempt(call: Callable[[], Any]) -> tuple[Any, str | None]:
    """Give what a call returns, or else the message of its refusal."""
    try:
        return call(), None
    except (ArgumentError, ComputationError) as error:
        return None, error.message


def score_of_share(share: float) -> float:
    """Give Φ⁻¹ of a share, which is infinite at 0 and at 1."""
    return probit(float(share)) if 0 < share < 1 else math.copysign(math.inf, share - 0.5)
