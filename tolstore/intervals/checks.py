"""Reasons to doubt a result: a family that does not fit, and limits that the data do not reach."""

import math
import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from tolgen.errors import TolstoreWarning
from tolgen.fitting.goodness import FitTest
from tolstore.intervals.frame import Frame
from tolstore.intervals.method import Method
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Analysis
from tolstore.intervals.wording import p_value_text
from tolstore.observations import Observations

_TIES_WORTH_NAMING = 0.1


_Result = TypeVar("_Result", bound=Analysis)


def checked(result: _Result, request: IntervalRequest, method: Method, cautions: list[str]) -> _Result:
    """A method's result with its name, its test of fit, what is known of the data, and further `cautions`."""
    if (sample := request.data) is None:
        return replace(result, method=method.name, cautions=(*result.cautions, *cautions))
    test = method.test(request) if request.check_fit and method.test else None
    skipped = [f"The fit is not tested: {test}."] if isinstance(test, str) else []
    test = test if isinstance(test, FitTest) else None
    doubts = fit_cautions(request.family, sample, test) if test else []
    return replace(
        result,
        method=method.name,
        fit_test=test,
        notes=(*sample.notes, *result.notes, *skipped),
        cautions=(*sample.cautions, *result.cautions, *doubts, *cautions),
    )


def fit_cautions(name: str, sample: Observations, test: FitTest) -> list[str]:
    if not test.rejected:
        return []
    caution = (
        f"The {name} family does not fit these data (Anderson–Darling {p_value_text(test)}), "
        "so the stated confidence may not hold."
    )
    repeats = int(sample.counts[sample.exact].sum()) - len(np.unique(sample.low[sample.exact]))
    if repeats > _TIES_WORTH_NAMING * sample.r:
        caution += f" {repeats:,} values repeat another, and coarse rounding alone can fail the test."
    return [caution]


def limit_cautions(
    sample: Observations | None, logarithmic: bool, lower: float | None, upper: float | None
) -> list[str]:
    cautions: list[str] = []
    far: list[str] = []
    for side, limit in (("lower", lower), ("upper", upper)):
        if limit is None:
            continue
        if math.isinf(limit) or (logarithmic and limit == 0):
            cautions.append(
                f"The {side} limit is past the range of a floating-point number and is given as {limit:g}."
            )
        elif found := far_caution(sample, logarithmic, "Each limit" if far else f"The {side} limit", limit):
            far = found
    return cautions + far


def far_caution(sample: Observations | None, logarithmic: bool, subject: str, value: float) -> list[str]:
    """Far is past the data by more than their range, or by half of it on a censored side."""
    if sample is None or (logarithmic and value <= 0):
        return []
    low, high = sample.extent
    span, place = Frame(logarithmic, low).coordinates([high, value]).tolist()
    below, above = (0.5 if censored.any() else 1.0 for censored in (sample.left, sample.right))
    if -below * span <= place <= (1 + above) * span:
        return []
    return [
        f"{subject} lies far beyond the data ({low:.15g} to {high:.15g}): "
        "the result rests on the family's tail, which the data cannot check."
    ]


def warn_of(cautions: Iterable[str]) -> None:
    """Called from a public function, so that a warning points at the user's line."""
    for caution in cautions:
        warnings.warn(caution, TolstoreWarning, stacklevel=3)
