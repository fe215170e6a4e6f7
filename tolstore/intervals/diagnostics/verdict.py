"""The verdict on a specification, which is only as good as the assumptions behind it."""

from collections.abc import Callable, Mapping

import numpy as np

from tolgen.messages import Message
from tolstore.intervals.bounds.base import QuantileBounds, attempt
from tolstore.intervals.bounds.order_statistics import OrderBounds
from tolstore.intervals.diagnostics import FAMILY_CHECKS
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Diagnostic
from tolstore.intervals.result.wording import Verdict

_NOT_ONE_SAMPLE = {"batch", "on"}


def verdict_for(
    request: IntervalRequest,
    conforms: bool,
    diagnostics: Mapping[str, Diagnostic],
    meets: Callable[[QuantileBounds], bool],
) -> tuple[Verdict, list[str]]:
    """Give the verdict, and any note on it.

    Args:
        request: What was asked.
        conforms: Whether the result's own numbers meet the specification.
        diagnostics: The result's diagnostics.
        meets: Tells whether another method's bounds would meet it too.
    """
    failed = {name for name, each in diagnostics.items() if each.outcome == "failed"}
    if not conforms or not failed:
        return "shown" if conforms else "not shown", []
    is_one_sample = not request.options.keys() & _NOT_ONE_SAMPLE
    if failed <= FAMILY_CHECKS and is_one_sample and attempt(lambda: meets(OrderBounds(request)))[0]:
        note = (
            "Distribution-free limits meet the specification too, so the verdict does not rest on the family."
        )
        return "shown", [Message(note, code="shown-without-a-family")]
    return "in doubt", []


def notes_on_the_specification(request: IntervalRequest, lower_limit: float | None = None) -> list[str]:
    """Say what a verdict on the population hides: units that are outside, or a natural bound of 0."""
    if (sample := request.data) is None or request.spec is None or "on" in request.options:
        return []
    low, high = request.spec
    notes: list[str] = []
    # A censored unit counts only if it surely is outside.
    below = np.zeros_like(sample.exact) if low is None else sample.high < low
    above = np.zeros_like(sample.exact) if high is None else (sample.low > high)
    if count := int(sample.counts[below | above].sum()):
        text = (
            f"{count:,} of the {sample.n:,} values {'is' if count == 1 else 'are'} outside the specification."
        )
        notes.append(Message(text, code="values-outside"))
    if low == 0 and lower_limit is not None and lower_limit < 0 <= sample.extent[0]:
        text = "If values cannot be below 0, that is no specification limit: give only the upper one."
        notes.append(Message(text, code="natural-bound", argument="spec"))
    return notes
