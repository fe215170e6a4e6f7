"""A block of censored samples, as the estimators and the likelihoods take it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tolgen.numerics.special import Array, weighted_sum


@dataclass(frozen=True)
class Samples:
    """One ascending sample per column of `values`: r failures among n units.

    Row k stands for `weights[k]` failures around rank `ranks[k]`. The n − r survivors outlast `cutoff`.
    """

    values: Array
    weights: Array
    ranks: Array
    n: int
    r: int
    cutoff: Array

    @classmethod
    def of(cls, values: Array, n: int, cutoff: Array | None = None) -> Self:
        """Samples with one row per failure, censored at the last unless `cutoff` is given."""
        r = len(values)
        return cls(values, np.ones(r), np.arange(1.0, r + 1), n, r, values[-1] if cutoff is None else cutoff)

    @property
    def survivors(self) -> int:
        return self.n - self.r

    @property
    def size(self) -> int:
        return self.values.shape[1]

    def total(self, terms: Array) -> Array:
        """Sum of one term per failure."""
        return weighted_sum(self.weights, terms)

    def at_rank(self, rank: int) -> Array:
        return self.values[np.searchsorted(self.ranks, rank)]

    def standardised(self, location: Array, scale: Array) -> Self:
        return replace(self, values=(self.values - location) / scale, cutoff=(self.cutoff - location) / scale)

    def columns(self, which: Array | slice) -> Self:
        return replace(self, values=self.values[:, which], cutoff=self.cutoff[which])

    def astype(self, dtype: type) -> Self:
        return replace(self, values=self.values.astype(dtype), cutoff=self.cutoff.astype(dtype))
