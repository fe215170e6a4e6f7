"""Probabilities of a law with a density, as integrals along the boundary of each event.

The law lives on a box in w = z₁ + shear·z₂ and t = log z₂. A subclass gives, per unit of t, the mass to
either side of a point. Integrating that along a boundary leaves no indicator to smooth, and panels that
follow the boundary through the box keep their accuracy however steeply it crosses.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from tolgen.laws.axis import Axis
from tolgen.laws.base import LOWER, UPPER, Law, Pivot
from tolgen.laws.content import SPLIT_BREAKS, narrowest_split, window, window_moves
from tolgen.laws.future import Future, Ranked, future_law
from tolgen.laws.pivots import SearchedPivot, SlopedPivot
from tolgen.numerics.roots import find_roots
from tolgen.numerics.special import Array, confidence_probit

_MAX_PANELS = 48  # per axis; only the very fine grids for r = 2 reach it


class Panels(NamedTuple):
    """Nodes along boundaries, as indices, with a row for each panel. `owner` numbers a panel's boundary."""

    owner: Array
    location: Array
    scale: Array
    step: Array  # the weight of each node, in scale indices
    # `step` times how far the boundary moves in w as the lower and as the upper factor moves outward.
    by_lower: Array | None
    by_upper: Array | None

    def panels(self, which: Array) -> "Panels":
        return Panels(*(each if each is None else each[which] for each in self))  # type: ignore[arg-type]


