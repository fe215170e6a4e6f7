"""The test of fit, calibrated for the estimated θ and α by a parametric bootstrap."""

import numpy as np

from tolgen.fitting.fit_statistic import weighted_distance
from tolgen.fitting.goodness import FitTest
from tolgen.limits.exponentiated.base import Base, Floats
from tolgen.limits.exponentiated.fit import ExponentiatedFit
from tolgen.limits.exponentiated.simulation import require_most_fitted, simulated_fits, simulation_model

# The statistic's law has settled by this size, so larger samples are compared with it.
_LARGEST_SIZE = 1_000


def check_fit(fit: ExponentiatedFit, values: Floats, runs: int = 999, seed: int = 0) -> FitTest:
    statistic = _statistics(fit.base, np.log(values)[None] - fit.log_theta, np.array([fit.log_alpha]))[0]
    base, log_alpha = simulation_model(fit.base, fit.log_alpha)
    blocks = simulated_fits(base, log_alpha, min(fit.n, _LARGEST_SIZE), runs, np.random.default_rng(seed))
    null = np.concatenate(
        [
            _statistics(base, (logs - fits.log_theta[:, None])[fits.found], fits.log_alpha[fits.found])
            for logs, fits in blocks
        ]
    )
    require_most_fitted(runs - len(null), runs)
    return FitTest.against(statistic, null)


def _statistics(base: Base, u: Floats, log_alpha: Floats) -> Floats:
    """For each row of u = log(x/θ̂)."""
    n, shifted = u.shape[1], (base.level(np.sort(u, axis=1)) + log_alpha[:, None]).T
    log_cdf = -np.exp(shifted)
    log_sf = np.where(shifted < -40, shifted, np.log(-np.expm1(np.minimum(log_cdf, -1e-300))))
    return weighted_distance(log_cdf, log_sf, np.arange(1, n + 1), n) - n
