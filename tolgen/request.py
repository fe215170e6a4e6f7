"""Validation, once and at the door: from users' arguments to a design and a question."""

from functools import lru_cache
from typing import Any, NamedTuple

from tolgen.errors import ArgumentError
from tolgen.families import FAMILIES, family_name
from tolgen.fitting.known import KNOWN, objection_to_known
from tolgen.kinds import KINDS, kind_name
from tolgen.messages import Setting
from tolgen.spec.checks import (
    DEFAULT_CONFIDENCE,
    MAX_M,
    MAX_N,
    checked_removals,
    confidence_level,
    content_level,
    one_of,
    real_number,
    refuse_given,
    whole_number,
)
from tolgen.spec.design import Design
from tolgen.spec.question import Question
from tolgen.spec.schemes import Progressive, Scheme, TypeOne, TypeTwo

MAX_PROGRESSIVE_FAILURES = 5_000  # each is simulated on its own


class Request(NamedTuple):
    family: str  # as asked for, so perhaps a log family
    design: Design
    question: Question


def make_request(
    family: object,
    n: object = None,
    r: object = None,
    content: object = None,
    confidence: object = None,
    kind: object = "two-sided",
    estimator: object = None,
    m: object = None,
    observed_fraction: object = None,
    df: object = None,
    *,
    removals: Any = None,
    known: object = None,
    at_least: object = None,
) -> Request:
    if removals is not None:
        removals = checked_removals(removals)
    sample = (family, n, r, estimator, observed_fraction, df, MAX_N, removals, known)
    try:
        name, design = _known_design(*sample)
        question = _known_question(kind, content, confidence, m, at_least)
    except TypeError:  # an unhashable argument, which these refuse by name
        name, design = make_design(*sample)
        question = make_question(kind, content, confidence, m, at_least)
    if question.content is None:
        check_log_family(name, question)
    return Request(name, design, question)


def check_log_family(name: str, question: Question) -> None:
    base = FAMILIES[name].name
    if name != base and question.content is None and question.m != 1 and question.at_least is None:
        raise ArgumentError(
            f"a mean is not a location-scale quantity of the {name} family: use kind 'prediction' with "
            f"m = 1, or family '{base}' for the mean of the logs"
        )


def make_design(
    family: object,
    n: Any = None,
    r: Any = None,
    estimator: object = None,
    observed_fraction: Any = None,
    df: Any = None,
    max_n: int = MAX_N,
    removals: Any = None,
    known: object = None,
) -> tuple[str, Design]:
    """The family's registered name, and the design."""
    name = family_name(family)
    base = FAMILIES[name]
    if df is not None:
        refuse_given("a pooled variance (df)", removals=removals, known=known)
        df, n = real_number("df", df, 1, 1e9), real_number("n", n, 0.01, max_n)
        if base.name != "normal" or r not in (None, n) or observed_fraction is not None:
            raise ArgumentError(Setting("df"), " applies only to complete normal and lognormal samples")
        if _estimator(name, estimator, True) != "sd":
            raise ArgumentError("df goes with the estimator 'sd', the pooled standard deviation")
        return name, Design(base.name, "sd", int(n) if n.is_integer() else n, df=df)
    if removals is None:
        least = 2 if known is None else 1
        n = whole_number("n", n, least, max_n)
        scheme = _scheme(n, r, observed_fraction, least)
    else:
        refuse_given("a progressive test (removals)", observed_fraction=observed_fraction)
        n, scheme = _progressive(name, n, r, checked_removals(removals), known)
    if known is None:
        return name, Design(base.name, _estimator(name, estimator, scheme.failures(n) == n), n, scheme)
    if estimator is not None and _estimator(name, estimator, True) != "mle":
        raise ArgumentError(f"estimator {estimator!r} fits both parameters: with one known, use 'mle'")
    design = Design(base.name, "mle", n, scheme, known=one_of("known parameter", known, KNOWN))
    if cause := objection_to_known(design):
        raise ArgumentError(cause)
    return name, design


