"""A family whose location depends on conditions: its fit, and the words for it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.fitting.blocks import Block, spans_the_conditions
from tolgen.fitting.goodness import LEVEL, FitTest
from tolgen.fitting.residuals import ScaleTest, check_common_scale, check_residuals
from tolgen.spec.observations import Observations
from tolstore.intervals.conditions import RELATIONS, Conditions, conditions_text
from tolstore.intervals.likelihood_model import LikelihoodModel, fit_likelihood
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Analysis
from tolstore.text.numbers import figure, percent
from tolstore.text.rows import Row

_Result = TypeVar("_Result", bound=Analysis)


@dataclass(frozen=True, kw_only=True)
class Coefficients:
    """location = intercept + Σ slope·term, of the logs for a log family. Errors are standard errors.

    A term is the condition, its log, or 1/(k·T) for Arrhenius, whose slope is then in eV. `covariance` is in
    the order intercept, slopes, scale. `tested` holds each condition's range.
    """

    estimator: str
    intercept: float
    slopes: Mapping[str, float]
    scale: float
    intercept_error: float
    slope_errors: Mapping[str, float]
    scale_error: float
    covariance: tuple[tuple[float, ...], ...]
    log_likelihood: float
    relation: Mapping[str, str]
    tested: Mapping[str, tuple[float, float]]
    scale_test: ScaleTest | None

    def coefficient_rows(self) -> list[Row]:
        def shown(value: float, error: float) -> str:
            return f"{figure(value, 10 * error)} ± {error:.3g}"

        slopes = [
            (
                "slope",
                f"{shown(self.slopes[name], self.slope_errors[name])} {RELATIONS[word].slope.format(name)}",
            )
            for name, word in self.relation.items()
        ]
        scale = shown(self.scale, self.scale_error)
        if test := self.scale_test:
            outcome = "rejected" if test.rejected else "not rejected"
            scale += (
                f"; one scale for {test.levels} levels, p = {test.p_value:.2g}: {outcome} at {percent(LEVEL)}"
            )
        return [("intercept", shown(self.intercept, self.intercept_error)), *slopes, ("scale", scale)]


@dataclass(frozen=True)
class RegressionFit:
    request: IntervalRequest
    conditions: Conditions
    model: LikelihoodModel

    @property
    def df(self) -> int:
        return self.request.sample.n - len(self.conditions.each) - 1

    @property
    def at(self) -> dict[str, float]:
        return self.conditions.asked(self.request.options["at"])

    @property
    def placed(self) -> LikelihoodModel:
        """The model at the conditions asked for."""
        return self.model.placed(self.conditions.place(self.at))

    def summary(self, estimator: str) -> tuple[Coefficients, tuple[str, ...], tuple[str, ...]]:
        """The coefficients, with notes and cautions. The estimator "sd" is least squares."""
        model, each, sample = self.model, self.conditions.each, self.request.sample
        change = np.diag([1.0, *(1 / one.width for one in each), 1.0]) * model.frame.unit
        change[0, 1:-1] = [-one.middle / one.width * model.frame.unit for one in each]
        values = change @ np.append(model.fit.coefficients, model.spread)
        with np.errstate(over="ignore"):  # variances can pass the range of a float where errors do not
            covariance = change @ model.fit.covariance @ change.T
        sizes = np.abs(change).max(axis=1, keepdims=True)
        errors = sizes[:, 0] * np.sqrt(np.diag((change / sizes) @ model.fit.covariance @ (change / sizes).T))
        if estimator == "sd":
            widening = np.append(np.full(len(each) + 1, math.sqrt(sample.n / self.df)), sample.n / self.df)
            values[-1] *= widening[0]
            errors, covariance = errors * widening, covariance * np.outer(widening, widening)
        test = (
            check_common_scale(model.fit.family, model.sample, model.covariates)
            if self.request.check_fit
            else None
        )
        coefficients = Coefficients(
            estimator=estimator,
            intercept=model.frame.linear(0) + float(values[0]),
            slopes=dict(zip(self.conditions.names, values[1:-1].tolist(), strict=True)),
            scale=float(values[-1]),
            intercept_error=float(errors[0]),
            slope_errors=dict(zip(self.conditions.names, errors[1:-1].tolist(), strict=True)),
            scale_error=float(errors[-1]),
            covariance=tuple(map(tuple, covariance.tolist())),
            log_likelihood=model.log_likelihood,
            relation={one.name: one.relation for one in each},
            tested={one.name: one.tested for one in each},
            scale_test=test if isinstance(test, ScaleTest) else None,
        )
        if isinstance(test, str):
            return coefficients, (f"A common scale is not tested: {test}.",), ()
        if test and test.rejected:
            doubt = (
                f"The scale differs between the conditions (p = {test.p_value:.2g}), but the model has one"
            )
            return coefficients, (), (f"{doubt}, so the stated confidence may not hold.",)
        return coefficients, (), ()

    def described(self, result: _Result) -> _Result:
        """A result at the conditions asked for, with what it should say of the regression."""
        coefficients, notes, cautions = self.summary(str(result.estimator))
        (_, fit), *others = result.account.fit
        where = f"at {conditions_text(self.at)}"
        rows = (*coefficients.coefficient_rows(), ("fit", f"{where}: {fit}"), *others)
        fields: dict[str, Any] = self.request.described()
        return replace(
            result,
            **fields,
            details=coefficients,
            account=replace(result.account, fit=rows, condition=where, sample=""),
            notes=(*result.notes, *notes),
            cautions=(*result.cautions, *cautions, *self.conditions.extrapolation(self.at)),
        )

    def test(self) -> FitTest | str:
        return check_residuals(self.model.fit, self.request.sample.r, self.model.plan)


def fit_regression(request: IntervalRequest) -> RegressionFit:
    conditions, sample = Conditions.of(request), request.sample
    _require_failures(sample, conditions)
    return RegressionFit(request, conditions, fit_likelihood(request.family, sample, conditions.covariates))


def _require_failures(sample: Observations, conditions: Conditions) -> None:
    parts, names = Block.of(sample, conditions.covariates).parts, " and ".join(conditions.names)
    if not spans_the_conditions(list(parts.values()))[0]:
        raise ArgumentError(f"{names} change together, so their effects cannot be told apart: leave one out")
    if sample.r < (least := len(conditions.each) + 2):
        raise ArgumentError(
            f"too few failures: {sample.r:,} of {sample.n:,} values are observed, and a regression "
            f"on {names} needs at least {least}"
        )
    counted = ("exact", "left", "interval") if sample.censoring == "interval" else ("exact",)
    if not spans_the_conditions([rows for form, rows in parts.items() if form in counted])[0]:
        raise ArgumentError(
            f"too few levels of {names} have failures: a fit needs them at {least - 1} or more, "
            "between which each condition changes by itself"
        )
