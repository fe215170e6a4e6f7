"""Test planning: the least sample, or the fewest failures, at which a limit is tight enough."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from tolgen.engine.inference import Estimated, true_confidence
from tolgen.engine.solving import Effort, accurate_law
from tolgen.errors import ArgumentError
from tolgen.families import FAMILIES
from tolgen.kinds import KINDS
from tolgen.limits.order_statistics import least_sample_size, order_ranks
from tolgen.numerics.special import normal_pdf, probit
from tolgen.request import make_design
from tolgen.spec.checks import MAX_N, real_number, refuse_given, whole_number
from tolgen.spec.design import Design
from tolgen.spec.question import Question
from tolstore.intervals.arguments import checked_question
from tolstore.intervals.methods.order_statistics import NONPARAMETRIC
from tolstore.intervals.registry import any_family_name
from tolstore.lookup.live import live_effort
from tolstore.text.numbers import figure, percent
from tolstore.text.rows import report

DEFAULT_RISK = 0.05
_ROUGH_RUNS = 100_000  # enough to come near the answer; the full accuracy then settles it


@dataclass(frozen=True, kw_only=True)
class SampleSize:
    """Test `n` units until `r` have failed.

    `achieved_risk` is the probability that the limits then hold more than `excess_content`, and
    `risk_error` its standard error. A distribution-free plan has an `achieved_confidence` instead.
    """

    n: int
    r: int
    family: str
    kind: str
    content: float | None
    confidence: float | None
    estimator: str | None = None
    excess_content: float | None = None
    risk: float | None = None
    achieved_risk: float | None = None
    risk_error: float | None = None
    achieved_confidence: float | None = None
    notes: tuple[str, ...] = ()

    def __str__(self) -> str:
        plan = f"Test n = {self.n:,} units" + (
            f" until r = {self.r:,} have failed" if self.r < self.n else ""
        )
        family = f"{self.family} ({self.estimator})" if self.estimator else self.family
        rows = [("limits", f"{family}: {Question(self.kind, self.content, self.confidence)}")]
        if self.excess_content and self.risk and self.achieved_risk is not None:
            excess = f"more than {percent(self.excess_content)} of all values"
            if self.kind == "equal-tailed":
                excess = f"the central {percent(self.excess_content)} of all values"
            achieved = figure(self.achieved_risk) + (f" ± {self.risk_error:.1e}" if self.risk_error else "")
            rows.append(("risk", f"{achieved} that they hold {excess}; at most {self.risk:g} was asked"))
        else:
            rows.append(("taken at", "the extreme values of the sample"))
        if level := self.achieved_confidence:
            rows.append(("achieved", f"confidence {figure(level, 1 - level)}"))
        return report(f"{plan}.", rows, self.notes)


def sample_size(
    family: str,
    *,
    content: float,
    confidence: float | None = None,
    kind: str = "two-sided",
    excess_content: float | None = None,
    risk: float | None = None,
    n: int | None = None,
    estimator: str | None = None,
) -> SampleSize:
    """The least n, or with `n` given the least r, at which the limits are tight enough.

    That is when the probability that they hold more than `excess_content`, by default (1 + content)/2, is at
    most `risk`, by default 0.05. For "nonparametric" it is the least n at which the limits exist.
    """
    name, question = any_family_name(family), checked_question(kind, content, confidence)
    if name == NONPARAMETRIC:
        refuse_given(f"a {name} plan", excess_content=excess_content, risk=risk, n=n, estimator=estimator)
        return _distribution_free(question)
    if name not in FAMILIES:
        raise ArgumentError(f"the {name} family has no plan: use {NONPARAMETRIC} or {', '.join(FAMILIES)}")
    if question.content is None or question.confidence is None:
        kinds = ", ".join(
            name for name, each in KINDS.items() if each.takes_content and each.takes_confidence
        )
        raise ArgumentError(f"kind '{question.kind}' has no plan: use one of {kinds}")
    excess = round((1 + question.content) / 2, 13) if excess_content is None else excess_content
    if not question.content < (excess := real_number("excess_content", excess, 0, 1)) <= 1 - 1e-9:
        raise ArgumentError(
            f"excess_content must lie between the content, {question.content}, and 1 − 1e-9, not {excess}"
        )
    allowed = DEFAULT_RISK if risk is None else real_number("risk", risk, 0.0001, 0.5)
    units = None if n is None else whole_number("n", n, 2, MAX_N)
    # Under censoring every size must use one estimator, the last, r = n, included.
    estimator = estimator or (None if units is None else "mle")
    if units is not None and make_design(name, units, estimator=estimator)[1].estimator != "mle":
        raise ArgumentError(f"estimator {estimator!r} needs a complete sample: leave out n, or use 'mle'")
    return _Search(name, question, excess, allowed, units, estimator).plan()


def _distribution_free(question: Question) -> SampleSize:
    kind, content, confidence = question.kind, question.content, question.confidence
    n = least_sample_size(kind, content or 0, confidence)
    return SampleSize(
        n=n,
        r=n,
        family=NONPARAMETRIC,
        kind=kind,
        content=content,
        confidence=confidence,
        achieved_confidence=order_ranks(n, kind, content or 0, confidence).confidence,
        notes=(f"`interval` takes at most {MAX_N:,} values.",) if n > MAX_N else (),
    )


@dataclass(frozen=True)
class _Search:
    """Over sizes: n for complete samples, or r among `units`."""

    name: str
    question: Question
    excess: float
    allowed: float
    units: int | None
    estimator: str | None

    def design(self, size: int) -> Design:
        return make_design(self.name, self.units or size, size, self.estimator)[1]

    def risk(self, size: int, effort: Effort) -> Estimated:
        law, solutions = accurate_law(self.design(size), [self.question], effort)
        solution = solutions[self.question]
        lower, upper = (np.array([end or 0.0]) for end in (solution.lower, solution.upper))
        risk, error = true_confidence(law, self.question._replace(content=self.excess), lower, upper)
        # An error in the factor moves the probits of the confidence and of the risk about equally.
        at_risk, at_level = normal_pdf(probit(np.array([self.allowed, self.question.level])))
        return Estimated(float(risk[0]), math.hypot(error[0], solution.confidence_error * at_risk / at_level))

    def plan(self) -> SampleSize:
        most, effort = self.units or MAX_N, live_effort()
        risk = cache(lambda size: self.risk(size, effort))

        def meets(size: int) -> bool:
            return 2 <= size <= most and risk(size).value <= self.allowed

        rough = replace(effort, runs=_ROUGH_RUNS)
        near = _least(lambda size: self.risk(size, rough).value <= self.allowed, 2, most)
        size = _least(meets, min(near, most), most)
        zigzags = FAMILIES[self.name].kinked_at_median
        while zigzags and (smaller := [each for each in (size - 2, size - 1) if meets(each)]):
            size = smaller[0]
        if size > most:
            sizes = f"r up to n = {most:,}" if self.units else f"n up to {most:,}"
            raise ArgumentError(
                f"no {sizes} brings the risk down to {self.allowed:g} (there it is {risk(most).value:.3g}): "
                f"allow a larger {'n, ' if self.units else ''}excess_content or risk"
            )
        notes = []
        if zigzags and size < most and not meets(size + 1):
            notes.append(f"The risk zigzags with the size: {size + 1:,} would not do.")
        if any(
            abs(each.value - self.allowed) < 2 * each.error for each in map(risk, {size, max(2, size - 1)})
        ):
            notes.append(
                "The risk is within its simulation error of the target, so a nearby size may be least."
            )
        design = self.design(size)
        return SampleSize(
            n=design.n,
            r=size,
            family=self.name,
            kind=self.question.kind,
            content=self.question.content,
            confidence=self.question.confidence,
            estimator=design.estimator,
            excess_content=self.excess,
            risk=self.allowed,
            achieved_risk=risk(size).value,
            risk_error=risk(size).error,
            notes=tuple(notes),
        )


def _least(meets: Callable[[int], bool], start: int, most: int) -> int:
    """The least size from 2 that meets a condition which larger ones meet too; most + 1 if none does."""
    failing, meeting, size, step = 1, most + 1, start, 1
    while failing < size < meeting:
        if meets(size):
            meeting, size = size, size - step
        else:
            failing, size = size, min(size + step, most)
        step *= 2
    return bisect_left(range(meeting), True, lo=failing + 1, key=meets)
