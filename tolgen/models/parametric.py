"""A family with a shape, or any other `ParametricFamily`, fitted to a sample of any censoring."""

from typing import Any

import numpy as np

from tolgen.censoring.blocks import Block
from tolgen.errors import ComputationError
from tolgen.families.shape import ParametricFamily
from tolgen.likelihood import parametric_profiles as profiles
from tolgen.likelihood.location_scale import FAILED, FOUND, NO_MAXIMUM, PRECISE
from tolgen.likelihood.parametric import Likelihood, maximise
from tolgen.likelihood.populations import Parametric
from tolgen.likelihood.profiles import Profile
from tolgen.models.base import Refitted, require_a_maximum, require_spread, safe_exp
from tolgen.models.coordinates import Coordinates
from tolgen.models.likelihood import LikelihoodFit, Quantity, no_largest_scale
from tolgen.numerics.special import Array, probit, special
from tolgen.spec.observations import Observations


class ParametricFit(LikelihoodFit):
    """The maximum likelihood fit of a family whose derivatives are found numerically."""

    population: Parametric

    def __init__(self, family: ParametricFamily, sample: Observations) -> None:
        self.parametric = family
        super().__init__(family.name, sample, self.choose_coordinates(sample))
        self.population, self._maximum = self.maximise()
        self.parameter_count = len(self.population.theta)

    def choose_coordinates(self, sample: Observations) -> Coordinates:
        """Take plain logs, since a change of their unit would change the shape."""
        return Coordinates(0.0, Coordinates.around(sample, 0.0).origin)

    def maximise(self) -> tuple[Parametric, float]:
        """Give the fit and its log-likelihood, or say why there is none."""
        require_spread(self.sample)
        require_a_maximum(self.block)
        return self.climb_from(self.parametric.first_guess(self.working.recorded, self.working.counts))

    def climb_from(self, start: Array) -> tuple[Parametric, float]:
        found = maximise(Likelihood.of(self.parametric, self.block), start, tolerance=PRECISE / 100)
        if found.outcome[0] == NO_MAXIMUM:
            raise no_largest_scale()
        if found.outcome[0] == FAILED:
            raise ComputationError(f"the {self.family} fit did not converge", code="no-convergence")
        return Parametric(self.parametric, found.theta[:, 0]), float(found.log_likelihood[0])

    @property
    def maximum(self) -> float:
        return self._maximum

    def parameters(self) -> dict[str, Any]:
        place, log_shape = self.population.theta
        scale = self.coordinates.value(place + self.parametric.log_scale_offset([log_shape]))
        return {"estimator": "mle", "scale": scale, "shape": safe_exp(log_shape)}

    def with_sample(self, sample: Observations) -> "ParametricFit":
        return type(self)(self.parametric, sample)

    def quantile(self, probabilities: Any) -> Array:
        return self.coordinates.values(
            self.parametric.value_at(special.ndtri(probabilities), self.population.theta)
        )

    def quantile_profile(self, probability: float) -> Profile:
        return self._profile(profiles.QuantileProfile, probit(round(probability, 13)))

    def score_profile(self, value: float) -> Quantity:
        # A nearer value stands in for one so far out that its share rounds to 0 or 1.
        reach = self.parametric.drawn_value(
            profiles.FARTHEST_SCORE * np.array([-0.4, 0.4]), self.population.theta
        )
        return self._profile(profiles.ScoreProfile, float(np.clip(self.coordinates.of(value), *reach))), float

    def parameter_profiles(self) -> dict[str, Quantity]:
        return {
            "scale": (self._profile(profiles.LogScaleProfile), self.coordinates.value),
            "shape": (self._profile(profiles.LogShapeProfile), safe_exp),
        }

    def fit_block(self, block: Block) -> Refitted:
        truth = self.population.theta
        found = maximise(Likelihood.of(self.parametric, block), truth)
        is_fitted = found.outcome == FOUND
        return Refitted(
            block, Parametric(self.parametric, np.where(is_fitted, found.theta, truth[:, None])), is_fitted
        )

    def _profile(self, kind: type[profiles.ParametricProfile], fixed: float = 0.0) -> Profile:
        return kind(self.population, self.block, self.maximum, max(self.sample.r, 1), fixed)
