"""A block of censored samples, as the estimators and the likelihoods take it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tolgen.numerics.special import Array, weighted_sum


@dataclass(frozen=True)
class Samples:
    """One ascending sample per column of `values`: r failures among n units.

    Row k stands for `weights[k]` failures around rank `ranks[k]`. The `survivors` outlast `cutoff`. In a
    progressive test, `withdrawn[k]` more leave at the failure of row k, and the last row's are the survivors.
    """

    values: Array
    weights: Array
    ranks: Array
    n: int
    r: int
    cutoff: Array
    withdrawn: Array | None = None

    @classmethod
    def of(cls, values: Array, n: int, cutoff: Array | None = None) -> Self:
        """Samples with one row per failure, censored at the last unless `cutoff` is given."""
        r = len(values)
        return cls(values, np.ones(r), np.arange(1.0, r + 1), n, r, values[-1] if cutoff is None else cutoff)

    @property
    def survivors(self) -> int:
        return self.n - self.r - (0 if self.withdrawn is None else int(self.withdrawn.sum()))

    def withdrawing(self, removals: Sequence[int]) -> Self:
        return replace(self, withdrawn=np.array([*removals[:-1], 0], dtype=float))

    def without_withdrawn(self) -> Self:
        """The Type II samples that are left when the units withdrawn early are forgotten."""
        return replace(self, n=self.r + self.survivors, withdrawn=None)

    def withdrawals(self) -> Iterator[tuple[Array, int]]:
        """Each failure before the last at which units were withdrawn, with their number."""
        if self.withdrawn is not None:
            yield from (
                (self.values[row], int(self.withdrawn[row])) for row in np.flatnonzero(self.withdrawn)
            )

    def censored(self) -> Iterator[tuple[Array, int]]:
        """Each point at which units were last seen working, with their number."""
        yield from self.withdrawals()
        if self.survivors:
            yield self.cutoff, self.survivors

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
