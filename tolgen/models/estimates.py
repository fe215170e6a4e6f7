"""A location and a scale, which is all that a tolerance factor needs of a sample."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tolgen.families import FAMILIES, Family
from tolgen.likelihood.populations import LocationScale
from tolgen.models.coordinates import Coordinates
from tolgen.numerics.special import Array
from tolgen.spec.design import Design


class Rescaled(NamedTuple):
    """The location and the scale of the Box–Cox transformation of x / divisor."""

    divisor: float
    location: float
    scale: float


@dataclass(frozen=True)
class Estimates:
    """The estimated location and scale of a location-scale family, from a fit or from summary statistics.

    Attributes:
        name: The family's name, which may be that of a log family.
        estimator: How the two were estimated, such as "mle".
        coordinates: The coordinates of `centre` and `spread`.
        centre, spread: The location and the scale.
        design: The design whose factors go with these estimates, if there is one.
        mirrored: The sample is left censored, so the design is that of −X.
    """

    name: str
    estimator: str
    coordinates: Coordinates
    centre: float
    spread: float
    design: Design | None = None
    mirrored: bool = False

    @property
    def family(self) -> Family:
        return FAMILIES[self.name]

    @property
    def location(self) -> float:
        """The location, of the logs for a log family."""
        return self.coordinates.transformed(self.centre)

    @property
    def scale(self) -> float:
        """The scale, of the logs for a log family."""
        return self.coordinates.transformed_unit * self.spread

    def limit(self, factor: float) -> float:
        """Give location + factor·scale in the data's units."""
        return self.coordinates.value(self.centre + factor * self.spread)

    def limit_error(self, factor: float, error: float) -> float:
        """Give the error that a factor's error makes in its limit."""
        return error * self.spread * self.coordinates.slope(self.limit(factor))

    def standardised(self, value: float) -> float:
        """Give the factor whose limit is this value."""
        return (float(self.coordinates.of(value)) - self.centre) / self.spread

    def score_of_standardised(self, standardised: float) -> float:
        return float(LocationScale.at(self.family).scores(np.array([standardised]))[0])

    def quantile(self, probabilities: Any) -> Array:
        return self.coordinates.values(
            self.centre + self.spread * self.family.quantile(np.asarray(probabilities))
        )

    def score(self, value: float) -> float:
        return self.score_of_standardised(self.standardised(value))

    def parameters(self) -> dict[str, Any]:
        found: dict[str, Any] = {"estimator": self.estimator, "location": self.location, "scale": self.scale}
        if self.name == "weibull":
            return found | {"shape": 1 / self.scale}
        power, origin, unit = self.coordinates.power, self.coordinates.origin, self.coordinates.unit
        # Values that vary little need a large power, and x to that power overflows or loses its digits.
        if power and not -4 < power * math.log10(origin) < 12:
            found["rescaled"] = Rescaled(origin, unit * self.centre, unit * self.spread)
        return found | ({"shape": power} if self.name == "normal" else {})
