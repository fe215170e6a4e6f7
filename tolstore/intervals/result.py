"""What `interval` and `survival` return, for every method."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from tolgen.fitting.goodness import FitTest
from tolgen.spec.question import Question
from tolstore.intervals import wording
from tolstore.intervals.wording import Hedge, Spec
from tolstore.lookup.result import Factor
from tolstore.text.numbers import figure, percent
from tolstore.text.rows import Row, report

if TYPE_CHECKING:
    from tolgen.limits.exponentiated.calibration import CalibratedFactor


@dataclass(frozen=True)
class ParameterIntervals:
    """Equal-tailed confidence intervals, each with this confidence on its own."""

    confidence: float
    location: tuple[float, float]
    scale: tuple[float, float]
    weibull_shape: tuple[float, float] | None = None
    weibull_scale: tuple[float, float] | None = None

    def rows(self) -> list[Row]:
        listed = (
            ("location", "", self.location),
            ("scale", "", self.scale),
            ("Weibull", "shape ", self.weibull_shape),
            ("Weibull", "scale ", self.weibull_scale),
        )
        level = f"with {percent(self.confidence)} confidence"
        return [
            (label, f"{name}{' to '.join(figure(end, ends[1] - ends[0]) for end in ends)}, {level}")
            for label, name, ends in listed
            if ends and ends[0] != ends[1]  # a known parameter has no interval
        ]


@dataclass(frozen=True, kw_only=True)
class Account:
    """A method's own words for a result.

    Attributes:
        hedge: How firmly the sentence states the confidence or the expected content.
        fit: Labelled lines on the fitted model.
        making: Labelled lines on how the limits were made, and how accurate they are.
        sample: What the description of the sample should add.
        spread: The data's spread, which sets the digits printed. None prints a limit as it is.
        relative: The spread is that of the logs.
        condition: Where the statement holds, such as "at temp_c = 130".
    """

    hedge: Hedge = "exact"
    fit: tuple[Row, ...] = ()
    making: tuple[Row, ...] = ()
    sample: str = ""
    spread: float | None = None
    relative: bool = False
    condition: str = ""

    def number(self, value: float | None, width: float = float("inf")) -> str:
        """A value in the data's units, with enough digits to show the spread and a `width`."""
        if value is None:
            return ""
        if self.spread is None:
            return repr(float(value)).removesuffix(".0")
        return figure(value, min(width, self.spread * value if self.relative else self.spread))


@dataclass(frozen=True, repr=False, kw_only=True)
class Analysis:
    """What every result says of its sample, its fit and its making. A field that does not apply is None.

    `location` and `scale` are those of the logs for a log family. `runs` and `seed` are those of a simulation
    made for this result. `details` is a frozen value with whatever else the model has. `cautions` were also
    given as warnings.
    """

    family: str
    n: float
    r: int | None
    censoring: str
    cutoff: float | None
    method: str | None = None
    estimator: str | None = None
    location: float | None = None
    scale: float | None = None
    shape: float | None = None
    fit_test: FitTest | None = None
    runs: int | None = None
    seed: int | None = None
    details: Any = None
    account: Account = Account()
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()

    def _rows(self, *after_the_fit: Row) -> list[Row]:
        sample = wording.sample_text(self.n, self.r, self.censoring, self.cutoff)
        rows = [
            *self.account.fit,
            *after_the_fit,
            ("sample", ", ".join(filter(None, (sample, self.account.sample)))),
            ("fit test", wording.verdict(self.fit_test)),
            *self.account.making,
        ]
        return [(label, text) for label, text in rows if text]


@dataclass(frozen=True, repr=False, kw_only=True)
class Interval(Analysis):
    """Limits in the data's units, with None on an open side. The errors are those of simulation.

    `conforms` says whether the limits lie within `spec`, and `demonstrated_content` is the largest content at
    which they would: None if that is below 0.5.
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
        manner = (self.account.hedge, self.account.condition)
        promise = wording.promise(self.question, *self.limit_texts, *manner)
        if self.spec is None:
            return promise
        return f"{wording.conformance(self.question, self.spec, bool(self.conforms), *manner)}\n{promise}"

    @property
    def rows(self) -> list[Row]:
        """The labelled lines that print under the sentence."""
        shown = (
            [("content", wording.demonstrated(self.demonstrated_content))]
            if self.spec and self.content
            else []
        )
        return [*shown, *self._rows(*(self.parameters.rows() if self.parameters else ()))]

    def __str__(self) -> str:
        return report(self.sentence, self.rows, self.notes, self.cautions)

    def __repr__(self) -> str:
        names = ("family", "kind", "content", "confidence", "m", "n", "r")
        parts = [f"{name}={value!r}" for name in names if (value := getattr(self, name)) is not None]
        low, high = self.limit_texts
        return f"Interval(lower={low or None}, upper={high or None}, {', '.join(parts)})"


@dataclass(frozen=True, repr=False, kw_only=True)
class Survival(Analysis):
    """`lower` bounds P(X > at), with the standard error `lower_error`, and `estimate` is its fitted value.

    `approximate` marks a bound whose confidence is not exact.
    """

    lower: float
    lower_error: float
    estimate: float
    at: float
    confidence: float
    approximate: bool

    @property
    def sentence(self) -> str:
        claim = f"the probability of exceeding {self.at:.15g} is at least {_probability(self.lower)}"
        return wording.with_confidence(self.confidence, claim, self.account.hedge, self.account.condition)

    @property
    def rows(self) -> list[Row]:
        """The labelled lines that print under the sentence."""
        error = (
            [("error", f"{self.lower_error:.1e} in the bound, from simulation")] if self.lower_error else []
        )
        return [("estimate", _probability(self.estimate)), *self._rows(), *error]

    def __str__(self) -> str:
        return report(self.sentence, self.rows, self.notes, self.cautions)

    def __repr__(self) -> str:
        return (
            f"Survival(lower={_probability(self.lower)}, estimate={_probability(self.estimate)}, "
            f"at={self.at!r}, confidence={self.confidence!r}, family={self.family!r})"
        )


def _probability(value: float) -> str:
    return figure(value, 1 - value)
