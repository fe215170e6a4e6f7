"""A table's title, description and notes. Dollar signs enclose the mathematics, which is in Unicode."""

import math
from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING
from itertools import groupby

from tolstore.lookup.result import Factor
from tolstore.tables.digits import NUMBER_FIELDS, Rounding, rounded, supported_decimals
from tolstore.tables.layout import Layout, level_text

MARKS = {"interpolated": "†", "computed": "‡"}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MARK_MEANINGS = {"interpolated": "Interpolated.", "computed": "Computed, not stored."}
_FAMILY_NAMES = {
    "sev": "smallest extreme value",
    "lev": "largest extreme value",
    "laplace": "Laplace",
    "rayleigh": "two-parameter Rayleigh",
    "exponential": "two-parameter exponential",
    "weibull": "Weibull",
    "frechet": "Fréchet",
}
# These fix what is meant by the location and the scale.
_STANDARD_FORMS = {
    "logistic": "$1/(1 + exp(−z))$",
    "sev": "$1 − exp(−exp(z))$",
    "lev": "$exp(−exp(−z))$",
    "laplace": "$1 − exp(−z)/2$ for $z > 0$, symmetric about 0",
    "rayleigh": "$1 − exp(−z²/2)$ for $z > 0$",
    "exponential": "$1 − exp(−z)$ for $z > 0$",
}
_ESTIMATES = {
    "mle": "the maximum likelihood estimates of the location and scale",
    "sd": "the sample mean and standard deviation (divisor $n − 1$)",
    "me": "the moment estimates of the location and scale",
    "lme": "the L-moment estimates of the location and scale",
}
_WITH_A_SHAPE = ("weibull", "frechet", "loglogistic")
_WITH_KNOWN = {
    "scale": "$μ̂$ is the maximum likelihood estimate of the location and $σ$ is the known scale",
    "location": "$σ̂$ is the maximum likelihood estimate of the scale and $μ$ is the known location",
}
_PURPOSES = {
    "two-sided": "two-sided tolerance intervals",
    "equal-tailed": "equal-tailed tolerance intervals",
    "shortest": "shortest two-sided tolerance intervals",
    "lower": "lower tolerance limits",
    "upper": "upper tolerance limits",
    "mean": "confidence intervals for the mean",
    "prediction": "prediction intervals for the mean of $m$ future values",
    "expectation-lower": "lower expected-content limits",
    "expectation-upper": "upper expected-content limits",
    "next-lower": "lower prediction limits",
    "next-upper": "upper prediction limits",
}


def plain(text: str) -> str:
    """Remove the dollar signs, for formats that do not typeset mathematics."""
    return text.replace("$", "")


def title(layout: Layout, factors: Sequence[Factor]) -> str:
    if layout.title:
        return layout.title
    kinds = dict.fromkeys(factor.kind for factor in factors)
    family = _FAMILY_NAMES.get(factors[0].family, factors[0].family)
    known = f" with a known {_known_name(factors[0])}" if factors[0].known else ""
    return f"Factors for {_joined(_purposes(kinds))}, {family} distribution{known}."


def description(layout: Layout, factors: Sequence[Factor], adjusted: bool) -> str:
    """Say how to use the factors: the sample, the formula for the limits, and the accuracy."""
    parts = [_sample_and_levels(factors), *_next_values(factors), _formula(layout, factors[0])]
    if adjusted and any(
        each.field == "adjusted_confidence" for block in layout.blocks for each in block.columns
    ):
        parts.append("Each end is a one-sided limit with content $(1 + p)/2$ and confidence $(1 + γ′)/2$.")
    return " ".join([*parts, _accuracy(factors)])


def legend(factors: Sequence[Factor]) -> str:
    sources = {factor.source for factor in factors}
    return " ".join(f"{mark} {_MARK_MEANINGS[source]}" for source, mark in MARKS.items() if source in sources)


def notes(layout: Layout, factors: Sequence[Factor], rounding: Rounding) -> list[str]:
    found = []
    if rounding.outward:
        found.append("Factors are rounded outward, so that rounding never narrows an interval.")
    if rounding.digits is not None and any(
        supported_decimals(factor, field) < rounding.digits
        for factor in factors
        for field in NUMBER_FIELDS
        if getattr(factor, field) is not None
    ):
        found.append(f"With {rounding.digits} decimals, some values show digits finer than their error.")
    return [*found, *layout.notes, *dict.fromkeys(note for factor in factors for note in factor.notes)]


def removals_text(factor: Factor) -> str:
    """List the removals, with 0×3 for 0, 0, 0. A Type II test withdraws all its survivors at the end."""
    r = factor.design.failures
    parts = []
    for removed, run in groupby(factor.removals or (*[0] * (r - 1), factor.design.n - r)):
        count = len(list(run))
        parts += [f"{removed}×{count}"] if count > 2 else [str(removed)] * count
    return f"({', '.join(parts)})"


