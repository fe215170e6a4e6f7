"""Reasons to doubt a result: a family that does not fit, and limits that the data do not reach."""

import math
import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from tolgen.errors import TolstoreWarning
from tolgen.fitting.empirical import without_rounding
from tolgen.fitting.goodness import FitTest
from tolgen.spec.checks import MAX_N
from tolstore.intervals.frame import Frame
from tolstore.intervals.method import Method
from tolstore.intervals.registry import needs_positive_values
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Analysis
from tolstore.intervals.wording import p_value_text
from tolstore.observations import Observations

_TIES_WORTH_NAMING = 0.1
NOT_TESTED = "The fit is not tested"
_Result = TypeVar("_Result", bound=Analysis)


def checked(result: _Result, request: IntervalRequest, method: Method, cautions: list[str]) -> _Result:
    """A method's result with its name, its test of fit, what is known of the data, and further `cautions`."""
    if (sample := request.data) is None:
        return replace(result, method=method.name, cautions=(*result.cautions, *cautions))
    test, remarks = tested(request, method.test) if request.check_fit and method.test else (None, [])
    doubts = []
    if test and test.rejected:
        doubts.append(
            f"The {request.family} family does not fit these data (Anderson–Darling {p_value_text(test)}), "
            "so the stated confidence may not hold."
        )
        repeats = int(sample.counts[sample.exact].sum()) - len(np.unique(sample.low[sample.exact]))
        if repeats > _TIES_WORTH_NAMING * sample.r:
            allowed = "is allowed for" if remarks else "this coarse can fail the test by itself"
            doubts[0] += f" {repeats:,} values repeat another; rounding {allowed}."
    return replace(
        result,
        method=method.name,
        fit_test=test,
        notes=(*sample.notes, *result.notes, *remarks),
        cautions=(*sample.cautions, *result.cautions, *doubts, *cautions),
    )


def tested(
    request: IntervalRequest, test: Callable[[IntervalRequest], FitTest | str]
) -> tuple[FitTest | None, list[str]]:
    """A method's test of fit, with notes on how it was made or why it was not."""
    sample, notes = request.sample, []
    if sample.counts[sample.exact].sum() > MAX_N:
        return None, [f"{NOT_TESTED}: that takes at most {MAX_N:,} exact values."]
    # Values under different conditions, or from different batches, do not share their ties.
    if not sample.columns and (spread := without_rounding(sample, needs_positive_values(request.family))):
        request = replace(request, data=spread)
        distinct = len(np.unique(sample.low[sample.exact])) + np.count_nonzero(~spread.exact)
        if len(spread.low) > (1 + _TIES_WORTH_NAMING) * distinct:
            notes.append("For the test of fit, tied values are spread over their rounding step.")
    found = test(request)
    return (None, [f"{NOT_TESTED}: {found}."]) if isinstance(found, str) else (found, notes)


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
                f"The {side} limit is given as {limit:g}: it lies past the range of the family's values, or "
                "of a floating-point number."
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
    span = span or (math.log(2) if logarithmic else abs(low))  # with no failure, the data may be one point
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
