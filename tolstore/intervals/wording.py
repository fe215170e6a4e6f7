"""What a result promises, and how it was found, in words."""

import math
from typing import Literal

from tolgen.families import is_log_family
from tolgen.fitting.goodness import LEVEL, FitTest
from tolgen.spec.question import Question
from tolstore.lookup.result import ESTIMATORS
from tolstore.text.numbers import figure, percent, with_error

Hedge = Literal["exact", "about", "roughly", "at least", "as published"]
Spec = tuple[float | None, float | None]


def promise(question: Question, low: str, high: str, hedge: Hedge = "exact", condition: str = "") -> str:
    """What the limits promise, in one sentence. An open side is an empty string."""
    content, m, place = question.content, question.m, _place(low, high)
    if content is None:
        claim = (
            f"{_future(m, question.at_least)} will lie {place}" if m else f"the population mean lies {place}"
        )
    elif question.confidence is None:
        share = percent(content) if hedge == "exact" else f"{hedge} {percent(content)}"
        return f"On average over samples, {share} of all values{condition and ' '}{condition} lie {place}."
    else:
        claim = f"at least {percent(content)} of all values lie {place}"
        if question.kind == "equal-tailed":
            claim += f", with at most {percent(round((1 - content) / 2, 13))} beyond each limit"
    return with_confidence(question.level, claim, hedge, condition)


def with_confidence(level: float, claim: str, hedge: Hedge = "exact", condition: str = "") -> str:
    opening = {
        "about": "With about",
        "roughly": "With roughly",
        "as published": "As published, and with far less confidence than stated: with",
    }.get(hedge, "With")
    return f"{opening} {percent(level)} confidence, {condition}{condition and ', '}{claim}."


def conformance(question: Question, spec: Spec, conforms: bool, hedge: Hedge, condition: str) -> str:
    """That limits lie outside a specification does not show that the values do, so it never says "fails"."""
    place = _place(*("" if end is None else f"{end:.15g}" for end in spec))
    levels = [f"{percent(question.content)} content"] if question.content else []
    if question.confidence:
        firmly = (
            "" if hedge in ("exact", "at least") else "a nominal " if hedge == "as published" else f"{hedge} "
        )
        levels.append(f"{firmly}{percent(question.confidence)} confidence")
    # Without a content the verdict is not about the population's values, and must not read as if it were.
    of = ""
    if question.content is None:
        of = f" of {_future(question.m, question.at_least) if question.m else 'the population mean'}"
    return (
        f"Conformance{of} to the specification ({place}) is {'shown' if conforms else 'not shown'} "
        f"at {' and '.join(levels)}{condition and ', '}{condition}."
    )


def demonstrated(content: float | None) -> str:
    """Rounded down, to three figures of what is left outside."""
    if content is None:
        return "no content of 50% or more is demonstrated"
    digits = 2 - math.floor(math.log10(1 - content))
    return f"up to {percent(math.floor(content * 10**digits + 1e-6) / 10**digits)} is demonstrated"


def _place(low: str, high: str) -> str:
    return f"between {low} and {high}" if low and high else f"above {low}" if low else f"below {high}"


def _future(m: int, at_least: int | None) -> str:
    if m == 1:
        return "the next value"
    part = "the mean" if at_least is None else "all" if at_least == m else f"at least {at_least:,}"
    return f"{part} of the next {m:,} values"


def sample_text(n: float, r: int | None, censoring: str, cutoff: float | None) -> str:
    if censoring == "none":
        return f"complete, n = {n:,.10g}"
    names = {
        "type-1": "Type I",
        "type-2": "Type II",
        "progressive": "progressive Type II",
        "multiple": "multiply",
    }
    place = "" if cutoff is None else f" {'below' if censoring == 'left' else 'at'} {cutoff:.15g}"
    failures = "" if r is None else f", r = {r:,}"
    return f"{names.get(censoring, censoring)} censored{place}, n = {n:,.10g}{failures}"


def factor_text(
    lower: float | None, upper: float | None, lower_error: float | None, upper_error: float | None
) -> str:
    return " and ".join(filter(None, (with_error(lower, lower_error), with_error(upper, upper_error))))


def fit_text(family: str, estimator: str, location: float, scale: float) -> str:
    return (
        f"{family}, location {figure(location, scale / 10)} and scale {figure(scale)}"
        f"{' of the logs' if is_log_family(family) else ''}, by {estimator} "
        f"({ESTIMATORS.get(estimator, 'as registered')})"
    )


def p_value_text(test: FitTest) -> str:
    return f"p {'≤' if test.p_value * (test.runs + 1) < 1.5 else '='} {test.p_value:.2g}"


def verdict(test: FitTest | None) -> str:
    if test is None:
        return ""
    outcome = "rejected" if test.rejected else "not rejected"
    return f"Anderson–Darling {test.statistic:.3g}, {p_value_text(test)}: {outcome} at {percent(LEVEL)}"
