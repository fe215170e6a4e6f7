"""The windows of a standard distribution that hold a given content.

A window is named by its split: the log of the ratio of the lower tail outside it to the upper one.
"""

from functools import lru_cache

import numpy as np

from tolgen.families.base import Family
from tolgen.numerics.special import Array

_HALF_BREAKS = np.array([1.0, 2, 3.5, 5, 7, 10, 14, 19, 24, 30])
SPLIT_BREAKS = np.concatenate([-_HALF_BREAKS[::-1], [0.0], _HALF_BREAKS])


def window(family: Family, content: Array | float, split: Array) -> tuple[Array, Array]:
    odds = np.exp(split)
    upper_tail = (1 - content) / (1 + odds)
    return family.quantile(upper_tail * odds), family.upper_quantile(upper_tail)


def window_moves(
    family: Family, content: Array, split: Array, low: Array, high: Array
) -> tuple[Array, Array]:
    """Return the derivatives of a window's two ends by its split."""
    moved = (1 - content) / (2 + 2 * np.cosh(split))
    return moved * np.exp(-family.log_pdf(low)), moved * np.exp(-family.log_pdf(high))


@lru_cache(maxsize=1024)
def narrowest_split(family: Family, content: float) -> float:
    """Return the split at which the density is equal at both ends, or the first break if there is none."""
    if family.mirror == family.name:
        return 0.0
    first, last = SPLIT_BREAKS[0], SPLIT_BREAKS[-1]
    for _ in range(6):
        splits = np.linspace(first, last, 101)
        low, high = window(family, content, splits)
        crossing = max(1, int(np.count_nonzero(family.log_pdf(low[:-1]) < family.log_pdf(high[:-1]))))
        first, last = splits[crossing - 1], splits[crossing]
    return float(first)
