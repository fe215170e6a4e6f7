"""The check `variances`, for values in groups or at several conditions, and CMH-17's figures for groups."""

from dataclasses import dataclass
from typing import Any

from tolgen.diagnostics.base import NotTestableError
from tolgen.diagnostics.cmh17 import GroupTest, critical_residual, same_variance, split
from tolgen.diagnostics.goodness import LEVEL
from tolgen.diagnostics.outliers import extremes
from tolgen.diagnostics.scales import run_common_scale_test
from tolgen.models.base import Fit
from tolgen.models.groups import GroupsFit
from tolgen.models.regression import RegressionFit
from tolgen.numerics.special import Array
from tolstore.intervals.diagnostics.checks import outcome_of
from tolstore.intervals.result import Diagnostic
from tolstore.text.numbers import percent
from tolstore.text.rows import Row

_MOST_LISTED = 5


@dataclass(frozen=True)
class Outlier:
    """A value whose normed residual passes the critical one at 5%, in its batch or (None) in the sample."""

    value: float
    batch: Any
    residual: float
    critical: float


def check_variances(fit: GroupsFit | RegressionFit) -> Diagnostic:
    """Check that one variance serves all the batches, or all the conditions of a regression."""
    if isinstance(fit, GroupsFit):
        test = same_variance(fit.residuals_of_units, fit.unit_group)
        return variances_diagnostic(
            test, "batches", "The stated confidence may not hold: find out why they differ."
        )
    fit.cache["scale"] = scales = run_common_scale_test(fit)
    failure = (
        f"The scale differs between the conditions (p = {scales.p_value:.2g}), but the model has one, so "
        "the stated confidence may not hold. The units may fail in another way at some conditions: try "
        "leaving those out."
    )
    return outcome_of("variances", scales.p_value, f"One scale serves all {scales.levels} levels.", failure)


def variances_diagnostic(test: GroupTest | None, groups: str, advice: str) -> Diagnostic:
    if test is None:
        raise NotTestableError(f"that needs two {groups} with a few distinct values each")
    failure = f"The {groups}' variances differ (Levene's test, p = {test.p_value:.2g}). {advice}"
    return outcome_of("variances", test.p_value, f"One variance serves all the {groups}.", failure)


def screened_outliers(fit: Fit, group: Array, labels: list[Any]) -> list[Outlier]:
    """List the outliers of each group by CMH-17's maximum normed residual.

    `group` has an entry for each unit.
    """
    values, coordinates = (each.repeat(fit.sample.counts) for each in (fit.sample.low, fit.working.low))
    return [
        Outlier(float(own[each.row]), label, float(each.residual), critical_residual(len(own) - removed))
        for label, own, scaled in zip(labels, split(values, group), split(coordinates, group), strict=True)
        if len(own) > 2
        for removed, each in enumerate(extremes(scaled, len(own) - 1, LEVEL))
        if each.p_value <= LEVEL
    ]


def group_rows(
    variances: GroupTest | None, outliers: tuple[Outlier, ...], populations: GroupTest | None = None
) -> list[Row]:
    """Give CMH-17's checks as it reports them, at its own levels."""
    tests = (("batches", "k-sample Anderson–Darling", populations), ("variances", "Levene", variances))
    rows = [
        (
            label,
            f"{name} {test.statistic:.3f}, p = {test.p_value:.2g}: "
            f"{'they differ' if test.rejected else 'no difference found'} at {percent(test.level)}",
        )
        for label, name, test in tests
        if test
    ]
    named = [
        f"{each.value:.15g} in {'the sample' if each.batch is None else f'batch {each.batch}'} "
        f"({each.residual:.3f} > {each.critical:.3f})"
        for each in outliers[:_MOST_LISTED]
    ] + ["more"] * (len(outliers) > _MOST_LISTED)
    return [*rows, ("outliers", f"{', '.join(named) or 'none'}, by the maximum normed residual at 5%")]
