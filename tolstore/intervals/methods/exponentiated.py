"""Methods for the exponentiated scale family, F(x) = G(x/θ)^α."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from tolgen.errors import ArgumentError, ComputationError
from tolgen.exponentiated import asymptotic
from tolgen.exponentiated.base import EXPONENTIAL
from tolgen.exponentiated.calibration import calibrated_factor, quantile_factors
from tolgen.exponentiated.fit import ExponentiatedFit
from tolgen.exponentiated.large_sample import expected_coverage
from tolgen.models.base import safe_exp
from tolgen.models.exponentiated import ExponentiatedModelFit
from tolgen.numerics.special import Array, probit
from tolgen.spec.checks import one_of
from tolgen.spec.question import EXPECTATION_KINDS, ONE_SIDED_KINDS, Estimated, Question, tail_probabilities
from tolstore.intervals.bounds.base import SIDES, QuantileBounds, Remarks
from tolstore.intervals.method import Method
from tolstore.intervals.methods.factors import too_large
from tolstore.intervals.methods.likelihood import other_estimator
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Account, Interval
from tolstore.intervals.result.wording import Hedge
from tolstore.text.numbers import figure, rounded

ANY_BASE, _EXPONENTIAL_BASE = "exponentiated", "exponentiated-exponential"
# Below these, the factor depends enough on α for one taken at the fitted α to miss the confidence.
_SMALL_N = 10
_SMALL_N_TIMES_ALPHA = 5
_NEGLIGIBLE_UNFITTED = 1e-4


class ExponentiatedBounds(QuantileBounds):
    """Bounds from the simulated distribution of log(x_p/x̂_p)/se(log x̂_p), at the fitted α."""

    hedge: Hedge = "about"

    def __init__(self, request: IntervalRequest) -> None:
        super().__init__(request)
        self.fit: ExponentiatedFit = request.fit.estimates
        self.variance = one_of("variance", request.options.get("variance", "M1"), asymptotic.VARIANCES)

    def quantile(self, probability: float, side: int, level: float) -> Estimated:
        factors, errors = self._factors([probability], level, self.request.runs or 20_000)
        return self._applied(probability, factors[int(side > 0), 0], errors[int(side > 0), 0])

    def band(self, probabilities: Array, level: float) -> Array:
        estimates, errors = np.array(
            [self.fit.log_quantile_and_error(each) for each in probabilities.tolist()]
        ).T
        return np.exp(
            np.minimum(estimates + self._factors(probabilities.tolist(), level, 2_000)[0] * errors, 700)
        )

    def limits(self, question: Question) -> Interval:
        fit, (kind, content, confidence, *_), request = self.fit, question, self.request
        assert content and confidence
        if self.variance != "M1":
            raise ArgumentError(
                f"variance {self.variance} needs the method asymptotic or as-published", argument="variance"
            )
        factor = calibrated_factor(
            fit.base, fit.log_alpha, fit.n, kind, content, confidence, request.runs, request.seed
        )
        ends: dict[str, Any] = {}
        for end, below in zip(SIDES, tail_probabilities(kind, content), strict=True):
            found = (
                (None, None)
                if below is None
                else self._applied(below, getattr(factor, end), getattr(factor, f"{end}_error"))
            )
            ends[end], ends[f"{end}_error"] = found
        if math.inf in ends.values():
            raise ComputationError(
                f"the limit overflows: {fit.n} values are too few to bound it", code="overflow"
            )
        notes, cautions = [], []
        if factor.sizes != (fit.n,):
            near, far = factor.sizes
            notes.append(
                f"The factor is interpolated from simulations at n = {far} and {near} and its limit."
            )
        unfitted = f"{100 * factor.unfitted:.2g}% of the simulated samples have no maximum likelihood fit"
        if factor.unfitted > _NEGLIGIBLE_UNFITTED:
            cautions.append(
                f"{unfitted}, so α is poorly determined with this base: the true confidence may be well "
                "below the stated one."
            )
        elif factor.unfitted:
            notes.append(f"{unfitted}; the confidence refers to samples that have one.")
        k = " and ".join(
            rounded(getattr(factor, end), getattr(factor, f"{end}_error"))
            for end in SIDES
            if ends[end] is not None
        )
        how = (
            f"k = {k} (from {factor.runs:,} simulations): a limit is the fitted quantile × exp(k × the "
            "standard error of its log)"
        )
        fields: dict[str, Any] = {
            "factor": factor,
            "runs": factor.runs,
            "seed": request.seed,
            "notes": tuple(notes),
            "cautions": tuple(cautions),
        }
        return self.answer(question, **ends, **fields, account=Account(making=(("factor", how),)))

    def remarks(self) -> Remarks:
        fit, remarks = self.fit, self._parameter_remarks()
        if fit.base is not EXPONENTIAL:
            remarks.notes.append(
                "The confidence assumes that the factor changes little with α, which depends on the base."
            )
        if fit.n < _SMALL_N or fit.n * fit.alpha < _SMALL_N_TIMES_ALPHA:
            remarks.cautions.append(
                f"With n = {fit.n} and α = {fit.alpha:.3g} the factor depends on the uncertain α, "
                "so the confidence is only approximate."
            )
        return remarks

    def _parameter_remarks(self) -> Remarks:
        fit = self.fit
        remarks = Remarks(fields={"theta": fit.theta, "alpha": fit.alpha, "log_alpha": fit.log_alpha})
        if math.isinf(fit.alpha):
            remarks.notes.append(
                f"α = exp({figure(fit.log_alpha, 1)}) is too large for a float; the limits do not suffer "
                "from it."
            )
        return remarks

    def _factors(self, probabilities: list[float], level: float, runs: int) -> tuple[Array, Array]:
        fit = self.fit
        return quantile_factors(fit.base, fit.log_alpha, fit.n, probabilities, level, runs, self.request.seed)

    def _applied(self, probability: float, factor: float, error: float) -> Estimated:
        estimate, spread = self.fit.log_quantile_and_error(probability)
        limit = safe_exp(estimate + factor * spread)
        return Estimated(limit, limit * spread * float(error))


class AsymptoticBounds(ExponentiatedBounds):
    """The large-sample limits of SKK2005, equation 11."""

    def __init__(self, request: IntervalRequest, as_published: bool = False) -> None:
        super().__init__(request)
        self.as_published, self.hedge = as_published, "as published" if as_published else "about"
        logs = np.log(request.sample.values)
        self._moments = (
            None
            if self.variance == "M1"
            else asymptotic.bootstrap(self.fit, logs, request.runs, request.seed)
        )

    def quantile(self, probability: float, side: int, level: float) -> Estimated:
        if self._moments:
            estimate, error = asymptotic.bootstrap_log_quantile_and_error(
                self.fit, self._moments, probability, self.variance
            )
        else:
            estimate, error = self.fit.log_quantile_and_error(probability)
        error /= math.sqrt(self.fit.n) if self.as_published else 1
        return Estimated(asymptotic.asymptotic_limit(estimate, error, side * probit(level)))

    limits, band = QuantileBounds.limits, QuantileBounds.band

    def remarks(self) -> Remarks:
        remarks, moments = self._parameter_remarks(), self._moments
        remarks.making.append(("method", f"{self.request.method}, variance {self.variance}"))
        remarks.fields["variance"] = self.variance
        if moments:
            remarks.fields |= {"runs": moments.runs, "seed": self.request.seed}
            remarks.notes.append(
                "The bootstrap variance of α is heavy-tailed in small samples: the seed moves the limit."
            )
            if moments.unfitted:
                remarks.cautions.append(
                    f"{moments.unfitted} of {moments.runs} resamples have no fit; the variance omits them."
                )
            if moments.covariance[1, 1] > 1:
                remarks.cautions.append(
                    f"α varies between resamples by more than its own size, so {self.variance} is unreliable."
                )
        if self.as_published:
            remarks.cautions.append(
                "The published formula divides the standard error by √n twice, so its true confidence is far "
                "below the stated one: use it only to reproduce the paper."
            )
        else:
            remarks.notes.append("An asymptotic limit reaches the stated confidence only as n grows.")
        return remarks


class PlugInBounds(ExponentiatedBounds):
    """The fitted quantile as a limit that holds the content on average, with its true expected content."""

    hedge = "roughly"

    def limits(self, question: Question) -> Interval:
        fit, kind, content = self.fit, question.kind, question.level
        ends = [None if p is None else float(fit.quantile(p)) for p in tail_probabilities(kind, content)]
        note = "The limit is the fitted quantile, whose expected content reaches the target only as n grows"
        try:
            coverage = expected_coverage(fit.base, fit.log_alpha, fit.n, content, kind=kind)
            note += f": here it is about {coverage:.{2 + math.ceil(-math.log10(1 - content))}f}."
        except ComputationError as error:
            coverage = None
            note += f"; {error}."
        return self.answer(
            question,
            *ends,
            account=Account(making=(("method", "plug-in"),)),
            notes=(note,),
            expected_content=coverage,
        )

    def remarks(self) -> Remarks:
        return self._parameter_remarks()


def _objection(request: IntervalRequest) -> str | None:
    if request.family == ANY_BASE and "base" not in request.options:
        return f"it needs base=, a distribution given in Python: or use '{_EXPONENTIAL_BASE}'"
    if request.family != ANY_BASE and "base" in request.options:
        return f"base does not apply to it, only to '{ANY_BASE}': leave it out"
    return other_estimator(request) or too_large(request)


_CALIBRATED = Method(
    name="calibrated",
    model="An exponentiated scale family",
    accuracy=(
        "Simulated at the fitted α: a nominal 95% held 94.8% to 95.5% of the time, for the exponential base."
    ),
    source=(
        "Shirke, Kumbhar and Kundu (2005), Tolerance intervals for exponentiated scale family of "
        "distributions"
    ),
    families=lambda: (ANY_BASE, _EXPONENTIAL_BASE),
    takes=("base", "estimator", "variance"),
    objection=_objection,
    preference=10,
    positive=True,
    fit=lambda request: ExponentiatedModelFit(request.family, request.sample, request.options.get("base")),
    bounds=ExponentiatedBounds,
)
_BY_NAME = partial(replace, _CALIBRATED, kinds=ONE_SIDED_KINDS, preference=None)
METHODS = (
    _CALIBRATED,
    _BY_NAME(name="asymptotic", accuracy="Reaches its confidence only as n grows.", bounds=AsymptoticBounds),
    _BY_NAME(
        name="as-published",
        accuracy="Far below its confidence: only to reproduce SKK2005.",
        bounds=partial(AsymptoticBounds, as_published=True),
    ),
    replace(
        _CALIBRATED,
        name="plug-in",
        accuracy="The fitted quantile; the result gives its expected content.",
        kinds=EXPECTATION_KINDS,
        takes=("base", "estimator"),
        bounds=PlugInBounds,
    ),
)
