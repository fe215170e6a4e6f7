"""Limits, survival bounds and parameter intervals from the likelihood of a location-scale model."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from tolgen.families import FAMILIES
from tolgen.fitting.replicas import ByCount
from tolgen.limits.calibrated import Bounds
from tolgen.limits.profiles import LogScale, Standardised
from tolgen.numerics.special import Array
from tolgen.request import Request, make_design
from tolgen.spec.checks import DEFAULT_CONFIDENCE, MAX_N
from tolgen.spec.question import ONE_SIDED_KINDS, tail_probabilities
from tolstore.intervals.bounding import CALIBRATED, LIKELIHOOD_RATIO, WALD, Bounder
from tolstore.intervals.likelihood_model import LikelihoodModel
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Account, Interval, ParameterIntervals, Survival
from tolstore.intervals.wording import factor_text
from tolstore.lookup.result import Factor
from tolstore.text.numbers import figure, percent, percent_range
from tolstore.text.rows import Row

FEW_FAILURES = 5
# The true confidence at a nominal 0.95. scripts/studies/censoring.py fails if it finds these untrue.
MEASURED = {CALIBRATED: (0.94, 0.96), LIKELIHOOD_RATIO: (0.90, 1.0), WALD: (0.78, 1.0)}
MEASURED_IN_REGRESSION = {CALIBRATED: (0.94, 0.96), LIKELIHOOD_RATIO: (0.91, 0.95), WALD: (0.87, 0.99)}
# Calibrated, where under FEW_FAILURES are expected, or under 10 and the test ends near the quantile. The
# count of failures then all but fixes the limit, and it moves in steps: see scripts/studies/test_end.py.
MEASURED_WITH_FEW = (0.92, 1.0)
_BAND_RUNS = 2_000
_FARTHEST = 1e4  # scales from the location; a nearer time stands in for one beyond, which is safe
_FAILURES_KEPT = 100  # by the largest design that stands in for a larger sample


def limits_from(model: LikelihoodModel, request: IntervalRequest, name: str) -> Interval:
    question, bounder = request.question, _bounder(model, request, name)
    assert question.content is not None
    adjusted, adjusted_error, notes = _adjusted_confidence(model, request)
    level = question.level if adjusted is None else (1 + adjusted) / 2
    ends: dict[str, Any] = dict.fromkeys(("lower", "upper", "lower_error", "upper_error"))
    tails = tail_probabilities(question.kind, question.content)
    for end, side, below in zip(("lower", "upper"), (-1, 1), tails, strict=True):
        if below is not None:
            bound = bounder.bound(
                model.quantile(float(model.fit.family.quantile(round(below, 13)))), side, level
            )
            ends |= {end: model.factor(bound.value), f"{end}_error": bound.error / model.spread}
    factor = Factor(
        family=model.name,
        estimator="mle",
        n=request.sample.n,
        r=request.sample.r,
        observed_fraction=None,
        df=None,
        kind=question.kind,
        content=question.content,
        confidence=question.confidence,
        m=None,
        **ends,
        adjusted_confidence=adjusted,
        adjusted_confidence_error=adjusted_error,
        confidence_error=bounder.confidence_error(level),
        source="computed",
        method="simulation" if name == CALIBRATED else name,
        approximate=True,
        notes=(f"The {name} limits of one sample imply these factors: they serve no other sample.",),
    )
    parameters = _parameters(model, request, bounder) if "parameters" in request.options else None
    account = _account(bounder, _factor_row(factor, name))
    result = model.interval(request, factor, account, parameters=parameters, **_fields(model, bounder, notes))
    return _without_endless_errors(result, name)


def survival_from(model: LikelihoodModel, request: IntervalRequest, name: str, at: float) -> Survival:
    bounder, family = _bounder(model, request, name), model.fit.family
    time = model.centre + model.spread * float(np.clip(model.standardised(at), -_FARTHEST, _FARTHEST))
    z = bounder.bound(Bounds(Standardised(model.fit, time, model.at)), 1, request.question.level)
    with np.errstate(all="ignore"):
        bound, moved = np.exp(family.log_sf(np.array([z.value, z.value - z.error]))).tolist()
    if model.standardised(at) > _FARTHEST:
        bound = moved = 0.0
    return model.survival(
        request, at, bound, abs(moved - bound), _account(bounder), **_fields(model, bounder)
    )


def band_from(model: LikelihoodModel, request: IntervalRequest, name: str, probabilities: Array) -> Array:
    level = request.question.level
    bounder = _bounder(model, replace(request, runs=max(_BAND_RUNS, math.ceil(5 / (1 - level)))), name)
    quantiles = [model.quantile(standard) for standard in model.fit.family.quantile(probabilities).tolist()]
    return np.array(
        [
            [model.frame.value(bounder.bound(each, side, level).value) for each in quantiles]
            for side in (-1, 1)
        ]
    )


def _bounder(model: LikelihoodModel, request: IntervalRequest, name: str) -> Bounder:
    return Bounder(request, name, model.plan if name == CALIBRATED else None)


def _adjusted_confidence(
    model: LikelihoodModel, request: IntervalRequest
) -> tuple[float | None, float | None, tuple[str, ...]]:
    """γ′ of the Type II design of the same n and r, its error, and notes. Without such a design γ is safe."""
    question, sample, family = request.question, request.sample, model.fit.family
    if question.kind in ONE_SIDED_KINDS:
        return None, None, ()
    alike = family.mirror if sample.censoring == "left" else family.name
    if model.covariates or alike is None:
        each = percent(round((1 + question.level) / 2, 12))
        return (
            question.level,
            0.0,
            (f"Each limit has {each} confidence by itself, so the pair is conservative.",),
        )
    n = min(sample.n, MAX_N)
    r = max(min(sample.r, _FAILURES_KEPT), round(sample.r * n / sample.n))
    design = make_design(FAMILIES[alike].name, n, r, "mle")[1]
    found = request.store.answer(Request(design.family, design, question))
    return found.adjusted_confidence, found.adjusted_confidence_error, ()


def _parameters(model: LikelihoodModel, request: IntervalRequest, bounder: Bounder) -> ParameterIntervals:
    confidence = request.question.confidence or DEFAULT_CONFIDENCE
    level, location, log_scale = (1 + confidence) / 2, model.quantile(0.0), Bounds(LogScale(model.fit))
    low, high = (model.factor(bounder.bound(location, side, level).value) for side in (-1, 1))
    least, most = (
        math.exp(min(bounder.bound(log_scale, side, level).value, 700)) / model.spread for side in (-1, 1)
    )
    return model.parameters(confidence, (low, high), (least, most))


def _factor_row(factor: Factor, name: str) -> Row:
    ends = " and ".join(figure(end) for end in (factor.lower, factor.upper) if end is not None)
    if name == CALIBRATED and "inf" not in ends:
        ends = factor_text(factor.lower, factor.upper, factor.lower_error, factor.upper_error)
    return "factor", f"{ends}, as implied for the mle estimator"


def _account(bounder: Bounder, *rows: Row) -> Account:
    return Account(
        hedge="about" if bounder.name == CALIBRATED else "roughly", making=(*rows, bounder.making())
    )


def _fields(model: LikelihoodModel, bounder: Bounder, notes: tuple[str, ...] = ()) -> dict[str, Any]:
    name, sample, cautions = bounder.name, bounder.request.sample, []
    measured = MEASURED_IN_REGRESSION if model.covariates else MEASURED
    if name != CALIBRATED:
        notes += (
            f"Approximate: on small censored samples, {name} limits at a nominal 95% held "
            f"{percent_range(*measured[name])} of the time.",
        )
    pivotal = name == CALIBRATED and (sample.pattern == "none" or isinstance(model.plan, ByCount))
    if sample.r < FEW_FAILURES * (2 if model.covariates else 1) and not pivotal:
        doubt = f"the confidence of {name} limits can be far from the stated one"
        if name == CALIBRATED and model.covariates:
            doubt = "the confidence of calibrated limits in a regression has not been measured"
        elif name == CALIBRATED:
            doubt = f"calibrated limits at a nominal 95% held {percent_range(*MEASURED_WITH_FEW)} of the time"
        cautions.append(f"Only {sample.r} values are observed. With so few, {doubt}.")
    return bounder.fields(notes, tuple(cautions))


def _without_endless_errors(result: Interval, name: str) -> Interval:
    """Only a finite limit that was simulated has a simulation error."""
    errors = {"lower_error": result.lower_error, "upper_error": result.upper_error}
    endless = [key for key, error in errors.items() if name != CALIBRATED or not math.isfinite(error or 0)]
    none: dict[str, Any] = dict.fromkeys(endless)
    return replace(result, **none)
