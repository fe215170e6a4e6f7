"""Samples of any censoring, held side by side so that one array operation serves thousands of them."""

from dataclasses import dataclass, field
from typing import Literal, Self

import numpy as np

from tolgen.numerics.special import Array
from tolgen.spec.observations import Observations

Form = Literal["exact", "right", "left", "interval"]
Covariates = tuple[Array, ...]


@dataclass(frozen=True)
class Rows:
    """The records of one form, such as the survivors, of every sample in a block.

    Each array has the shape (rows, samples), or (rows, 1) where samples share it.

    `weights` counts the units, is never shared, and is 0 in a row that a sample does not need. An interval
    reaches from values − half_widths to values + half_widths.
    """

    values: Array
    weights: Array
    covariates: Covariates = ()
    half_widths: Array = field(default_factory=lambda: np.zeros((1, 1)))

    def columns(self, chosen: Array) -> "Rows":
        def pick(array: Array) -> Array:
            return array if array.shape[1] == 1 else array.take(chosen, axis=1)

        weights = self.weights.take(chosen, axis=1)
        return Rows(pick(self.values), weights, tuple(map(pick, self.covariates)), pick(self.half_widths))


@dataclass(frozen=True)
class Block:
    """One real sample, or many simulated ones. A form that no sample has is not in `parts`."""

    parts: dict[Form, Rows]

    @classmethod
    def of(cls, sample: Observations, covariates: Covariates = ()) -> Self:
        """`covariates` has one array for each term, with a number for each row of the sample."""
        spans = ~(sample.exact | sample.right | sample.left)
        masks: dict[Form, Array] = {
            "exact": sample.exact,
            "right": sample.right,
            "left": sample.left,
            "interval": spans,
        }
        parts = {}
        for form, mask in masks.items():
            if mask.any():
                values, weights = sample.recorded[mask, None], sample.counts[mask, None].astype(float)
                half = (values - sample.low[mask, None]) / 2 if form == "interval" else np.zeros((1, 1))
                parts[form] = Rows(values - half, weights, tuple(x[mask, None] for x in covariates), half)
        return cls(parts)

    @property
    def size(self) -> int:
        return next(iter(self.parts.values())).weights.shape[1]

    @property
    def terms(self) -> int:
        """The number of covariates."""
        return len(next(iter(self.parts.values())).covariates)

    def bracketed(self) -> Array:
        """Tell which samples have an exact value or a closed interval, which bounds the scale from above."""
        closed = [
            rows.weights.any(axis=0) for form, rows in self.parts.items() if form in ("exact", "interval")
        ]
        return np.logical_or.reduce([np.zeros(self.size, bool), *closed])

    def columns(self, chosen: Array) -> "Block":
        """The samples with these indices."""
        return Block({form: rows.columns(chosen) for form, rows in self.parts.items()})

    def fittable(self, least_failures: int) -> Array:
        """Tell which simulated samples have the failures, the spread and the conditions that a fit needs."""
        exact = self.parts.get("exact")
        failed = [exact] if exact else [rows for form, rows in self.parts.items() if form != "right"]
        enough = np.sum([rows.weights.sum(axis=0) for rows in failed], axis=0) >= least_failures
        if not exact:
            enough &= ~self.separated()
        if self.terms:
            enough &= spans_the_conditions(failed)
        return enough

    def separated(self) -> Array:
        """Tell which samples have one value that agrees with every record, so that no scale is too small."""
        low, high = np.full(self.size, -np.inf), np.full(self.size, np.inf)
        for form, rows in self.parts.items():
            used = rows.weights > 0
            if form != "left":
                low = np.maximum(low, np.where(used, rows.values - rows.half_widths, -np.inf).max(axis=0))
            if form != "right":
                high = np.minimum(high, np.where(used, rows.values + rows.half_widths, np.inf).min(axis=0))
        # An interval's ends are rebuilt from its middle, which rounds them.
        rounding = 1e-14 * sum(rows.half_widths.max() for rows in self.parts.values())
        return low <= high + rounding + (rounding > 0) * 1e-14 * np.minimum(np.abs(high), 1e300)


def spans_the_conditions(failed: list[Rows]) -> Array:
    """Tell which samples have failures at enough conditions to estimate every slope."""
    gram = 0.0
    for rows in failed:
        design = np.stack(np.broadcast_arrays(1.0, *rows.covariates, rows.weights)[:-1]) * (rows.weights > 0)
        gram = gram + np.einsum("ikb,jkb->bij", design, design)
    spectrum = np.linalg.eigvalsh(gram)
    return spectrum[:, 0] > 1e-13 * spectrum[:, -1]