def _scheme(n: int, r: Any, observed_fraction: Any, least: int) -> Scheme:
    if observed_fraction is None:
        return TypeTwo(n if r is None else whole_number("r", r, least, n, f"n = {n}"))
    if r is not None:
        raise ArgumentError(
            "give ",
            Setting("r"),
            " for Type II censoring or ",
            Setting("observed_fraction"),
            " for Type I, not both",
        )
    fraction = real_number("observed_fraction", observed_fraction, 0, 1)
    if not 1e-9 <= fraction < 1:
        raise ArgumentError(
            Setting("observed_fraction"), f" must lie strictly between 0 and 1 (from 1e-9), not {fraction:g}"
        )
    return TypeOne(fraction)


def _progressive(name: str, n: Any, r: Any, removals: tuple[int, ...], known: object) -> tuple[int, Scheme]:
    """The removals fix n and r, so any that are given must agree."""
    failures, size = len(removals), len(removals) + sum(removals)
    for label, given, implied in (("n", n, size), ("r", r, failures)):
        if given is not None and whole_number(label, given, 1, MAX_N) != implied:
            raise ArgumentError(f"{label} = {given}, but the removals make r = {failures} and n = {size}")
    scheme = Progressive(removals).simplest(size)
    if isinstance(scheme, Progressive):
        if FAMILIES[name].kinked_at_median:
            raise ArgumentError(f"the {name} family has no progressive factors: use logistic, or Type II")
        if failures > MAX_PROGRESSIVE_FAILURES:
            raise ArgumentError(f"progressive factors go up to {MAX_PROGRESSIVE_FAILURES:,} failures")
    return size, scheme


def make_question(
    kind: object, content: object, confidence: object, m: object = None, at_least: object = None
) -> Question:
    """The expectation kinds promise no confidence, so theirs is None."""
    name = kind_name(kind)
    rules = KINDS[name]
    if rules.takes_content and content is None:
        raise ArgumentError(
            f"kind '{name}' needs a content, the share of the population to cover: give one such as ",
            Setting("content", 0.95),
        )
    if content is not None and not rules.takes_content:
        raise ArgumentError(f"kind '{name}' takes no content: leave out ", Setting("content"))
    if m is not None and not rules.takes_m:
        raise ArgumentError(
            Setting("m"), f" applies only to the kinds prediction, next-lower and next-upper, not '{name}'"
        )
    if at_least is not None and not rules.takes_at_least:
        raise ArgumentError(
            Setting("at_least"), f" applies only to the kinds next-lower and next-upper, not '{name}'"
        )
    most = MAX_N if rules.takes_at_least else MAX_M
    count = whole_number("m", 1 if m is None else m, 1, most) if rules.takes_m else None
    needed = count if at_least is None else whole_number("at_least", at_least, 1, count or 1, f"m = {count}")
    level = DEFAULT_CONFIDENCE if confidence is None else confidence_level(confidence)
    return Question(
        name,
        content_level(content) if rules.takes_content else None,
        level if rules.takes_confidence else None,
        count,
        needed if rules.takes_at_least else None,
    )


def _estimator(name: str, estimator: object, complete: bool) -> str:
    family = FAMILIES[name]
    if estimator is None:
        return family.default_estimator(complete)
    allowed = ["mle", *family.moment_estimators()]
    spelling = estimator.strip().lower() if isinstance(estimator, str) else None
    if spelling is None or spelling not in allowed:
        raise ArgumentError(
            f"estimator {estimator!r} is not one of the {name} family's: use {', '.join(allowed)}",
            argument="estimator",
        )
    if spelling != "mle" and not complete:
        raise ArgumentError(
            f"estimator '{spelling}' needs a complete sample (r = n): use 'mle' under censoring",
            argument="estimator",
        )
    return spelling


_known_design = lru_cache(maxsize=8192, typed=True)(make_design)
_known_question = lru_cache(maxsize=8192, typed=True)(make_question)
