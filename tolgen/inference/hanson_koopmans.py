"""Hanson and Koopmans's lower limit, x₍ⱼ₎·(x₍₁₎/x₍ⱼ₎)^k, for samples too small for an order statistic.

It holds wherever the logs have a log-concave distribution function. The worst such case is the uniform
distribution, in which x₍₁₎/x₍ⱼ₎ and x₍ⱼ₎ are independent beta variables, and k is solved for that case.
"""

import math
from functools import lru_cache

import numpy as np

from tolgen.numerics.roots import find_roots
from tolgen.numerics.special import Array, special

# The second rank for n = 2 to 28, from CMH-17-1G, Table 8.5.14, which follows Vangel (1994).
_B_BASIS_RANKS = (2, 3, 4, 4, 5, 5, 6, 6, 6, 7, 7, 7, 8, 8, 8, 8, 9, 9, 10, 10, 10, 11, 11, 11, 11, 11, 12)
B_BASIS_CONTENT = 0.9


def tabled_rank(n: int, content: float) -> int | None:
    """The extended form's second rank, up to the B-basis's content. Elsewhere the second rank is n."""
    return _B_BASIS_RANKS[n - 2] if content <= B_BASIS_CONTENT and n - 2 < len(_B_BASIS_RANKS) else None


def least_confidence(n: int, rank: int, content: float, k: float) -> float:
    """The confidence in the worst case. It bounds that of the other cases only for k of 1 or more."""
    from scipy.integrate import quad

    # A miss needs the ratio above (1 − p)^(1/k). The variable is the share of the way from there to 1,
    # on the scale where the ratio is uniform.
    log_tail = math.log1p(-content)
    gap = -math.expm1(log_tail / k)

    def miss(way: float) -> float:
        least = math.exp(min(0, log_tail - k * math.log1p(-gap * way ** (1 / (rank - 1)))))
        return special.betaincc(rank, n - rank + 1, least)

    return 1 - gap ** (rank - 1) * quad(miss, 0, 1, epsabs=1e-11, epsrel=1e-10, limit=200)[0]


@lru_cache(maxsize=256)
def hanson_koopmans_factor(n: int, rank: int, content: float, confidence: float) -> float:
    def excess(log_k: Array, _: Array) -> Array:
        miss = 1 - least_confidence(n, rank, content, math.exp(log_k[0]))
        return np.array([math.log((1 - confidence) / max(miss, 1e-300))])

    return math.exp(find_roots(excess, np.zeros(1), 1e-9, max_step=2)[0][0])
