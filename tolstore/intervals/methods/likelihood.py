"""Calibrated, likelihood-ratio and Wald limits for one sample of any censoring."""

from tolgen.fitting.censoring import plan_of
from tolgen.spec.observations import PATTERNS
from tolstore.intervals.bounding import CALIBRATED, LIKELIHOOD_RATIO, NO_SCHEDULE, WALD
from tolstore.intervals.fit_test import check_family
from tolstore.intervals.fitted import fitted_quantiles
from tolstore.intervals.likelihood_limits import (
    FEW_FAILURES,
    MEASURED,
    MEASURED_WITH_FEW,
    band_from,
    limits_from,
    survival_from,
)
from tolstore.intervals.likelihood_model import (
    LikelihoodModel,
    fit_likelihood,
    other_estimator,
    smooth_families,
)
from tolstore.intervals.method import Method
from tolstore.intervals.request import IntervalRequest
from tolstore.text.numbers import percent_range


def _model(request: IntervalRequest) -> LikelihoodModel:
    return fit_likelihood(request.family, request.sample)


def _method(name: str, accuracy: str, preference: int | None) -> Method:
    def objection(request: IntervalRequest) -> str | None:
        if name == CALIBRATED and request.pattern == "interval" and plan_of(request.sample) is None:
            return NO_SCHEDULE
        return other_estimator(request)

    return Method(
        name=name,
        model="One sample, with any censoring",
        accuracy=accuracy.format(percent_range(*MEASURED[name])),
        families=smooth_families,
        patterns=tuple(PATTERNS),
        takes=("estimator", "parameters"),
        objection=objection,
        preference=preference,
        limits=lambda request: limits_from(_model(request), request, name),
        survival=lambda request, at: survival_from(_model(request), request, name, at),
        band=lambda request, probabilities: band_from(_model(request), request, name, probabilities),
        test=check_family,
        log_likelihood=lambda request: _model(request).log_likelihood,
        quantiles=fitted_quantiles,
    )


METHODS = (
    _method(
        CALIBRATED,
        f"A nominal 95% measured {{}} with {FEW_FAILURES} or more failures, and "
        f"{percent_range(*MEASURED_WITH_FEW)} with fewer, or under 10 and a limit near the test's end.",
        20,
    ),
    _method(LIKELIHOOD_RATIO, "For large samples: on small ones a nominal 95% measured {}.", 25),
    _method(WALD, "For very large samples: on small ones a nominal 95% measured {}.", None),
)
