"""What a lookup returns."""

from dataclasses import dataclass
from typing import NamedTuple

from tolgen.families import FAMILIES
from tolgen.laws.accuracy import unit
from tolgen.request import Request
from tolgen.spec.design import Design
from tolgen.spec.question import Question, Solution
from tolgen.spec.schemes import Progressive, Scheme, TypeOne, TypeTwo
from tolstore.text.factors import ESTIMATORS as ESTIMATORS
from tolstore.text.factors import claim_text, estimator_text, limit_formula, sample_text
from tolstore.text.numbers import rounded, with_error
from tolstore.text.results import WordedResult
from tolstore.text.rows import Row


class StoredPValue(NamedTuple):
    """A p-value of the test of fit, read from the tabulated null distribution.

    `error` is its standard error, and `runs` counts the simulated samples behind each tabulated design.
    Past the smallest tabulated level, `p_value` is that level and `is_upper_bound` is true.
    """

    p_value: float
    error: float
    runs: int
    is_upper_bound: bool = False


@dataclass(frozen=True, repr=False)
class Factor(WordedResult):
    """Signed factors: a limit is location + factor·scale, or its exponential for a log family.

    An open side is None. Errors are standard errors, interpolation included; `confidence_error` is that
    of the true confidence. `source` is "table", "interpolated" or "computed", and `method` is "exact",
    "conditional" or "simulation". `approximate` marks Type I censoring, for which no exact factor exists.
    The other fields repeat the request, with its defaults filled in.
    """

    family: str
    estimator: str
    n: float
    r: int | None
    observed_fraction: float | None
    df: float | None
    kind: str
    content: float | None
    confidence: float | None
    m: int | None
    lower: float | None
    upper: float | None
    adjusted_confidence: float | None
    lower_error: float | None
    upper_error: float | None
    adjusted_confidence_error: float | None
    confidence_error: float
    source: str
    method: str
    approximate: bool
    notes: tuple[str, ...]
    removals: tuple[int, ...] | None = None
    known: str | None = None
    at_least: int | None = None

    @property
    def design(self) -> Design:
        base = FAMILIES[self.family].name
        scheme: Scheme = TypeOne(self.observed_fraction or 0) if self.r is None else TypeTwo(self.r)
        if self.removals:
            scheme = Progressive(self.removals)
        return Design(base, self.estimator, self.n, scheme, self.df, self.known)  # type: ignore[arg-type]

    @property
    def question(self) -> Question:
        return Question(self.kind, self.content, self.confidence, self.m, self.at_least)

    @property
    def solution(self) -> Solution:
        ends = (self.lower, self.upper, self.adjusted_confidence)
        errors = (self.lower_error, self.upper_error, self.adjusted_confidence_error)
        return Solution(*ends, *errors, None, None, self.confidence_error)

    @property
    def sentence(self) -> str:
        """The factor k, how it was made, and the formula for the limits."""
        lower, upper = self.lower, self.upper
        made = ["exact" if self.method == "exact" else "simulated"]
        if self.approximate:
            made = ["approximate"]
        if self.source == "interpolated":
            made = [each for each in made if each != "exact"] + ["interpolated"]
        if lower is None or upper is None:
            factor = lower or upper or 0
            k, sign = rounded(abs(factor), self.lower_error or self.upper_error), "−" if factor < 0 else "+"
            limits = f"the {'upper' if lower is None else 'lower'} limit is"
        elif lower == -upper:
            k, limits, sign = rounded(upper, self.upper_error), "limits are", "±"
        else:
            k = f"{rounded(lower, self.lower_error)} and {rounded(upper, self.upper_error)}"
            limits, sign = "the lower and upper limits are", "+"
        return f"k = {k} ({' and '.join(made)}): {limits} {limit_formula(self.family, sign)}"

    def _rows(self, verbose: bool) -> list[Row]:
        rows = [("meaning", claim_text(self.question)), ("sample", sample_text(self))]
        if not verbose:
            return rows
        level, error = self.confidence or self.content, ""
        if self.method != "exact" and level and self.confidence_error > 0:
            error = f"{self.confidence_error:.1e} in confidence ({self.confidence_error / unit(level):.2f} u)"
        return [
            *rows,
            ("lower", with_error(self.lower, self.lower_error)),
            ("upper", with_error(self.upper, self.upper_error)),
            ("γ′", with_error(self.adjusted_confidence, self.adjusted_confidence_error)),
            ("estimator", estimator_text(self.estimator)),
            ("source", f"{self.source}, by the {self.method} method"),
            ("error", error),
        ]

    def __repr__(self) -> str:
        sample = ("family", "estimator", "n", "r", "observed_fraction", "df", "removals", "known")
        shown = (*sample, *Question._fields)
        parts = [f"{name}={value!r}" for name in shown if (value := getattr(self, name)) is not None]
        ends = (("lower", self.lower, self.lower_error), ("upper", self.upper, self.upper_error))
        parts += [f"{name}={with_error(value, error) or None}" for name, value, error in ends]
        return f"Factor({', '.join(parts)}, source={self.source!r})"


def make_factor(
    request: Request, solution: Solution, source: str, method: str, notes: tuple[str, ...] = ()
) -> Factor:
    design, question = request.design, request.question
    if question.kind == "shortest" and request.family != design.family:
        notes = (*notes, "The interval is shortest on the log scale: it has the least ratio of its limits.")
    # A frozen dataclass's __init__ would take as long as the rest of a stored lookup.
    factor = object.__new__(Factor)
    fields = factor.__dict__
    fields["family"], fields["estimator"], fields["n"], fields["r"] = request.family, *design.key[1:4]
    fields["observed_fraction"], fields["df"] = design.observed_fraction, design.df
    fields["kind"], fields["content"], fields["confidence"], fields["m"], at_least = question
    fields["lower"], fields["upper"], fields["adjusted_confidence"] = solution[:3]
    fields["lower_error"], fields["upper_error"], fields["adjusted_confidence_error"] = solution[3:6]
    fields["confidence_error"], fields["source"], fields["method"] = solution[8], source, method
    fields["approximate"], fields["notes"] = not design.r, notes
    fields["removals"], fields["known"], fields["at_least"] = design.removals, design.known, at_least
    return factor
