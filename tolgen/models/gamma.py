"""The gamma family, as the distribution of u = log(x/mean) at the shape a.

On this scale neither tiny shapes, whose values underflow, nor huge ones, whose values differ only in their
last digits, lose any accuracy.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from tolgen.families.shape import ParametricFamily, Theta
from tolgen.numerics.gamma import log_gamma_peak
from tolgen.numerics.special import Array, special

_NEARLY_NORMAL = 1e4  # from this shape on, a saddlepoint form is better than SciPy's incomplete gamma
_TINY = -40.0  # a log of x/scale below which the distribution function is a power of x
_LEAST_TAIL = 1e-280
_LOG_SHAPES = np.arange(-31, 81, 0.1)  # the nodes at which a quantile is tabulated


class Gamma(ParametricFamily):
    """θ holds the log of the mean and the log of the shape.

    A calibrated limit fits thousands of samples. So exact values are reduced to their sufficient statistics,
    and the quantile that a constrained fit holds comes from a table.
    """

    name = "gamma"

    def log_density(self, u: Array, theta: Theta) -> Array:
        return self.exact_log_likelihood((np.ones(1), u, np.zeros(1)), theta)

    def log_tail(self, u: Array, theta: Theta, upper: bool) -> Array:
        return log_tail(np.exp(theta[1]), u - theta[0], upper)

    def value_at(self, z: Any, theta: Theta) -> Array:
        return theta[0] + quantile(np.exp(theta[1]), z)

    def location_for_quantile(self, u: float, z: float, shapes: Theta) -> Array:
        position = (shapes[0] - _LOG_SHAPES[1]) / 0.1
        cell = np.fmin(np.fmax(position, 0), len(_LOG_SHAPES) - 4).astype(np.intp)
        (c0, c1, c2, c3), t = _quantile_polynomials(z)[:, cell], position - cell
        return u - (c0 + t * (c1 + t * (c2 + t * c3))) * width(np.exp(shapes[0]))

    def log_scale_offset(self, shapes: Theta) -> Any:
        return -shapes[0]

    def first_guess(self, u: Array, weights: Array) -> Array:
        return self.guess_from_summary(self.summarise(u, weights))

    def guess_from_summary(self, summary: tuple[Array, ...]) -> Array:
        """Give the mean, and a shape that is within 1.5% of its estimate for a complete sample."""
        _, log_mean, s = summary
        s = np.maximum(s, 1e-34)
        return np.array([log_mean, np.log((3 - s + np.sqrt((s - 3) ** 2 + 24 * s)) / (12 * s))])

    def summarise(self, u: Array, weights: Array) -> tuple[Array, ...]:
        """Give the number of values, the log of their mean, and its excess over the mean of their logs."""
        count, top = weights.sum(axis=0), np.where(weights > 0, u, -np.inf).max(axis=0)
        below = np.where(weights > 0, u - top, 0)
        lift = np.log1p(np.sum(weights * np.expm1(below), axis=0) / count)
        return count, top + lift, lift - np.sum(weights * below, axis=0) / count

    def exact_log_likelihood(self, summary: tuple[Array, ...], theta: Theta) -> Array:
        (count, log_mean, spread), a = summary, np.exp(theta[1])
        return count * (log_gamma_peak(a) - a * (excess(log_mean - theta[0]) + spread))


def excess(u: Array) -> Array:
    """Give eᵘ − 1 − u, without cancellation near 0."""
    near = np.clip(u, -1e-3, 1e-3)
    series = near * near * (1 / 2 + near * (1 / 6 + near * (1 / 24 + near / 120)))
    return np.where(near == u, series, np.expm1(np.minimum(u, 300)) - np.minimum(u, 300))


def width(a: Any) -> Any:
    """Give roughly the standard deviation of u."""
    return (1 + np.sqrt(a)) / a


def log_tail(a: Any, u: Any, upper: bool) -> Array:
    """Give the log of the probability below u, or above it."""
    a, u = np.broadcast_arrays(a, u)
    found, log_x = np.empty(u.shape), np.minimum(u, 300) + np.log(a)
    normal = a > _NEARLY_NORMAL
    if normal.any():
        found[normal] = special.log_ndtr((-1 if upper else 1) * _normal_score(a[normal], u[normal]))
    if (tiny := (log_x < _TINY) & ~normal).any():
        below = a[tiny] * log_x[tiny] - special.gammaln(a[tiny] + 1)
        found[tiny] = np.log(-np.expm1(below)) if upper else below
    rest = ~(normal | tiny)
    a, u, x = a[rest], u[rest], np.exp(log_x[rest])
    tail = _upper_tail(a, x) if upper else special.gammainc(a, x)
    logs = np.log(np.maximum(tail, _LEAST_TAIL))
    if (far := tail < _LEAST_TAIL).any():  # the density over its rate of decay
        a, u, x = a[far], u[far], x[far]
        logs[far] = log_gamma_peak(a) - a * excess(u) - np.log(x - a + 1 if upper else a - x * a / (a + 1))
    found[rest] = logs
    return found


def _upper_tail(a: Array, x: Array) -> Array:
    """Give the upper tail. SciPy's own is ten times slower at small x, where a subtraction loses nothing."""
    direct = (x > 1.1) | (a < 1e-3)
    tail = np.empty_like(x)
    tail[direct], tail[~direct] = (
        special.gammaincc(a[direct], x[direct]),
        1 - special.gammainc(a[~direct], x[~direct]),
    )
    return tail


def _normal_score(a: Array, u: Array) -> Array:
    root = np.sign(u) * np.sqrt(2 * excess(u))
    return np.sqrt(a) * root + _correction(np.clip(root, -1, 1)) / np.sqrt(a)


def _correction(root: Array) -> Array:
    return 1 / 3 - root / 36 + root * root / 1620


def quantile(a: Any, z: Any) -> Array:
    """Give the u below which lies the probability Φ(z)."""
    a, z = np.broadcast_arrays(np.asarray(a, float), z)
    large, small = np.maximum(a, _NEARLY_NORMAL), np.minimum(a, _NEARLY_NORMAL)
    root = z / np.sqrt(large)
    root = root - _correction(root - 1 / (3 * large)) / large
    saddlepoint = np.log1p(root * (1 + root * (1 / 3 + root * (1 / 36 - root / 270))))
    power = (special.log_ndtr(z) + special.gammaln(small + 1)) / small
    x = np.where(
        z < 0, special.gammaincinv(small, special.ndtr(z)), special.gammainccinv(small, special.ndtr(-z))
    )
    log_x = np.where(power < _TINY, power, np.log(np.maximum(x, 1e-300)))
    return np.where(a > _NEARLY_NORMAL, saddlepoint, log_x - np.log(a))


@lru_cache(maxsize=64)
def _quantile_polynomials(z: float) -> Array:
    """Give the coefficients of the cubics that interpolate quantile/width between the nodes in log shape."""
    nodes = quantile(np.exp(_LOG_SHAPES), z) / width(np.exp(_LOG_SHAPES))
    windows = np.lib.stride_tricks.sliding_window_view(nodes, 4)
    return np.linalg.solve(np.vander([-1, 0, 1, 2], increasing=True), windows.T)
