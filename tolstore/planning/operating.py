"""A sampling plan, and its operating characteristic: how often it accepts a lot of each quality."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, overload

from numpy.typing import ArrayLike

from tolgen.numerics.special import Array
from tolgen.planning.acceptance import AttributesCurve, Curve, VariablesCurve
from tolgen.request import make_design
from tolstore.lookup.live import live_effort
from tolstore.planning.arguments import checked_array
from tolstore.planning.wording import chance_text, how_made, method_rows, units_text
from tolstore.text.factors import limit_formula, model_text
from tolstore.text.numbers import figure, percent, with_error
from tolstore.text.results import Result, WordedResult
from tolstore.text.rows import Row


@dataclass(frozen=True)
class OperatingPoint(Result):
    """The probability of accepting a lot with this fraction beyond the limit, and its standard error."""

    fraction: float
    accept_probability: float
    error: float


@dataclass(frozen=True, kw_only=True)
class SamplingPlan(WordedResult):
    """Test `n` units until `r` have failed, and accept or reject their lot.

    By variables, accept when location − k·scale is at least a lower limit, or location + k·scale at most an
    upper one; for a log family, on the log scale. Every k from `least_k` to `k` meets both risks. By
    attributes, accept when at most `c` units are beyond the limit. An error is a simulation's standard
    error, and 0 where the plan is exact.
    """

    family: str
    kind: str
    n: int
    r: int
    k: float | None = None
    c: int | None = None
    estimator: str | None = None
    known: str | None = None
    k_error: float | None = None
    least_k: float | None = None
    acceptable: float | None = None
    rejectable: float | None = None
    producer_risk: float | None = None
    consumer_risk: float | None = None
    achieved_producer_risk: float | None = None
    achieved_consumer_risk: float | None = None
    producer_risk_error: float | None = None
    consumer_risk_error: float | None = None
    operating_characteristic: tuple[OperatingPoint, ...] = ()
    method: str = "exact"
    runs: int | None = None
    seed: int = 0
    notes: tuple[str, ...] = ()

    @overload
    def accept_probability(self, fraction: float) -> float: ...
    @overload
    def accept_probability(self, fraction: ArrayLike) -> Array: ...
    def accept_probability(self, fraction: ArrayLike) -> float | Array:
        """The operating characteristic.

        Args:
            fraction: The share of a lot that is beyond the limit, from 0 to 1, or an array of them.

        Returns:
            The probability that the plan accepts such a lot, in the same shape.

        >>> round(tolstore.sampling_plan("normal", n=35, k=1.89).accept_probability(0.05), 4)
        0.2089
        """
        fractions = checked_fractions("fraction", fraction)
        found = self.curve(fractions.ravel()).reshape(fractions.shape)
        return found if found.ndim else float(found)

    @cached_property
    def curve(self) -> Curve:
        """The operating characteristic over arrays, with its errors."""
        if self.k is None:
            return AttributesCurve(self.n, self.c or 0)
        design = make_design(self.family, self.n, self.r, self.estimator, known=self.known)[1]
        return VariablesCurve.of_plan(design, self.kind, self.k, live_effort(self.runs, self.seed))

    @property
    def rule(self) -> str:
        """When to accept the lot, in words."""
        if self.k is None:
            count = f"at most c = {self.c:,} {'are' if self.c != 1 else 'is'}" if self.c else "none is"
            return f"{count} beyond the limit"
        sign, bound = ("−", "least") if self.kind == "lower" else ("+", "most")
        # A large plan leaves k little room, and needs more of its digits.
        k = f"{self.k:.10g}" if self.least_k is None else figure(self.k, min(self.k - self.least_k, 0.01))
        return f"{limit_formula(self.family, sign)} is at {bound} the {self.kind} limit, with k = {k}"

    @property
    def sentence(self) -> str:
        """What to test, and when to accept the lot."""
        return f"{units_text(self.n, self.r)}, and accept the lot if {self.rule}."

    def _rows(self, verbose: bool) -> list[Row]:
        rows = []
        for party, verb, fraction in (
            ("producer", "rejecting", self.acceptable),
            ("consumer", "accepting", self.rejectable),
        ):
            if fraction is not None:
                asked = getattr(self, f"{party}_risk")
                risk = chance_text(
                    getattr(self, f"achieved_{party}_risk"), getattr(self, f"{party}_risk_error"), verbose
                )
                text = f"a risk of {risk} of {verb} a lot with {percent(fraction)} beyond the limit"
                rows.append((party, f"{text}; at most {percent(asked)} was asked" if asked else text))
        for index, point in enumerate(self.operating_characteristic):
            chance, lot = chance_text(point.accept_probability, point.error, verbose), percent(point.fraction)
            rows.append(("" if index else "accepts", f"{chance} of lots with {lot} beyond the limit"))
        rows.append(
            ("model", f"{model_text(self.family, self.estimator, self.known)} ({how_made(self.method)})")
        )
        if verbose:
            k = f"k = {with_error(self.k, self.k_error)}" if self.k_error else ""
            rows += method_rows(self.estimator, self.method, k)
        return rows


def checked_fractions(name: str, value: Any) -> Array:
    return checked_array(name, value, "from 0 to 1, such as 0.05 for 5%", lambda x: (x >= 0) & (x <= 1))
