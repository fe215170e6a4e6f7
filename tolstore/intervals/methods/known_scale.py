"""Limits for a complete normal or lognormal sample whose standard deviation is known."""

import math

import numpy as np
from scipy.special import chdtr, chdtrc, ndtr, ndtri

from tolgen.families import is_log_family
from tolgen.fitting.goodness import LEAST_FAILURES, LEVEL, FitTest
from tolgen.kinds import KINDS
from tolgen.numerics.special import Array
from tolgen.spec.checks import DEFAULT_CONFIDENCE, real_number
from tolstore.intervals.fit_test import check_family
from tolstore.intervals.fitted import Fitted, fitted_quantiles
from tolstore.intervals.frame import LARGEST, Frame
from tolstore.intervals.groups import NORMAL_FAMILIES
from tolstore.intervals.known import exact_limits, known_row
from tolstore.intervals.method import Method
from tolstore.intervals.methods.factors import too_large
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Account, Interval, Survival
from tolstore.text.numbers import figure
from tolstore.text.rows import Row


def _limits(request: IntervalRequest) -> Interval:
    fit, parameters = _fit(request), None
    if "parameters" in request.options:
        confidence = request.question.confidence or DEFAULT_CONFIDENCE
        reach = float(ndtri((1 + confidence) / 2)) / math.sqrt(request.sample.n)
        parameters = fit.parameters(confidence, (-reach, reach), (1, 1))
    return exact_limits(
        request, fit, "scale", _row(fit), parameters=parameters, cautions=_doubts(request, fit)
    )


def _survival(request: IntervalRequest, at: float) -> Survival:
    fit = _fit(request)
    bound = float(ndtr(-fit.standardised(at) - ndtri(request.question.level) / math.sqrt(request.sample.n)))
    return fit.survival(request, at, bound, 0.0, Account(fit=(_row(fit),)), cautions=_doubts(request, fit))


def _band(request: IntervalRequest, probabilities: Array) -> Array:
    reach = ndtri(request.question.level) / math.sqrt(request.sample.n)
    return np.vectorize(_fit(request).limit)(ndtri(probabilities) + np.array([[-reach], [reach]]))


def _fit(request: IntervalRequest) -> Fitted:
    scale = real_number("known_scale", request.options["known_scale"], 1 / LARGEST, LARGEST)
    values = request.sample.values
    frame = Frame(is_log_family(request.family), float(values[len(values) // 2]))
    return Fitted(request.family, "mle", frame, float(frame.coordinates(values).mean()), scale)


def _row(fit: Fitted) -> Row:
    return known_row("scale of the logs" if fit.frame.logarithmic else "scale", fit.scale)


def _doubts(request: IntervalRequest, fit: Fitted) -> tuple[str, ...]:
    """The χ² test of the scale, which the test of fit leaves free."""
    if not (df := request.sample.n - 1) or not request.check_fit:
        return ()
    residuals = fit.frame.coordinates(request.sample.values) - fit.centre
    ratio = math.hypot(*residuals.tolist()) / fit.scale
    p_value = 2 * min(chdtr(df, ratio * ratio), chdtrc(df, ratio * ratio))
    caution = (
        f"The standard deviation of the {'logs' if fit.frame.logarithmic else 'values'} is "
        f"{figure(fit.scale * ratio / math.sqrt(df))}, which is at odds with the known scale "
        f"(χ² p = {p_value:.2g}), so the stated confidence may not hold."
    )
    return (caution,) if p_value <= LEVEL else ()


def _test(request: IntervalRequest) -> FitTest | str:
    low, high = request.sample.extent
    return check_family(request) if low < high else f"that needs {LEAST_FAILURES} values, not all equal"


METHODS = (
    Method(
        name="exact",
        model="A known standard deviation",
        accuracy="Exact, if the scale is right.",
        families=lambda: NORMAL_FAMILIES,
        kinds=KINDS,
        needs=("known_scale",),
        takes=("parameters",),
        objection=too_large,
        preference=10,
        limits=_limits,
        survival=_survival,
        test=_test,
        quantiles=fitted_quantiles,
        band=_band,
    ),
)
