"""Validation, once and at the door: from users' arguments to a design and a question."""

from functools import lru_cache
from typing import Any, NamedTuple

from tolgen.errors import ArgumentError
from tolgen.families import FAMILIES, family_name
from tolgen.kinds import KINDS, kind_name
from tolgen.spec.checks import (
    DEFAULT_CONFIDENCE,
    MAX_M,
    MAX_N,
    confidence_level,
    content_level,
    real_number,
    whole_number,
)
from tolgen.spec.design import Design
from tolgen.spec.question import Question
from tolgen.spec.schemes import Scheme, TypeOne, TypeTwo


class Request(NamedTuple):
    family: str  # as asked for, so perhaps a log family
    design: Design
    question: Question


def make_request(
    family: object,
    n: object,
    r: object = None,
    content: object = None,
    confidence: object = None,
    kind: object = "two-sided",
    estimator: object = None,
    m: object = None,
    observed_fraction: object = None,
    df: object = None,
) -> Request:
    try:
        name, design = _known_design(family, n, r, estimator, observed_fraction, df)
        question = _known_question(kind, content, confidence, m)
    except TypeError:  # an unhashable argument, which these refuse by name
        name, design = make_design(family, n, r, estimator, observed_fraction, df)
        question = make_question(kind, content, confidence, m)
    if question.content is None:
        check_log_family(name, question)
    return Request(name, design, question)


def check_log_family(name: str, question: Question) -> None:
    base = FAMILIES[name].name
    if name != base and question.content is None and question.m != 1:
        raise ArgumentError(
            f"a mean is not a location-scale quantity of the {name} family: use kind 'prediction' with "
            f"m = 1, or family '{base}' for the mean of the logs"
        )


def make_design(
    family: object,
    n: Any,
    r: Any = None,
    estimator: object = None,
    observed_fraction: Any = None,
    df: Any = None,
    max_n: int = MAX_N,
) -> tuple[str, Design]:
    """The family's registered name, and the design."""
    name = family_name(family)
    base = FAMILIES[name]
    if df is not None:
        df, n = real_number("df", df, 1, 1e9), real_number("n", n, 0.01, max_n)
        if base.name != "normal" or r not in (None, n) or observed_fraction is not None:
            raise ArgumentError("df applies only to complete normal and lognormal samples")
        if _estimator(name, estimator, True) != "sd":
            raise ArgumentError("df goes with the estimator 'sd', the pooled standard deviation")
        n = int(n) if n.is_integer() else n
        return name, Design(base.name, "sd", n, df=df)
    n = whole_number("n", n, 2, max_n)
    if observed_fraction is not None:
        if r is not None:
            raise ArgumentError("give r for Type II censoring or observed_fraction for Type I, not both")
        observed_fraction = real_number("observed_fraction", observed_fraction, 0, 1)
        if not 1e-9 <= observed_fraction < 1:
            raise ArgumentError(
                f"observed_fraction must lie strictly between 0 and 1 (from 1e-9), not {observed_fraction:g}"
            )
        scheme: Scheme = TypeOne(observed_fraction)
    else:
        scheme = TypeTwo(n if r is None else whole_number("r", r, 2, n, f"n = {n}"))
    return name, Design(base.name, _estimator(name, estimator, scheme.failures(n) == n), n, scheme)


def make_question(kind: object, content: object, confidence: object, m: object = None) -> Question:
    """The expectation kinds promise no confidence, so theirs is None."""
    name = kind_name(kind)
    rules = KINDS[name]
    if rules.takes_content == (content is None):
        raise ArgumentError(
            f"kind '{name}' needs a content p, from 0.5 to 0.999999"
            if rules.takes_content
            else f"kind '{name}' takes no content"
        )
    if m is not None and not rules.takes_m:
        raise ArgumentError(f"m applies only to kind 'prediction', not '{name}'")
    level = DEFAULT_CONFIDENCE if confidence is None else confidence_level(confidence)
    return Question(
        name,
        content_level(content) if rules.takes_content else None,
        level if rules.takes_confidence else None,
        whole_number("m", 1 if m is None else m, 1, MAX_M) if rules.takes_m else None,
    )


def _estimator(name: str, estimator: object, complete: bool) -> str:
    family = FAMILIES[name]
    if estimator is None:
        return family.default_estimator(complete)
    allowed = ["mle", *family.moment_estimators()]
    spelling = estimator.strip().lower() if isinstance(estimator, str) else None
    if spelling is None or spelling not in allowed:
        raise ArgumentError(
            f"estimator {estimator!r} is not one of the {name} family's: use {', '.join(allowed)}"
        )
    if spelling != "mle" and not complete:
        raise ArgumentError(
            f"estimator '{spelling}' needs a complete sample (r = n): use 'mle' under censoring"
        )
    return spelling


_known_design = lru_cache(maxsize=8192, typed=True)(make_design)
_known_question = lru_cache(maxsize=8192, typed=True)(make_question)
