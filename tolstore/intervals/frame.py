"""Coordinates in which a sample is fitted."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.numerics.special import Array
from tolgen.spec.observations import Observations

LARGEST = 1e300


@dataclass(frozen=True)
class Frame:
    """Coordinates measured from a value among the data, so that a large offset costs no digits.

    A coordinate is sign·(x − origin)/unit, or sign·log(x/origin)/unit. A sign of −1 mirrors left
    censoring into right censoring.
    """

    logarithmic: bool
    origin: float
    unit: float = 1.0
    sign: int = 1

    @classmethod
    def around(cls, sample: Observations, logarithmic: bool, sign: int = 1) -> Self:
        """Centred on a middle value, with the sample's extent as its unit."""
        middle = np.sort(sample.recorded[sample.exact] if sample.exact.any() else sample.recorded)
        origin = float(middle[len(middle) // 2])
        low, high = cls(logarithmic, origin).coordinates(sample.extent).tolist()
        if not 1 / LARGEST < high - low < LARGEST:
            raise ArgumentError(
                f"the values span {high - low:.3g}, outside 1e-300 to 1e300: change their unit"
            )
        return cls(logarithmic, origin, high - low, sign)

    def coordinates(self, values: Any) -> Array:
        with np.errstate(over="ignore", divide="ignore"):
            offset = np.asarray(values, dtype=float) - self.origin
            if self.logarithmic:
                near = np.abs(offset) < self.origin / 2
                offset = np.where(near, np.log1p(offset / self.origin), np.log(values) - np.log(self.origin))
            return self.sign * offset / self.unit

    def value(self, coordinate: float) -> float:
        """Infinite, or 0, where it is past the range of a float."""
        offset = self.sign * self.unit * coordinate
        if not self.logarithmic:
            return self.origin + offset
        if abs(offset) < 0.5:
            return self.origin + self.origin * math.expm1(offset)
        with np.errstate(over="ignore"):
            return float(np.exp(self.linear(coordinate)))

    def linear(self, coordinate: float) -> float:
        """The value, or its log in a logarithmic frame."""
        return (
            math.log(self.origin) if self.logarithmic else self.origin
        ) + self.sign * self.unit * coordinate
