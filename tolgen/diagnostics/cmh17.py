"""CMH-17's comparisons of groups of values: whether they share one population, and one variance.

`group` numbers the group of each value, from 0.
"""

import math
from dataclasses import dataclass

import numpy as np

from tolgen.diagnostics.goodness import LEVEL
from tolgen.numerics.special import Array, special

_K_SAMPLE_LEVEL = 0.025  # CMH-17's
_MOST_CELLS = 200_000_000  # groups times distinct values, which the k-sample statistic sums over


@dataclass(frozen=True)
class GroupTest:
    """A test that groups are alike, which rejects at p-values up to `level`."""

    statistic: float
    p_value: float
    level: float

    @property
    def rejected(self) -> bool:
        return self.p_value <= self.level


def split(values: Array, group: Array) -> list[Array]:
    return np.split(values[np.argsort(group, kind="stable")], np.cumsum(np.bincount(group))[:-1])


def same_population(values: Array, group: Array) -> GroupTest | None:
    """Run Scholz and Stephens's k-sample Anderson–Darling test, with midranks.

    The statistic is divided by k − 1, as CMH-17 prints it. There is no test for too few values, or too many.
    """
    distinct, place, ties = np.unique(values, return_inverse=True, return_counts=True)
    n, sizes = len(values), np.bincount(group)
    if n < 4 or len(sizes) * len(distinct) > _MOST_CELLS:
        return None
    below = np.cumsum(ties) - ties / 2
    weights = ties / (below * (n - below) - n * ties / 4)
    total, df = 0.0, len(sizes) - 1
    for own in split(place, group):
        counts = np.bincount(own, minlength=len(distinct))
        total += float(weights @ (n * (np.cumsum(counts) - counts / 2) - len(own) * below) ** 2) / len(own)
    total *= (n - 1) / n**2
    # The limiting law is that of Σ χ²/(j(j + 1)). A gamma law with its skewness stands in for it.
    shape = df / 2 * (math.pi**2 / 3 - 3) ** 3 / (10 - math.pi**2) ** 2
    standard = (total - df) / math.sqrt(_k_sample_variance(sizes))
    p_value = special.gammaincc(shape, max(0, shape + standard * math.sqrt(shape)))
    return GroupTest(float(total / df), float(p_value), _K_SAMPLE_LEVEL)


def _k_sample_variance(sizes: Array) -> float:
    n, k, inverses = int(sizes.sum()), len(sizes), float(np.sum(1 / sizes))
    tails = np.cumsum(1 / np.arange(n - 1, 0, -1))
    h, g = float(tails[-1]), float(np.sum(tails[:-1] / np.arange(2, n)))
    coefficients = (
        (4 * g - 6) * (k - 1) + (10 - 6 * g) * inverses,
        (2 * g - 4) * k**2 + 8 * h * k + (2 * g - 14 * h - 4) * inverses - 8 * h + 4 * g - 6,
        (6 * h + 2 * g - 2) * k**2 + (4 * h - 4 * g + 6) * k + (2 * h - 6) * inverses + 4 * h,
        (2 * h + 6) * k**2 - 4 * h * k,
    )
    return float(np.polyval(coefficients, float(n))) / ((n - 1) * (n - 2) * (n - 3))


def same_variance(values: Array, group: Array) -> GroupTest | None:
    """Run Levene's test on the distances from the medians. It needs two groups whose distances can vary."""
    distances = [np.abs(own - np.median(own)) for own in split(values, group) if len(own) > 1]
    if len(distances) < 2:
        return None
    sizes, means = np.array([(len(own), own.mean()) for own in distances]).T
    between = sizes @ (means - sizes @ means / sizes.sum()) ** 2
    within = sum(len(own) * own.var() for own in distances)
    if within <= 1e-20 * (sizes @ means**2):
        return None
    dfs = (len(sizes) - 1, sizes.sum() - len(sizes))
    statistic = between / dfs[0] / (within / dfs[1])
    return GroupTest(float(statistic), float(special.fdtrc(*dfs, statistic)), LEVEL)


def critical_residual(n: int) -> float:
    """Give what the maximum normed residual of n normal values exceeds with a probability of 5%."""
    t = special.stdtrit(n - 2, LEVEL / (2 * n))
    return (n - 1) / math.sqrt(n) * math.sqrt(t * t / (n - 2 + t * t))
