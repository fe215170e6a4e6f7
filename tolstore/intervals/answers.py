"""From a request to its result. Every question takes the same steps, whatever the model and the method.

request → the registry's method → its one fit → bounds → diagnostics → verdict → result
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.messages import Message, Setting
from tolgen.models.base import safe_exp
from tolgen.numerics.special import sample_normal_cdf
from tolgen.spec.checks import DEFAULT_CONFIDENCE
from tolgen.spec.question import Estimated
from tolstore.intervals.bounds.base import SIDES, QuantileBounds, attempt, level_of_each_side
from tolstore.intervals.bounds.specification import margin
from tolstore.intervals.description import add_fit_and_diagnostics
from tolstore.intervals.diagnostics.verdict import notes_on_the_specification, verdict_for
from tolstore.intervals.method import Method
from tolstore.intervals.registry import bounds_for, needs_positive_values
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import (
    Capability,
    Interval,
    ParameterIntervals,
    Percentile,
    Survival,
)
from tolstore.intervals.result.wording import Spec, share_text

_ALMOST_ONE = math.nextafter(1, 0)  # rounding must not promise certainty


def limits_for(request: IntervalRequest) -> Interval:
    """Give the limits, and the verdict if there is a specification."""
    return limits_from(*bounds_for(request))


def limits_from(method: Method, bounds: QuantileBounds) -> Interval:
    """Do the same for a method that has already been applied to its fit."""
    request = bounds.request
    limits = bounds.limits(request.question)
    if "parameters" in request.options and method.bounds:
        limits = replace(limits, parameters=_parameter_intervals(bounds))
    result = add_fit_and_diagnostics(
        limits, method, bounds, {f"{end} limit": getattr(limits, end) for end in SIDES}
    )
    if not (spec := request.spec):
        return result
    conforms = margin(limits, spec).size >= 0
    verdict, notes = verdict_for(
        request,
        conforms,
        result.diagnostics,
        lambda other: margin(other.limits(request.question), spec).size >= 0,
    )
    content, note = bounds.largest_content(limits, spec) if limits.content else (None, "")
    if not conforms and limits.kind in ("two-sided", "shortest") and method.bounds:
        notes += _mention_of_capability(bounds, spec)
    notes += notes_on_the_specification(request, limits.lower)
    fields = {"spec": spec, "conforms": conforms, "verdict": verdict, "demonstrated_content": content}
    return result.updated(notes=(*result.notes, *notes, *filter(None, [note])), **fields)


def survival_for(request: IntervalRequest, at: float) -> Survival:
    """Bound the share of the population above a value from below."""
    if at <= 0 and needs_positive_values(request.family):
        raise ArgumentError(
            Setting("at"), f" must be positive for the {request.family} family, not {at:g}", code="range"
        )
    method, bounds = _bounds_for(request, "survival bound")
    if method.survival:
        found = method.survival(bounds.request, at)
    else:
        level = request.question.level
        bound = _share_beyond(bounds.score(at, 1, level), 1)
        found = Survival(
            lower=bound.value
            if at <= request.options.get("threshold", -math.inf)
            else min(bound.value, _ALMOST_ONE),
            lower_error=bound.error,
            estimate=float(sample_normal_cdf(-_estimated_score(bounds, at))),
            at=at,
            confidence=level,
            approximate=bounds.hedge != "exact",
            **request.described(),
        )
    return add_fit_and_diagnostics(found, method, bounds, {"time": at})


def capability_for(request: IntervalRequest, content: float | None) -> Capability:
    """Bound each tail's share from above at the full confidence, and add the two bounds."""
    assert request.spec
    (method, bounds), spec, level = _bounds_for(request, "capability"), request.spec, request.question.level
    scores, tails = (
        _tail_scores(bounds, spec, level),
        dict[str, Any](below=None, below_upper=None, above=None, above_upper=None),
    )
    estimates = {side: _estimated_score(bounds, end) for side, end in _closed_ends(spec).items()}
    for side, score in scores.items():
        name = "below" if side < 0 else "above"
        tails |= {
            name: float(sample_normal_cdf(-side * estimates[side])),
            f"{name}_upper": _share_beyond(score, side).value,
        }
    within = _share_within(scores)
    found = Capability(
        spec=spec,
        confidence=level,
        within=max(0.0, 1 - (tails["below"] or 0) - (tails["above"] or 0)),
        within_lower=within.value,
        within_error=within.error,
        ppk=min(side * score for side, score in estimates.items()) / 3,
        ppk_lower=min(side * score.value for side, score in scores.items()) / 3,
        content=content,
        **tails,
        **request.described(),
    )
    found = found.updated(notes=tuple(notes_on_the_specification(request)))
    result = add_fit_and_diagnostics(found, method, bounds, {})
    if content is None:
        return result
    verdict, notes = verdict_for(
        request,
        within.value >= content,
        result.diagnostics,
        lambda other: _share_within(_tail_scores(other, spec, level)).value >= content,
    )
    return result.updated(notes=(*result.notes, *notes), conforms=within.value >= content, verdict=verdict)


