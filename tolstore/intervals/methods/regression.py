"""Limits at stated conditions: exact for a complete normal sample, and otherwise from the likelihood."""

from tolgen.kinds import KINDS
from tolgen.models.regression import RegressionFit
from tolgen.spec.checks import MAX_N
from tolstore.intervals.bounds import measured
from tolstore.intervals.bounds.base import Remarks
from tolstore.intervals.bounds.factors import FactorBounds
from tolstore.intervals.method import Method
from tolstore.intervals.methods.likelihood import likelihood_methods, smooth_families
from tolstore.intervals.request import IntervalRequest

NORMAL_FAMILIES = ("normal", "lognormal")
_LEAST_N = 0.01  # that has a factor


def fit_regression(request: IntervalRequest) -> RegressionFit:
    conditions = request.conditions
    assert conditions
    return RegressionFit(request.family, request.sample, conditions)


class LeastSquaresBounds(FactorBounds):
    def __init__(self, request: IntervalRequest) -> None:
        super().__init__(request, request.fit.least_squares(_effective_n(request)))

    def remarks(self) -> Remarks:
        return Remarks(
            sample=f"as precise as n = {self.design.n:.4g} at these conditions, with df = {self.design.df:,g}"
        )


def _effective_n(request: IntervalRequest) -> float:
    conditions = request.conditions
    assert conditions
    return conditions.effective_n(conditions.asked(request.options["at"]), request.sample.counts)


def _no_factor(request: IntervalRequest) -> str | None:
    if str(request.options.get("estimator", "sd")).strip().lower() != "sd":
        return "the estimator is 'sd' for the method exact, and 'mle' for the others"
    if _LEAST_N <= (n := _effective_n(request)) <= MAX_N:
        return None
    return (
        f"the fit there is as precise as the mean of {n:.3g} values, and factors need {_LEAST_N} to {MAX_N:,}"
    )


METHODS = (
    Method(
        name="exact",
        model="Regression on conditions, with a complete sample",
        accuracy="Exact.",
        source="Least squares, with the normal factor for an effective n of 1/leverage",
        families=lambda: NORMAL_FAMILIES,
        kinds=KINDS,
        needs=("on", "at"),
        takes=("relation", "parameters", "estimator"),
        objection=_no_factor,
        preference=10,
        fit=fit_regression,
        bounds=LeastSquaresBounds,
    ),
    *likelihood_methods(
        measured.REGRESSION,
        model="Regression on conditions, with any censoring",
        families=smooth_families,
        needs=("on", "at"),
        takes=("relation", "parameters", "estimator"),
        fit=fit_regression,
    ),
)
