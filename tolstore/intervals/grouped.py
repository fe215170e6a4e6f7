"""One result for each group of a file, with the group named in its errors and warnings."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

from tolgen.errors import ArgumentError, ComputationError
from tolgen.messages import Message
from tolstore.datafile import Group, Question
from tolstore.intervals.arguments import interval_request
from tolstore.intervals.checks import warn_of
from tolstore.intervals.dispatch import limits_for
from tolstore.intervals.pooling import pooled
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Interval

_Item = TypeVar("_Item")


class Answered(NamedTuple):
    """`heading` names the group, and is empty for a file of one sample."""

    heading: str
    request: IntervalRequest
    result: Interval


def limits_by_group(
    groups: Sequence[Group], keywords: Mapping[str, Any], pool_variance: bool
) -> list[Answered]:
    """`keywords` are those of `interval`. Without groups they hold the summary statistics."""
    samples: list[Any] = [group.observations for group in groups] or [None]
    requests = for_each(groups, samples, lambda sample: interval_request(sample, **keywords))
    if pool_variance:
        if len(groups) < 2:
            raise ArgumentError("--pool-variance needs --by, and at least 2 groups that share a variance")
        requests = pooled(requests)

    def answer(request: IntervalRequest) -> Interval:
        result = limits_for(request)
        warn_of(result.cautions)
        return result

    headings = [str(group) if group.key else "" for group in groups] or [""]
    return list(map(Answered, headings, requests, for_each(groups, requests, answer)))


def for_each(groups: Sequence[Group], items: Sequence[_Item], analyse: Callable[[_Item], Any]) -> list[Any]:
    """Analyse each group's item, and name the group in its errors."""
    results = []
    for index, item in enumerate(items):
        with _naming(groups[index] if groups else None):
            results.append(analyse(item))
    return results


@contextmanager
def _naming(group: Group | None) -> Iterator[None]:
    where = f"group {group}: " if group and group.key else ""
    try:
        with warnings.catch_warnings(record=True) as caught:
            yield
    except (ArgumentError, ComputationError) as error:
        raise type(error)(f"{where}{error}") from None
    for warning in caught:
        text = warning.message.args[0] if isinstance(warning.message, Warning) else warning.message
        # A question about the file is the same for every group, and keeps its readings.
        warnings.warn(
            text if isinstance(text, Question) else Message(where, text), warning.category, stacklevel=1
        )
