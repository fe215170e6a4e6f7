"""Normal values in random batches: CMH-17's ANOVA limit for one side, and Hoffman and Kringle's for two.

Every function takes one sample or, along further axes, many that share their batch sizes.
"""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from tolgen.numerics.special import Array, special

# Shares of the variance that lie between batches, over which the true confidence is sought.
_SHARES = (0.0, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99)


@dataclass(frozen=True)
class Batches:
    """The sufficient statistics. `means` has the batches along its last axis; `within` is a mean square."""

    sizes: Array
    means: Array
    within: Any

    @classmethod
    def of(cls, values: Array, batch: Array) -> Self:
        """`batch` numbers the batch of each value, from 0."""
        sizes = np.bincount(batch)
        means = np.bincount(batch, values) / sizes
        return cls(sizes, means, np.sum((values - means[batch]) ** 2) / (len(values) - len(sizes)))

    @property
    def n(self) -> int:
        return int(self.sizes.sum())

    @property
    def count(self) -> int:
        return len(self.sizes)


@dataclass(frozen=True)
class Components:
    """An analysis of variance. `between` is the mean square of batches that each count as `size` values."""

    batches: Batches
    mean: Any
    between: Any
    size: float

    @classmethod
    def weighted(cls, batches: Batches) -> Self:
        """CMH-17's, in which each value has the same weight."""
        sizes, n, df = batches.sizes, batches.n, batches.count - 1
        mean = batches.means @ sizes / n
        between = (batches.means - mean[..., None]) ** 2 @ sizes / df
        return cls(batches, mean, between, float(n - sizes @ (sizes / n)) / df)

    @classmethod
    def unweighted(cls, batches: Batches) -> Self:
        """Hoffman and Kringle's, in which each batch has the same weight."""
        size = float(1 / np.mean(1 / batches.sizes))
        return cls(batches, batches.means.mean(axis=-1), size * batches.means.var(axis=-1, ddof=1), size)

    @property
    def parts(self) -> tuple[Any, Any]:
        """The two independent terms of the population's variance."""
        return self.between / self.size, (1 - 1 / self.size) * self.batches.within

    @property
    def sd(self) -> Any:
        return np.sqrt(sum(self.parts))


def anova_factor(components: Components, z: Any, confidence: float) -> Any:
    """k such that mean + k·sd bounds the quantile at z standard deviations, by Vangel's (1992) method.

    It lies between the factor for n independent values and that for one value from each batch.
    """
    batches, least = components.batches, 1 / math.sqrt(components.size)
    independent, alike = (
        special.nctdtrit(n - 1, z * math.sqrt(n), confidence) / math.sqrt(n)
        for n in (batches.n, batches.count)
    )
    share = np.maximum(np.sqrt(components.parts[0]) / components.sd, least)
    return independent + (alike - independent) * (share - least) / (1 - least)


def hoffman_kringle_factor(components: Components, content: float, confidence: float) -> Any:
    """k such that mean ± k·sd holds the content, from an upper confidence bound on the variance."""
    batches, variance = components.batches, components.sd**2
    dfs = (batches.count - 1, batches.n - batches.count)
    margins = (
        part * (df / special.chdtri(df, confidence) - 1)
        for part, df in zip(components.parts, dfs, strict=True)
    )
    variance_of_mean = components.parts[0] / batches.count
    inflation = (1 + variance_of_mean / variance) * (1 + np.hypot(*margins) / variance)
    return special.ndtri((1 + content) / 2) * np.sqrt(inflation)


def batch_factor(
    batches: Batches, two_sided: bool, content: float, confidence: float
) -> tuple[Components, Any]:
    if two_sided:
        components = Components.unweighted(batches)
        return components, hoffman_kringle_factor(components, content, confidence)
    components = Components.weighted(batches)
    return components, anova_factor(components, special.ndtri(content), confidence)


def true_confidences(
    sizes: Array, two_sided: bool, content: float, confidence: float, runs: int, seed: int
) -> Array:
    """For these batch sizes, from no difference between batches to little else. Nothing else affects it."""
    rng, df = np.random.default_rng(seed), sizes.sum() - len(sizes)
    means, within, found = rng.standard_normal((runs, len(sizes))), rng.chisquare(df, runs) / df, []
    for share in _SHARES:
        batches = Batches(sizes, means * np.sqrt(share + (1 - share) / sizes), within * (1 - share))
        components, k = batch_factor(batches, two_sided, content, confidence)
        low, high = (components.mean + sign * k * components.sd for sign in (-1, 1))
        found.append(np.mean(special.ndtr(high) - two_sided * special.ndtr(low) >= content))
    return np.array(found)
