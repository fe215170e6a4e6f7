"""One variance for several groups, each with its own mean."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.families import is_log_family
from tolgen.limits.groups import same_variance, split
from tolgen.spec.observations import PATTERNS
from tolstore.intervals.arguments import interval_request
from tolstore.intervals.checks import warn_of
from tolstore.intervals.dispatch import limits_for
from tolstore.intervals.frame import Frame
from tolstore.intervals.groups import NORMAL_FAMILIES, numbered, scatter_test
from tolstore.intervals.methods.factors import too_large
from tolstore.intervals.methods.pooled import OPTION, Pool
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Interval
from tolstore.lookup.path import Database
from tolstore.observations import observe


def pooled_intervals(
    x: Any,
    family: str = "normal",
    *,
    by: Any,
    content: float | None = None,
    confidence: float | None = None,
    kind: str | None = None,
    m: int | None = None,
    at_least: int | None = None,
    spec: tuple[float | None, float | None] | None = None,
    counts: Any = None,
    parameters: bool = False,
    check_fit: bool = True,
    store: Database = None,
) -> dict[Any, Interval]:
    """Limits for each of several groups, from its own mean and a variance pooled over them all.

    Args:
        family: "normal" or "lognormal".
        by: The group of each value. The other arguments are those of `interval`.

    Returns:
        Each group's limits by its label. Their `details` hold the test of equal variances.

    >>> found = tolstore.pooled_intervals([10, 11, 13, 20, 22, 23], by=list("aaabbb"), content=0.90)
    >>> found["b"].factor.df
    4.0
    """
    arguments = {name: value for name, value in locals().items() if name not in ("x", "by", "counts")}
    whole = interval_request(observe(x, counts=counts, columns={"by": by}), **arguments)
    sample, (group, labels) = whole.sample, numbered(whole.sample.columns["by"], "by")
    _require_poolable(whole)
    requests = [
        replace(whole, data=observe(sample.low[rows], counts=sample.counts[rows]))
        for rows in split(np.arange(len(group)), group)
    ]
    results = dict(zip(labels, map(limits_for, pooled(requests)), strict=True))
    warn_of(dict.fromkeys(caution for each in results.values() for caution in each.cautions))
    return results


def pooled(requests: Sequence[IntervalRequest]) -> list[IntervalRequest]:
    """The same requests, one for each group, with the variance that their samples share."""
    for request in requests:
        _require_poolable(request)
        if objection := too_large(request):
            raise ArgumentError(f"a group is too large for a pooled variance: {objection}")
    if len(requests) < 2:
        raise ArgumentError(f"a pooled variance needs at least 2 groups, not {len(requests)}")
    logarithmic = is_log_family(requests[0].family)
    groups = [Frame(logarithmic, each.sample.extent[0]).coordinates(each.sample.values) for each in requests]
    if not (unit := max(own[-1] for own in groups)):
        raise ArgumentError("no group has two different values, so they show no spread")
    residuals = np.concatenate([own / unit - np.mean(own / unit) for own in groups])
    group, df = np.repeat(np.arange(len(groups)), list(map(len, groups))), len(residuals) - len(groups)
    scale = float(unit * math.sqrt(residuals @ residuals / df))
    tests = (same_variance(residuals, group), scatter_test(residuals, group))
    pool = Pool(len(groups), scale, df, *(tests if requests[0].check_fit else (None, "it was not asked for")))
    return [replace(each, options={**each.options, OPTION: pool}) for each in requests]


def _require_poolable(request: IntervalRequest) -> None:
    if request.family not in NORMAL_FAMILIES:
        raise ArgumentError(
            f"a pooled variance is for the normal and lognormal families, not {request.family}: "
            "a regression gives the others a common scale"
        )
    if request.sample.censoring != "none":
        raise ArgumentError(
            f"a pooled variance needs complete samples, and one is not ({PATTERNS[request.pattern]}): "
            "a regression gives censored groups a common scale"
        )
