"""The method for one of several normal or lognormal groups that share a variance."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from tolgen.diagnostics.cmh17 import GroupTest
from tolgen.diagnostics.goodness import FitTest
from tolgen.kinds import KINDS
from tolgen.models.known import known_scale_estimates
from tolgen.request import make_design
from tolstore.intervals.bounds.base import Remarks
from tolstore.intervals.bounds.factors import FactorBounds
from tolstore.intervals.diagnostics.variances import (
    Outlier,
    group_rows,
    screened_outliers,
    variances_diagnostic,
)
from tolstore.intervals.method import Method
from tolstore.intervals.methods.known import fit_for_the_checks
from tolstore.intervals.methods.regression import NORMAL_FAMILIES
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Diagnostic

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


class PooledBounds(FactorBounds):
    """The exact factors for the group's own mean, with a variance that is pooled over all groups."""

    def __init__(self, request: IntervalRequest) -> None:
        self.pool: Pool = request.options[OPTION]
        design = make_design(
            request.family, request.sample.n, None, request.options.get("estimator"), df=self.pool.df
        )[1]
        estimates = known_scale_estimates(request.family, request.sample, self.pool.scale)
        super().__init__(request, replace(estimates, estimator="sd", design=design))

    def own_checks(self) -> dict[str, Callable[[], Diagnostic]]:
        advice = (
            "A pooled variance makes the limits of the more scattered groups too tight: analyse each group "
            "alone."
        )
        return {"variances": lambda: variances_diagnostic(self.pool.same_variance, "groups", advice)}

    def remarks(self) -> Remarks:
        remarks, pool, fit = super().remarks(), self.pool, self.request.fit
        if self.request.check_fit:
            pool = replace(
                pool,
                outliers=tuple(screened_outliers(fit, np.zeros(fit.sample.n, int), [None]) if fit else ()),
            )
            remarks.technical += group_rows(pool.same_variance, pool.outliers)
        remarks.fields["details"] = pool
        return remarks


METHODS = (
    Method(
        name="exact",
        model="Groups that share a variance",
        accuracy="Exact, for each group on its own.",
        source="Normal factors for a variance with its own degrees of freedom, as in ISO 16269-6",
        families=lambda: NORMAL_FAMILIES,
        kinds=KINDS,
        needs=(OPTION,),
        takes=("estimator", "parameters"),
        preference=10,
        fit=fit_for_the_checks,
        bounds=PooledBounds,
        test=lambda request: request.options[OPTION].normal_scatter,
    ),
)
