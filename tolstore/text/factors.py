"""Factors, and the samples that they are for, in the words of someone who will use them."""

from typing import Any

from tolgen.families import FAMILIES, is_log_family
from tolgen.spec.question import Question
from tolstore.text.numbers import percent

ESTIMATORS = {
    "mle": "maximum likelihood",
    "sd": "mean and standard deviation",
    "me": "moments",
    "lme": "L-moments",
    "anova": "analysis of variance",
}
_PARAMETERS = {
    "normal": ("mean", "standard deviation"),
    "lognormal": ("mean of the logs", "standard deviation of the logs"),
    "weibull": ("characteristic life", "shape"),
    "exponential": ("threshold", "scale"),
    "rayleigh": ("threshold", "scale"),
}


def parameter_names(family: str) -> tuple[str, str]:
    """Give the names by which a family's users know its location and its scale."""
    suffix = " of the logs" if is_log_family(family) else ""
    return _PARAMETERS.get(family, (f"location{suffix}", f"scale{suffix}"))


def limit_formula(family: str, sign: str) -> str:
    """Write how a limit is made from k, where the sign is +, − or ±.

    >>> limit_formula("weibull", "−")
    'characteristic life × exp(−k / shape)'
    """
    location, scale = parameter_names(family)
    if family == "weibull":
        return f"{location} × exp({sign.strip('+')}k / {scale})"
    formula = f"{location} {sign} k × {scale}"
    return f"exp({formula})" if is_log_family(family) else formula


def estimator_text(estimator: str) -> str:
    return f"{estimator} ({ESTIMATORS.get(estimator, 'as registered')})"


def model_text(family: str, estimator: str | None, known: str | None) -> str:
    """Name a family with what is known of it, and with its estimator where a reader would expect another."""
    if known:
        return f"{family} with a known {parameter_names(family)[known == 'scale']}"
    if estimator and family in FAMILIES and estimator != FAMILIES[family].default_estimator(True):
        return f"{family}, fitted by {ESTIMATORS.get(estimator, estimator)}"
    return family


def sample_text(result: Any) -> str:
    """Describe the sample that a `Factor` or an `Audit` is for."""
    text = f"{model_text(result.family, result.estimator, result.known)}, n = {result.n:,.10g}"
    if result.df:
        return f"{text}, with {result.df:g} degrees of freedom in the pooled standard deviation"
    if result.observed_fraction:
        return f"{text}, stopped when about {percent(result.observed_fraction)} have failed (Type I)"
    if result.r is None or result.r == result.n:
        return text
    removals = f", and removals {','.join(map(str, result.removals))}" if result.removals else ""
    return f"{text}, censored with r = {result.r:,} failure{'s' * (result.r != 1)}{removals}"


def claim_text(question: Question, place: str = "") -> str:
    """Say what limits of this kind promise, with the confidence if the question has one."""
    kind, content, confidence, m, at_least = question
    one_sided = {"lower": "above the limit", "upper": "below the limit"}
    place = place or one_sided.get(kind.rpartition("-")[2], "between the limits")
    if content is None:
        part = "the mean" if at_least is None else "all" if at_least == m else f"at least {at_least:,}"
        subject = "the next value" if m == 1 else f"{part} of the next {m or 0:,} values"
        claim = f"{subject} will lie {place}" if m else f"the population mean lies {place}"
    elif kind.startswith("expectation"):
        claim = f"on average, {percent(content)} of all values lie {place}"
    else:
        claim = f"at least {percent(content)} of all values lie {place}"
        if kind == "equal-tailed":
            claim += f", with at most {percent(round((1 - content) / 2, 13))} beyond each"
    return f"with {percent(confidence)} confidence, {claim}" if confidence else claim
