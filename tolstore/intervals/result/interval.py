"""What `interval` returns, for every method."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from tolgen.spec.question import Question
from tolstore.intervals.result import wording
from tolstore.intervals.result.base import Analysis
from tolstore.intervals.result.wording import Spec, Verdict
from tolstore.lookup.result import Factor
from tolstore.text.factors import parameter_names
from tolstore.text.numbers import figure, percent
from tolstore.text.rows import Row

if TYPE_CHECKING:
    from tolgen.exponentiated.calibration import CalibratedFactor

Ends = tuple[float, float]


@dataclass(frozen=True)
class ParameterIntervals:
    """Equal-tailed confidence intervals, each with this confidence on its own.

    A family with a shape, such as the gamma, has no `location`. The ends of a known parameter are equal.
    """

    confidence: float
    location: Ends | None
    scale: Ends
    weibull_shape: Ends | None = None
    weibull_scale: Ends | None = None
    shape: Ends | None = None

    def rows(self, family: str = "") -> list[Row]:
        """Give a line for each parameter that was estimated, under the name that the family's users know."""
        first, second = parameter_names(family)
        named = [(first, self.location), ("shape", self.shape), (second, self.scale)]
        if self.weibull_shape:
            named = [("shape", self.weibull_shape), ("characteristic life", self.weibull_scale)]
        level = f"with {percent(self.confidence)} confidence"
        return [
            ("parameter", f"{name} {' to '.join(figure(end, ends[1] - ends[0]) for end in ends)}, {level}")
            for name, ends in named
            if ends and ends[0] != ends[1]
        ]


@dataclass(frozen=True, repr=False, kw_only=True)
class Interval(Analysis):
    """Tolerance limits in the data's units, with None on an open side.

    Attributes:
        lower_error, upper_error: The standard errors that simulation leaves in the limits.
        conforms: Whether the limits lie within `spec`.
        verdict: "shown" if they do, "not shown" if they do not, and "in doubt" if they do but a diagnostic
            has failed. It is None without a specification.
        demonstrated_content: The largest content at which the limits would conform, or None if that is below
            0.5.
    """

    lower: float | None
    upper: float | None
    kind: str
    content: float | None
    confidence: float | None
    m: int | None
    at_least: int | None = None
    lower_error: float | None = None
    upper_error: float | None = None
    factor: "Factor | CalibratedFactor | None" = None
    parameters: ParameterIntervals | None = None
    weibull_shape: float | None = None
    weibull_scale: float | None = None
    # Against a specification
    spec: Spec | None = None
    conforms: bool | None = None
    verdict: Verdict | None = None
    demonstrated_content: float | None = None
    # The exponentiated families, whose `scale` is θ
    theta: float | None = None
    alpha: float | None = None
    log_alpha: float | None = None
    variance: str | None = None
    # Limits that are values of the sample
    lower_rank: int | None = None
    upper_rank: int | None = None
    achieved_confidence: float | None = None
    expected_content: float | None = None

    @property
    def question(self) -> Question:
        return Question(self.kind, self.content, self.confidence, self.m, self.at_least)

    @property
    def limit_texts(self) -> tuple[str, str]:
        """The limits with enough digits, and an empty string on an open side."""
        width = float("inf") if self.lower is None or self.upper is None else self.upper - self.lower
        return self.account.number(self.lower, width), self.account.number(self.upper, width)

    @property
    def sentence(self) -> str:
        """What the limits promise, after the verdict if there is a specification."""
        promise = wording.promise(
            self.question, *self.limit_texts, self.account.hedge, self.account.condition
        )
        if not (self.spec and self.verdict):
            return promise
        return f"{self._verdict_sentence(self.question, self.spec, self.verdict)}\n{promise}"

    @property
    def formula(self) -> tuple[str, ...]:
        """The formula of each limit with its numbers put in, to enough digits for a calculator."""
        k = getattr(getattr(self.details, "batches", self.details), "k", None)
        factors = (self.factor.lower, self.factor.upper) if self.factor else (k and -k, k)
        if self.location is None or self.scale is None or factors == (None, None):
            return super().formula
        divisor, location, scale = self.account.rescaled or (1, self.location, self.scale)
        estimates = (self.family, location, scale, self.shape)
        return tuple(
            f"{end} limit = {wording.formula_text(*estimates, factor, divisor)} = {text}"
            for end, factor, text in zip(("lower", "upper"), factors, self.limit_texts, strict=True)
            if text and factor is not None
        )

    def _answer_rows(self) -> list[Row]:
        return (
            [("content", wording.demonstrated(self.demonstrated_content))]
            if self.spec and self.content
            else []
        )

    def _fit_rows(self) -> list[Row]:
        return [*self.account.fit, *(self.parameters.rows(self.family) if self.parameters else ())]

    def __repr__(self) -> str:
        names = ("verdict", "family", "kind", "content", "confidence", "m", "n", "r")
        parts = [f"{name}={value!r}" for name in names if (value := getattr(self, name)) is not None]
        low, high = self.limit_texts
        return f"Interval(lower={low or None}, upper={high or None}, {', '.join(parts)})"
