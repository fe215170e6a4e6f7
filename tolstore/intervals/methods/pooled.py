"""Limits for one of several normal or lognormal groups that share a variance."""

from dataclasses import dataclass, replace

import numpy as np

from tolgen.families import is_log_family
from tolgen.fitting.goodness import FitTest
from tolgen.kinds import KINDS
from tolgen.limits.groups import GroupTest
from tolstore.intervals.fitted import fitted_quantiles
from tolstore.intervals.frame import Frame
from tolstore.intervals.groups import NORMAL_FAMILIES, Outlier, find_outliers, outlier_row, verdict_row
from tolstore.intervals.method import Method
from tolstore.intervals.methods import factors
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Interval, Survival

OPTION = "pool_variance"


@dataclass(frozen=True)
class Pool:
    """What the groups share. `scale` is that of the logs for a lognormal. `outliers` are one group's own."""

    groups: int
    scale: float
    df: int
    same_variance: GroupTest | None
    normal_scatter: FitTest | str
    outliers: tuple[Outlier, ...] = ()


def _limits(request: IntervalRequest) -> Interval:
    pool, result = request.options[OPTION], factors.limits(_summary(request))
    account, cautions = result.account, result.cautions
    if request.check_fit:
        values = request.sample.values
        found = find_outliers(values, _frame(request).coordinates(values), np.zeros(len(values), int), [None])
        pool = replace(pool, outliers=tuple(found))
        checks = (verdict_row("variances", "Levene", pool.same_variance), outlier_row(pool.outliers))
        account = replace(account, making=(*checks, *account.making))
    return replace(result, account=account, details=pool, cautions=(*cautions, *_doubts(pool)))


def _survival(request: IntervalRequest, at: float) -> Survival:
    pool, result = request.options[OPTION], factors.survival(_summary(request), at)
    return replace(result, details=pool, cautions=(*result.cautions, *_doubts(pool)))


def _doubts(pool: Pool) -> list[str]:
    caution = (
        "The groups' variances differ, so a pooled one makes the limits of the more scattered groups too "
        "tight: analyse each group alone."
    )
    return [caution] if pool.same_variance and pool.same_variance.rejected else []


def _summary(request: IntervalRequest) -> IntervalRequest:
    """The same request for the group's summary statistics, which the exact factors serve."""
    options, frame, values = dict(request.options), _frame(request), request.sample.values
    pool, location = options.pop(OPTION), frame.linear(float(frame.coordinates(values).mean()))
    options |= {"location": location, "scale": pool.scale, "n": len(values), "df": pool.df}
    return replace(request, data=None, options=options)


def _frame(request: IntervalRequest) -> Frame:
    return Frame(is_log_family(request.family), request.sample.extent[0], request.options[OPTION].scale)


METHODS = (
    Method(
        name="exact",
        model="Groups that share a variance",
        accuracy="Exact, for each group on its own.",
        families=lambda: NORMAL_FAMILIES,
        kinds=KINDS,
        needs=(OPTION,),
        takes=("estimator", "parameters"),
        preference=10,
        limits=_limits,
        survival=_survival,
        test=lambda request: request.options[OPTION].normal_scatter,
        quantiles=fitted_quantiles,
        band=lambda request, probabilities: factors.band(_summary(request), probabilities),
    ),
)
