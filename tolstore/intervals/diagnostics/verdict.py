"""The verdict on a specification, which is only as good as the assumptions behind it."""

from collections.abc import Callable, Mapping

from tolgen.messages import Message
from tolstore.intervals.bounds.base import QuantileBounds, attempt
from tolstore.intervals.bounds.order_statistics import OrderBounds
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Diagnostic
from tolstore.intervals.result.wording import Verdict

_OF_THE_FAMILY = {"fit", "outliers"}  # the diagnostics that distribution-free limits do not depend on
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
    if failed <= _OF_THE_FAMILY and is_one_sample and attempt(lambda: meets(OrderBounds(request)))[0]:
        note = (
            "Distribution-free limits meet the specification too, so the verdict does not rest on the family."
        )
        return "shown", [Message(note, code="shown-without-a-family")]
    return "in doubt", []
