"""A verdict against a specification: whether the limits show conformance, and at what content they would."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from scipy.special import expit, logit

from tolgen.errors import ArgumentError, ComputationError
from tolgen.spec.checks import CONTENT_RANGE, real_number
from tolgen.spec.question import Question
from tolstore.intervals.frame import LARGEST
from tolstore.intervals.method import Method
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Interval
from tolstore.intervals.wording import Spec

_TOLERANCE = 1e-5  # in logit p
_NEAR_ENOUGH = 0.2  # of a limit's simulation error


class _Unstated(str):
    """A default that can be told from the same word given on purpose."""


DEFAULT_KIND = _Unstated("two-sided")


class _Margin(NamedTuple):
    """How far the limits lie inside the specification, negative where one lies outside."""

    size: float
    error: float = 0.0
    refusal: str | None = None  # why there are no limits


def checked_spec(spec: Any) -> Spec:
    try:
        if isinstance(spec, str | bytes | set | dict):
            raise TypeError
        low, high = spec
    except (TypeError, ValueError):
        raise ArgumentError(
            f"spec must be a pair (lower, upper), with None on an open side, not {spec!r}"
        ) from None
    low, high = (
        None
        if end is None or (isinstance(end, float) and end == open_end)
        else real_number("each end of spec", end, -LARGEST, LARGEST)
        for end, open_end in ((low, -math.inf), (high, math.inf))
    )
    if low is None and high is None:
        raise ArgumentError("spec has no limit: give a lower one, an upper one, or both")
    if low is not None and high is not None and low >= high:
        raise ArgumentError(f"the limits of spec are in the wrong order: {low:.15g} is not below {high:.15g}")
    return low, high


def kind_for(kind: str | None, spec: Spec | None) -> str:
    return _natural_kind(spec) if kind is None or kind is DEFAULT_KIND else kind


def _natural_kind(spec: Spec | None) -> str:
    low, high = spec or (0, 0)
    return "upper" if low is None else "lower" if high is None else "two-sided"


def require_matching(spec: Spec, question: Question) -> None:
    wanted = _natural_kind(spec)
    side = question.kind.rpartition("-")[2]
    if wanted != (side if side in ("lower", "upper") else "two-sided"):
        limits = (
            "two limits"
            if wanted == "two-sided"
            else f"only {'a' if wanted == 'lower' else 'an'} {wanted} limit"
        )
        raise ArgumentError(
            f"kind '{question.kind}' does not match a specification with {limits}: use kind '{wanted}', "
            "or leave kind out"
        )


def judged(result: Interval, request: IntervalRequest, method: Method) -> Interval:
    """The result with its verdict. The method is asked again at other contents."""
    assert request.spec
    margin = _margin(result, request.spec)
    result = replace(result, spec=request.spec, conforms=margin.size >= 0)
    if result.content is None:
        return result
    margins = _searched(request, method, {result.content: margin})
    best = max((content for content, each in margins.items() if each.size >= 0), default=None)
    beyond = [margins[content] for content in sorted(margins) if content > (best or 0)]
    notes = []
    if not beyond:
        notes.append(f"The search for the content demonstrated ends at {best}.")
    elif beyond[0].refusal:
        notes.append(f"No larger content can be demonstrated: {beyond[0].refusal}.")
    return replace(result, demonstrated_content=best, notes=(*result.notes, *notes))


def _margin(result: Interval, spec: Spec) -> _Margin:
    (low, high), margins = spec, []
    if low is not None and result.lower is not None:
        margins.append(_Margin(float(result.lower - low), result.lower_error or 0))
    if high is not None and result.upper is not None:
        margins.append(_Margin(float(high - result.upper), result.upper_error or 0))
    return min(margins)


def _searched(
    request: IntervalRequest, method: Method, margins: dict[float, _Margin]
) -> dict[float, _Margin]:
    """Margins at contents that close in on the one where conformance ends."""
    from scipy.optimize import brentq  # slow to import, and most requests have no specification

    ((asked, first),), spec = margins.items(), request.spec
    assert spec
    unit = abs(first.size) if 0 < abs(first.size) < math.inf else 1.0

    def margin(x: float) -> _Margin:
        content = min(max(round(float(expit(x)), 12), CONTENT_RANGE[0]), CONTENT_RANGE[1])
        if content not in margins:
            try:
                margins[content] = _margin(method.limits(request.asking(content=content)), spec)
            except (ArgumentError, ComputationError) as error:  # as when a sample has too few values for it
                margins[content] = _Margin(-math.inf, refusal=str(error))
        return margins[content]

    def excess(x: float) -> float:
        size, error, _ = margin(x)
        if 0 <= size < _NEAR_ENOUGH * error:
            return 0.0
        # Not 0 otherwise: a limit that is a value of the sample can equal the specification over a range.
        return math.asinh(min(max(size / unit, -1e3), 1e3)) or 1e-9

    here, step = float(logit(asked)), 0.5 if first.size >= 0 else -0.5
    least, most = logit(CONTENT_RANGE)
    while here != (there := min(max(here + step, least), most)):
        if (margin(there).size >= 0) != (first.size >= 0):
            brentq(excess, here, there, xtol=_TOLERANCE)
            break
        here, step = there, 2 * step
    return margins
