"""The exponentiated scale family as a `Fit`. Its own kernels are in `tolgen.exponentiated`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from tolgen.censoring.blocks import Block, Covariates, Rows
from tolgen.exponentiated.base import Base, standard_cdf, standard_log_quantile
from tolgen.exponentiated.fit import fit_exponentiated
from tolgen.exponentiated.simulation import simulated_fits, simulation_model
from tolgen.likelihood.populations import Distribution
from tolgen.models.base import Fit, Refitted, require_distinct_values
from tolgen.models.coordinates import Coordinates
from tolgen.numerics.special import Array
from tolgen.spec.observations import Observations

_LARGEST_SIMULATED = 150  # the test of fit has settled by this size


@dataclass(frozen=True, eq=False)
class _Exponentiated(Distribution):
    """The distribution of log x."""

    base: Base
    log_theta: Any
    log_alpha: Any

    def cdf(self, values: Array, covariates: Covariates = ()) -> Array:
        return standard_cdf(self.base, self.log_alpha, values - self.log_theta)

    def sf(self, values: Array, covariates: Covariates = ()) -> Array:
        return -np.expm1(-np.exp(np.minimum(self.base.level(values - self.log_theta) + self.log_alpha, 700)))

    def quantile(self, probabilities: Array, covariates: Covariates = ()) -> Array:
        return self.log_theta + standard_log_quantile(self.base, self.log_alpha, probabilities)


class ExponentiatedModelFit(Fit):
    """The fit of F(x) = G(x/θ)^α to a complete sample. `base` is G, or None for the exponential."""

    def __init__(self, family: str, sample: Observations, base: Any = None) -> None:
        require_distinct_values(sample)
        super().__init__(family, sample, Coordinates(0.0, 1.0))
        self.estimates = found = fit_exponentiated(sample.values, base=base)
        self.population = _Exponentiated(found.base, found.log_theta, found.log_alpha)

    @property
    def log_likelihood(self) -> float:
        return self.estimates.log_likelihood(self.sample.values)

    def parameters(self) -> dict[str, Any]:
        return {"estimator": "mle", "scale": self.estimates.theta, "shape": self.estimates.alpha}

    def with_sample(self, sample: Observations) -> "ExponentiatedModelFit":
        return ExponentiatedModelFit(self.family, sample, self.estimates.base)

    def simulate(self, size: int, rng: Generator) -> Refitted:
        base, log_alpha = self.cache.get("base") or simulation_model(
            self.estimates.base, self.estimates.log_alpha
        )
        self.cache["base"] = base, log_alpha  # a user's base is tabulated, which is slow
        blocks = list(simulated_fits(base, log_alpha, min(self.sample.n, _LARGEST_SIMULATED), size, rng))
        logs, (log_theta, log_alphas, *_) = (
            np.vstack([each for each, _ in blocks]).T,
            np.hstack([f for _, f in blocks]),
        )
        is_fitted = np.isfinite(log_theta)
        populations = _Exponentiated(
            base, np.nan_to_num(log_theta), np.where(is_fitted, log_alphas, log_alpha)
        )
        return Refitted(Block({"exact": Rows(logs, np.ones_like(logs))}), populations, is_fitted)
