"""CMH-17's checks on values in groups: one population, one variance, normal scatter, and outliers.

`group` numbers the group of each value, from 0.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import fdtrc, gammaincc, stdtrit

from tolgen.families import FAMILIES
from tolgen.fitting.goodness import LEAST_FAILURES, LEVEL, FitTest, anderson_darling
from tolgen.numerics.samples import Samples
from tolgen.numerics.special import Array

MOST_OUTLIERS = 20  # to seek in one group
_K_SAMPLE_LEVEL = 0.025  # CMH-17's
_MOST_CELLS = 200_000_000  # groups times distinct values, which the k-sample statistic sums over
_RUNS, _MOST_SIMULATED, _LARGEST_SIMULATED_GROUP = 1_999, 400, 100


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
    """Scholz and Stephens's k-sample Anderson–Darling test with midranks, over k − 1 as CMH-17 prints it.

    None where there are too few values, or too many.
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
    p_value = gammaincc(shape, max(0, shape + standard * math.sqrt(shape)))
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
    """Levene's test, on distances from the medians. None without two groups whose distances can vary."""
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
    return GroupTest(float(statistic), float(fdtrc(*dfs, statistic)), LEVEL)


def critical_residual(n: int) -> float:
    """What the maximum normed residual of n normal values exceeds with a probability of 5%."""
    t = stdtrit(n - 2, LEVEL / (2 * n))
    return (n - 1) / math.sqrt(n) * math.sqrt(t * t / (n - 2 + t * t))


def outliers(values: Array) -> list[tuple[int, float, float]]:
    """The index, normed residual and critical value of each outlier, the test being repeated without it."""
    found: list[tuple[int, float, float]] = []
    left = np.arange(len(values))
    while len(left) > 2 and len(found) < MOST_OUTLIERS and np.ptp(rest := values[left]):
        residuals = np.abs(rest - rest.mean()) / rest.std(ddof=1)
        worst, critical = int(residuals.argmax()), critical_residual(len(left))
        if residuals[worst] <= critical:
            break
        found.append((int(left[worst]), float(residuals[worst]), critical))
        left = np.delete(left, worst)
    return found


def normal_scatter(values: Array, group: Array) -> FitTest | None:
    """Anderson–Darling on the residuals from the group means, against groups of the same sizes."""
    groups = [own for own in split(values, group) if len(own) > 1]
    sizes = np.array([len(own) for own in groups])
    if np.sum(sizes - 1) < LEAST_FAILURES or not any(map(np.ptp, groups)):
        return None
    if sizes.sum() > _MOST_SIMULATED:  # by then the statistic's law has settled
        sizes = np.minimum(sizes, _LARGEST_SIMULATED_GROUP)
        sizes = sizes[np.cumsum(sizes) <= _MOST_SIMULATED]
    statistic = _residual_statistics([own[:, None] for own in groups])[0]
    return FitTest.against(statistic, _null_statistics(tuple(sorted(sizes.tolist()))))


def _residual_statistics(groups: list[Array]) -> Array:
    scaled = [(own - own.mean(axis=0)) / math.sqrt(1 - 1 / len(own)) for own in groups]
    residuals = np.sort(np.concatenate(scaled), axis=0)
    return anderson_darling(FAMILIES["normal"], Samples.of(residuals, len(residuals)))


@lru_cache(maxsize=16)
def _null_statistics(sizes: tuple[int, ...]) -> Array:
    rng = np.random.default_rng(0)
    return _residual_statistics([rng.standard_normal((size, _RUNS)) for size in sizes])
