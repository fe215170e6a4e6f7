"""The gamma's test of fit, calibrated by simulating the same test from the fit."""

import numpy as np

from tolgen.fitting.blocks import Block, Rows
from tolgen.fitting.censored_goodness import Cdf, check_censored_fit
from tolgen.fitting.fit_statistic import weighted_distance
from tolgen.fitting.goodness import LEAST_FAILURES, FitTest
from tolgen.limits.gamma.distribution import log_tail
from tolgen.limits.gamma.likelihood import GammaFits, GammaSamples, fit_gamma
from tolgen.limits.gamma.profiles import LogGamma
from tolgen.numerics.special import Array
from tolgen.spec.observations import Observations

_RUNS, _MOST_SIMULATED = 1_999, 100  # the statistic's law has settled by this size


def check_gamma_fit(logs: Observations, fit: GammaFits) -> FitTest | str:
    """The test, or the reason why there is none."""
    population = LogGamma.of(fit)
    if logs.censoring == "none" and logs.n >= LEAST_FAILURES:
        uniforms = np.random.default_rng(0).random((min(logs.n, _MOST_SIMULATED), _RUNS))
        null = _anderson_darling(np.sort(population.quantile(uniforms), axis=0))
        return FitTest.against(_anderson_darling(logs.values[:, None])[0], null)

    def refit(block: Block) -> tuple[Cdf, Array]:
        fits = fit_gamma(GammaSamples.of(block), fit)
        return lambda values: np.exp(_log_tail(fits, values, False)), np.ones(block.size, bool)

    return check_censored_fit(logs, population, refit)


def _anderson_darling(logs: Array) -> Array:
    """For complete samples, one ascending in each column."""
    fits, n = fit_gamma(GammaSamples.of(Block({"exact": Rows(logs, np.ones_like(logs))}))), len(logs)
    return (
        weighted_distance(_log_tail(fits, logs, False), _log_tail(fits, logs, True), np.arange(1, n + 1), n)
        - n
    )


def _log_tail(fits: GammaFits, logs: Array, upper: bool) -> Array:
    return log_tail(np.exp(fits.log_shape), logs - fits.log_mean, upper)
