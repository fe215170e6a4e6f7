"""The distribution of u = log(x/mean) for a gamma x of shape a.

On this scale neither tiny shapes, whose values underflow, nor huge ones, whose values differ only in their
last digits, lose any accuracy.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import gammainc, gammaincc, gammainccinv, gammaincinv, gammaln, log_ndtr, ndtr

from tolgen.numerics.gamma import log_gamma_peak
from tolgen.numerics.special import Array

LOG_SHAPES = (-30.0, 80.0)
_NEARLY_NORMAL = 1e4  # from this shape on, a saddlepoint form is better than SciPy's incomplete gamma
_TINY = -40.0  # a log of x/scale below which the distribution function is a power of x
_LEAST_TAIL = 1e-280


def excess(u: Array) -> Array:
    """eᵘ − 1 − u."""
    near = np.clip(u, -1e-3, 1e-3)
    series = near * near * (1 / 2 + near * (1 / 6 + near * (1 / 24 + near / 120)))
    return np.where(near == u, series, np.expm1(np.minimum(u, 300)) - np.minimum(u, 300))


def width(a: Any) -> Any:
    """About the standard deviation of u."""
    return (1 + np.sqrt(a)) / a


def log_tail(a: Any, u: Any, upper: bool) -> Array:
    """The log of the probability below u, or above it."""
    a, u = np.broadcast_arrays(a, u)
    found, log_x = np.empty(u.shape), np.minimum(u, 300) + np.log(a)
    normal = a > _NEARLY_NORMAL
    if normal.any():
        found[normal] = log_ndtr((-1 if upper else 1) * _normal_score(a[normal], u[normal]))
    if (tiny := (log_x < _TINY) & ~normal).any():
        below = a[tiny] * log_x[tiny] - gammaln(a[tiny] + 1)
        found[tiny] = np.log(-np.expm1(below)) if upper else below
    rest = ~(normal | tiny)
    a, u, x = a[rest], u[rest], np.exp(log_x[rest])
    tail = _upper_tail(a, x) if upper else gammainc(a, x)
    logs = np.log(np.maximum(tail, _LEAST_TAIL))
    if (far := tail < _LEAST_TAIL).any():  # the density over its rate of decay
        a, u, x = a[far], u[far], x[far]
        logs[far] = log_gamma_peak(a) - a * excess(u) - np.log(x - a + 1 if upper else a - x * a / (a + 1))
    found[rest] = logs
    return found


def _upper_tail(a: Array, x: Array) -> Array:
    """SciPy's own is ten times slower at small x, where a subtraction loses nothing."""
    direct = (x > 1.1) | (a < 1e-3)
    tail = np.empty_like(x)
    tail[direct], tail[~direct] = gammaincc(a[direct], x[direct]), 1 - gammainc(a[~direct], x[~direct])
    return tail


def _normal_score(a: Array, u: Array) -> Array:
    root = np.sign(u) * np.sqrt(2 * excess(u))
    return np.sqrt(a) * root + _correction(np.clip(root, -1, 1)) / np.sqrt(a)


def _correction(root: Array) -> Array:
    return 1 / 3 - root / 36 + root * root / 1620


def quantile(a: Any, z: Any) -> Array:
    """The u below which lies the probability Φ(z)."""
    a, z = np.broadcast_arrays(np.asarray(a, float), z)
    large, small = np.maximum(a, _NEARLY_NORMAL), np.minimum(a, _NEARLY_NORMAL)
    root = z / np.sqrt(large)
    root = root - _correction(root - 1 / (3 * large)) / large
    saddlepoint = np.log1p(root * (1 + root * (1 / 3 + root * (1 / 36 - root / 270))))
    power = (log_ndtr(z) + gammaln(small + 1)) / small
    x = np.where(z < 0, gammaincinv(small, ndtr(z)), gammainccinv(small, ndtr(-z)))
    log_x = np.where(power < _TINY, power, np.log(np.maximum(x, 1e-300)))
    return np.where(a > _NEARLY_NORMAL, saddlepoint, log_x - np.log(a))


@lru_cache(maxsize=64)
def quantile_by_log_shape(z: float) -> Callable[[Array], Array]:
    """One quantile at any log shape, from a spline: a fit needs it at every step for every sample."""
    from scipy.interpolate import CubicSpline

    nodes = np.arange(LOG_SHAPES[0] - 1, LOG_SHAPES[1] + 1, 0.1)
    spline = CubicSpline(nodes, quantile(np.exp(nodes), z) / width(np.exp(nodes)))
    return lambda log_shape: spline(log_shape) * width(np.exp(log_shape))
