"""Limits for a Weibull of known shape, and for an exponential or a Rayleigh of known threshold."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.fitting.goodness import LEAST_FAILURES, FitTest
from tolgen.kinds import KINDS
from tolgen.limits.exposure import Exposure
from tolgen.numerics.special import Array
from tolgen.spec.checks import DEFAULT_CONFIDENCE, real_number
from tolgen.spec.question import CONTENT_KINDS, tail_probabilities
from tolstore.intervals.fitted import Fitted, fitted_quantiles
from tolstore.intervals.frame import LARGEST, Frame
from tolstore.intervals.known import exact_limits, implied_factor, known_row
from tolstore.intervals.method import Method
from tolstore.intervals.methods.factors import too_large
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Account, Interval, ParameterIntervals, Survival
from tolstore.text.rows import Row

_POWERS = {"exponential": 1, "rayleigh": 2}  # of the time past the threshold, in the cumulative hazard
_SHAPES = (0.01, 1000)
_STOPPED_AT_A_FAILURE = ("none", "type-2", "progressive")


def _exact(request: IntervalRequest) -> Interval:
    exposure = _exposure(request)
    fields = _fields(request, exposure, True)
    return replace(exact_limits(request, _fit(request, exposure), _known(request), _row(request)), **fields)


def _chi_square(request: IntervalRequest) -> Interval:
    """Each limit is the quantile at a confidence bound on the life. Two limits share the risk equally."""
    exposure, (kind, content, confidence, *_) = _exposure(request), request.question
    assert content and confidence
    tails = tail_probabilities(kind, content)
    level = confidence if None in tails else (1 + confidence) / 2
    lower, upper = (
        None if tail is None else float(exposure.quantile(tail, exposure.log_life_bound(level, upper, False)))
        for upper, tail in zip((False, True), tails, strict=True)
    )
    fields = _described(request, exposure, _chi_square_account(request, tails))
    if request.sample.r:
        fields["factor"] = implied_factor(request, _fit(request, exposure), _known(request), lower, upper)
    return request.answer(lower, upper, **fields | _fields(request, exposure, False))


def _survival(request: IntervalRequest, at: float, exact: bool) -> Survival:
    exposure, level = _exposure(request), request.question.level
    account = Account(fit=(_row(request),)) if exact else _chi_square_account(request, (0.5, None))
    bound = exposure.survival(at, exposure.log_life_bound(level, False, exact))
    return Survival(
        lower=bound if at <= exposure.threshold else min(bound, math.nextafter(1, 0)),
        lower_error=0.0,
        estimate=exposure.survival(at, exposure.log_life(request.sample.r)),
        at=at,
        confidence=level,
        approximate=not exact,
        shape=exposure.power if request.family == "weibull" else None,
        **request.described() | _described(request, exposure, account),
    )


def _chi_square_account(request: IntervalRequest, tails: tuple[float | None, float | None]) -> Account:
    r = request.sample.r
    dfs = " and ".join(f"{df:,}" for df, tail in zip((2 * r + 2, 2 * r), tails, strict=True) if tail)
    making = (
        ("method", f"χ² on {dfs} degrees of freedom, from the total exposure"),
        ("accuracy", "conservative, to allow for a number of failures that was left to chance"),
    )
    return Account(hedge="at least", fit=(_row(request),), making=making)


def _described(request: IntervalRequest, exposure: Exposure, account: Account) -> dict[str, Any]:
    if request.sample.r:
        return _fit(request, exposure).described(account)
    rows = (("fit", f"{request.family}, with no failure to estimate the life from"), *account.fit)
    relative = request.family == "weibull"
    spread = 1 / exposure.power if relative else exposure.longest
    return {"account": replace(account, fit=rows, spread=spread, relative=relative)}


def _fields(request: IntervalRequest, exposure: Exposure, exact: bool) -> dict[str, Any]:
    """Those that only an `Interval` has."""
    fields: dict[str, Any] = {}
    weibull, shape, r = request.family == "weibull", exposure.power, request.sample.r
    if weibull:
        life = _exp(exposure.log_life(r)) if r else None
        fields = {"shape": shape, "weibull_shape": shape, "weibull_scale": life}
    if "parameters" in request.options:
        confidence = request.question.confidence or DEFAULT_CONFIDENCE
        low, high = (exposure.log_life_bound((1 + confidence) / 2, upper, exact) for upper in (False, True))
        fields["parameters"] = (
            ParameterIntervals(
                confidence, (low, high), (1 / shape,) * 2, (shape,) * 2, (_exp(low), _exp(high))
            )
            if weibull
            else ParameterIntervals(
                confidence, (exposure.threshold,) * 2, (_scale(exposure, low), _scale(exposure, high))
            )
        )
    return fields


def _exposure(request: IntervalRequest) -> Exposure:
    sample = request.sample
    if request.family == "weibull":
        return Exposure.of(sample, real_number("shape", request.options["shape"], *_SHAPES))
    threshold = real_number("threshold", request.options["threshold"], -LARGEST, LARGEST)
    if (least := sample.extent[0]) <= threshold:
        raise ArgumentError(
            f"the value {least:.15g} is at or below the known threshold {threshold:.15g}, where the model "
            "has no values: correct one of them, or leave threshold out to fit it"
        )
    return Exposure.of(sample, _POWERS[request.family], threshold)


def _fit(request: IntervalRequest, exposure: Exposure) -> Fitted:
    log_life = exposure.log_life(request.sample.r)
    if request.family == "weibull":
        return Fitted("weibull", "mle", Frame(True, 1.0), log_life, 1 / exposure.power)
    return Fitted(request.family, "mle", Frame(False, exposure.threshold), 0.0, _scale(exposure, log_life))


def _scale(exposure: Exposure, log_life: float) -> float:
    """The Rayleigh's hazard is z²/2."""
    return _exp(log_life) / math.sqrt(exposure.power)


