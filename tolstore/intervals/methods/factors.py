"""Methods that use a design's tolerance factors, for one sample of a location-scale or log family."""

from dataclasses import replace

import numpy as np

from tolgen.families import FAMILIES, is_log_family
from tolgen.kinds import KINDS
from tolgen.messages import Message, Setting
from tolgen.models.base import require_distinct_values, safe_exp
from tolgen.models.coordinates import LARGEST, Coordinates
from tolgen.models.estimates import Estimates
from tolgen.models.location_scale import LEAST_SURVIVING, LocationScaleFit
from tolgen.request import MAX_PROGRESSIVE_FAILURES, make_design
from tolgen.spec.checks import MAX_N, real_number
from tolgen.spec.observations import FIXED_COUNT, FIXED_TIME
from tolgen.spec.question import CONTENT_KINDS
from tolstore.intervals.bounds import measured
from tolstore.intervals.bounds.base import Remarks
from tolstore.intervals.bounds.factors import FactorBounds
from tolstore.intervals.bounds.outermost import OutermostBounds
from tolstore.intervals.method import Method
from tolstore.intervals.request import SUMMARY, IntervalRequest
from tolstore.lookup.live import PLUG_IN_MEASURED
from tolstore.lookup.result import Factor
from tolstore.text.numbers import figure, percent_range

_PLUG_IN_FAILURES = 20  # with fewer, a plug-in limit warns
_LARGEST_LOG, _LARGEST_LOG_SCALE = 20, 3  # past these, summary statistics are unlikely to be those of logs


def fit_design(request: IntervalRequest, power: float | None = None) -> LocationScaleFit | None:
    """Fit a sample by its design's estimator. Summary statistics have no fit."""
    if request.data is None:
        return None
    require_distinct_values(request.data)
    family = request.family if power is None else "normal"
    return LocationScaleFit(family, request.data, request.options.get("estimator"), power)


def too_large(request: IntervalRequest) -> str | None:
    """Object to a sample that is past the range of the factors."""
    n = request.data.n if request.data else 0
    if request.pattern == "progressive" and request.sample.r > MAX_PROGRESSIVE_FAILURES:
        return f"progressive factors go up to {MAX_PROGRESSIVE_FAILURES:,} failures"
    return f"factors go up to n = {MAX_N:,}, and the sample has {n:,} units" if n > MAX_N else None


class DesignBounds(FactorBounds):
    """The factors of the sample's own design, or of the one that its summary statistics describe."""

    def __init__(self, request: IntervalRequest) -> None:
        super().__init__(request, request.fit.estimates if request.fit else _summary_estimates(request))

    def remarks(self) -> Remarks:
        remarks, request, fraction = super().remarks(), self.request, self.design.observed_fraction
        remarks.cautions += _fit_cautions(request, self.estimates)
        if fraction and self.design.failures < _PLUG_IN_FAILURES:
            remarks.cautions.append(
                Message(
                    "A plug-in limit takes the fraction that fails by the end of the test as known. With few "
                    f"failures, such limits at a nominal 95% held {percent_range(*PLUG_IN_MEASURED)} of the "
                    "time.",
                    code="plug-in",
                )
            )
        if request.data is None and is_log_family(request.family):
            location, scale = self.estimates.location, self.estimates.scale
            text = (
                f"For the {request.family} family the summary statistics are those of the natural logs, so "
                f"these stand for values around {figure(safe_exp(location))}."
            )
            if abs(location) > _LARGEST_LOG or scale > _LARGEST_LOG_SCALE:
                advice = (
                    " If they are those of the values themselves, give the data instead, or take the logs "
                    "first."
                )
                remarks.cautions.append(Message(text + advice, code="not-logs", argument="location"))
            else:
                remarks.notes.append(Message(text, code="logs"))
        return remarks


