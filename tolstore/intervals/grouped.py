"""One result for each group of a file, with the group named in its errors and warnings."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

from tolgen.errors import ArgumentError, ComputationError, TolstoreWarning
from tolgen.messages import Message, Setting
from tolstore.datafile import Ambiguity, Group
from tolstore.intervals import calls
from tolstore.intervals.answers import limits_for
from tolstore.intervals.arguments import interval_request
from tolstore.intervals.pooling import pooled
from tolstore.intervals.ranking import answer_ranking
from tolstore.intervals.request import IntervalRequest

_Item = TypeVar("_Item")
_CALLS: dict[str, Callable[..., Any]] = {
    "interval": calls.answer_interval,
    "survival": calls.answer_survival,
    "capability": calls.answer_capability,
    "percentile": calls.answer_percentile,
    "rank_families": answer_ranking,
}


class Answered(NamedTuple):
    """One group's result. `heading` names the group, and is empty for a file of one sample."""

    heading: str
    request: IntervalRequest
    result: Any


def analyse_groups(
    call: str,
    groups: Sequence[Group],
    keywords: Mapping[str, Any] | Sequence[Mapping[str, Any]],
    *,
    pool_variance: bool = False,
    on_result: Callable[[], object] | None = None,
) -> list[Answered]:
    """Make one of the public calls for each group, leaving the cautions in the results.

    Args:
        call: Its name, such as "interval".
        groups: The samples of a file. Without any, the keywords hold summary statistics.
        keywords: The call's keywords, or one set of them for each group.
        pool_variance: The groups of an `interval` share one variance.
        on_result: Is called as each group is finished.
    """
    samples: list[Any] = [group.observations for group in groups] or [None]
    each_keywords = [keywords] * len(samples) if isinstance(keywords, Mapping) else keywords
    items: Sequence[Any] = [{"x": sample, **own} for sample, own in zip(samples, each_keywords, strict=True)]
    if pool_variance:
        if len(groups) < 2 or call != "interval":
            raise ArgumentError(
                Setting("pool_variance"),
                " needs an interval with ",
                Setting("by"),
                ", and at least 2 groups that share a variance",
            )
        items = pooled(for_each(groups, items, lambda arguments: interval_request(**arguments)))

    def answer(item: Any) -> Any:
        result = limits_for(item) if pool_variance else _CALLS[call](**item)
        if on_result:
            on_result()
        return result

    headings = [str(group) if group.key else "" for group in groups] or [""]
    return [
        Answered(heading, each.request, each)
        for heading, each in zip(headings, for_each(groups, items, answer), strict=True)
    ]


def limits_by_group(
    groups: Sequence[Group], keywords: Mapping[str, Any], pool_variance: bool
) -> list[Answered]:
    """Give each group's limits, and warn of their cautions. `keywords` are those of `interval`.

    The Python programs in the reports of release 1.1 import this function.
    """
    answers = analyse_groups("interval", groups, keywords, pool_variance=pool_variance)
    for heading, _, result in answers:
        for caution in result.cautions:
            warnings.warn(TolstoreWarning(_of_group(heading and f"group {heading}: ", caution)), stacklevel=2)
    return answers


def for_each(groups: Sequence[Group], items: Sequence[_Item], analyse: Callable[[_Item], Any]) -> list[Any]:
    """Analyse each group's item, and name the group in its errors and warnings."""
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
        raise (type(error)(where, error.message) if where else error) from None
    for warning in caught:
        text = (
            warning.message.args[0] if isinstance(warning.message, TolstoreWarning) else str(warning.message)
        )
        warnings.warn(warning.category(_of_group(where, text)), stacklevel=1)


def _of_group(where: str, text: str) -> str:
    """Name the group in a warning. A question about the file is the same for all, and keeps its readings."""
    return text if isinstance(text, Ambiguity) else Message(where, text)
