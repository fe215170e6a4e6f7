"""Methods for a Weibull of known shape, an exponential or a Rayleigh of known threshold, and a known σ."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from tolgen.diagnostics.scales import run_known_scale_test
from tolgen.errors import ArgumentError
from tolgen.kinds import KINDS
from tolgen.messages import Message, Setting
from tolgen.models.coordinates import LARGEST
from tolgen.models.known import THRESHOLD_POWERS, KnownShapeFit, known_scale_estimates
from tolgen.models.location_scale import LocationScaleFit
from tolgen.numerics.special import probit, special
from tolgen.request import Request
from tolgen.spec.checks import real_number
from tolgen.spec.question import CONTENT_KINDS, Estimated, Question, Solution
from tolstore.intervals.bounds import measured
from tolstore.intervals.bounds.base import QuantileBounds, Remarks
from tolstore.intervals.bounds.factors import FactorBounds
from tolstore.intervals.bounds.likelihood import CALIBRATED, LIKELIHOOD_RATIO
from tolstore.intervals.diagnostics.checks import outcome_of
from tolstore.intervals.method import Method
from tolstore.intervals.methods.factors import too_large
from tolstore.intervals.methods.likelihood import likelihood_methods
from tolstore.intervals.methods.regression import NORMAL_FAMILIES
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Diagnostic, Interval
from tolstore.lookup.result import make_factor
from tolstore.text.numbers import figure

_SHAPES = (0.01, 1000)
_STOPPED_AT_A_FAILURE = ("none", "type-2", "progressive")


class ChiSquareBounds(QuantileBounds):
    """Bounds from the total time on test, for lives of a known shape.

    The hazard summed over all units is a gamma variable of shape r if the test stops at a failure, and the
    bounds are then exact. If it stops at a time, the shapes r + 1 and r bound it, as for a Poisson count.
    """

    def __init__(self, request: IntervalRequest, is_exact: bool) -> None:
        super().__init__(request)
        self.fit: KnownShapeFit = request.fit
        self.is_exact, self.hedge = is_exact, "exact" if is_exact else "at least"

    def quantile(self, probability: float, side: int, level: float) -> Estimated:
        return Estimated(
            self.fit.coordinates.value(self._log_mean(side, level) + math.log(-math.log1p(-probability)))
        )

    def score(self, value: float, side: int, level: float) -> Estimated:
        bounding = replace(self.fit.population, theta=np.array([self._log_mean(-side, level)]))
        return Estimated(
            float(bounding.scores(self.fit.coordinates.of([value]))[0])
            if value > self.fit.threshold
            else -math.inf
        )

    def parameter_intervals(self, confidence: float) -> dict[str, tuple[float, float]]:
        low, high = (
            self.fit.unknown_parameter(self._log_mean(side, (1 + confidence) / 2)) for side in (-1, 1)
        )
        return {self.fit.unknown: (low, high)}

    def limits(self, question: Question) -> Interval:
        if (
            self.is_exact
        ):  # the design's factors serve every kind, and share the risk exactly between two limits
            return FactorBounds(self.request, self.fit.estimates).limits(question)
        limits = super().limits(question)
        if not self.fit.sample.r:
            return limits
        estimates = self.fit.estimates
        assert estimates.design
        lower, upper = (
            None if end is None else estimates.standardised(end) for end in (limits.lower, limits.upper)
        )
        solution = Solution(
            lower,
            upper,
            None,
            None if lower is None else 0.0,
            None if upper is None else 0.0,
            None,
            None,
            None,
            0.0,
        )
        note = (
            "The conservative limits of one sample imply these factors, which are not those of a Type II "
            "test."
        )
        factor = make_factor(
            Request(estimates.name, estimates.design, question), solution, "computed", "chi-square", (note,)
        )
        return replace(limits, factor=replace(factor, approximate=True))

    def remarks(self) -> Remarks:
        if self.is_exact:
            return Remarks()
        r = self.fit.sample.r
        how = f"χ² from the total time on test, on {2 * r + 2:,} degrees of freedom for a lower limit"
        return Remarks(
            making=[
                ("method", how + (f" and {2 * r:,} for an upper one" if r else "")),
                ("accuracy", "conservative, to allow for a number of failures that was left to chance"),
            ],
            cautions=measured.tie_cautions(self.fit.sample),
        )

    def _log_mean(self, side: int, level: float) -> float:
        r = self.fit.sample.r
        if side > 0:
            return self.fit.log_mean(special.gammaincinv(r, 1 - level) if r else 0)
        return self.fit.log_mean(special.gammaincinv(r if self.is_exact else r + 1, level))


class KnownScaleBounds(FactorBounds):
    """Bounds for a complete normal sample whose standard deviation is known, so that only its mean varies."""

    def __init__(self, request: IntervalRequest) -> None:
        scale = real_number("known_scale", request.options["known_scale"], 1 / LARGEST, LARGEST)
        super().__init__(request, known_scale_estimates(request.family, request.sample, scale))

    def score(self, value: float, side: int, level: float) -> Estimated:
        return Estimated(self.estimates.standardised(value) + side * probit(level) / math.sqrt(self.design.n))

    def own_checks(self) -> dict[str, Callable[[], Diagnostic]]:
        return {"scale": self._check_scale}

    def _check_scale(self) -> Diagnostic:
        p_value, sd = run_known_scale_test(self.estimates, self.request.sample)
        seen = (
            f"The standard deviation of the {'values' if self.request.family == 'normal' else 'logs'} is "
            f"{figure(sd)}"
        )
        failure = Message(
            f"{seen}, which is at odds with the known scale (χ² p = {p_value:.2g}), so the stated "
            "confidence may not hold. Leave ",
            Setting("known_scale"),
            " out to estimate it from these values.",
        )
        return outcome_of("scale", p_value, f"{seen}, which agrees with the known one.", failure)


def _fit_known_shape(request: IntervalRequest) -> KnownShapeFit:
    if request.family == "weibull":
        return KnownShapeFit(
            "weibull", request.sample, real_number("shape", request.options["shape"], *_SHAPES)
        )
    threshold = real_number("threshold", request.options["threshold"], -LARGEST, LARGEST)
    return KnownShapeFit(request.family, request.sample, THRESHOLD_POWERS[request.family], threshold)


def fit_for_the_checks(request: IntervalRequest) -> LocationScaleFit | None:
    """Fit the scale too, so that the test of fit is about the family alone. Limits need no spread."""
    try:
        return LocationScaleFit(request.family, request.sample)
    except ArgumentError:
        return None


def _without_failures(request: IntervalRequest) -> str | None:
    if request.sample.r or request.question.kind == "lower":
        return None
    return "with no failures the life has no upper bound: use the kind lower"


def _methods_with_known(parameter: str, families: tuple[str, ...]) -> tuple[Method, ...]:
    shared = {
        "families": lambda: families,
        "needs": (parameter,),
        "takes": ("parameters",),
        "fit": _fit_known_shape,
    }
    exact = Method(
        name="exact",
        model=f"A known {parameter}, complete or with Type II censoring",
        accuracy=f"Exact, if the {parameter} is right.",
        source="The χ² distribution of the total time on test",
        patterns=_STOPPED_AT_A_FAILURE,
        kinds=KINDS,
        objection=too_large,
        preference=10,
        bounds=partial(ChiSquareBounds, is_exact=True),
        **shared,  # type: ignore[arg-type]
    )
    conservative = replace(
        exact,
        name="chi-square",
        model=f"A known {parameter}, with any survivors and perhaps no failure",
        accuracy="Conservative: a nominal 95% holds 95% to 100% of the time.",
        patterns=(*_STOPPED_AT_A_FAILURE, "type-1", "multiple"),
        kinds=CONTENT_KINDS,
        objection=_without_failures,
        preference=15,
        bounds=partial(ChiSquareBounds, is_exact=False),
    )
    inspected = likelihood_methods(
        {CALIBRATED: measured.FEW, LIKELIHOOD_RATIO: measured.ONE_SAMPLE[LIKELIHOOD_RATIO]},
        model=f"A known {parameter}, with inspections or non-detects",
        patterns=("left-type-2", "one-limit", "several-limits", "interval"),
        **shared,
    )
    return exact, conservative, *inspected


METHODS = (
    *_methods_with_known("shape", ("weibull",)),
    *_methods_with_known("threshold", tuple(THRESHOLD_POWERS)),
    Method(
        name="exact",
        model="A known standard deviation",
        accuracy="Exact, if the scale is right.",
        source="The normal distribution of the mean",
        families=lambda: NORMAL_FAMILIES,
        kinds=KINDS,
        needs=("known_scale",),
        takes=("parameters",),
        objection=too_large,
        preference=10,
        fit=fit_for_the_checks,
        bounds=KnownScaleBounds,
    ),
)