def _known_name(factor: Factor) -> str:
    if factor.known == "location":
        return "location" if factor.design.family == "normal" else "threshold"
    return "shape" if factor.family in _WITH_A_SHAPE else "scale"


def _purposes(kinds: Iterable[str]) -> list[str]:
    """Name each kind, and drop an ending that the next repeats: "lower and upper tolerance limits"."""
    phrases = [_PURPOSES.get(kind, f"{kind} limits").split() for kind in kinds]
    return [
        " ".join(words[:-2] if words[-2:] == following[-2:] else words)
        for words, following in zip(phrases, [*phrases[1:], []], strict=True)
    ]


def _sample_and_levels(factors: Sequence[Factor]) -> str:
    complete = all(factor.design.complete for factor in factors)
    sample = (
        "Samples are complete, of size $n$"
        if complete
        else "The $r$ smallest of $n$ values are observed (Type II censoring)"
    )
    if any(factor.removals for factor in factors):
        sample = (
            "Of $n$ units, $r$ are seen to fail, and at each failure in turn the listed number of survivors "
            "is withdrawn at random (progressive Type II censoring; 0×3 stands for 0, 0, 0)"
        )
    levels = []
    for name, symbol in (("content", "p"), ("confidence", "γ")):
        if values := {getattr(factor, name) for factor in factors} - {None}:
            value = f" = {level_text(values.pop())}" if len(values) == 1 else ""
            levels.append(f"the {name} is ${symbol}{value}$")
    if len(futures := {factor.m for factor in factors if not factor.at_least} - {None}) == 1:
        levels.append(f"$m = {futures.pop()}$")
    return f"{sample}; {_joined(levels)}."


def _next_values(factors: Sequence[Factor]) -> list[str]:
    if not (rules := {(factor.at_least, factor.m) for factor in factors if factor.at_least}):
        return []
    start, (wanted, m) = ("Under “$j$ of $m$”, at", ("$j$", "$m$")) if len(rules) > 1 else ("At", rules.pop())
    kinds = {factor.kind for factor in factors}
    places = {"next-lower": "at or above a lower", "next-upper": "at or below an upper"}
    where = ", or ".join(f"{place} prediction limit" for kind, place in places.items() if kind in kinds)
    return [f"{start} least {wanted} of the next {m} values will lie {where}, with that confidence."]


def _formula(layout: Layout, example: Factor) -> str:
    headings = {column.heading for block in layout.blocks for column in block.columns}
    location, scale = "μ" if example.known == "location" else "μ̂", "σ" if example.known == "scale" else "σ̂"
    terms = {
        "$k$": f"{location} ± k{scale}",
        "$L$": f"{location} + L{scale}",
        "$U$": f"{location} + U{scale}",
    }
    base = example.design.family
    logs = example.family != base
    formulas = [f"$exp({term})$" if logs else f"${term}$" for name, term in terms.items() if name in headings]
    subject = "The limits are" if len(formulas) > 1 or "$k$" in headings else "The limit is"
    estimates = _ESTIMATES.get(example.estimator, f"the {example.estimator} estimates of location and scale")
    meaning = _WITH_KNOWN.get(example.known or "", f"$μ̂$ and $σ̂$ are {estimates}")
    text = f"{layout.limits or f'{subject} {_joined(formulas)}'}, where {meaning}"
    text += " of the natural logarithms." if logs else "."
    if example.known == "scale" and example.family in _WITH_A_SHAPE:
        text += " The usual shape parameter is $1/σ$."
    if base in _STANDARD_FORMS:
        variable = "ln x" if logs else "x"
        text += f" With $z = ({variable} − μ)/σ$, the distribution function is {_STANDARD_FORMS[base]}."
    return text


def _accuracy(factors: Sequence[Factor]) -> str:
    error = _error_text(max(max(each.lower_error or 0, each.upper_error or 0) for each in factors))
    if all(factor.method == "exact" for factor in factors):
        return f"The factors are exact, with a numerical error of at most ${error}$ before rounding."
    promise = "true confidence" if any(factor.confidence for factor in factors) else "expected content"
    in_confidence = _error_text(max(factor.confidence_error for factor in factors))
    return (
        f"Before rounding, the standard error is at most ${error}$ in a factor "
        f"and ${in_confidence}$ in its {promise}."
    )


def _error_text(error: float) -> str:
    """Write an error rounded up to one significant figure."""
    text = rounded(error, -math.floor(math.log10(error or 1)), ROUND_CEILING)
    figure, _, exponent = f"{float(text):.0e}".partition("e")
    return text if int(exponent) >= -5 else f"{figure} × 10{str(int(exponent)).translate(_SUPERSCRIPTS)}"


def _joined(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
