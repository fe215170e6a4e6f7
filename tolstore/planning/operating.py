"""A sampling plan, and its operating characteristic: how often it accepts a lot of each quality."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from tolgen.engine.solving import Effort, accurate_law
from tolgen.errors import ArgumentError
from tolgen.families import FAMILIES
from tolgen.kinds import KINDS, LOWER
from tolgen.laws.accuracy import needs_plain_simulation
from tolgen.laws.base import Law
from tolgen.limits.order_statistics import at_least_chance
from tolgen.numerics.special import Array
from tolgen.request import make_design
from tolgen.spec.design import Design
from tolgen.spec.question import Question
from tolstore.lookup.live import live_effort
from tolstore.planning.wording import model_text, risk_text, sample_text
from tolstore.text.numbers import figure, percent, with_error
from tolstore.text.rows import Row, report

FRACTION_RANGE = (1e-6, 1 - 1e-6)
_RUNS_IF_SLOW, _WANTED_EVENTS = 250_000, 100
_EVALUATED_TOGETHER = 128  # bounds the memory of the quadrature
_LOGIT_REACH, _HALVINGS = 30.0, 20


def plan_effort(design: Design, effort: Effort, smallest_risk: float = 0.5) -> Effort:
    """A search takes several laws. Where each is slow to make, it asks less of them than a factor does."""
    if FAMILIES[design.family].regular and not needs_plain_simulation(design):
        return effort
    return replace(effort, runs=max(effort.runs or _RUNS_IF_SLOW, _WANTED_EVENTS / smallest_risk))


class Curve(Protocol):
    def __call__(self, fractions: Array, errors: bool = False) -> Array:
        """The probability of accepting lots with these fractions beyond the limit, or its standard error."""


@dataclass(frozen=True)
class AttributesCurve:
    n: int
    c: int

    def __call__(self, fractions: Array, errors: bool = False) -> Array:
        return 0 * fractions if errors else at_least_chance(self.n - self.c, self.n, 1 - fractions)


@dataclass(frozen=True)
class VariablesCurve:
    """A lot is accepted just when the limit with the factor ±k fails to cover its quantile."""

    law: Law
    side: int
    k: float

    def __call__(self, fractions: Array, errors: bool = False) -> Array:
        family = self.law.family
        quantile = family.quantile if self.side == LOWER else family.upper_quantile
        limits, found = quantile(np.clip(fractions, 1e-300, 1 - 1e-16)), np.empty(len(fractions))
        for start in range(0, len(limits), _EVALUATED_TOGETHER):
            rows = slice(start, start + _EVALUATED_TOGETHER)
            event = (self.side, limits[rows], np.full_like(limits[rows], self.side * self.k))
            found[rows] = np.clip(self.law.one_sided_miss(*event), 0, 1)
            if errors:
                found[rows] = self.law.standard_error(self.law.one_sided_miss(*event, True), found[rows])
        return found


@dataclass(frozen=True)
class OperatingPoint:
    """The probability of accepting a lot with this fraction beyond the limit, and its standard error."""

    fraction: float
    accept_probability: float
    error: float


@dataclass(frozen=True, kw_only=True)
class SamplingPlan:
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
        (side,) = KINDS[self.kind].sides
        # The law is made accurate about the fraction that the plan accepts half the time.
        below = float(FAMILIES[self.family].cdf(np.array([np.clip(side * self.k, -30, 30)]))[0])
        content = float(np.clip(1 - below if side == LOWER else below, *FRACTION_RANGE))
        questions = [Question(self.kind, content, level) for level in (0.1, 0.9)]
        effort = plan_effort(design, live_effort(self.runs, self.seed))
        return VariablesCurve(accurate_law(design, questions, effort)[0], side, self.k)

    @property
    def rule(self) -> str:
        """When to accept the lot, in words."""
        if self.k is None:
            count = f"at most c = {self.c:,} {'are' if self.c != 1 else 'is'}" if self.c else "none is"
            return f"{count} beyond the limit"
        limit = f"the {self.kind} limit"
        if self.family != FAMILIES[self.family].name:
            limit = f"the log of {limit}"
        sign, bound = ("-", "least") if self.kind == "lower" else ("+", "most")
        # A large plan leaves k little room, and needs more of its digits.
        k = f"{self.k:.10g}" if self.least_k is None else figure(self.k, min(self.k - self.least_k, 0.01))
        return f"location {sign} k * scale is at {bound} {limit}, with k = {k}"

    def __str__(self) -> str:
        rows = [("model", model_text(self.family, self.estimator, self.known))]
        if self.k is not None and self.family != FAMILIES[self.family].name:
            rows.append(("fit", f"the {FAMILIES[self.family].name} location and scale of the natural logs"))
        if self.k_error:
            rows.append(("k", f"{with_error(self.k, self.k_error)}, by the {self.method} method"))
        rows += self._risk_rows("producer", "rejecting", self.acceptable)
        rows += self._risk_rows("consumer", "accepting", self.rejectable)
        for index, point in enumerate(self.operating_characteristic):
            chance, lot = risk_text(point.accept_probability, point.error), percent(point.fraction)
            rows.append(("" if index else "accepts", f"a lot with {lot} beyond with probability {chance}"))
        return report(f"{sample_text(self.n, self.r)}, and accept the lot if {self.rule}.", rows, self.notes)

    def _risk_rows(self, party: str, verb: str, fraction: float | None) -> list[Row]:
        if fraction is None:
            return []
        risk = risk_text(getattr(self, f"achieved_{party}_risk"), getattr(self, f"{party}_risk_error"))
        asked = f"; at most {allowed:g} was asked" if (allowed := getattr(self, f"{party}_risk")) else ""
        return [(party, f"a risk of {risk} of {verb} a lot with {percent(fraction)} beyond the limit{asked}")]


def checked_fractions(name: str, value: Any) -> Array:
    try:
        fractions = np.asarray(value)
    except ValueError:  # ragged
        fractions = np.asarray(None)
    if fractions.dtype.kind not in "iuf" or not ((fractions >= 0) & (fractions <= 1)).all():
        raise ArgumentError(f"{name} must be from 0 to 1, such as 0.05 for 5%, not {str(value)[:60]}")
    return fractions.astype(float)


def operating_points(curve: Curve, fractions: Array) -> tuple[OperatingPoint, ...]:
    columns = (fractions, curve(fractions), curve(fractions, errors=True))
    return tuple(OperatingPoint(*row) for row in np.transpose(columns).tolist())


def fractions_accepted(curve: Curve, probabilities: ArrayLike) -> Array:
    """The fractions at which the curve has these heights, to about five figures."""
    heights = np.asarray(probabilities)
    logits, step = np.zeros(len(heights)), _LOGIT_REACH
    for _ in range(_HALVINGS):
        step /= 2
        logits += np.where(curve(expit(logits)) > heights, step, -step)
    return expit(logits)