class SmoothLaw(Law):
    shear = 0.0
    locations: Axis
    scales: Axis
    location_spread: float
    scale_spread: float
    gauss_order = 4
    panel_cells = 2.5
    hard_edge = False  # the density jumps at the first location node
    _sloped = False  # this is the copy that `with_slopes` gives

    @abstractmethod
    def _integrate(self, side: int, path: Panels, count: int, batches: bool) -> Array:
        """For each of `count` boundaries, the mass right of it (LOWER) or left of it (UPPER)."""

    @abstractmethod
    def _mass_below(self, scale: Array, batches: bool) -> Array:
        """Return the mass below a scale index."""

    def one_sided_miss(self, side: int, target: Array, factor: Array, batches: bool = False) -> Array:
        return self._beyond_line(side, target, factor, np.zeros(len(target)), batches)

    def either_side_miss(
        self, low: Array, high: Array, lower: Array, upper: Array, batches: bool = False
    ) -> Array:
        corner = self.scales.index(np.log((high - low) / _width(lower, upper)))
        return (
            self._mass_below(corner, batches)
            + self._beyond_line(LOWER, low, lower, corner, batches)
            + self._beyond_line(UPPER, high, upper, corner, batches)
        )

    def content_miss(self, content: Array, lower: Array, upper: Array, batches: bool = False) -> Array:
        """Integrate along the boundary on which the limits hold exactly the content."""
        width = _width(lower, upper)
        narrowest = np.array([narrowest_split(self.family, each) for each in content.tolist()])
        low, high = window(self.family, content, narrowest)
        miss = self._mass_below(self.scales.index(np.log((high - low) / width)), batches)
        for side in (LOWER, UPPER):
            # Past the last break one end of the window has stopped moving, so the boundary is a line.
            low, high = window(self.family, content, np.full(len(content), -side * SPLIT_BREAKS[-1]))
            start = self.scales.index(np.log((high - low) / width))
            target, factor = (low, lower) if side == LOWER else (high, upper)
            miss += self._beyond_line(side, target, factor, start, batches)
            breaks = (np.maximum if side == LOWER else np.minimum)(SPLIT_BREAKS, narrowest[:, None])
            miss += self._beyond_curve(side, content, lower, width, breaks, batches)
        return miss

    def future_miss(self, side: int, m: Future, factor: Array, batches: bool = False) -> Array:
        future = future_law(self.family, m)
        # The miss changes where the limit has its mass, which the box's diagonal spans.
        share = np.linspace(0, 1, round(4 * self.gauss_order))
        slope = (factor - self.shear)[:, None]
        z2 = np.exp(self.scales.value(self.scales.last * np.where(slope > 0, share, 1 - share)))
        diagonal = np.clip(self.locations.value(self.locations.last * share) + slope * z2, *future.support)
        breaks = np.hstack([diagonal, np.broadcast_to(future.breaks, (len(factor), len(future.breaks)))])
        owner, start, length = _panels(np.sort(breaks))
        nodes, weights = _gauss(self.gauss_order)
        values = start + length * nodes
        miss = self.one_sided_miss(side, values.ravel(), factor[owner].repeat(len(nodes)), batches)
        return panel_sums(miss, future.pdf(values) * length * weights, owner, len(factor))

    def pivot(self, side: int, target: Array) -> Pivot:
        def miss(law: Law, factor: Array, rows: Array) -> Array:
            return law.one_sided_miss(side, target[rows], factor)

        return self._pivot(side, miss, target, 0.0)

    def future_pivot(self, side: int, m: Future, count: int) -> Pivot:
        def miss(law: Law, factor: Array, rows: Array) -> Array:
            return law.future_miss(side, m, factor)

        if isinstance(m, Ranked):
            future = future_law(self.family, m)
            return self._pivot(side, miss, np.full(count, future.median), future.spread)
        return self._pivot(side, miss, np.full(count, self.family.mean), 1 / math.sqrt(m))

    def scale_quantile(self, probability: Array) -> Array:
        z = confidence_probit(probability)

        def gap(scale: Array, rows: Array) -> Array:
            return z[rows] - confidence_probit(self._mass_below(scale, False))

        last = self.scales.last
        index, _ = find_roots(gap, np.full(len(z), last / 2), self.tolerance(z), low=0, high=last)
        return np.exp(self.scales.value(index))

    def _pivot(
        self, side: int, miss: Callable[[Law, Array, Array], Array], target: Array, noise: float
    ) -> Pivot:
        z2 = math.exp(self.scales.origin)
        distance = target - self.locations.origin
        spread = np.sqrt(self.location_spread**2 + (distance * self.scale_spread) ** 2 + noise**2) / z2
        sloped = self.with_slopes()
        return (SlopedPivot if sloped else SearchedPivot)(
            self, side, partial(miss, sloped or self), self.shear + distance / z2, spread
        )

    @property
    def _panel_edges(self) -> tuple[Array, Array]:
        """Where panels end, as location indices and as scale indices."""
        return _edges(self.locations.last, self.panel_cells), _edges(self.scales.last, self.panel_cells)

    def _beyond_line(self, side: int, target: Array, factor: Array, start: Array, batches: bool) -> Array:
        """Return the mass beyond z₁ + factor·z₂ = target, from the scale index `start` up."""
        location_edges, scale_edges = self._panel_edges
        slope = np.where(factor == self.shear, 1e-200, factor - self.shear)[:, None]
        crossings = (target[:, None] - self.locations.value(location_edges)) / slope
        breaks = np.empty((len(target), len(location_edges) + len(scale_edges)))
        breaks[:, : len(scale_edges)] = scale_edges
        breaks[:, len(scale_edges) :] = self.scales.index(np.log(np.maximum(crossings, 1e-300)))
        # Nothing lies beyond the line once it has left the box on that side.
        leaving, rising = breaks[:, [-1 if side == LOWER else len(scale_edges)]], side * slope > 0
        breaks = np.where(rising, np.minimum(breaks, leaving), np.maximum(breaks, leaving))
        owner, first, length = _panels(np.sort(np.maximum(breaks, start[:, None])))
        if not owner.size:
            return 0 * self._mass_below(start, batches)
        nodes, weights = _gauss(self.gauss_order)
        scale, step = first + length * nodes, length * weights
        z2 = np.exp(self.scales.value(scale))
        location = self.locations.index(target[owner, None] - slope[owner] * z2)
        weight = step * z2 if self._sloped else None
        path = Panels(owner, location, scale, step, *((weight, None) if side == LOWER else (None, weight)))
        return self._integrate(side, path, len(target), batches)

    def _beyond_curve(
        self, side: int, content: Array, lower: Array, width: Array, breaks: Array, batches: bool
    ) -> Array:
        """Return the mass beyond one branch of the content boundary, splitting panels until each is short."""
        nodes, weights = _gauss(self.gauss_order)
        probes = np.concatenate([[0.0], nodes, [1.0]])
        location_panel, scale_panel = (edges[1] for edges in self._panel_edges)
        owner, first, length = _panels(breaks)
        accepted = []
        while True:
            split = first + length * probes
            low, high = window(self.family, content[owner, None], split)
            z2 = (high - low) / width[owner, None]
            scale = self.scales.index(np.log(z2))
            location = self.locations.index(low + (self.shear - lower[owner, None]) * z2)
            rise = np.abs(scale[:, -1] - scale[:, 0])
            run = np.abs(np.diff(location)).sum(axis=1)
            pieces = np.ceil(np.maximum(rise / scale_panel, run / location_panel))
            # A panel that leaves the box is split too: most of its nodes may lie outside.
            leaving = (scale.min(axis=1) == 0) | (scale.max(axis=1) == self.scales.last)
            pieces[leaving & (pieces > 1)] += 4
            if self.hard_edge:
                pieces[(location.min(axis=1) == 0) & (rise * run > 1e-10)] += 6
            empty = (location == (self.locations.last if side == LOWER else 0)).all(axis=1)
            pieces[(rise < 1e-12) | empty & (pieces == 1)] = 0
            short = pieces == 1
            accepted.append([each[short] for each in (owner, length, split, low, high, z2, location, scale)])
            counts = np.where(short, 0, pieces).astype(int)
            if not counts.any():
                break
            parent = np.repeat(np.arange(len(counts)), counts)
            position = np.arange(len(parent)) - (np.cumsum(counts) - counts)[parent]
            owner, length = owner[parent], length[parent] / counts[parent, None]
            first = first[parent] + position[:, None] * length
        owner, length, *probed = (np.concatenate(each) for each in zip(*accepted, strict=True))
        split, low, high, z2, location, scale = (each[:, 1:-1] for each in probed)
        low_move, high_move = window_moves(self.family, content[owner, None], split, low, high)
        step = length * weights * (scale > 0) * (scale < self.scales.last)
        step /= (high - low) * self.scales.spacing(scale)
        # An end with more density moves less with the split, and its factor moves the boundary more.
        by_factors = (step * z2 * high_move, step * z2 * low_move) if self._sloped else (None, None)
        path = Panels(owner, location, scale, step * np.abs(high_move - low_move), *by_factors)
        return self._integrate(side, path, len(content), batches)


@lru_cache
def _gauss(order: int) -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


@lru_cache(maxsize=1024)
def _edges(last: int, cells: float) -> Array:
    return np.linspace(0, last, 1 + min(_MAX_PANELS, math.ceil(last / cells)))


def _width(lower: Array, upper: Array) -> Array:
    """Return an interval's width, which is next to nothing if its ends have crossed."""
    return np.maximum(upper - lower, 1e-30)


def _panels(breaks: Array) -> tuple[Array, Array, Array]:
    """Return the non-empty panels between each row's ascending breaks: their row, start and length."""
    lengths = breaks[:, 1:] - breaks[:, :-1]
    owner, position = np.nonzero(lengths)
    return owner, breaks[owner, position][:, None], lengths[owner, position][:, None]


def panel_sums(values: Array, weights: Array, owner: Array, count: int) -> Array:
    """Sum the weighted values over each owner's panels, column by column if there are columns."""
    per_panel = np.einsum("pn,pn...->p...", weights, values.reshape(weights.shape + values.shape[1:]))
    if values.ndim == 1:
        return np.bincount(owner, per_panel, count).astype(float, copy=False)
    total = np.zeros((count, *values.shape[1:]))
    np.add.at(total, owner, per_panel)
    return total