def _exp(value: float) -> float:
    return math.exp(value) if value < 709 else math.inf


def _known(request: IntervalRequest) -> str:
    return "scale" if request.family == "weibull" else "location"


def _row(request: IntervalRequest) -> Row:
    name = "shape" if request.family == "weibull" else "threshold"
    return known_row(name, float(request.options[name]))


def _test(request: IntervalRequest) -> FitTest | str:
    if request.sample.extent[0] <= request.options.get("threshold", -math.inf):
        return "the rounding of the values reaches the threshold"
    return _exposure(request).check_fit() or f"that needs {LEAST_FAILURES} failures"


def _quantiles(request: IntervalRequest, result: Interval, probabilities: Array) -> Array:
    return fitted_quantiles(request, result, probabilities) if result.r else np.nan * probabilities


def _band(request: IntervalRequest, probabilities: Array, exact: bool) -> Array:
    exposure, level = _exposure(request), request.question.level
    lives = (exposure.log_life_bound(level, upper, exact) for upper in (False, True))
    return np.array([exposure.quantile(probabilities, life) for life in lives])


def _without_failures(request: IntervalRequest) -> str | None:
    if request.sample.r or request.question.kind == "lower":
        return None
    return "with no failures the life has no upper bound: use the kind lower"


_EXACT = Method(
    name="exact",
    model="A known shape, with a fixed number of failures",
    accuracy="Exact, if the shape is right.",
    families=lambda: ("weibull",),
    patterns=_STOPPED_AT_A_FAILURE,
    kinds=KINDS,
    needs=("shape",),
    takes=("parameters",),
    objection=too_large,
    preference=10,
    limits=_exact,
    survival=partial(_survival, exact=True),
    band=partial(_band, exact=True),
    test=_test,
    quantiles=_quantiles,
)
_CHI_SQUARE = replace(
    _EXACT,
    name="chi-square",
    model="A known shape, with any survivors and perhaps no failure",
    accuracy="Conservative: .95 to 1 at a nominal .95.",
    patterns=(*_STOPPED_AT_A_FAILURE, "type-1", "multiple"),
    kinds=CONTENT_KINDS,
    objection=_without_failures,
    preference=20,
    limits=_chi_square,
    survival=partial(_survival, exact=False),
    band=partial(_band, exact=False),
)
METHODS = (
    _EXACT,
    _CHI_SQUARE,
    *(
        replace(
            each,
            model=each.model.replace("shape", "threshold"),
            accuracy=each.accuracy.replace("shape", "threshold"),
            families=lambda: _POWERS,
            needs=("threshold",),
        )
        for each in (_EXACT, _CHI_SQUARE)
    ),
)
