"""The array type, and normal functions that a lookup can use without importing SciPy."""

from statistics import NormalDist
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

_FEW_VALUES = 32
_LEAST_MISS, _MOST_MISS = 1e-11, 1 - 1e-6
_inverse_normal = NormalDist().inv_cdf


def scipy_special() -> ModuleType:
    """scipy.special, imported on first use: the import takes longer than a whole cold lookup."""
    import scipy.special

    return scipy.special


def probit(probability: Any) -> Any:
    """The standard normal quantile of probabilities strictly between 0 and 1."""
    if isinstance(probability, float):
        return _inverse_normal(probability)
    if probability.ndim == 1 and probability.size <= _FEW_VALUES:
        return np.array([_inverse_normal(value) for value in probability.tolist()])
    return scipy_special().ndtri(probability)


def normal_cdf(z: Any) -> Array:
    return scipy_special().ndtr(z)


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
