"""The array type, and normal functions that a lookup can use without importing SciPy."""

import math
from statistics import NormalDist
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

_FEW_VALUES = 32
_SMALL_SAMPLE = 1_000  # a loop over this many values costs a thousandth of importing SciPy
_LEAST_MISS, _MOST_MISS = 1e-11, 1 - 1e-6
_inverse_normal = NormalDist().inv_cdf


def scipy_special() -> ModuleType:
    """scipy.special, imported on first use: the import takes longer than a whole cold lookup."""
    import scipy.special

    return scipy.special


class _LazySpecial:
    """Stands for scipy.special, and imports it only when one of its functions is first needed."""

    def __getattr__(self, name: str) -> Any:
        return getattr(scipy_special(), name)


special = _LazySpecial()


def probit(probability: Any) -> Any:
    """The standard normal quantile of probabilities strictly between 0 and 1."""
    if isinstance(probability, float):
        return _inverse_normal(probability)
    if probability.ndim == 1 and probability.size <= _FEW_VALUES:
        return np.array([_inverse_normal(value) for value in probability.tolist()])
    return scipy_special().ndtri(probability)


def normal_cdf(z: Any) -> Array:
    return scipy_special().ndtr(z)


def sample_normal_cdf(z: Any) -> Array:
    """Give Φ(z) for the values of one sample, without importing SciPy if the sample is small."""
    z = np.asarray(z, dtype=float)
    if z.size > _SMALL_SAMPLE:
        return normal_cdf(z)
    return 0.5 * np.array(list(map(math.erfc, (z.ravel() / -math.sqrt(2)).tolist()))).reshape(z.shape)


def normal_scores(below: Any, above: Any) -> Array:
    """Give Φ⁻¹ of a probability from the smaller of its two tails, which keeps its digits far out."""
    tail = np.clip(np.minimum(below, above), 1e-300, 0.5)
    if tail.size > _SMALL_SAMPLE:
        scores = scipy_special().ndtri(tail)
    else:
        scores = np.array(list(map(_inverse_normal, tail.ravel().tolist()))).reshape(tail.shape)
    return np.where(below < above, scores, -scores)


def beta_cdf(a: float, b: float, x: float) -> float:
    """Give the regularised incomplete beta function, by its continued fraction and without SciPy.

    The diagnostics of a plain interval need the t and F distributions, which both follow from it.
    """
    if not 0 < x < 1:
        return float(x > 0)
    if x > (a + 1) / (a + b + 2):
        return 1 - beta_cdf(b, a, 1 - x)
    log_front = (
        a * math.log(x) + b * math.log1p(-x) + math.lgamma(a + b) - math.lgamma(a + 1) - math.lgamma(b)
    )
    fraction, upper, lower = 1.0, 1.0, 0.0
    for step in range(1, 100_000):
        m = step // 2
        term = x * (-(a + m) * (a + b + m) if step % 2 else m * (b - m)) / ((a + step - 1) * (a + step))
        upper, lower = (1 + term / upper) or 1e-300, 1 / ((1 + term * lower) or 1e-300)
        fraction *= upper * lower
        if abs(upper * lower - 1) < 1e-10:
            break
    return math.exp(log_front) / fraction


def normal_pdf(z: Array) -> Array:
    return np.exp(-0.5 * z * z) * 0.3989422804014327


def weighted_sum(weights: Array, values: Array) -> Array:
    """Sum over the first axis. Not BLAS, whose rounding depends on its number of threads."""
    return np.einsum("k,k...->...", weights.astype(values.dtype, copy=False), values)


def confidence_probit(miss: Array) -> Array:
    """The z with 1 − Φ(z) = miss. It levels off where quadrature noise would take over."""
    return -scipy_special().ndtri(np.minimum(np.maximum(miss, _LEAST_MISS), _MOST_MISS))


def probit_and_rate(miss: Array) -> tuple[Array, Array]:
    """`confidence_probit`, and how fast it rises as the miss falls."""
    z = confidence_probit(miss)
    return z, ((miss > _LEAST_MISS) & (miss < _MOST_MISS)) / normal_pdf(z)
