"""What the methods need from a base G, and the exponential base.

Everything is written in u = log(x/θ) and the level w(u) = log(−log G(eᵘ)). Then F = exp(−exp(w + log α)),
so α enters only as a shift of w, and α may be far beyond the range of a float.
"""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
MIN_N = 3
LOG_ALPHA_RANGE = (-10, 1e13)


class Terms(NamedTuple):
    """The level w, its slope w′, and the first two derivatives of m = log(−w′). NaN where unreliable."""

    level: Floats
    slope: Floats
    m1: Floats
    m2: Floats


class Base(Protocol):
    @property
    def spread(self) -> float:
        """The interquartile range of u under G: the natural size of a step in log θ."""

    def level(self, u: Floats) -> Floats: ...

    def inverse_level(self, level: Floats) -> Floats: ...

    def terms(self, u: Floats) -> Terms: ...

    def for_simulation(self, log_alpha: float) -> "Base":
        """An equivalent base that is fast on samples drawn at this α."""


def standard_log_quantile(base: Base, log_alpha: Floats | float, probability: Floats | float) -> Floats:
    """log(x_p/θ), as an array of at least one dimension."""
    return base.inverse_level(np.atleast_1d(np.log(-np.log(probability)) - log_alpha))


def standard_cdf(base: Base, log_alpha: float, u: Floats) -> Floats:
    return np.exp(-np.exp(np.minimum(base.level(u) + log_alpha, 700.0)))


# Above t = 40 and below u = −40, the leading term is exact in double precision.
_TAIL = 40.0
# Past this x/θ, rounding swamps the differences between the values of a sample.
_LARGEST_RATIO = 1e11


class ExponentialBase:
    """G(t) = 1 − exp(−t), in closed form."""

    spread = float(np.log(np.log(4) / np.log(4 / 3)))

    def level(self, u: Floats) -> Floats:
        t, _, log_cdf = self._parts(u)
        return np.log(-log_cdf) - np.maximum(t - _TAIL, 0.0)

    def inverse_level(self, level: Floats) -> Floats:
        # exp(−t) + exp(−eʷ) = 1 is symmetric in t and eʷ, so the level is its own inverse.
        return self.level(level)

    def terms(self, u: Floats) -> Terms:
        t, odds, log_cdf = self._parts(u)
        level = np.log(-log_cdf) - np.maximum(t - _TAIL, 0.0)
        level[t > _LARGEST_RATIO] = np.nan
        slope = t / (odds * log_cdf)
        weighted_slope = (1 + log_cdf) * slope
        m1 = 1 - (t + weighted_slope)
        m2 = -t - weighted_slope * m1 - log_cdf * slope * slope
        # In the upper tail w = −t, and the formulas above would multiply their rounding by t².
        tail = t > _TAIL
        m1[tail], m2[tail] = 1.0, 0.0
        return Terms(level, slope, m1, m2)

    def for_simulation(self, log_alpha: float) -> Base:
        return self

    @staticmethod
    def _parts(u: Floats) -> tuple[Floats, Floats, Floats]:
        """t = eᵘ, then G/(1 − G) and log G with t held at the start of the upper tail."""
        t = np.exp(np.clip(u, -_TAIL, 300.0))
        odds = np.expm1(np.minimum(t, _TAIL))
        return t, odds, np.minimum(u + _TAIL, 0.0) - np.log1p(1 / odds)


EXPONENTIAL = ExponentialBase()
