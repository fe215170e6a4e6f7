"""Limits for the exponentiated scale family, F(x) = G(x/θ)^α."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from tolgen.errors import ArgumentError, ComputationError
from tolgen.limits.exponentiated import asymptotic
from tolgen.limits.exponentiated.base import EXPONENTIAL
from tolgen.limits.exponentiated.calibration import calibrated_factor, quantile_factors
from tolgen.limits.exponentiated.fit import ExponentiatedFit, fit_exponentiated
from tolgen.limits.exponentiated.goodness import check_fit
from tolgen.limits.exponentiated.large_sample import expected_coverage
from tolgen.numerics.special import Array, probit
from tolgen.spec.checks import one_of
from tolgen.spec.question import EXPECTATION_KINDS, ONE_SIDED_KINDS, tail_probabilities
from tolstore.intervals.fitted import require_spread
from tolstore.intervals.method import Method
from tolstore.intervals.methods.factors import too_large
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Account, Interval
from tolstore.intervals.wording import factor_text
from tolstore.text.numbers import figure

_ANY_BASE, _EXPONENTIAL_BASE = "exponentiated", "exponentiated-exponential"
# Below these, T's law depends enough on α for a factor taken at the fitted α to miss the confidence.
_SMALL_N = 10
_SMALL_N_TIMES_ALPHA = 5
_NEGLIGIBLE_UNFITTED = 1e-4


def _calibrated(request: IntervalRequest) -> Interval:
    fit, (kind, content, confidence, *_) = _fit(request), request.question
    assert content and confidence
    if (variance := _variance(request)) != "M1":
        raise ArgumentError(f"variance {variance} needs the method asymptotic or as-published")
    factor = calibrated_factor(
        fit.base, fit.log_alpha, fit.n, kind, content, confidence, request.runs, request.seed
    )
    low, high = tail_probabilities(kind, content)
    lower, lower_error = _applied(fit, low, factor.lower, factor.lower_error)
    upper, upper_error = _applied(fit, high, factor.upper, factor.upper_error)
    notes, cautions = [], []
    if factor.sizes != (fit.n,):
        near, far = factor.sizes
        notes.append(f"The factor is interpolated from simulations at n = {far} and {near} and its limit.")
    if fit.base is not EXPONENTIAL:
        notes.append(
            "The confidence assumes that the factor changes little with α, which depends on the base."
        )
    unfitted = f"{100 * factor.unfitted:.2g}% of the simulated samples have no maximum likelihood fit"
    if factor.unfitted > _NEGLIGIBLE_UNFITTED:
        cautions.append(
            f"{unfitted}, so α is poorly determined with this base: the true confidence may be well below "
            "the stated one."
        )
    elif factor.unfitted:
        notes.append(f"{unfitted}; the confidence refers to samples that have one.")
    if fit.n < _SMALL_N or fit.n * fit.alpha < _SMALL_N_TIMES_ALPHA:
        cautions.append(
            f"With n = {fit.n} and α = {fit.alpha:.3g} the factor depends on the uncertain α, "
            "so the confidence is only approximate."
        )
    making = (
        ("method", "calibrated"),
        ("factor", factor_text(factor.lower, factor.upper, factor.lower_error, factor.upper_error)),
        ("source", f"computed, from {factor.runs:,} simulated samples"),
    )
    fields = {"factor": factor, "lower_error": lower_error, "upper_error": upper_error}
    simulation = {"runs": factor.runs, "seed": request.seed}
    return _answer(
        request, fit, [lower, upper], Account(making=making), notes, cautions, **fields, **simulation
    )


def _applied(
    fit: ExponentiatedFit, probability: float | None, factor: float | None, error: float | None
) -> tuple[float | None, float | None]:
    if probability is None or factor is None or error is None:
        return None, None
    estimate, spread = fit.log_quantile_and_error(probability)
    try:
        limit = math.exp(estimate + factor * spread)
    except OverflowError:
        raise ComputationError(f"the limit overflows: {fit.n} values are too few to bound it") from None
    return limit, limit * spread * error


def _asymptotic(request: IntervalRequest, as_published: bool = False) -> Interval:
    fit, question, variance = _fit(request), request.question, _variance(request)
    upper = question.kind == "upper"
    probability = tail_probabilities(question.kind, question.content or 0)[upper] or 0
    notes, cautions, simulation = [], [], {}
    if variance == "M1":
        estimate, error = fit.log_quantile_and_error(probability)
    else:
        moments = asymptotic.bootstrap(fit, np.log(request.sample.values), request.runs, request.seed)
        estimate, error = asymptotic.bootstrap_log_quantile_and_error(fit, moments, probability, variance)
        simulation = {"runs": moments.runs, "seed": request.seed}
        notes.append(
            "The bootstrap variance of α is heavy-tailed in small samples: the seed moves the limit."
        )
        if moments.unfitted:
            cautions.append(
                f"{moments.unfitted} of {moments.runs} resamples have no fit; the variance omits them."
            )
        if moments.covariance[1, 1] > 1:
            cautions.append(
                f"α varies between resamples by more than its own size, so {variance} is unreliable."
            )
    if as_published:
        error /= math.sqrt(fit.n)
        cautions.append(
            "The published formula divides the standard error by √n twice, so its true confidence is far "
            "below the stated one: use it only to reproduce the paper."
        )
    else:
        notes.append("An asymptotic limit reaches the stated confidence only as n grows.")
    limit = asymptotic.asymptotic_limit(estimate, error, (1 if upper else -1) * probit(question.level))
    making = (("method", f"{request.method}, variance {variance}"),)
    account = Account(hedge="as published" if as_published else "about", making=making)
    ends = [None, limit] if upper else [limit, None]
    return _answer(request, fit, ends, account, notes, cautions, variance=variance, **simulation)


def _plug_in(request: IntervalRequest) -> Interval:
    fit, kind, content = _fit(request), request.question.kind, request.question.level
    ends = [None if p is None else float(fit.quantile(p)) for p in tail_probabilities(kind, content)]
    note = "The limit is the fitted quantile, whose expected content reaches the target only as n grows"
    try:
        coverage = expected_coverage(fit.base, fit.log_alpha, fit.n, content, kind=kind)
        note += f": here it is about {coverage:.{2 + math.ceil(-math.log10(1 - content))}f}."
    except ComputationError as error:
        coverage = None
        note += f"; {error}."
    account = Account(hedge="roughly", making=(("method", "plug-in"),))
    return _answer(request, fit, ends, account, [note], [], expected_content=coverage)


def _band(request: IntervalRequest, probabilities: Array) -> Array:
    fit, level = _fit(request), request.question.level
    model = (fit.base, fit.log_alpha, fit.n)
    factors = quantile_factors(*model, probabilities.tolist(), level, request.seed)
    estimates, errors = np.array([fit.log_quantile_and_error(each) for each in probabilities.tolist()]).T
    return np.exp(np.minimum(estimates + factors * errors, 700))


def _answer(
    request: IntervalRequest,
    fit: ExponentiatedFit,
    ends: list[float | None],
    account: Account,
    notes: list[str],
    cautions: list[str],
    **fields: Any,
) -> Interval:
    alpha = figure(fit.alpha)
    if math.isinf(fit.alpha):
        alpha = f"exp({figure(fit.log_alpha, 1)})"
        notes.append(f"α = {alpha} is too large for a float; the limits do not suffer from it.")
    row = ("fit", f"{request.family}, θ {figure(fit.theta)} and α {alpha}, by maximum likelihood")
    return request.answer(
        *ends,
        estimator="mle",
        scale=fit.theta,
        theta=fit.theta,
        alpha=fit.alpha,
        log_alpha=fit.log_alpha,
        account=replace(account, fit=(row,), spread=fit.theta),
        notes=tuple(notes),
        cautions=tuple(cautions),
        **fields,
    )


def _fit(request: IntervalRequest) -> ExponentiatedFit:
    require_spread(request.sample)
    return fit_exponentiated(request.sample.values, base=request.options.get("base"))


def _variance(request: IntervalRequest) -> str:
    return one_of("variance", request.options.get("variance", "M1"), asymptotic.VARIANCES)


def _objection(request: IntervalRequest) -> str | None:
    if request.family == _ANY_BASE and "base" not in request.options:
        return f"it needs base=, a distribution given in Python: or use '{_EXPONENTIAL_BASE}'"
    if request.family != _ANY_BASE and "base" in request.options:
        return f"base does not apply to it, only to '{_ANY_BASE}': leave it out"
    if str(request.options.get("estimator", "mle")).lower() != "mle":
        return "estimator does not apply to it, since it is fitted by maximum likelihood: leave it out"
    return too_large(request)


_CALIBRATED = Method(
    name="calibrated",
    model="An exponentiated scale family",
    accuracy="Simulated at the fitted α: .948 to .955 at a nominal .95, for the exponential base.",
    families=lambda: (_ANY_BASE, _EXPONENTIAL_BASE),
    takes=("base", "estimator", "variance"),
    objection=_objection,
    preference=10,
    positive=True,
    limits=_calibrated,
    test=lambda request: check_fit(_fit(request), request.sample.values),
    log_likelihood=lambda request: _fit(request).log_likelihood(request.sample.values),
    band=_band,
    quantiles=lambda request, _, probabilities: _fit(request).quantile(probabilities),
)
_BY_NAME = partial(replace, _CALIBRATED, kinds=ONE_SIDED_KINDS, preference=None)
METHODS = (
    _CALIBRATED,
    _BY_NAME(name="asymptotic", accuracy="Reaches its confidence only as n grows.", limits=_asymptotic),
    _BY_NAME(
        name="as-published",
        accuracy="Far below its confidence: only to reproduce SKK2005.",
        limits=partial(_asymptotic, as_published=True),
    ),
    replace(
        _CALIBRATED,
        name="plug-in",
        accuracy="The fitted quantile; the result gives its expected content.",
        kinds=EXPECTATION_KINDS,
        takes=("base", "estimator"),
        limits=_plug_in,
    ),
)
