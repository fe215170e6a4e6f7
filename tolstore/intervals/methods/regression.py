"""Limits at stated conditions: exact for a complete normal sample, and otherwise from the likelihood."""

import math
from dataclasses import replace

import numpy as np

from tolgen.fitting.censoring import plan_of
from tolgen.kinds import KINDS
from tolgen.spec.checks import MAX_N
from tolgen.spec.observations import PATTERNS
from tolstore.intervals.bounding import CALIBRATED, LIKELIHOOD_RATIO, NO_SCHEDULE, WALD
from tolstore.intervals.conditions import Conditions
from tolstore.intervals.fitted import fitted_quantiles
from tolstore.intervals.likelihood_limits import (
    MEASURED_IN_REGRESSION,
    limits_from,
    survival_from,
)
from tolstore.intervals.likelihood_model import other_estimator, smooth_families
from tolstore.intervals.method import Method
from tolstore.intervals.methods import factors
from tolstore.intervals.regression_fit import RegressionFit, fit_regression
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Interval, Survival
from tolstore.text.numbers import percent_range

_LEAST_WORTH = 0.01  # the least n that has a factor


def _as_summary(fit: RegressionFit) -> IntervalRequest:
    """The fitted value is as good as the mean of 1/leverage values, and the residuals give the variance."""
    model, request = fit.placed, fit.request
    place = np.array([1, *model.at])
    worth = model.spread**2 / (place @ model.fit.covariance[:-1, :-1] @ place)
    summary = {
        "location": model.location,
        "scale": model.scale * math.sqrt(request.sample.n / fit.df),
        "n": float(f"{worth:.7g}"),  # so that the same design meets the same cached factor
        "df": fit.df,
    }
    kept = {name: value for name, value in request.options.items() if name == "parameters"}
    return replace(request, data=None, options=summary | kept)


def _exact_limits(request: IntervalRequest) -> Interval:
    fit = fit_regression(request)
    summary = _as_summary(fit)
    result = fit.described(factors.limits(summary))
    worth = f"worth n = {summary.options['n']:.4g} at these conditions, with df = {fit.df:,}"
    return replace(result, account=replace(result.account, sample=worth))


def _exact_survival(request: IntervalRequest, at: float) -> Survival:
    fit = fit_regression(request)
    return fit.described(factors.survival(_as_summary(fit), at))


def _no_factor(request: IntervalRequest) -> str | None:
    if str(request.options.get("estimator", "sd")).strip().lower() != "sd":
        return "the estimator is 'sd' for the method exact, and 'mle' for the others"
    worth = _as_summary(fit_regression(request)).options["n"]
    if _LEAST_WORTH <= worth <= MAX_N:
        return None
    return f"the data are worth n = {worth:.3g} there, and factors need {_LEAST_WORTH} to {MAX_N:,}"


EXACT = Method(
    name="exact",
    model="Regression on conditions, with a complete sample",
    accuracy="Exact.",
    families=lambda: ("normal", "lognormal"),
    kinds=KINDS,
    needs=("on", "at"),
    takes=("relation", "parameters", "estimator"),
    objection=_no_factor,
    preference=10,
    limits=_exact_limits,
    survival=_exact_survival,
    test=lambda request: fit_regression(request).test(),
    quantiles=fitted_quantiles,
)


def _method(name: str, accuracy: str, preference: int | None) -> Method:
    def objection(request: IntervalRequest) -> str | None:
        inspected = name == CALIBRATED and request.pattern == "interval"
        if inspected and plan_of(request.sample, Conditions.of(request).covariates) is None:
            return NO_SCHEDULE
        return other_estimator(request)

    def limits(request: IntervalRequest) -> Interval:
        fit = fit_regression(request)
        return fit.described(limits_from(fit.placed, request, name))

    def survival(request: IntervalRequest, at: float) -> Survival:
        fit = fit_regression(request)
        return fit.described(survival_from(fit.placed, request, name, at))

    return Method(
        name=name,
        model="Regression on conditions, with any censoring",
        accuracy=accuracy.format(percent_range(*MEASURED_IN_REGRESSION[name]))
        + " Two sides are conservative.",
        families=smooth_families,
        patterns=tuple(PATTERNS),
        needs=EXACT.needs,
        takes=EXACT.takes,
        objection=objection,
        preference=preference,
        limits=limits,
        survival=survival,
        test=EXACT.test,
        quantiles=fitted_quantiles,
    )


METHODS = (
    EXACT,
    _method(CALIBRATED, "A nominal 95% on one side measured {} with 10 or more failures.", 20),
    _method(LIKELIHOOD_RATIO, "For large samples: on small ones a nominal 95% measured {}.", 25),
    _method(WALD, "For very large samples: on small ones a nominal 95% measured {}.", None),
)
