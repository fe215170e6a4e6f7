"""A base G supplied by the user: checked once, then differentiated numerically."""

from typing import Any

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.exponentiated.base import EXPONENTIAL, Base, ExponentialBase, Floats, Terms
from tolgen.exponentiated.tabulated import TabulatedBase

_PROBES = np.array([0.001, 0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 0.98, 0.999])
_LOG_RANGE = 700.0
# Past this size of the log density, cancellation spoils its numerical derivatives.
_LARGEST_LOG_DENSITY = 1e4


def resolve_base(base: Any) -> Base:
    """The exponential base for None; otherwise the user's distribution, checked."""
    if base is None:
        return EXPONENTIAL
    return base if isinstance(base, ExponentialBase | SuppliedBase) else SuppliedBase(base)


class SuppliedBase:
    """Wraps an object with vectorised logcdf, logpdf and ppf. A logsf, if present, extends the range of α."""

    def __init__(self, distribution: Any) -> None:
        missing = [name for name in ("logcdf", "logpdf", "ppf") if not hasattr(distribution, name)]
        if missing:
            raise ArgumentError(f"the base needs logcdf, logpdf and ppf, and has no {', '.join(missing)}")
        self._distribution = distribution
        ends = self._probe("ppf", np.array([0.0, 1.0]))
        if ends[0] != 0 or ends[1] != np.inf:
            raise ArgumentError(f"the base must have the support (0, inf), not ({ends[0]:g}, {ends[1]:g})")
        quantiles = self._probe("ppf", _PROBES)
        if not (np.all(np.diff(quantiles, prepend=0.0) > 0) and np.isfinite(quantiles[-1])):
            raise ArgumentError("the base's ppf must be finite, positive and increasing")
        if not np.allclose(np.exp(self._probe("logcdf", quantiles)), _PROBES, rtol=1e-5, atol=0):
            raise ArgumentError("the base's ppf is not the inverse of its cdf")
        self._probe("logpdf", quantiles)
        probes = np.log(quantiles)
        self.spread = float(probes[5] - probes[3])
        self._median = float(probes[4])
        self._lowest_level = self._find_lowest_level(probes[-1])
        self._check_shape(probes)

    def level(self, u: Floats) -> Floats:
        return self._level_and_log_cdf(u)[0]

    def inverse_level(self, level: Floats) -> Floats:
        # Bisection, because ppf cannot be given a probability within 1e-16 of one.
        u = np.zeros(level.shape)
        for halving in range(1, 60):
            u += np.where(self.level(u) > level, _LOG_RANGE, -_LOG_RANGE) / 2**halving
        return np.where((np.abs(self.level(u) - level) < 1e-3) & (level > self._lowest_level), u, np.nan)

    def terms(self, u: Floats) -> Terms:
        level, log_cdf = self._level_and_log_cdf(u)
        step = 1e-3 * self.spread
        with np.errstate(all="ignore"):
            far_left, left, centre, right, far_right = (
                self._call("logpdf", np.exp(u + k * step)) for k in range(-2, 3)
            )
            first = 1 + (8 * (right - left) - (far_right - far_left)) / (12 * step)
            second = (16 * (right + left) - (far_right + far_left) - 30 * centre) / (12 * step**2)
            slope = -np.exp(centre + u - log_cdf - level)
            m1 = first - (1 + log_cdf) * slope
            m2 = second - (1 + log_cdf) * slope * m1 - log_cdf * slope**2
        usable = (level > self._lowest_level) & (np.abs(centre) < _LARGEST_LOG_DENSITY) & np.isfinite(m2)
        return Terms(*(np.where(usable, term, np.nan) for term in (level, slope, m1, m2)))

    def for_simulation(self, log_alpha: float) -> Base:
        return TabulatedBase(self, log_alpha)

    def _level_and_log_cdf(self, u: Floats) -> tuple[Floats, Floats]:
        with np.errstate(all="ignore"):
            t = np.exp(u)
            log_cdf = self._call("logcdf", t)
            level = np.log(-log_cdf)
            tail = log_cdf > -1e-3
            if hasattr(self._distribution, "logsf") and tail.any():
                log_sf = self._call("logsf", t[tail])
                log_cdf[tail] = np.log1p(-np.exp(log_sf))
                level[tail] = np.where(log_sf < -40, log_sf, np.log(-log_cdf[tail]))
        # Some distributions give NaN far out, where G is 0 or 1 to all digits.
        return np.where(np.isnan(level), np.where(u > self._median, -np.inf, np.inf), level), log_cdf

    def _find_lowest_level(self, start: float) -> float:
        """How far the upper tail can be trusted: 1 − cdf gives out near 1e-16, and log(sf) near 1e-308."""
        levels = self.level(np.minimum(start + self.spread * np.geomspace(1e-3, 1e3, 400), _LOG_RANGE))
        lowest = levels[np.isfinite(levels)].min(initial=0.0)
        return -27.0 if lowest > -40 else -700.0 if lowest > -746 else -np.inf

    def _check_shape(self, probes: Floats) -> None:
        step = 1e-4 * self.spread
        slope = self.terms(probes).slope
        differenced = (self.level(probes + step) - self.level(probes - step)) / (2 * step)
        if not np.allclose(slope, differenced, rtol=1e-3, atol=0):
            raise ArgumentError("the base's pdf is not the derivative of its cdf")
        if np.allclose(slope, slope[0], rtol=1e-6, atol=0):
            raise ArgumentError("with a Fréchet base α only rescales θ: use the family frechet instead")

    def _call(self, method: str, argument: Floats) -> Floats:
        return np.array(getattr(self._distribution, method)(argument), dtype=float)

    def _probe(self, method: str, argument: Floats) -> Floats:
        try:
            with np.errstate(all="ignore"):
                values = self._call(method, argument)
        except (TypeError, ValueError, ArithmeticError) as error:
            raise ArgumentError(
                f"the base's {method} must take one array; freeze any shape, as in gamma(2) ({error!r})"
            ) from error
        if values.shape != argument.shape:
            raise ArgumentError(f"the base's {method} must return one value for each value it is given")
        return values
