"""What a result promises, and how it was found, in words."""

import math
from collections.abc import Iterable
from typing import Literal

from tolgen.diagnostics.goodness import FitTest
from tolgen.families import is_log_family
from tolgen.models.base import safe_exp
from tolgen.spec.question import Question
from tolstore.text.factors import limit_formula, parameter_names
from tolstore.text.numbers import figure, percent

# How a sentence qualifies its confidence. "about" is for a method that was measured to hold it closely, and
# "roughly" for one that holds it only in large samples. "at least" marks a conservative bound.
Hedge = Literal["exact", "about", "roughly", "at least", "as published"]
Verdict = Literal["shown", "not shown", "in doubt"]
Spec = tuple[float | None, float | None]
# No sample supports a claim about a smaller tail than this, so none is stated in words.
SMALLEST_TAIL = 1e-12


def promise(question: Question, low: str, high: str, hedge: Hedge = "exact", condition: str = "") -> str:
    """Say in one sentence what the limits promise. An open side is an empty string."""
    content, m, place = question.content, question.m, place_text(low, high)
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


def conformance(
    question: Question, spec: Spec, verdict: Verdict, failed: list[str], hedge: Hedge, condition: str
) -> str:
    """State the verdict.

    Limits outside a specification do not show that the values are, so it never says "fails".
    """
    # Without a content the verdict is not about the population's values, and must not read as if it were.
    of = ""
    if question.content is None:
        of = f" of {_future(question.m, question.at_least) if question.m else 'the population mean'}"
    subject = f"Conformance{of} to the specification ({spec_text(spec)})"
    terms = f"at {levels_text(question, hedge)}{condition and ', '}{condition}"
    if verdict != "in doubt":
        return f"{subject} is {verdict} {terms}."
    return f"{subject} is in doubt: the numbers meet it {terms}, but the {checks_text(failed)} failed."


def levels_text(question: Question, hedge: Hedge = "exact") -> str:
    """Write "99% content and 95% confidence", or whichever of the two the question has."""
    levels = [f"{percent(question.content)} content"] if question.content else []
    if question.confidence:
        firmly = {"exact": "", "at least": "", "as published": "a nominal "}.get(hedge, f"{hedge} ")
        levels.append(f"{firmly}{percent(question.confidence)} confidence")
    return " and ".join(levels)


def checks_text(names: list[str]) -> str:
    return f"check{'s' * (len(names) > 1)} of {listed(names, 'and')}"


def spec_text(spec: Spec) -> str:
    return place_text(*("" if end is None else f"{end:.15g}" for end in spec))


def demonstrated(content: float | None) -> str:
    """State the demonstrated content, rounded down to three figures of the share that is left outside."""
    if content is None:
        return "no content of 50% or more is demonstrated"
    digits = 2 - math.floor(math.log10(1 - content))
    return f"up to {percent(math.floor(content * 10**digits + 1e-6) / 10**digits)} is demonstrated"


def place_text(low: str, high: str) -> str:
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
    observed = "detected" if censoring == "left" else "failure" if r == 1 else "failures"
    failures = "" if r is None else f", with {r:,} {observed}"
    return f"{names.get(censoring, censoring)} censored{place}, n = {n:,.10g}{failures}"


def fit_text(
    family: str,
    location: float | None,
    scale: float | None,
    shape: float | None,
    where: str = "",
    divisor: float = 1,
) -> str:
    """Give a fit's parameters under the names that the family's users know.

    `where` follows the family's name. A Box–Cox transformation is that of the values over `divisor`.
    """
    if scale is None:
        return f"{family}, with no failure to estimate the life from"
    if location is None:
        return f"{family}{where}: shape {figure(shape or 0)}, scale {figure(scale)}"
    if family == "weibull":
        life = safe_exp(location)
        return f"weibull{where}: shape {figure(1 / scale)}, characteristic life {figure(life, life * scale)}"
    first, second = parameter_names("normal" if family == "box-cox" else family)
    text = f"{first} {figure(location, scale)}, {second} {figure(scale)}"
    if family == "box-cox":
        values = (
            "transformed values" if divisor == 1 else f"values, divided by {divisor:.15g} and transformed,"
        )
        return f"box-cox{where}: power {figure(shape or 0)}; the {values} have {text}"
    median = (
        f" (median {figure(safe_exp(location), safe_exp(location) * scale)})"
        if family in ("lognormal", "loglogistic")
        else ""
    )
    return f"{family}{where}: {text}{median}"


def formula_text(
    family: str, location: float, scale: float, shape: float | None, factor: float, divisor: float = 1
) -> str:
    """Write location + factor·scale in the data's units: first in words, and then in numbers."""
    sign, k = "−" if factor < 0 else "+", f"{abs(factor):.6g}"
    if family == "weibull":
        life = figure(safe_exp(location), safe_exp(location) * scale / 1000)
        return f"{limit_formula(family, sign)} = {life} × exp({sign.strip('+')}{k} / {1 / scale:.6g})"
    words = limit_formula("normal" if family == "box-cox" else family, sign)
    numbers = f"{figure(location, scale / 1000)} {sign} {k} × {scale:.6g}"
    if family == "box-cox" and shape:
        times = "" if divisor == 1 else f"{divisor:.15g} × "
        in_words = f"{times}(1 + power × ({words}))^(1 / power)"
        return f"{in_words} = {times}(1 + {shape:.9g} × ({numbers}))^(1 / {shape:.9g})"
    if family == "box-cox":
        return f"exp({words}) = exp({numbers})"
    return f"{words} = exp({numbers})" if is_log_family(family) else f"{words} = {numbers}"


def share_text(share: float) -> str:
    """Give a share as a percentage, or in parts per million if it is small."""
    if 0 < share < 0.001:
        return f"{1e6 * share:.3g} ppm" if share >= SMALLEST_TAIL else "under 1e-06 ppm"
    return f"{figure(100 * share, 100 * (1 - share))}%"


def p_value_text(test: FitTest) -> str:
    if test.p_value > 0.99:
        return "p > 0.99"
    return f"p {'≤' if test.is_upper_bound else '='} {test.p_value:.2g}"


def listed(names: Iterable[str], last: str = "or") -> str:
    """Join names as a sentence does, leaving out any that repeat."""
    *first, final = dict.fromkeys(names)
    return f"{', '.join(first)} {last} {final}" if first else final