class BracketedBounds(OutermostBounds):
    """Conservative bounds for a test that was stopped at a time, from two tests that stop at a failure.

    The end of the test lies between failure r and failure r + 1. So the sample is taken as a Type II one with
    each of those failures at the end, and the outer limit is used. The χ² bounds of an exponential life, on
    2r and 2r + 2 degrees of freedom, arise in the same way.
    """

    hedge = "about"

    def __init__(self, request: IntervalRequest) -> None:
        fit: LocationScaleFit = request.fit
        sample, (least, greatest) = fit.sample, fit.sample.extent
        end = least if sample.censoring == "left" else greatest
        values = np.append(sample.values, end)
        beyond = (-np.inf, end) if sample.censoring == "left" else (end, np.inf)
        one_more = replace(
            sample.merged(),
            low=np.append(values, beyond[0]),
            high=np.append(values, beyond[1]),
            counts=np.append(np.ones(len(values), np.int64), sample.n - len(values)),
            censoring="left" if sample.censoring == "left" else "type-2",
        )
        assert fit.estimates.design
        design = make_design(fit.estimates.design.family, sample.n, sample.r, "mle")[1]
        estimates = (replace(fit.estimates, design=design), fit.with_sample(one_more).estimates)
        super().__init__(request, [FactorBounds(request, each) for each in estimates])

    def parameter_intervals(self, confidence: float) -> dict[str, tuple[float, float]]:
        first, second = (each.parameter_intervals(confidence) for each in self.members)
        return {
            name: (min(first[name][0], second[name][0]), max(first[name][1], second[name][1]))
            for name in first
        }

    def remarks(self) -> Remarks:
        r = self.request.sample.r
        how = (
            f"conservative: the outer of the exact limits for tests that stop at failure {r:,} and at "
            f"failure {r + 1:,}"
        )
        factors = [
            (f"r = {each.factor.r:,}", each.factor.sentence)
            for each in self.member_limits
            if isinstance(each.factor, Factor)
        ]
        cautions = _fit_cautions(self.request, self.request.fit.estimates)
        return Remarks(making=[("method", how)], technical=factors, cautions=cautions)


def _summary_estimates(request: IntervalRequest) -> Estimates:
    options = request.options
    location = real_number("location", options["location"], -LARGEST, LARGEST)
    scale = real_number("scale", options["scale"], 1 / LARGEST, LARGEST)
    sample = {
        key: options[key] for key in ("n", "r", "estimator", "observed_fraction", "df") if key in options
    }
    design = make_design(request.family, **sample)[1]
    coordinates = Coordinates(0.0, 1.0) if is_log_family(request.family) else Coordinates(None, 0.0)
    return Estimates(request.family, design.estimator, coordinates, location, scale, design)


def _fit_cautions(request: IntervalRequest, estimates: Estimates) -> list[str]:
    """Warn of a fit that leaves no room for the censored units, and of a threshold that few expect."""
    if (sample := request.data) is None:
        return []
    cautions: list[str] = []
    if estimates.design and (estimates.design.observed_fraction or 0) >= 1 - 1.01 * LEAST_SURVIVING:
        cautions.append(
            Message(
                f"The {request.family} fit leaves under {LEAST_SURVIVING:g} of the population beyond the "
                f"censoring point, where {sample.n - sample.r} of the units lie: it does not describe these "
                "data.",
                code="no-room",
            )
        )
    # Users of the Rayleigh expect a threshold, so they are warned only if it could be below 0.
    # The threshold's standard error is at most about scale/√r, and two of those are allowed.
    is_unexpected = request.family == "exponential" or (
        request.family == "rayleigh" and estimates.limit(-2 / sample.r**0.5) < 0
    )
    if is_unexpected and sample.extent[0] > 0:
        cautions.append(
            Message(
                f"The {request.family} family here has a threshold, which is fitted too: it takes no value "
                f"to lie below {figure(estimates.location)}. If values can start at 0, give ",
                Setting("threshold", 0),
                ".",
                code="fitted-threshold",
            )
        )
    return cautions


EXACT = Method(
    name="exact",
    model="One sample, complete or with Type II censoring",
    accuracy="Exact, to the error of its factor.",
    source="Hoang-Nguyen-Thuy and Krishnamoorthy (2021), doi:10.1007/s00180-020-01031-w",
    families=lambda: FAMILIES,
    patterns=FIXED_COUNT,
    kinds=KINDS,
    takes=("estimator", "parameters", "n", *SUMMARY),
    objection=too_large,
    preference=10,
    fit=fit_design,
    bounds=DesignBounds,
)
METHODS = (
    EXACT,
    replace(
        EXACT,
        name="conservative",
        model="One sample, stopped at a time",
        accuracy=f"A nominal 95% held {percent_range(*measured.CONSERVATIVE)} of the time.",
        source=(
            "The exact Type II factors for r and for r + 1 failures; see “Tests stopped at a time” in the "
            "manual"
        ),
        patterns=FIXED_TIME,
        kinds=(*CONTENT_KINDS, "shortest"),
        takes=("estimator", "parameters"),
        preference=28,
        bounds=BracketedBounds,
    ),
    replace(
        EXACT,
        name="plug-in",
        model="One sample, stopped at a time",
        accuracy=f"Approximate: a nominal 95% held {percent_range(*PLUG_IN_MEASURED)} of the time.",
        source="Yuan, Hong, Escobar and Meeker (2018), doi:10.1080/16843703.2016.1226594",
        patterns=FIXED_TIME,
        preference=30,
    ),
)
