"""Probabilities of a law with a density, as integrals along the boundary of each event.

The law lives on a box in w = z₁ + shear·z₂ and t = log z₂. A subclass gives, per unit of t, the mass to
either side of a point. Integrating that along a boundary leaves no indicator to smooth, and panels that
follow the boundary through the box keep their accuracy however steeply it crosses.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np

from tolgen.laws.axis import Axis
from tolgen.laws.base import LOWER, UPPER, Law, Pivot
from tolgen.laws.content import SPLIT_BREAKS, narrowest_split, window, window_growth
from tolgen.laws.future import Future, Ranked, future_law
from tolgen.numerics.roots import find_roots
from tolgen.numerics.special import Array, confidence_probit

_MAX_PANELS = 48  # per axis; only the very fine grids for r = 2 reach it


class SmoothLaw(Law):
    shear = 0.0
    locations: Axis
    scales: Axis
    location_spread: float
    scale_spread: float
    gauss_order = 4
    panel_cells = 2.5
    hard_edge = False  # the density jumps at the first location node

    @abstractmethod
    def _mass_beyond(self, side: int, location: Array, scale: Array, batches: bool) -> Array:
        """Per scale index, the mass right of (LOWER) or left of (UPPER) a point given by its indices."""

    @abstractmethod
    def _mass_below(self, scale: Array, batches: bool) -> Array:
        """The mass below a scale index."""

    def one_sided_miss(self, side: int, target: Array, factor: Array, batches: bool = False) -> Array:
        return self._beyond_line(side, target, factor, np.zeros(len(target)), batches)

    def tails_miss(self, content: Array, lower: Array, upper: Array, batches: bool = False) -> Array:
        low, high = self.family.quantile((1 - content) / 2), self.family.upper_quantile((1 - content) / 2)
        corner = self.scales.index(np.log((high - low) / _width(lower, upper)))
        return (
            self._mass_below(corner, batches)
            + self._beyond_line(LOWER, low, lower, corner, batches)
            + self._beyond_line(UPPER, high, upper, corner, batches)
        )

    def content_miss(self, content: Array, lower: Array, upper: Array, batches: bool = False) -> Array:
        """The boundary is where the limits are the ends of a window that holds exactly the content."""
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
        nodes, weights = self._gauss
        values = start + length * nodes
        miss = self.one_sided_miss(side, values.ravel(), factor[owner].repeat(len(nodes)), batches)
        return _total(miss, future.pdf(values) * length * weights, owner, len(factor))

    def pivot(self, side: int, target: Array) -> Pivot:
        def miss(factor: Array, rows: Array) -> Array:
            return self.one_sided_miss(side, target[rows], factor)

        return _SearchedPivot(self, side, miss, target, 0.0)

    def future_pivot(self, side: int, m: Future, count: int) -> Pivot:
        def miss(factor: Array, rows: Array) -> Array:
            return self.future_miss(side, m, factor)

        if isinstance(m, Ranked):
            future = future_law(self.family, m)
            return _SearchedPivot(self, side, miss, np.full(count, future.median), future.spread)
        return _SearchedPivot(self, side, miss, np.full(count, self.family.mean), 1 / math.sqrt(m))

    def scale_quantile(self, probability: Array) -> Array:
        z = confidence_probit(probability)

        def gap(scale: Array, rows: Array) -> Array:
            return z[rows] - confidence_probit(self._mass_below(scale, False))

        last = self.scales.last
        index, _ = find_roots(gap, np.full(len(z), last / 2), self.tolerance(z), low=0, high=last)
        return np.exp(self.scales.value(index))

    @cached_property
    def _gauss(self) -> tuple[Array, Array]:
        nodes, weights = np.polynomial.legendre.leggauss(self.gauss_order)
        return (nodes + 1) / 2, weights / 2

    @cached_property
    def _panel_edges(self) -> tuple[Array, Array]:
        """Where panels end, as location indices and as scale indices."""
        locations, scales = (
            np.linspace(0, axis.last, 1 + min(_MAX_PANELS, math.ceil(axis.last / self.panel_cells)))
            for axis in (self.locations, self.scales)
        )
        return locations, scales

    def _beyond_line(self, side: int, target: Array, factor: Array, start: Array, batches: bool) -> Array:
        """The mass beyond z₁ + factor·z₂ = target, from the scale index `start` up."""
        location_edges, scale_edges = self._panel_edges
        slope = (factor - self.shear)[:, None]
        crossings = (target[:, None] - self.locations.value(location_edges)) / np.where(slope, slope, 1e-200)
        breaks = np.empty((len(target), len(location_edges) + len(scale_edges)))
        breaks[:, : len(scale_edges)] = scale_edges
        breaks[:, len(scale_edges) :] = self.scales.index(np.log(np.maximum(crossings, 1e-300)))
        owner, first, length = _panels(np.sort(np.maximum(breaks, start[:, None])))
        nodes, weights = self._gauss
        scale = first + length * nodes
        location = self.locations.index(target[owner, None] - slope[owner] * np.exp(self.scales.value(scale)))
        return self._integrate(side, location, scale, length * weights, owner, len(target), batches)

    def _beyond_curve(
        self, side: int, content: Array, lower: Array, width: Array, breaks: Array, batches: bool
    ) -> Array:
        """The mass beyond one branch of the content boundary, splitting panels until each is short."""
        nodes, weights = self._gauss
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
            pieces[rise < 1e-12] = 0
            short = pieces == 1
            inner = (short, slice(1, -1))
            growth = window_growth(
                self.family, content[owner[short], None], split[inner], low[inner], high[inner]
            )
            inside = (scale[inner] > 0) & (scale[inner] < self.scales.last)
            step = inside * np.abs(growth) / self.scales.spacing(scale[inner]) * length[short] * weights
            accepted.append((location[inner], scale[inner], step, owner[short]))
            counts = np.where(short, 0, pieces).astype(int)
            if not counts.any():
                break
            parent = np.repeat(np.arange(len(counts)), counts)
            position = np.arange(len(parent)) - (np.cumsum(counts) - counts)[parent]
            owner, length = owner[parent], length[parent] / counts[parent, None]
            first = first[parent] + position[:, None] * length
        location, scale, step, owner = (np.concatenate(each) for each in zip(*accepted, strict=True))
        return self._integrate(side, location, scale, step, owner, len(content), batches)

    def _integrate(
        self, side: int, location: Array, scale: Array, step: Array, owner: Array, count: int, batches: bool
    ) -> Array:
        massive = (location != (self.locations.last if side == LOWER else 0)).any(axis=1)
        mass = self._mass_beyond(side, location[massive].ravel(), scale[massive].ravel(), batches)
        return _total(mass, step[massive], owner[massive], count)


class _SearchedPivot:
    """Inverts a miss by searching, each time from where the last search ended."""

    def __init__(
        self, law: SmoothLaw, side: int, miss: Callable[[Array, Array], Array], target: Array, noise: float
    ) -> None:
        self._law, self._side, self._miss = law, side, miss
        z2 = math.exp(law.scales.origin)
        distance = target - law.locations.origin
        self._centre = law.shear + distance / z2
        self._spread = np.sqrt(law.location_spread**2 + (distance * law.scale_spread) ** 2 + noise**2) / z2
        self._x, self._z, self._slope = np.zeros(len(target)), np.zeros(len(target)), np.ones(len(target))

    def factor(self, z: Array, rows: Array | slice = slice(None)) -> Array:
        chosen = np.arange(len(self._x))[rows]

        def gap(x: Array, active: Array) -> Array:
            return confidence_probit(self._miss(self._from(x, chosen[active]), chosen[active])) - z[active]

        start = self._x[rows] + np.clip((z - self._z[rows]) / self._slope[rows], -3, 3)
        x, slope = find_roots(gap, start, self._law.tolerance(z), slope=self._slope[rows], max_step=4)
        self._x[rows], self._z[rows], self._slope[rows] = x, z, slope
        return self._from(x, chosen)

    def _from(self, x: Array, rows: Array) -> Array:
        # With few failures factors grow exponentially in z, and with many linearly: sinh suits both.
        return self._centre[rows] + self._side * self._spread[rows] * 3 * np.sinh(x / 3)


def _width(lower: Array, upper: Array) -> Array:
    """An interval whose ends have crossed holds nothing, like one of no width."""
    return np.maximum(upper - lower, 1e-30)


def _panels(breaks: Array) -> tuple[Array, Array, Array]:
    """The non-empty panels between each row's ascending breaks: their row, start and length."""
    lengths = breaks[:, 1:] - breaks[:, :-1]
    owner, position = np.nonzero(lengths)
    return owner, breaks[owner, position][:, None], lengths[owner, position][:, None]


def _total(values: Array, weights: Array, owner: Array, count: int) -> Array:
    """Weighted sums over the nodes of each owner's panels, batch by batch if `values` has batches."""
    per_panel = np.einsum("pn,pn...->p...", weights, values.reshape(weights.shape + values.shape[1:]))
    total = np.zeros((count, *values.shape[1:]))
    np.add.at(total, owner, per_panel)
    return total
