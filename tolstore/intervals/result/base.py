"""What every result of an analysis holds: its sample, its fit, its diagnostics and how it was made."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, Self

from tolgen.diagnostics.goodness import FitTest
from tolgen.spec.question import Question
from tolstore.intervals.result import wording
from tolstore.intervals.result.wording import Hedge, Spec, Verdict
from tolstore.text.factors import estimator_text
from tolstore.text.numbers import figure
from tolstore.text.results import WordedResult
from tolstore.text.rows import Row

Outcome = Literal["passed", "failed", "accepted", "not run"]


@dataclass(frozen=True)
class Diagnostic:
    """The check of one assumption.

    Attributes:
        name: What `accept` takes, such as "fit" or "order".
        outcome: "passed", "failed", "not run", or "accepted" for a failure that the analyst has judged
            harmless.
        p_value: That of its test, if it has one.
        message: What was seen. After a failure, also what that does to the result and what to do next.
        rows: The indexes in the sample of the values that it names, such as outliers.
    """

    name: str
    outcome: Outcome
    p_value: float | None
    message: str
    rows: tuple[int, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Account:
    """The words that a result prints beside its numbers.

    A method that makes whole results fills this in itself. For the others it is made from their `Remarks`.

    Attributes:
        hedge: How firmly the sentence states the confidence or the expected content.
        fit: Labelled lines on the fitted model.
        making: Labelled lines on how the limits were made, and how accurate they are.
        sample: What the description of the sample should add.
        spread: The data's spread, which sets the digits printed. None prints a limit as it is.
        relative: The spread is that of the logs.
        condition: Where the statement holds, such as "at temp_c = 130".
        technical: Labelled lines that only the verbose form prints.
        assumptions: What must be true for the result to hold.
        rescaled: A divisor, and the location and scale of the Box–Cox transformation of x / divisor. They are
            printed where those of x itself cannot be written down.
    """

    hedge: Hedge = "exact"
    fit: tuple[Row, ...] = ()
    making: tuple[Row, ...] = ()
    sample: str = ""
    spread: float | None = None
    relative: bool = False
    condition: str = ""
    technical: tuple[Row, ...] = ()
    assumptions: tuple[str, ...] = ()
    rescaled: tuple[float, float, float] | None = None

    def number(self, value: float | None, width: float = float("inf")) -> str:
        """Write a value in the data's units, with enough digits to show the spread and a `width`."""
        if value is None:
            return ""
        if self.spread is None:
            return repr(float(value)).removesuffix(".0")
        return figure(value, min(width, self.spread * value if self.relative else self.spread))


class KeepsItsSource:
    """A result that remembers what it was made from, so that it can be plotted or reported without a new fit.

    `request` is the `IntervalRequest`, and `bounds` the `QuantileBounds` that answered it. They are no
    fields, and a copy or a pickle of the result does not have them.
    """

    request: ClassVar[Any] = None
    bounds: ClassVar[Any] = None

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("request", "bounds")}


@dataclass(frozen=True, repr=False, kw_only=True)
class Analysis(KeepsItsSource, WordedResult):
    """What every result says of its sample, its fit and its making. A field that does not apply is None.

    Attributes:
        location, scale: The estimates, of the logs for a log family.
        shape: The shape of a Weibull or a gamma, or the power of a Box–Cox transformation.
        fit_test: The test behind the diagnostic "fit".
        diagnostics: The check of each assumption, by its name.
        runs, seed: Those of a simulation that was made for this result.
        details: A frozen value with whatever else the model has.
        cautions: Reasons for doubt. They were also given as warnings.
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
    diagnostics: Mapping[str, Diagnostic] = field(default_factory=dict, hash=False)
    runs: int | None = None
    seed: int | None = None
    details: Any = None
    account: Account = Account()
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()

    @property
    def formula(self) -> tuple[str, ...]:
        """How the answer follows from the estimates, with the numbers put in."""
        return tuple(f"{label}: {text}" for label, text in self.account.making if text)

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What must be true for the result to hold."""
        return self.account.assumptions

    @property
    def is_checked(self) -> bool:
        """Whether any check of the values has run."""
        return any(each.outcome != "not run" for name, each in self.diagnostics.items() if name != "reading")

    def updated(self, **fields: Any) -> Self:
        """Give a copy with some fields changed.

        Unlike `replace`, it is quick and keeps the source.
        """
        copy = object.__new__(type(self))
        vars(copy).update(vars(self), **fields)
        return copy

    def _answer_rows(self) -> list[Row]:
        """Give the lines that add to the sentence, and so come before the checks."""
        return []

    def _fit_rows(self) -> list[Row]:
        return list(self.account.fit)

    def _rows(self, verbose: bool) -> list[Row]:
        sample = wording.sample_text(self.n, self.r, self.censoring, self.cutoff)
        rows = [
            *self._answer_rows(),
            *diagnostic_rows(self.diagnostics, verbose),
            *self._fit_rows(),
            ("sample", ", ".join(filter(None, (sample, self.account.sample)))),
            *self.account.making,
        ]
        if verbose:
            rows += [
                ("estimator", estimator_text(self.estimator) if self.estimator else ""),
                *self.account.technical,
            ]
        return [(label, text) for label, text in rows if text]

    def _verdict_sentence(self, question: Question, spec: Spec, verdict: Verdict) -> str:
        failed = [name for name, each in self.diagnostics.items() if each.outcome == "failed"]
        text = wording.conformance(
            question, spec, verdict, failed, self.account.hedge, self.account.condition
        )
        if verdict != "shown":
            return text
        if accepted := [name for name, each in self.diagnostics.items() if each.outcome == "accepted"]:
            return f"{text} The analyst has accepted the failed {wording.checks_text(accepted)}."
        return text if self.is_checked else f"{text} Its assumptions are unchecked."


def diagnostic_rows(diagnostics: Mapping[str, Diagnostic], verbose: bool) -> list[Row]:
    """List the checks: in one line, or with a line for each that says what it saw."""
    if verbose:
        return [
            ("check", f"{name} {each.outcome}" + ("" if each.outcome == "failed" else f": {each.message}"))
            for name, each in diagnostics.items()
        ]
    parts = []
    for outcome in ("failed", "accepted", "passed", "not run"):
        names = [
            name
            if each.p_value is None or (name != "fit" and outcome == "passed")
            else f"{name} (p {'> 0.99' if each.p_value > 0.99 else f'= {each.p_value:.2g}'})"
            for name, each in diagnostics.items()
            # Only a file has other columns and a reading, so their absence is not worth a word.
            if each.outcome == outcome and (outcome != "not run" or name not in ("groups", "reading"))
        ]
        parts += [f"{outcome.upper() if outcome == 'failed' else outcome}: {', '.join(names)}"] * bool(names)
    return [("checks", "; ".join(parts))]
