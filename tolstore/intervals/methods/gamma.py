"""Calibrated and likelihood-ratio limits for the gamma family."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtr

from tolgen.fitting.censoring import plan_of
from tolgen.limits.calibrated import Bounds
from tolgen.limits.gamma.profiles import GammaQuantile, GammaScore
from tolgen.numerics.special import Array, probit
from tolgen.request import Request, make_design
from tolgen.spec.checks import MAX_N
from tolgen.spec.observations import PATTERNS
from tolgen.spec.question import ONE_SIDED_KINDS, tail_probabilities
from tolstore.intervals.bounding import CALIBRATED, LIKELIHOOD_RATIO, Bounder
from tolstore.intervals.gamma_model import GammaModel, gamma_method, gamma_model
from tolstore.intervals.likelihood_limits import percent_range
from tolstore.intervals.method import Method
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Account, Interval, Survival
from tolstore.text.numbers import percent

# The true confidence at a nominal 0.95. scripts/studies/models.py fails if it finds these untrue.
MEASURED = {CALIBRATED: (0.94, 0.96), LIKELIHOOD_RATIO: (0.84, 0.94)}
_LEAST_MEASURED = 5
# Each censoring point costs an incomplete gamma function at every step of every fit.
_RUNS, _LEAST_RUNS, _BAND_RUNS = 10_000, 2_000, 500
_BEYOND = 20  # simulated samples that should lie past the critical value


def _limits(request: IntervalRequest, name: str) -> Interval:
    model, question = gamma_model(request), request.question
    assert question.content
    level, notes = _level_of_each_side(request)
    bounder, ends = _bounder(request, model, name, level), dict[str, Any](lower=None, upper=None)
    tails = tail_probabilities(question.kind, question.content)
    for end, side, below in zip(("lower", "upper"), (-1, 1), tails, strict=True):
        if below is not None:
            bound = bounder.bound(_quantile(model, below), side, level)
            ends[end] = limit = model.frame.value(bound.value)
            if name == CALIBRATED and 0 < limit < math.inf:
                ends[f"{end}_error"] = limit * bound.error
    errors = " and ".join(f"{error:.2g}" for key, error in ends.items() if key.endswith("error"))
    account = _account(bounder, ("error", errors and f"{errors} in the data's units, from simulation"))
    return request.answer(**ends | model.described(account) | _fields(bounder, notes))


def _survival(request: IntervalRequest, at: float, name: str) -> Survival:
    model, level = gamma_model(request), request.question.level
    score = GammaScore(model.sample, model.fit, float(model.frame.coordinates(at)))
    bounder = _bounder(request, model, name, level)
    bound, error = 0.0, 0.0
    if score.estimate < score.FARTHEST / 2:
        # A later time stands in for one so early that survival rounds to 1, which is safe.
        earliest = float(model.fit.log_quantile(-score.FARTHEST / 2)[0])
        z = bounder.bound(Bounds(GammaScore(model.sample, model.fit, max(score.place, earliest))), 1, level)
        bound = float(ndtr(-z.value))
        error = float(ndtr(z.error - z.value)) - bound
    return Survival(
        lower=min(bound, math.nextafter(1, 0)),
        lower_error=error,
        estimate=float(ndtr(-score.estimate)),
        at=at,
        confidence=level,
        approximate=True,
        **request.described() | model.described(_account(bounder)) | _fields(bounder),
    )


def _band(request: IntervalRequest, probabilities: Array, name: str) -> Array:
    model, level = gamma_model(request), request.question.level
    bounder = _bounder(replace(request, runs=max(_BAND_RUNS, math.ceil(5 / (1 - level)))), model, name, level)
    quantiles = [_quantile(model, below) for below in probabilities.tolist()]
    found = [[bounder.bound(each, side, level).value for each in quantiles] for side in (-1, 1)]
    return np.vectorize(model.frame.value)(found)


def _quantile(model: GammaModel, below: float) -> Bounds:
    return Bounds(GammaQuantile(model.sample, model.fit, probit(round(below, 13))), model.logs.fixed_ends)


def _level_of_each_side(request: IntervalRequest) -> tuple[float, tuple[str, ...]]:
    """A power of a gamma is nearly normal, so a complete sample takes the γ′ of a normal one."""
    question, sample = request.question, request.sample
    if question.kind in ONE_SIDED_KINDS:
        return question.level, ()
    if sample.censoring != "none":
        each = round((1 + question.level) / 2, 12)
        return each, (f"Each limit has {percent(each)} confidence by itself, so the pair is conservative.",)
    normal = Request(*make_design("normal", min(sample.n, MAX_N)), question)
    return (1 + (request.store.answer(normal).adjusted_confidence or 0)) / 2, ()


def _bounder(request: IntervalRequest, model: GammaModel, name: str, level: float) -> Bounder:
    if name != CALIBRATED:
        return Bounder(request, name)
    plan = plan_of(model.logs)
    assert plan
    usual = max(_LEAST_RUNS, _RUNS * plan.share / (1 + len(model.sample.points)), _BEYOND / (1 - level))
    return Bounder(replace(request, runs=request.runs or 100 * math.ceil(usual / 100)), name, plan)


def _account(bounder: Bounder, *rows: tuple[str, str]) -> Account:
    return Account(
        hedge="about" if bounder.name == CALIBRATED else "roughly", making=(bounder.making(), *rows)
    )


def _fields(bounder: Bounder, notes: tuple[str, ...] = ()) -> dict[str, Any]:
    r = bounder.request.sample.r
    if bounder.name != CALIBRATED:
        notes += (_accuracy(bounder.name),)
    few = f"Only {r} values are observed: the confidence is measured only from {_LEAST_MEASURED}."
    return bounder.fields(notes, (few,) if r < _LEAST_MEASURED else ())


def _accuracy(name: str) -> str:
    held = percent_range(*MEASURED[name])
    return f"One side at a nominal 95% held {held} of the time, for complete samples of 5 to 30."


def _method(name: str, preference: int | None) -> Method:
    return gamma_method(
        name=name,
        model="A gamma, complete or with non-detects or survivors",
        accuracy=_accuracy(name),
        patterns=tuple(pattern for pattern in PATTERNS if pattern != "interval"),
        preference=preference,
        limits=partial(_limits, name=name),
        survival=partial(_survival, name=name),
        band=partial(_band, name=name),
    )


METHODS = (_method(CALIBRATED, 10), _method(LIKELIHOOD_RATIO, None))
