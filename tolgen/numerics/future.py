"""The distribution of the mean, or of an order statistic, of m future standard values."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tolgen.numerics.distribution import Distribution
from tolgen.numerics.gamma import log_gamma_density
from tolgen.numerics.special import Array, scipy_special

# Breaks lie at these tail probabilities, on both sides.
_TAILS = np.array([math.erfc(z / math.sqrt(2)) / 2 for z in np.arange(0.0, 8.1, 0.625)])
_FOURIER_NODES = 1 << 14


@dataclass(frozen=True)
class FutureMean:
    """A density, and ascending breaks that span it and between which it is smooth."""

    pdf: Callable[[Array], Array]
    breaks: Array

    @property
    def support(self) -> tuple[float, float]:
        return self.breaks[0], self.breaks[-1]

    @property
    def median(self) -> float:
        """Near enough to start a search from, as is `spread`."""
        return self.breaks[len(self.breaks) // 2]

    @property
    def spread(self) -> float:
        return (self.breaks[len(self.breaks) // 2 + 2] - self.breaks[len(self.breaks) // 2 - 2]) / 2.5

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        edges = np.interp(np.linspace(0, len(self.breaks) - 1, 20_001), range(len(self.breaks)), self.breaks)
        mass = np.maximum(self.pdf((edges[1:] + edges[:-1]) / 2), 0) * np.diff(edges)
        return np.interp(rng.random(size), np.cumsum(np.append(0, mass)) / mass.sum(), edges)


def single_value(family: Distribution) -> FutureMean:
    breaks = np.concatenate([family.quantile(_TAILS[:0:-1]), family.upper_quantile(_TAILS)])
    return FutureMean(lambda x: np.exp(family.log_pdf(x)), breaks)


def order_statistic(family: Distribution, m: int, rank: int) -> FutureMean:
    """The value of this rank, from the smallest, among m."""
    above, special = m + 1 - rank, scipy_special()
    lower = family.quantile(special.betaincinv(rank, above, _TAILS[:0:-1]))
    upper = family.upper_quantile(special.betaincinv(above, rank, _TAILS))
    kink = np.clip(family.quantile(0.5), lower[0], upper[-1])  # where a density may have one
    constant = special.betaln(rank, above)

    def pdf(x: Array) -> Array:
        log_sf = np.minimum(family.log_sf(x), -1e-300)
        log_cdf = np.where(log_sf < -1, np.log1p(-np.exp(np.minimum(log_sf, -1))), np.log(-np.expm1(log_sf)))
        return np.exp((rank - 1) * log_cdf + (above - 1) * log_sf + family.log_pdf(x) - constant)

    return FutureMean(pdf, np.sort(np.concatenate([lower, upper, [kink]])))


def gamma_mean(m: int) -> FutureMean:
    special = scipy_special()
    breaks = np.concatenate([special.gammaincinv(m, _TAILS[:0:-1]), special.gammainccinv(m, _TAILS)]) / m
    return FutureMean(lambda x: log_gamma_density(m, np.log(x)) / x, breaks)


def by_fourier_series(family: Distribution, m: int) -> FutureMean:
    """Inverts the characteristic function over a period that holds all of the mass."""
    from scipy.interpolate import make_interp_spline  # a lookup imports this module

    one = single_value(family).support
    quartiles = float(family.upper_quantile(0.25) - family.quantile(0.25))
    period = (one[1] - one[0]) * 2 / m + 20 * quartiles / math.sqrt(m)
    frequency = 2 * np.pi * np.arange(_FOURIER_NODES // 2 + 1) / period
    with np.errstate(divide="ignore"):
        log_terms = family.log_characteristic(frequency / m)
    start = family.mean - period / 2
    terms = np.exp(m * log_terms.real + 1j * (frequency * start - m * log_terms.imag))
    x = start + period * np.arange(_FOURIER_NODES) / _FOURIER_NODES
    density = np.fft.irfft(terms) * _FOURIER_NODES / period
    # Rounding in the characteristic function grows with m, and leaves a floor under the density.
    mass = np.maximum(density - density.max() * max(1e-13, 1e-16 * m), 0)
    tails = _TAILS[:-1]
    lower = x[np.searchsorted(np.cumsum(mass), tails[:0:-1] * mass.sum())]
    upper = x[::-1][np.searchsorted(np.cumsum(mass[::-1]), tails * mass.sum())]
    return FutureMean(make_interp_spline(x, density, k=5), np.unique(np.concatenate([lower, upper])))
