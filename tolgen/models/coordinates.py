"""The coordinates in which a sample is fitted."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.numerics.special import Array
from tolgen.spec.observations import Observations

LARGEST = 1e300


@dataclass(frozen=True)
class Coordinates:
    """Coordinates that are measured from a value among the data, so that a large offset costs no digits.

    With `power` None, the coordinate of x is (x − origin)/unit. Otherwise it is T((x −
    threshold)/origin)/unit, where T is the Box–Cox transformation (y^power − 1)/power, which is log y at the
    power 0.
    """

    power: float | None
    origin: float
    unit: float = 1.0
    threshold: float = 0.0

    @classmethod
    def around(cls, sample: Observations, power: float | None) -> Self:
        """Centre the coordinates on a middle value, with the sample's range as their unit."""
        values = sample.recorded[sample.exact] if sample.exact.any() else sample.recorded
        centred = cls(power, float(np.partition(values, len(values) // 2)[len(values) // 2]))
        if sample.extent[0] == sample.extent[1]:  # the fit will say that such data show no spread
            return centred
        low, high = centred.of(sample.extent).tolist()
        if not 1 / LARGEST < high - low < LARGEST:
            raise ArgumentError(
                f"the values span {high - low:.3g}, outside 1e-300 to 1e300: change their unit", code="range"
            )
        return cls(power, centred.origin, high - low)

    def of(self, values: Any) -> Array:
        """Give the coordinates of values."""
        with np.errstate(all="ignore"):
            values = np.asarray(values, dtype=float) - self.threshold
            offset = values - self.origin
            if self.power is not None:
                far = np.log(np.maximum(values, 0)) - math.log(self.origin)
                offset = np.where(np.abs(offset) < self.origin / 2, np.log1p(offset / self.origin), far)
            return (np.expm1(self.power * offset) / self.power if self.power else offset) / self.unit

    def of_sample(self, sample: Observations) -> Observations:
        low = self.of(sample.low)
        high = low if sample.censoring == "none" else np.where(sample.right, np.inf, self.of(sample.high))
        return replace(sample, low=np.where(sample.left, -np.inf, low), high=high)

    def values(self, coordinates: Any) -> Array:
        """Give the values at some coordinates.

        They are 0 or infinite past the range of the transformation.
        """
        with np.errstate(all="ignore"):
            offset = self.unit * np.asarray(coordinates, dtype=float)
            if self.power is None:
                return self.origin + offset
            if self.power:
                offset = np.log1p(np.maximum(self.power * offset, -1)) / self.power
            near, far = self.origin + self.origin * np.expm1(offset), np.exp(math.log(self.origin) + offset)
            return self.threshold + np.where(np.abs(offset) < 0.5, near, far)

    def value(self, coordinate: float) -> float:
        if self.power is None:  # a plain interval asks for several, and arrays would double its time
            return self.origin + self.unit * float(coordinate)
        return float(self.values(coordinate))

    def slope(self, value: float) -> float:
        """Give the change in a value for each unit of its coordinate."""
        if self.power is None:
            return self.unit
        if not self.power:
            return self.unit * (value - self.threshold)
        with np.errstate(all="ignore"):
            return float(self.unit * self.origin * np.power(value / self.origin, 1 - self.power))

    def log_jacobian(self, sample: Observations) -> float:
        """Give what a log-likelihood of the coordinates needs added, to be that of the data's own units."""
        counts = sample.counts[sample.exact]
        total = float(counts.sum()) * math.log(self.unit)
        if self.power is not None:
            logs = np.log(sample.low[sample.exact] - self.threshold)
            total += float(counts @ ((1 - self.power) * logs + self.power * math.log(self.origin)))
        return -total

    @property
    def transformed_unit(self) -> float:
        """The unit on the scale on which results report a location and a scale: x, log x or T(x)."""
        with np.errstate(over="ignore"):
            return self.unit * float(np.power(self.origin, self.power)) if self.power else self.unit

    def transformed(self, coordinate: float) -> float:
        """Give a coordinate on that scale."""
        start = self.origin if self.power is None else math.log(self.origin)
        if self.power:
            if self.power * start > 700:  # as a sum, an infinite unit could give the wrong sign
                return math.copysign(math.inf, self.power)
            start = math.expm1(self.power * start) / self.power
        return start + self.transformed_unit * coordinate
