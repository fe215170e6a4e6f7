"""A location-scale family whose location depends on conditions, such as life on temperature."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Self

import numpy as np

from tolgen.censoring.blocks import Block, spans_the_conditions
from tolgen.errors import ArgumentError
from tolgen.families import FAMILIES, is_log_family
from tolgen.models.base import Fit
from tolgen.models.conditions import Conditions
from tolgen.models.coordinates import Coordinates
from tolgen.models.estimates import Estimates
from tolgen.models.location_scale import LocationScaleFit
from tolgen.numerics.special import Array
from tolgen.request import make_design
from tolgen.spec.observations import Observations


class RegressionFit(LocationScaleFit):
    """The maximum likelihood fit of an intercept, a slope for each condition, and one scale."""

    conditions: Conditions

    def __init__(self, family: str, sample: Observations, conditions: Conditions) -> None:
        require_enough_levels(sample, conditions)
        Fit.__init__(self, family, sample, Coordinates.around(sample, 0.0 if is_log_family(family) else None))
        self.standard, self.conditions, self.covariates = FAMILIES[family], conditions, conditions.covariates
        self.parameter_count, self.at = len(self.covariates) + 2, (0.0,) * len(self.covariates)
        self.population = self._maximise()
        self.estimates = self._estimates("mle", self.population.coefficients[0], self.population.scale)

    def with_sample(self, sample: Observations) -> "RegressionFit":
        return RegressionFit(self.family, sample, self.conditions.of_rows(sample.columns))

    def at_conditions(self, at: Mapping[str, float]) -> Self:
        placed = super().at_conditions(at)
        placed.estimates = replace(
            self.estimates, centre=float(self.population.coefficients @ (1, *placed.at))
        )
        return placed

    def least_squares(self, effective_n: float) -> Estimates:
        """Give the estimates for which a complete normal sample has exact factors.

        The fitted value is as good as the mean of `effective_n` values, and the residuals give the variance.
        """
        # It is rounded so that the same design meets the same cached factor.
        design = make_design(self.family, float(f"{effective_n:.7g}"), df=self.residual_df)[1]
        spread = self.population.scale * math.sqrt(self.sample.n / self.residual_df)
        return replace(self.estimates, estimator="sd", spread=spread, design=design)

    def coefficients(self, estimator: str) -> tuple[Array, Array]:
        """Give the intercept, slopes and scale in the fit's coordinates, and their covariance.

        The estimator is "mle", or "sd" for least squares.
        """
        values, scale = np.append(self.population.coefficients, self.population.scale), self.population.scale
        jacobian = np.eye(len(values))
        jacobian[:, -1] = -values
        covariance = scale**2 * jacobian @ np.linalg.inv(self.information) @ jacobian.T
        if estimator == "mle":
            return values, covariance
        inflation = math.sqrt(self.sample.n / self.residual_df)
        widening = np.append(np.full(len(values) - 1, inflation), inflation**2)
        return np.append(values[:-1], scale * inflation), covariance * np.outer(widening, widening)


def require_enough_levels(sample: Observations, conditions: Conditions) -> None:
    """Refuse data whose failures cannot show every slope and the scale."""
    parts, names = Block.of(sample, conditions.covariates).parts, " and ".join(conditions.names)
    if not spans_the_conditions(list(parts.values()))[0]:
        raise ArgumentError(
            f"{names} change together, so their effects cannot be told apart: leave one out", code="collinear"
        )
    if sample.r < (least := len(conditions.each) + 2):
        raise ArgumentError(
            f"too few failures: {sample.r:,} of {sample.n:,} values are observed, and a regression "
            f"on {names} needs at least {least}",
            code="too-few-failures",
        )
    counted = ("exact", "left", "interval") if sample.censoring == "interval" else ("exact",)
    if not spans_the_conditions([rows for form, rows in parts.items() if form in counted])[0]:
        raise ArgumentError(
            f"too few levels of {names} have failures: a fit needs them at {least - 1} or more, "
            "between which each condition changes by itself",
            code="too-few-levels",
        )
