"""The large-sample limits of Shirke, Kumbhar and Kundu (their eq. 11) and their three variance estimates."""

from typing import NamedTuple

import numpy as np

from tolgen.errors import ComputationError
from tolgen.exponentiated.base import Floats, standard_log_quantile
from tolgen.exponentiated.fit import ExponentiatedFit, require_evaluable
from tolgen.exponentiated.likelihood import maximise
from tolgen.exponentiated.simulation import block_sizes, require_most_fitted, simulation_model

VARIANCES = ("M1", "M2", "M3")
_DEFAULT_RESAMPLES = 25_000
_LARGEST_RESAMPLE = 2_000
_VALUE_BUDGET = 10_000_000


class Bootstrap(NamedTuple):
    """The mean and covariance over resamples of (θ, α), each as a multiple of the data's own estimate."""

    mean: Floats
    covariance: Floats
    runs: int
    unfitted: int


def bootstrap(fit: ExponentiatedFit, logs: Floats, runs: int | None, seed: int) -> Bootstrap:
    """Refit resamples of the data. A large sample is resampled at a smaller size, and the moments scaled."""
    size = min(fit.n, _LARGEST_RESAMPLE)
    runs = runs or min(_DEFAULT_RESAMPLES, _VALUE_BUDGET // size)
    base, _ = simulation_model(fit.base, fit.log_alpha)
    rng = np.random.default_rng(seed)
    standardised = logs - fit.log_theta
    blocks = [maximise(base, rng.choice(standardised, (rows, size)), 0.0) for rows in block_sizes(runs, size)]
    log_ratios = np.hstack([np.array([b.log_theta, b.log_alpha - fit.log_alpha])[:, b.found] for b in blocks])
    unfitted = runs - log_ratios.shape[1]
    require_most_fitted(unfitted, runs)
    if log_ratios.max() > 300:
        raise ComputationError("the bootstrap variance of α overflows: use variance M1 or method calibrated")
    ratios, shrink = np.exp(log_ratios), size / fit.n
    return Bootstrap(1 + shrink * (ratios.mean(axis=1) - 1), shrink * np.cov(ratios), runs, unfitted)


def bootstrap_log_quantile_and_error(
    fit: ExponentiatedFit, moments: Bootstrap, probability: float, variance: str
) -> tuple[float, float]:
    """log x̂_p and its delta-method error, at the data's estimates (M2) or the bootstrap's means (M3)."""
    centre = moments.mean if variance == "M3" else np.ones(2)
    u = standard_log_quantile(fit.base, fit.log_alpha + np.log(centre[1]), probability)
    gradient = np.array([1, -1 / fit.base.terms(u).slope[0]]) / centre
    require_evaluable(gradient)
    error = np.sqrt(gradient @ moments.covariance @ gradient)
    return float(fit.log_theta + np.log(centre[0]) + u[0]), float(error)


def asymptotic_limit(log_quantile: float, relative_error: float, normal_point: float) -> float:
    """x̂_p/(1 − z · se(x̂_p)/x̂_p), with z negative for a lower limit."""
    divisor = 1 - normal_point * relative_error
    if divisor <= 0:
        raise ComputationError(
            f"the asymptotic limit is unbounded, as the quantile's standard error is {relative_error:.3g} "
            "times the quantile: use method calibrated"
        )
    return float(np.exp(log_quantile) / divisor)
