"""A grid axis that is even near its origin and stretches into the tails."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tolgen.numerics.special import Array


@dataclass(frozen=True)
class Axis:
    """Node i lies at origin + reach·sinh(first + step·i), for i from 0 to `last`."""

    origin: float
    reach: float
    first: float
    step: float
    last: int

    @classmethod
    def spanning(cls, low: float, high: float, origin: float, reach: float, spacing: float) -> Self:
        """Make an axis from `low` to `high`, with at most `spacing` between nodes at the origin."""
        first, end = math.asinh((low - origin) / reach), math.asinh((high - origin) / reach)
        last = math.ceil((end - first) * reach / spacing)
        return cls(origin, reach, first, (end - first) / last, last)

    def straddling(self, kink: float) -> Self:
        """Shift the axis, to put a kink where in its cell it costs the trapezoid rule least."""
        shift = (0.5 - 1 / math.sqrt(12) - float(self.index(np.array(kink)))) % 1
        return replace(self, first=self.first - shift * self.step, last=self.last + 1)

    @property
    def nodes(self) -> Array:
        return np.arange(self.last + 1.0)

    def value(self, index: Array) -> Array:
        return self.value_and_spacing(index)[0]

    def value_and_spacing(self, index: Array) -> tuple[Array, Array]:
        # One exponential is much quicker than sinh and cosh.
        rising = np.exp(self.first + self.step * index)
        falling = 1 / rising
        return self.origin + self.reach / 2 * (rising - falling), self.reach * self.step / 2 * (
            rising + falling
        )

    def index(self, value: Array) -> Array:
        """Return the position of a value among the nodes, held to the ends of the axis."""
        position = (np.arcsinh((value - self.origin) / self.reach) - self.first) / self.step
        return np.minimum(np.maximum(position, 0), self.last)

    def mirrored(self, index: Array) -> Array:
        """Return the position of the value as far from the origin on its other side."""
        return np.minimum(np.maximum(-2 * self.first / self.step - index, 0), self.last)

    def spacing(self, index: Array) -> Array:
        return self.value_and_spacing(index)[1]
