"""Limits from a design's factors, location + factor·scale, for the location-scale and log families."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from tolgen.engine.inference import law_near, location_factors, scale_factors, survival_bound
from tolgen.families import FAMILIES, Family
from tolgen.kinds import KINDS, mirrored_kind
from tolgen.laws.base import LOWER, UPPER, Law
from tolgen.numerics.special import Array, probit
from tolgen.request import MAX_PROGRESSIVE_FAILURES, Request, check_log_family
from tolgen.spec.checks import DEFAULT_CONFIDENCE, MAX_N
from tolgen.spec.design import Design
from tolstore.intervals.fit_test import check_family
from tolstore.intervals.fitted import fitted_quantiles
from tolstore.intervals.method import Method
from tolstore.intervals.model import FIXED_COUNT, FIXED_TIME, Model, log_likelihood, model_of
from tolstore.intervals.request import SUMMARY, IntervalRequest
from tolstore.intervals.result import Account, Interval, ParameterIntervals, Survival
from tolstore.intervals.wording import factor_text
from tolstore.lookup.live import PLUG_IN_MEASURED, live_effort
from tolstore.lookup.result import Factor
from tolstore.text.numbers import percent_range

_PLOTTED_RUNS = 50_000  # finer than the width of a line
_FARTHEST = 1e12  # scales from the location; a bound this far out is 0 or 1 to every digit


def limits(request: IntervalRequest) -> Interval:
    check_log_family(request.family, request.question)
    model = model_of(request)
    factor = _factor(model, request)
    ends = factor_text(factor.lower, factor.upper, factor.lower_error, factor.upper_error)
    making = (
        ("factor", f"{ends}, for the {factor.estimator} estimator"),
        ("source", f"{factor.source}, by the {factor.method} method"),
    )
    result = model.interval(
        request,
        factor,
        replace(_account(model), making=making),
        parameters=_parameters(model, request) if "parameters" in request.options else None,
        **_fields(model, request) | {"notes": (*model.notes, *factor.notes)},
    )
    return replace(result, cautions=(*result.cautions, *_below_zero(request, result)))


def _below_zero(request: IntervalRequest, result: Interval) -> list[str]:
    positive = request.data is not None and request.data.extent[0] > 0
    if not (positive and request.family in ("exponential", "rayleigh") and (result.lower or 0) < 0):
        return []
    return [
        f"The lower limit is below 0 although every value is positive, because the {request.family} family's "
        "threshold is fitted too. If values can start at 0, say so with threshold=0 (--threshold 0)."
    ]


def survival(request: IntervalRequest, at: float) -> Survival:
    model, level = model_of(request), request.question.level
    z = float(np.clip(model.standardised(at), -_FARTHEST, _FARTHEST))
    law = _law(model.family, model.design, level)
    bound = survival_bound(law, z, level, UPPER if model.mirrored else LOWER)
    return model.survival(request, at, *bound, _account(model), **_fields(model, request))


def band(request: IntervalRequest, probabilities: Array) -> Array:
    model, level = model_of(request), request.question.level
    law = law_near(model.design, level, live_effort(_PLOTTED_RUNS))
    targets = model.frame.sign * FAMILIES[model.name].quantile(probabilities)
    z = np.full(len(targets), probit(level))
    factors = [model.frame.sign * law.pivot(side, targets).factor(z) for side in (LOWER, UPPER)]
    return np.vectorize(model.limit)(np.sort(factors, axis=0))


def _account(model: Model) -> Account:
    pooled = f"with a variance pooled on df = {model.design.df:g}" if model.design.df else ""
    return Account(hedge="exact" if model.design.r else "about", sample=pooled)


def _fields(model: Model, request: IntervalRequest) -> dict[str, Any]:
    design = model.design
    summary = {"n": design.n, "r": design.r, "censoring": design.scheme.name, "cutoff": None}
    return {"notes": model.notes, "cautions": model.cautions} | ({} if request.data else summary)


def _factor(model: Model, request: IntervalRequest) -> Factor:
    """The factor for the data as they are: that of a mirrored sample is turned back."""
    question = request.question
    if not model.mirrored:
        return request.store.answer(Request(model.name, model.design, question))
    name = model.frame.logarithmic and model.family.log_name
    mirrored = question._replace(kind=mirrored_kind(question.kind))
    factor = request.store.answer(Request(name or model.design.family, model.design, mirrored))
    return replace(
        factor,
        family=model.name,
        kind=question.kind,
        lower=None if factor.upper is None else -factor.upper,
        upper=None if factor.lower is None else -factor.lower,
        lower_error=factor.upper_error,
        upper_error=factor.lower_error,
        notes=(*factor.notes, "The factor is for left censoring: the mirror image's, negated and swapped."),
    )


def _parameters(model: Model, request: IntervalRequest) -> ParameterIntervals:
    confidence = request.question.confidence or DEFAULT_CONFIDENCE
    law = _law(model.family, model.design, (1 + confidence) / 2)
    low, high = sorted(model.frame.sign * end.value for end in location_factors(law, confidence))
    return model.parameters(confidence, (low, high), scale_factors(law, confidence))


@lru_cache(maxsize=4)  # a simulated law can take tens of megabytes
def _law(family: Family, design: Design, confidence: float) -> Law:
    """The family is part of the key, since a user may define theirs again."""
    return law_near(design, confidence, live_effort())


def too_large(request: IntervalRequest) -> str | None:
    n = request.data.n if request.data else 0
    if request.pattern == "progressive" and request.sample.r > MAX_PROGRESSIVE_FAILURES:
        return f"progressive factors go up to {MAX_PROGRESSIVE_FAILURES:,} failures"
    return f"factors go up to n = {MAX_N:,}, and the sample has {n:,} units" if n > MAX_N else None


_EXACT = Method(
    name="exact",
    model="One sample, with a fixed number of failures",
    accuracy="Exact, to the error of its factor.",
    families=lambda: FAMILIES,
    patterns=FIXED_COUNT,
    kinds=KINDS,
    takes=("estimator", "parameters", "n", *SUMMARY),
    objection=too_large,
    preference=10,
    limits=limits,
    survival=survival,
    test=check_family,
    log_likelihood=log_likelihood,
    quantiles=fitted_quantiles,
    band=band,
)
METHODS = (
    _EXACT,
    replace(
        _EXACT,
        name="plug-in",
        model="One sample, stopped at a time",
        accuracy=f"Approximate: a nominal 95% measured {percent_range(*PLUG_IN_MEASURED)}.",
        patterns=FIXED_TIME,
        preference=30,
    ),
)
