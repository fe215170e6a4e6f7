"""The fit of one data set."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tolgen.errors import ArgumentError, ComputationError
from tolgen.exponentiated.base import (
    EXPONENTIAL,
    MIN_N,
    Base,
    Floats,
    standard_cdf,
    standard_log_quantile,
)
from tolgen.exponentiated.likelihood import (
    Estimates,
    log_quantile_and_error,
    maximise,
    profile_log_likelihood,
)
from tolgen.exponentiated.supplied import resolve_base
from tolgen.spec.checks import MAX_N, whole_number

# Offsets from the fitted log θ, in spreads, at which to look for a higher likelihood.
_RIVALS = (-16, -8, -4, -2, -1, 1, 2, 4, 8, 16)
_SCANNED_VALUES = 20_000


@dataclass(frozen=True)
class ExponentiatedFit:
    """Maximum likelihood estimates of F(x) = G(x/θ)^α. `curvature` and `drift` are those of `Estimates`."""

    n: int
    log_theta: float
    log_alpha: float
    curvature: float = field(repr=False)
    drift: float = field(repr=False)
    base: Base = field(repr=False, compare=False)

    @property
    def theta(self) -> float:
        return float(np.exp(self.log_theta))

    @property
    def alpha(self) -> float:
        """Infinite past 1e308, as for data far from zero; nothing is computed from it but the information."""
        with np.errstate(over="ignore"):
            return float(np.exp(self.log_alpha))

    @property
    def information(self) -> Floats:
        """The observed information of the whole sample on (θ, α)."""
        cross = -self.n * self.drift
        on_logs = np.array([[self.curvature + self.n * self.drift**2, cross], [cross, self.n]])
        per_unit = np.exp([-self.log_theta, -self.log_alpha])
        return on_logs * np.outer(per_unit, per_unit)

    def log_likelihood(self, values: Floats) -> float:
        """With s = log(−log F), the density is F·eˢ·|ds/dx|."""
        logs = np.log(values)
        terms = self.base.terms(logs - self.log_theta)
        level = terms.level + self.log_alpha
        return float(np.sum(level - np.exp(level) + np.log(-terms.slope) - logs))

    def cdf(self, x: ArrayLike) -> Floats:
        values = np.asarray(x, dtype=float)
        probabilities = np.where(np.isnan(values), np.nan, 0.0)
        positive = values > 0
        u = np.log(values[positive]) - self.log_theta
        probabilities[positive] = standard_cdf(self.base, self.log_alpha, u)
        return probabilities[()]

    def quantile(self, probability: ArrayLike) -> Floats:
        probabilities = np.asarray(probability, dtype=float)
        if not np.all((probabilities > 0) & (probabilities < 1)):
            raise ArgumentError("a quantile's probability must lie strictly between 0 and 1")
        u = standard_log_quantile(self.base, self.log_alpha, probabilities)
        require_evaluable(u)
        return np.exp(self.log_theta + u).reshape(probabilities.shape)[()]

    def log_quantile_and_error(self, probability: float) -> tuple[float, float]:
        """log x̂_p and its standard error by the observed information."""
        fits = Estimates(*np.array([[self.log_theta], [self.log_alpha], [self.curvature], [self.drift]]))
        estimate, error = log_quantile_and_error(self.base, fits, self.n, probability)
        require_evaluable(error)
        return float(estimate[0]), float(error[0])


def fit_exponentiated(values: ArrayLike, *, base: Any = None) -> ExponentiatedFit:
    """Fit a complete sample of positive values. Raises ComputationError where there is no maximum."""
    resolved = resolve_base(base)
    logs = np.log(np.sort(np.asarray(values, dtype=float)))[
        None
    ]  # sorted, so that no result depends on order
    whole_number("the sample size", logs.size, MIN_N, MAX_N)
    fits = maximise(resolved, logs)
    # Only the exponential base's profile is known to have a single peak.
    if resolved is not EXPONENTIAL and fits.found[0]:
        starts = fits.log_theta[0] + resolved.spread * np.array([0, *_RIVALS])
        stride = 1 + logs.size // _SCANNED_VALUES
        scanned = logs[:, stride // 2 :: stride]
        heights = np.array([profile_log_likelihood(resolved, scanned - start)[0] for start in starts])
        if np.any(heights > heights[0] + 1e-6):
            fits = maximise(resolved, logs, starts[np.nanargmax(heights)])
    if not fits.found[0]:
        raise ComputationError(
            "the likelihood has no maximum within the range where the base can be evaluated: "
            "α runs away towards 0 or infinity, so try another base or family"
        )
    log_theta, log_alpha, curvature, drift = (float(part[0]) for part in fits)
    return ExponentiatedFit(logs.size, log_theta, log_alpha, curvature, drift, resolved)


def require_evaluable(values: Floats) -> None:
    if not np.all(np.isfinite(values)):
        raise ComputationError(
            "the base cannot be evaluated accurately as far into its tails as this α needs"
        )
