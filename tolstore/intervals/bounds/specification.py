"""A specification: checking it, comparing limits with it, and finding the content that it demonstrates."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from tolgen.errors import ArgumentError, ComputationError
from tolgen.messages import Message, Setting
from tolgen.models.coordinates import LARGEST
from tolgen.spec.checks import CONTENT_RANGE, real_number
from tolgen.spec.question import Question
from tolstore.intervals.result import Interval
from tolstore.intervals.result.wording import Spec

_TOLERANCE = 1e-5  # in logit p
_NEAR_ENOUGH = 0.5  # a search ends when a limit conforms by less than this share of its simulation error
TARGET_MARGIN = _NEAR_ENOUGH / 2  # in simulation errors; the middle of that range takes the fewest steps
_SECANT_STEPS, _LONGEST_SECANT_STEP = 2, 0.5  # the length is in logit p


class _Unstated(str):
    """A default that can be told from the same word given on purpose."""


DEFAULT_KIND = _Unstated("two-sided")


class Margin(NamedTuple):
    """How far the limits lie inside the specification. It is negative where one lies outside."""

    size: float
    error: float = 0.0
    refusal: str | None = None  # why there are no limits


class Demonstrated(NamedTuple):
    """The largest content that conforms, or None if not even 0.5 does, with anything to be said of it."""

    content: float | None
    note: str = ""


def checked_spec(spec: Any) -> Spec:
    try:
        if isinstance(spec, str | bytes | set | dict):
            raise TypeError
        low, high = spec
    except (TypeError, ValueError):
        raise ArgumentError(
            Setting("spec"),
            f" must be a pair (lower, upper), with None on an open side, not {spec!r}",
            code="bad-spec",
        ) from None
    low, high = (
        None
        if end is None or (isinstance(end, float) and end == open_end)
        else real_number("each end of spec", end, -LARGEST, LARGEST)
        for end, open_end in ((low, -math.inf), (high, math.inf))
    )
    if low is None and high is None:
        raise ArgumentError(
            Setting("spec"), " has no limit: give a lower one, an upper one, or both", code="bad-spec"
        )
    if low is not None and high is not None and low >= high:
        raise ArgumentError(
            f"the specification's limits are in the wrong order: {low:.15g} is not below {high:.15g}",
            code="bad-spec",
            argument="spec",
        )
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
            f"kind '{question.kind}' does not match a specification with {limits}: use ",
            Setting("kind", wanted),
            ", or leave it out",
            code="kind-against-spec",
        )


def margin(limits: Interval, spec: Spec) -> Margin:
    """Give the smaller of the limits' distances from the specification."""
    (low, high), margins = spec, []
    if low is not None and limits.lower is not None:
        margins.append(Margin(float(limits.lower - low), limits.lower_error or 0))
    if high is not None and limits.upper is not None:
        margins.append(Margin(float(high - limits.upper), limits.upper_error or 0))
    return min(margins)


def search_content(
    limits_for: Callable[[Question], Interval], asked: Interval, spec: Spec, guess: float | None = None
) -> Demonstrated:
    """Close in on the content at which conformance ends, by asking for limits at other contents.

    Args:
        limits_for: Gives the limits for a question.
        asked: The limits at the content that the user asked for.
        spec: The specification.
        guess: A content that is known to be near the answer.
    """
    from scipy.optimize import brentq  # slow to import, and most requests have no specification

    assert asked.content
    margins = {asked.content: margin(asked, spec)}
    unit = size if 0 < (size := abs(margins[asked.content].size)) < math.inf else 1.0

    def margin_at(logit: float) -> Margin:
        content = min(max(round(1 / (1 + math.exp(-logit)), 12), CONTENT_RANGE[0]), CONTENT_RANGE[1])
        if content not in margins:
            try:
                margins[content] = margin(limits_for(asked.question._replace(content=content)), spec)
            except (ArgumentError, ComputationError) as error:  # as when a sample has too few values for it
                margins[content] = Margin(-math.inf, refusal=error.message)
        return margins[content]

    def excess(logit: float) -> float:
        size, error, _ = margin_at(logit)
        if 0 <= size < _NEAR_ENOUGH * error:
            return 0.0
        size -= TARGET_MARGIN * error
        # An exact 0 would stop the search too early: a limit that is a value of the sample can equal
        # the specification over a whole range of contents.
        return math.asinh(min(max(size / unit, -1e3), 1e3)) or 1e-9

    contents = (*CONTENT_RANGE, asked.content, guess or asked.content)
    least, most, last, here = (math.log(p / (1 - p)) for p in contents)
    # Each limit can take a simulation. From a good guess, a secant step or two spare the cost of a bracket.
    for _ in range(_SECANT_STEPS if guess else 0):
        if excess(here) and (step := _secant_step(margin_at(last), margin_at(here), here - last)):
            last, here = here, min(max(here + step, least), most)
    conforms = margin_at(here).size >= 0
    step = (0.1 if guess else 0.5) * (1 if conforms else -1)
    while excess(here) and here != (there := min(max(here + step, least), most)):
        if (margin_at(there).size >= 0) != conforms:
            brentq(excess, here, there, xtol=_TOLERANCE)
            break
        here, step = there, 2 * step
    failing = min((content for content, each in margins.items() if each.size < 0), default=1.0)
    best = max((content for content in margins if content < failing), default=None)
    if guess and best is None and failing > CONTENT_RANGE[0]:
        return search_content(limits_for, asked, spec)  # the guess lay above a content that does not conform
    if best == CONTENT_RANGE[1]:
        return Demonstrated(
            best, Message(f"The search for the content demonstrated ends at {best}.", code="search-ends")
        )
    refusal = failing < 1 and margins[failing].refusal
    return Demonstrated(
        best, Message("No larger content can be demonstrated: ", refusal, ".") if refusal else ""
    )


def _secant_step(last: Margin, here: Margin, distance: float) -> float:
    """Give the step in logit p along the line through two margins this far apart, or 0 if there is none."""
    change = here.size - last.size
    if not 0 < abs(change) < math.inf:
        return 0.0
    step = (TARGET_MARGIN * here.error - here.size) * distance / change
    return min(max(step, -_LONGEST_SECANT_STEP), _LONGEST_SECANT_STEP)
