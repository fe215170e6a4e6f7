"""The law of G/shape for a gamma variable G, accurate up to shapes of a billion."""

from typing import Any

import numpy as np

from tolgen.numerics.special import Array, scipy_special

_CUBE_ROOT_ABOVE = 1e6  # past this SciPy cuts its series short in the lower tail


def log_gamma_peak(shape: Any) -> Any:
    """The log density of log(G/shape) at 0, free of cancellation at a large shape."""
    direct = shape * np.log(shape) - shape - scipy_special().gammaln(shape)
    stirling = 0.5 * np.log(shape / (2 * np.pi)) - (1 - 1 / (30 * shape**2)) / (12 * shape)
    return direct * (shape < 100) + stirling * (shape >= 100)


def log_gamma_density(shape: float, t: Array) -> Array:
    """The density of log(G/shape)."""
    return np.exp(log_gamma_peak(shape) - shape * (np.expm1(t) - t))


def gamma_cdf(shape: Any, ratio: Any) -> Any:
    """P[G/shape < ratio]."""
    z = (ratio ** (1 / 3) - 1 + 1 / (9 * shape)) * (9 * shape) ** 0.5
    far = (shape > _CUBE_ROOT_ABOVE) & (z < -4)
    special = scipy_special()
    return special.gammainc(shape, shape * ratio) * (1 - far) + special.ndtr(z) * far
