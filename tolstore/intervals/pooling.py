"""One variance for several groups, each of which keeps its own mean."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tolgen.diagnostics.cmh17 import same_variance, split
from tolgen.diagnostics.goodness import run_fit_test
from tolgen.diagnostics.rounding import without_rounding
from tolgen.errors import ArgumentError
from tolgen.models.groups import GroupsFit, number_groups
from tolgen.spec.observations import PATTERNS, Observations
from tolstore.intervals.answers import limits_for
from tolstore.intervals.arguments import interval_request
from tolstore.intervals.bounds.base import attempt
from tolstore.intervals.calls import with_warnings
from tolstore.intervals.methods.factors import too_large
from tolstore.intervals.methods.pooled import OPTION, Pool
from tolstore.intervals.methods.regression import NORMAL_FAMILIES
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
    accept: Sequence[str] = (),
    store: Database = None,
) -> dict[Any, Interval]:
    """Give limits for each of several groups, from its own mean and a variance pooled over them all.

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
    group, labels = number_groups(whole.sample.columns["by"], "by")
    _require_poolable(whole)
    samples = [replace(whole.sample.rows(rows), columns={}) for rows in split(np.arange(len(group)), group)]
    results, said = {}, set[str]()
    for label, request in zip(
        labels, pooled([replace(whole, data=sample) for sample in samples]), strict=True
    ):
        results[label] = with_warnings(limits_for(request), said)
        said.update(results[label].cautions)
    return results


def pooled(requests: Sequence[IntervalRequest]) -> list[IntervalRequest]:
    """Give the same requests, one for each group, with the variance that their samples share."""
    for request in requests:
        _require_poolable(request)
        if objection := too_large(request):
            raise ArgumentError(f"a group is too large for a pooled variance: {objection}", code="too-large")
    if len(requests) < 2:
        raise ArgumentError(
            f"a pooled variance needs at least 2 groups, not {len(requests)}", code="one-group"
        )
    samples = [request.sample for request in requests]
    if all(sample.extent[0] == sample.extent[1] for sample in samples):
        raise ArgumentError("no group has two different values, so they show no spread", code="no-spread")
    values, counts = (
        np.concatenate([getattr(sample, name) for sample in samples]) for name in ("low", "counts")
    )
    group = np.repeat(np.arange(len(samples)), [len(sample.low) for sample in samples])
    fit = GroupsFit(
        requests[0].family, Observations(values, values, counts, "none", columns={"by": group}), "by"
    )
    pool = Pool(
        len(samples),
        fit.coordinates.unit * math.sqrt(fit.within_variance),
        fit.within_df,
        None,
        "it was not asked for",
    )
    if requests[0].check_fit:
        test, reason = attempt(lambda: run_fit_test(without_rounding(fit)[0]))
        pool = replace(
            pool,
            same_variance=same_variance(fit.residuals_of_units, fit.unit_group),
            normal_scatter=test or str(reason),
        )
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
