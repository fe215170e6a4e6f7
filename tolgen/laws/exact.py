"""The laws known in closed form: z₁ is independent of z₂, and a power of z₂ is a gamma variable."""

import math
from abc import abstractmethod

import numpy as np
from scipy import special

from tolgen.families import FAMILIES, Family
from tolgen.families.normal import Normal
from tolgen.laws.axis import Axis
from tolgen.laws.base import LOWER, Law
from tolgen.laws.known import known_law
from tolgen.laws.smooth import Panels, SmoothLaw, panel_sums
from tolgen.numerics.gamma import gamma_cdf, log_gamma_density
from tolgen.numerics.special import Array
from tolgen.spec.design import Design

_OUTSIDE = 1e-17


def exact_law(design: Design) -> Law:
    """Return the law of a design for which `accuracy.is_exact` is true."""
    if design.known:
        return known_law(design)
    family = FAMILIES[design.family]
    if own := family.exact_law(design):
        return own
    if isinstance(family, Normal):
        df = design.df or design.n - 1
        return NormalLaw(family, design.n, df, divisor=df if design.estimator == "sd" else design.n)
    return ExponentialLaw(family, design.n, design.failures)


class _IndependentLaw(SmoothLaw):
    exact = True
    gauss_order = 8
    panel_cells = 2.5

    def __init__(self, family: Family, shape: float, power: int, divisor: float) -> None:
        """divisor·z₂^power is gamma with this shape."""
        self.family, self._shape, self._power = family, shape, power
        origin = math.log(shape / divisor) / power
        low, high = (
            math.log(inverse(shape, _OUTSIDE) / divisor) / power
            for inverse in (special.gammaincinv, special.gammainccinv)
        )
        self.scale_spread = spread = min(1.0, 1 / math.sqrt(shape)) / power
        self.scales = Axis.spanning(low, high, origin, 6 * spread, 0.5 * spread)

    @abstractmethod
    def _location_beyond(self, side: int, z1: Array) -> Array: ...

    def tolerance(self, z: Array) -> float:
        return 1e-9

    def _integrate(self, side: int, path: Panels, count: int, batches: bool) -> Array:
        density = self._power * log_gamma_density(self._shape, self._log_ratio(path.scale))
        beyond = self._location_beyond(side, self.locations.value(path.location))
        mass = panel_sums(
            beyond.ravel(), density * self.scales.spacing(path.scale) * path.step, path.owner, count
        )
        return mass[:, None] if batches else mass

    def _mass_below(self, scale: Array, batches: bool) -> Array:
        mass = gamma_cdf(self._shape, np.exp(self._log_ratio(scale)))
        return mass[:, None] if batches else mass

    def _log_ratio(self, scale: Array) -> Array:
        return self._power * (self.scales.value(scale) - self.scales.origin)


class NormalLaw(_IndependentLaw):
    """z₁ is normal with variance 1/n, and divisor·z₂² is χ² with `df` degrees of freedom."""

    symmetric = True

    def __init__(self, family: Family, n: float, df: float, divisor: float) -> None:
        super().__init__(family, df / 2, 2, divisor / 2)
        self.location_spread = spread = 1 / math.sqrt(n)
        self.locations = Axis.spanning(-8.5 * spread, 8.5 * spread, 0.0, 6 * spread, 0.5 * spread)

    def _location_beyond(self, side: int, z1: Array) -> Array:
        return special.ndtr(side * z1 / self.location_spread)


class ExponentialLaw(_IndependentLaw):
    """n·z₁ is exponential, and r·z₂ is gamma with shape r − 1."""

    hard_edge = True

    def __init__(self, family: Family, n: int, r: int) -> None:
        super().__init__(family, r - 1, 1, r)
        self.location_spread = spread = 1 / n
        self.locations = Axis.spanning(0.0, -math.log(_OUTSIDE) * spread, 0.0, 4 * spread, 0.8 * spread)

    def _location_beyond(self, side: int, z1: Array) -> Array:
        exponent = -z1 / self.location_spread
        return np.exp(exponent) if side == LOWER else -np.expm1(exponent)
