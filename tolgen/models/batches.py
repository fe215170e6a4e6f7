"""Normal values in random batches, perhaps with a regression on conditions.

A value is x·β + b + e, where its batch's effect b and its own error e are independent and normal. Write λ for
the ratio of their variances, so that ρ = λ/(1 + λ) is the share of the variance that lies between batches.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.models.base import require_distinct_values
from tolgen.models.conditions import Conditions
from tolgen.models.estimates import Estimates
from tolgen.models.groups import GroupsFit, group_means
from tolgen.models.regression import require_enough_levels
from tolgen.numerics.special import Array
from tolgen.spec.observations import Observations


class GivenRatio(NamedTuple):
    """The generalised least-squares fit for each of several known values of λ, along the first axis.

    Attributes:
        coefficients: The estimate of β.
        covariance: Its covariance, over the total variance.
        sd: The estimate of the total standard deviation.
        log_restricted_likelihood: The REML log-likelihood, up to a constant.
        prior: The density in λ of the reference prior, √(tr M² − (tr M)²/df), where M is the REML projection
            times the derivative of the covariance in λ.
        trace: tr M.
    """

    coefficients: Array
    covariance: Array
    sd: Array
    log_restricted_likelihood: Array
    prior: Array
    trace: Array


class BatchFit(GroupsFit):
    """The fit of a population whose values come in random batches.

    The variances within and between batches are those of the analysis of variance. Batches of one size share
    their terms in every sum, so the cost of `given_ratio` does not grow with the sample.
    """

    def __init__(
        self, family: str, sample: Observations, column: str, conditions: Conditions | None = None
    ) -> None:
        require_distinct_values(sample)
        if conditions:
            require_enough_levels(sample, conditions)
        super().__init__(family, sample, column, conditions)
        self._require_replication()
        terms = np.column_stack([np.ones(sample.n), self.unit_terms])
        # Sums are taken about the ordinary least-squares fit, where they keep their digits.
        self._ordinary = np.linalg.lstsq(terms, self.unit_values)[0]
        columns = np.column_stack([terms, self.unit_values - terms @ self._ordinary])
        squares = float(columns[:, -1] @ columns[:, -1])
        means = group_means(columns, self.unit_group)
        columns -= means[self.unit_group]
        self._within = columns.T @ columns
        self._within[-1, -1] += 1e-13 * squares  # batches of equal values would otherwise have no likelihood
        self._distinct_sizes, size_class, self._batch_counts = np.unique(
            self.sizes, return_inverse=True, return_counts=True
        )
        self._between = np.zeros((len(self._distinct_sizes), *self._within.shape))
        np.add.at(self._between, size_class, means[:, :, None] * means[:, None, :])
        self.df, self.at = sample.n - terms.shape[1], (0.0,) * (terms.shape[1] - 1)
        if squares < 1e-24 or (trace := float(self.given_ratio(np.zeros(1)).trace[0])) < 1e-6:
            raise ArgumentError(
                "the conditions explain every difference between the batches, so nothing shows how batches "
                "vary: test more batches, or each batch under several conditions",
                code="confounded",
            )
        self.between_variance = max(0.0, (squares - self.df * self.within_variance) / trace)
        self._at_estimate = self.given_ratio(
            np.array([self.between_variance / max(self.within_variance, 1e-13 * squares)])
        )

    def given_ratio(self, ratios: Array) -> GivenRatio:
        """Fit the model for each of these values of λ."""
        # A batch's mean has the variance 1/precision, in units of the variance within batches.
        precision = 1 / (ratios[:, None] + 1 / self._distinct_sizes)
        first, second, third = (np.tensordot(precision**power, self._between, 1) for power in (1, 2, 3))
        products = self._within + first
        inverse = np.linalg.inv(products[:, :-1, :-1])
        shift = np.einsum("jab,jb->ja", inverse, products[:, :-1, -1])
        squares = products[:, -1, -1] - np.sum(shift * products[:, :-1, -1], axis=1)
        explained = inverse @ second[:, :-1, :-1]
        trace = precision @ self._batch_counts - np.einsum("jaa->j", explained)
        trace_of_square = (
            precision**2 @ self._batch_counts
            - 2 * np.einsum("jab,jba->j", inverse, third[:, :-1, :-1])
            + np.einsum("jab,jba->j", explained, explained)
        )
        log_determinants = np.log1p(ratios[:, None] * self._distinct_sizes) @ self._batch_counts
        log_determinants -= np.linalg.slogdet(inverse)[1]
        return GivenRatio(
            self._ordinary + shift,
            inverse / (1 + ratios[:, None, None]),
            np.sqrt(squares / self.df * (1 + ratios)),
            -0.5 * (log_determinants + self.df * np.log(squares)),
            np.sqrt(np.maximum(trace_of_square - trace**2 / self.df, 0)),
            trace,
        )

    @property
    def estimates(self) -> Estimates:
        """The mean at the conditions asked for, and the standard deviation of a value from any batch."""
        mean = float(self._at_estimate.coefficients[0] @ (1, *self.at))
        return Estimates(
            self.family,
            "anova",
            self.coordinates,
            mean,
            math.sqrt(self.between_variance + self.within_variance),
        )

    def coefficients(self, estimator: str) -> tuple[Array, Array]:
        """Give β and the total standard deviation in the fit's coordinates, and their covariance."""
        sd, fit = self.estimates.spread, self._at_estimate
        covariance = np.pad(sd**2 * fit.covariance[0], (0, 1))
        # Satterthwaite's variance of a sum of two mean squares
        parts = self.between_variance**2 / (len(self.sizes) - 1) + self.within_variance**2 / self.within_df
        covariance[-1, -1] = parts / (2 * sd**2)
        return np.append(fit.coefficients[0], sd), covariance

    def parameters(self) -> dict[str, Any]:
        return self.estimates.parameters()

    def quantile(self, probabilities: Any) -> Array:
        return self.estimates.quantile(probabilities)

    def score(self, value: float) -> float:
        return self.estimates.score(value)

    def _require_replication(self) -> None:
        if len(self.sizes) < 2:
            raise ArgumentError(
                f"all values are from one batch ({self.labels[0]}), which shows nothing of how batches "
                "differ: give at least 2, or leave batch out for limits on this batch alone",
                code="one-batch",
                argument="batch",
            )
        if self.within_df < 1:
            cause = (
                "each batch has one value"
                if self.sizes.max() == 1
                else "no batch has values to spare for the slopes"
            )
            raise ArgumentError(
                f"{cause}, so nothing shows the scatter within a batch: leave batch out",
                code="no-replicates",
                argument="batch",
            )