def percentile_for(request: IntervalRequest, q: float) -> Percentile:
    """Bound a quantile from both sides, each with the confidence (1 + γ)/2."""
    method, bounds = _bounds_for(request, "percentile")
    level, ends = request.question.level, dict[str, Any]()
    is_distribution_free, has_no_failure = (
        request.family == "nonparametric",
        request.data and not request.data.r,
    )
    for end, side in SIDES.items():
        value, error = bounds.quantile(q, side, level_of_each_side(level))
        ends |= {
            end: None if (is_distribution_free or has_no_failure) and math.isinf(value) else value,
            f"{end}_error": error or None,
        }
    missing = [end for end in SIDES if ends[end] is None]
    cause = (
        f"no {' or '.join(missing)} end without a family: too few values are observed on that side of the "
        "percentile"
        if is_distribution_free
        else "no upper end, since no unit has failed"
    )
    if len(missing) == 2:
        raise ArgumentError(f"the confidence interval has {cause}", code="too-few-values")
    estimate = float(bounds.fitted.quantile(np.array([q]))[0]) if bounds.fitted else math.nan
    found = Percentile(
        q=q,
        confidence=level,
        estimate=estimate if math.isfinite(estimate) else None,
        cautions=(Message(f"The confidence interval has {cause}.", code="open-end"),) if missing else (),
        **ends,
        **request.described(),
    )
    return add_fit_and_diagnostics(found, method, bounds, {f"{end} end": ends[end] for end in SIDES})


def _bounds_for(request: IntervalRequest, question: str) -> tuple[Method, QuantileBounds]:
    """Apply the method for a question other than limits, which not every method can answer."""
    method, bounds = bounds_for(request)
    if bounds.gives_only_limits:
        raise ArgumentError(
            f"the method {method.name} gives tolerance limits, but no {question}: leave out ",
            Setting("method"),
            ", or use interval",
            code="not-served",
        )
    return method, bounds


def _parameter_intervals(bounds: QuantileBounds) -> ParameterIntervals:
    assert bounds.fitted
    confidence = bounds.request.question.confidence or DEFAULT_CONFIDENCE
    estimates, ends = bounds.fitted.parameters(), dict[str, Any](location=None)
    if bounds.request.family == "weibull" and "scale" not in estimates:  # there was no failure
        estimates["scale"] = 1 / estimates["shape"]
    if "threshold" in bounds.request.options:
        estimates["location"] = bounds.request.options["threshold"]
    ends |= {name: (estimates[name],) * 2 for name in ("location", "scale") if name in estimates}
    ends |= bounds.parameter_intervals(confidence)
    if bounds.request.family == "weibull":
        shapes = tuple(1 / scale if scale else math.inf for scale in ends["scale"][::-1])
        ends |= {
            "shape": shapes,
            "weibull_shape": shapes,
            "weibull_scale": tuple(map(safe_exp, ends["location"])),
        }
    return ParameterIntervals(confidence, **ends)


def _closed_ends(spec: Spec) -> dict[int, float]:
    """Give the ends by their side.

    The lower one is moved down a hair, since a value equal to it is within.
    """
    ends = {-1: None if spec[0] is None else math.nextafter(spec[0], -math.inf), 1: spec[1]}
    return {side: end for side, end in ends.items() if end is not None}


def _tail_scores(bounds: QuantileBounds, spec: Spec, level: float) -> dict[int, Estimated]:
    """Bound the normal score at each end of a specification, in the direction that makes its tail larger."""
    is_positive = needs_positive_values(bounds.request.family)
    return {
        side: Estimated(-math.inf) if is_positive and end <= 0 else bounds.score(end, -side, level)
        for side, end in _closed_ends(spec).items()
    }


def _estimated_score(bounds: QuantileBounds, value: float) -> float:
    if value <= 0 and needs_positive_values(bounds.request.family):
        return -math.inf
    return bounds.fitted.score(value) if bounds.fitted else bounds.score(value, 1, 0.5).value


def _share_beyond(score: Estimated, side: int) -> Estimated:
    """Give the share below a normal score (side −1) or above it (side 1), with its error."""
    share, moved = sample_normal_cdf([-side * score.value, score.error - side * score.value]).tolist()
    return Estimated(share, moved - share)


def _share_within(scores: Mapping[int, Estimated]) -> Estimated:
    tails = [_share_beyond(score, side) for side, score in scores.items()]
    return Estimated(
        min(max(1 - sum(tail.value for tail in tails), 0.0), _ALMOST_ONE),
        math.hypot(*(tail.error for tail in tails)),
    )


def _mention_of_capability(bounds: QuantileBounds, spec: Spec) -> list[str]:
    """Point to `capability` if its sharper bound would pass where a two-sided interval does not."""
    _, content, level, *_ = bounds.request.question
    assert content and level
    if (
        sum(
            sample_normal_cdf(-side * _estimated_score(bounds, end))
            for side, end in _closed_ends(spec).items()
        )
        > 1 - content
    ):
        return []
    within, _ = attempt(lambda: _share_within(_tail_scores(bounds, spec, level)).value)
    text = (
        "An interval must fit between both limits, which asks more than that the share between them is "
        "large enough. If that share is the requirement, use capability, which shows at least "
        f"{share_text(within or 0)} inside."
    )
    return [Message(text, code="capability-passes")] if within and within >= content else []
