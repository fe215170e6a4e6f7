"""The maximum likelihood fit of one sample, or the reason why it has none."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tolgen.errors import ArgumentError, ComputationError
from tolgen.families import Family
from tolgen.fitting.blocks import Block, Covariates
from tolgen.fitting.likelihood import FOUND, NO_MAXIMUM, log_likelihood, maximise
from tolgen.fitting.tails import tails_of
from tolgen.numerics.special import Array
from tolgen.spec.observations import Observations

PRECISE = 1e-7  # the last gain in a real sample's log-likelihood; the error is far smaller
MOST_STEPS = 1500


@dataclass(frozen=True, eq=False)
class Member:
    """One distribution of a family at each condition. `theta` is as in `likelihood`."""

    family: Family
    theta: Array

    @property
    def scale(self) -> float:
        return float(1 / self.theta[-1])

    @property
    def coefficients(self) -> Array:
        """The location's intercept, and its slopes."""
        return self.theta[:-1] / self.theta[-1]

    def standardised(self, values: Array, covariates: Covariates = ()) -> Array:
        return self.theta[-1] * values - self._shift(covariates)

    def cdf(self, values: Array, covariates: Covariates = ()) -> Array:
        return self.family.cdf(self.standardised(values, covariates))

    def quantile(self, probabilities: Array, covariates: Covariates = ()) -> Array:
        return (self.family.quantile(probabilities) + self._shift(covariates)) / self.theta[-1]

    def _shift(self, covariates: Covariates) -> Array:
        return self.theta[0] + sum(a * x for a, x in zip(self.theta[1:-1], covariates, strict=True))


@dataclass(frozen=True, eq=False)
class Fit(Member):
    block: Block
    log_likelihood: float

    @cached_property
    def theta_covariance(self) -> Array:
        """The inverse of the observed information."""
        with np.errstate(all="ignore"):
            hessian = log_likelihood(tails_of(self.family), self.block, self.theta[:, None])[2]
        return np.linalg.inv(-hessian[:, :, 0])

    @property
    def covariance(self) -> Array:
        """Of the coefficients, and then the scale."""
        jacobian = np.eye(len(self.theta))
        jacobian[:, -1] = -np.append(self.coefficients, self.scale)
        return self.scale**2 * jacobian @ self.theta_covariance @ jacobian.T


def fit_sample(family: Family, sample: Observations, covariates: Covariates = ()) -> Fit:
    """The values and the covariates should be of the order of 1, as in a frame's coordinates."""
    block = Block.of(sample, covariates)
    if block.separated()[0]:
        raise ArgumentError(
            "the likelihood has no maximum: "
            + (
                "all observed values are equal and no censored one is known to differ from them"
                if "exact" in block.parts
                else "one time separates the failures from the survivors, or lies in every interval"
            )
            + ", so the data show no spread; the family nonparametric needs none"
        )
    start = np.zeros(len(covariates) + 2)
    above, below = (sample.counts[side].sum() / (sample.n + 1) for side in (sample.right, sample.left))
    start[0], start[-1] = -family.quantile(float(1 - above + below) / 2), 1.0
    found = maximise(tails_of(family), block, start, tolerance=PRECISE, steps=MOST_STEPS)
    theta, outcome = found.theta[:, 0], found.outcome[0]
    if outcome == FOUND and theta[-1] > 1e-9:
        return Fit(family, theta, block, float(found.log_likelihood[0]))
    if outcome == FOUND:
        raise ArgumentError(
            "the likelihood has no maximum: the share of failed units does not grow with the time of "
            "inspection, so no scale is too large"
        )
    if outcome == NO_MAXIMUM or (covariates and _on_a_plane(sample, covariates)):
        raise ArgumentError(
            "the likelihood has no maximum: one relation with the conditions agrees with every record, so "
            "the data show no spread about it, or nothing bounds a slope"
        )
    raise ComputationError(f"the {family.name} fit did not converge")


def _on_a_plane(sample: Observations, covariates: Covariates) -> bool:
    columns = np.column_stack([np.ones(len(sample.low)), *covariates, sample.low])[sample.exact]
    return bool(len(columns) and np.linalg.matrix_rank(columns, 1e-9) < columns.shape[1])
