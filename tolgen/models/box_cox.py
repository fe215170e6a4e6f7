"""The Box–Cox family: values whose transformation (x^λ − 1)/λ is normal, for a power λ that is fitted."""

from typing import Any

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.families.shape import ParametricFamily, Theta
from tolgen.likelihood.populations import Parametric
from tolgen.models.base import require_distinct_values
from tolgen.models.coordinates import Coordinates
from tolgen.models.estimates import Estimates
from tolgen.models.parametric import ParametricFit
from tolgen.numerics.special import Array, special
from tolgen.spec.design import Design
from tolgen.spec.observations import Observations


class BoxCox(ParametricFamily):
    """θ holds the mean μ and the log of the standard deviation σ of the transformed values, and then λ.

    The normal puts some mass outside the range of the transformation. A quantile that falls there is 0 or
    infinite, and simulated samples are drawn from the rest.
    """

    name = "box-cox"
    shape_range = (-200.0, 200.0)

    def log_density(self, u: Array, theta: Theta) -> Array:
        return theta[2] * u - theta[1] - 0.5 * (self._score(u, theta) ** 2 + np.log(2 * np.pi))

    def log_tail(self, u: Array, theta: Theta, upper: bool) -> Array:
        return special.log_ndtr(self._score(u, theta) * (-1 if upper else 1))

    def value_at(self, z: Any, theta: Theta) -> Array:
        power = _not_zero(theta[2])
        with np.errstate(divide="ignore"):
            return np.log1p(np.maximum(power * (theta[0] + z * np.exp(theta[1])), -1)) / power

    def drawn_value(self, z: Array, theta: Theta) -> Array:
        side, inside = self._side_and_log_mass_inside(theta)
        z = -side * special.ndtri_exp(inside + special.log_ndtr(-side * np.clip(z, -6, 6)))
        return np.clip(self.value_at(z, theta), -1e3, 1e3)

    def drawn_score(self, z: float, theta: Theta) -> float:
        side, inside = self._side_and_log_mass_inside(theta)
        return float(-side * special.ndtri_exp(min(special.log_ndtr(-side * z) - inside, -1e-300)))

    def location_for_quantile(self, u: float, z: float, shapes: Theta) -> Array:
        return _transformed(u, shapes[1]) - z * np.exp(shapes[0])

    def first_guess(self, u: Array, weights: Array) -> Array:
        mean = np.average(u, weights=weights)
        return np.array([mean, 0.5 * np.log(np.average((u - mean) ** 2, weights=weights)), 0.0])

    def _side_and_log_mass_inside(self, theta: Theta) -> tuple[Array, Array]:
        side = np.sign(_not_zero(theta[2]))  # the mass outside lies below the range if λ > 0
        return side, special.log_ndtr(-side * self._score(-side * np.inf, theta))

    def _score(self, u: Any, theta: Theta) -> Array:
        return (_transformed(u, theta[2]) - theta[0]) * np.exp(-theta[1])


class BoxCoxFit(ParametricFit):
    def choose_coordinates(self, sample: Observations) -> Coordinates:
        """Take the range of the logs as their unit, so that λ is near 1 in size however narrow they are."""
        return Coordinates.around(sample, 0.0)

    def maximise(self) -> tuple[Parametric, float]:
        require_distinct_values(self.sample)
        if self.sample.n < 4 or len(self.block.parts["exact"].values) < 3:
            raise ArgumentError(
                "a fitted power needs at least 4 values, of which 3 differ", code="too-few-values"
            )
        return super().maximise()

    @property
    def estimates(self) -> Estimates:
        """The mean and the standard deviation of the transformed values, as if the power were known."""
        (mean, log_sd, power), n = self.population.theta.tolist(), self.sample.n
        coordinates = Coordinates(
            power / self.coordinates.unit, self.coordinates.origin, self.coordinates.unit
        )
        sd = float(np.exp(log_sd) * np.sqrt(n / (n - 1)))
        return Estimates("normal", "sd", coordinates, mean, sd, Design("normal", "sd", n))

    def parameters(self) -> dict[str, Any]:
        return self.estimates.parameters()


def _transformed(u: Any, power: Any) -> Array:
    return np.expm1(np.minimum(_not_zero(power) * u, 300)) / _not_zero(power)


def _not_zero(power: Any) -> Array:
    return np.where(np.abs(power) < 1e-100, 1e-100, power)
