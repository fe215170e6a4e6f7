"""The mixes of requests by which the shipped database is judged."""

import numpy as np
import pandas as pd

from tolgen.numerics.special import Array
from tolgen.spec.question import CONTENT_KINDS

SIMULATED = ("normal", "logistic", "sev", "lev", "rayleigh", "laplace")
FAMILIES = (*SIMULATED, "exponential")


def random_requests(
    count: int, seed: int, families: tuple[str, ...] = FAMILIES, largest_n: int = 10_000
) -> pd.DataFrame:
    """n log-uniform from 2; half complete and half with r uniform; p from .75 to .999; γ from .80 to .99."""
    rng = np.random.default_rng(seed)
    n = _log_uniform(rng, 2, largest_n + 1, count).astype(int)
    return pd.DataFrame(
        {
            "family": rng.choice(families, count),
            "n": n,
            "r": np.where(rng.random(count) < 0.5, n, rng.integers(2, n + 1)),
            "content": rng.uniform(0.75, 0.999, count),
            "confidence": rng.uniform(0.80, 0.99, count),
            "kind": rng.choice(CONTENT_KINDS, count),
        }
    )


def few_failures(count: int, seed: int, families: tuple[str, ...] = SIMULATED) -> pd.DataFrame:
    """Life tests, where factors curve most: r from 2 to 30; n to 20,000 and 1 − p to .001, both log-uniform.

    r is uniform in half of them, and log-uniform in the rest.
    """
    rng = np.random.default_rng(seed)
    few = _log_uniform(rng, 2, 31, count).astype(int)
    return pd.DataFrame(
        {
            "family": rng.choice(families, count),
            "n": _log_uniform(rng, 31, 20_001, count).astype(int),
            "r": np.where(rng.random(count) < 0.5, few, rng.integers(2, 31, count)),
            "content": 1 - _log_uniform(rng, 0.001, 0.25, count),
            "confidence": rng.uniform(0.80, 0.99, count),
            "kind": rng.choice(CONTENT_KINDS, count),
        }
    )


def _log_uniform(rng: np.random.Generator, low: float, high: float, count: int) -> Array:
    return np.exp(rng.uniform(np.log(low), np.log(high), count))
