"""The logs of a family's density and of its two tails, each with two derivatives, accurate far out."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from tolgen.families import FAMILIES, Family
from tolgen.numerics.special import Array, scipy_special

Curve = tuple[Array, Array, Array]  # a function's values, slopes and curvatures
_LARGEST_EXPONENT = 250.0  # its square is still finite


class Tails(NamedTuple):
    """What an exact value, a survivor and a non-detect add to the log-likelihood, at standardised values."""

    exact: Callable[[Array], Curve]
    right: Callable[[Array], Curve]
    left: Callable[[Array], Curve]


@cache
def has_smooth_likelihood(family: Family) -> bool:
    """A family with a kink has not, and nor has one with an end, where its quantiles stand still."""
    tails = np.array([0.25, 1e-8, 1e-14])
    low, high = family.quantile(tails), family.upper_quantile(tails)
    endless = min(low[1] - low[2], high[2] - high[1]) > 0.01 * (high[0] - low[0])
    return family.regular and not family.kinked_at_median and bool(endless)


def tails_of(family: Family) -> Tails:
    if family.name in _CLOSED_FORMS:
        return _CLOSED_FORMS[family.name]

    def exact(z: Array) -> Curve:
        return family.log_pdf(z), *family.log_pdf_derivatives(z)

    def right(z: Array) -> Curve:
        return family.log_sf(z), *family.log_sf_derivatives(z)

    def left(z: Array) -> Curve:
        if family.mirror:
            value = FAMILIES[family.mirror].log_sf(-z)
        else:
            value = np.log(np.maximum(family.cdf(z), 1e-300))
        slope = np.exp(family.log_pdf(z) - value)
        return value, slope, slope * (family.log_pdf_derivatives(z)[0] - slope)

    return Tails(exact, right, left)


def _mirrored(function: Callable[[Array], Curve]) -> Callable[[Array], Curve]:
    def mirror(z: Array) -> Curve:
        value, slope, curvature = function(-z)
        return value, -slope, curvature

    return mirror


def _normal_exact(z: Array) -> Curve:
    return -0.5 * z * z - 0.9189385332046727, -z, np.full((1, 1), -1.0)


def _normal_right(z: Array) -> Curve:
    value = scipy_special().log_ndtr(-z)
    hazard = np.exp(-0.5 * z * z - 0.9189385332046727 - value)
    excess = hazard - z
    if (far := z > 100).any():  # the difference has lost its digits
        excess[far] = 1 / (z[far] + 2 / (z[far] + 3 / z[far]))
        hazard[far] = z[far] + excess[far]
    return value, -hazard, -hazard * excess


def _logistic_exact(z: Array) -> Curve:
    value, slope, curvature = _logistic_right(z)
    return z + 2 * value, 1 + 2 * slope, 2 * curvature


def _logistic_right(z: Array) -> Curve:
    small = np.exp(-np.abs(z))
    larger = 1 / (1 + small)
    smaller = small * larger
    return -np.maximum(z, 0) - np.log1p(small), -np.where(z > 0, larger, smaller), -smaller * larger


def _sev_exact(z: Array) -> Curve:
    log_sf = -np.exp(np.minimum(z, _LARGEST_EXPONENT))
    return np.minimum(z, _LARGEST_EXPONENT) + log_sf, 1 + log_sf, log_sf


def _sev_right(z: Array) -> Curve:
    log_sf = -np.exp(np.minimum(z, _LARGEST_EXPONENT))
    return log_sf, log_sf, log_sf


def _sev_left(z: Array) -> Curve:
    hazard = np.exp(np.clip(z, -40, 6))
    cdf = -np.expm1(-hazard)
    slope = hazard * np.exp(-hazard) / cdf
    curvature = np.where(hazard < 1e-6, -0.5 * hazard, slope * (1 - hazard - slope))
    return np.log(cdf) + np.minimum(z + 40, 0), slope, curvature


_CLOSED_FORMS = {
    "normal": Tails(_normal_exact, _normal_right, _mirrored(_normal_right)),
    "logistic": Tails(_logistic_exact, _logistic_right, _mirrored(_logistic_right)),
    "sev": Tails(_sev_exact, _sev_right, _sev_left),
    "lev": Tails(_mirrored(_sev_exact), _mirrored(_sev_left), _mirrored(_sev_right)),
}
