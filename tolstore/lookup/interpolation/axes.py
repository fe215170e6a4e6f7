"""The axes of a table: p and γ, each in a coordinate in which factors are nearly polynomials.

In the normal quantile of γ, a factor is nearly a straight line. In p it curves where its target passes the
point that the data locate best, which under heavy censoring is the last failure. With d the target's distance
from there, its spread is like √(1 + d²). No polynomial in d follows that, but in asinh d it is a cosh.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from tolgen.families.base import Family
from tolgen.numerics.special import Array, probit
from tolstore.lookup.interpolation.stencils import POINTS, choose, newton_basis, newton_matrices, weights_at

LINEAR = -1  # an axis has one more set of weights, which are never negative and so suit a variance

_WIDEST_GAP = 2.5  # in logits
_CONTENT_SHARES, _CONFIDENCE_SHARES = (1, 0.4, 0.2), (1, 0.1)
_CLASS_WIDTH = 0.25  # in log(r/n): designs as close as this share a coordinate, and so its weights
_CURVATURE_SHIFT = 1.5  # moves the best-located point towards where the family's quantiles crowd together
_LOGIT_SHARE = 0.05  # keeps the nodes apart where quantiles crowd against a threshold


class _Axis:
    """Stored levels. A cell runs from one level to the next, and has the `nodes` that serve it."""

    def __init__(self, levels: Iterable[float]) -> None:
        self.levels = sorted(levels)
        self._logits = _logit(np.array(self.levels))
        self.nodes, self._sizes = choose(self._logits.tolist(), _WIDEST_GAP)
        self._has_cell = (self._sizes > 1).tolist()

    def cell(self, level: float) -> int | None:
        """Return the cell of a level, or None if it is not served."""
        cell = bisect_right(self.levels, level) - 1
        return cell if cell >= 0 and (self._has_cell[cell] or level == self.levels[cell]) else None

    def _cells(self, levels: Array) -> tuple[Array, Array]:
        """Return each level's cell, and whether it is served."""
        cell = np.searchsorted(self.levels, levels, "right") - 1
        return cell, (cell >= 0) & ((self._sizes[cell] > 1) | (levels == np.take(self.levels, cell)))

    def _matrices(self, positions: Array, shares: Sequence[float]) -> Array:
        matrices = newton_matrices(positions, self._sizes, (*shares, 0))
        matrices[:, LINEAR, :, :2] = matrices[:, 0, :, :2]
        return matrices


class Confidences(_Axis):
    """The axis of γ. There are few levels, so its weights are for all of them."""

    def __init__(self, levels: Iterable[float]) -> None:
        super().__init__(levels)
        self._positions = np.array([probit(level) for level in self.levels])[self.nodes]
        to_levels = np.eye(len(self.levels))[self.nodes].swapaxes(1, 2)[:, None]
        self._dense = to_levels @ self._matrices(self._positions, _CONFIDENCE_SHARES)

    def one(self, level: float) -> Array | None:
        """Return the weights (set, level) for one level, or None if it is not served."""
        if (cell := self.cell(level)) is None:
            return None
        return self._dense[cell].dot(newton_basis(probit(level), self._positions[cell].tolist()))

    def many(self, levels: Array) -> tuple[Array, Array]:
        """Return the weights (request, set, level), and which requests are served."""
        cell, served = self._cells(levels)
        return weights_at(probit(levels), self._positions.take(cell, 0), self._dense.take(cell, 0)), served


class _Scale(NamedTuple):
    """The coordinate of p for one class of designs: d is (target − centre)/width."""

    centre: float
    width: float
    positions: Array
    matrices: Array


class Contents(_Axis):
    """The axis of p, whose coordinate depends on how heavily a design is censored."""

    def __init__(self, levels: Iterable[float], family: Family, side: int, targets: Sequence[float]) -> None:
        super().__init__(levels)
        self._family, self._side, self._targets = family, side, np.array(targets)
        self._scales: dict[int, _Scale] = {}

    def one(self, censoring: int, cell: int, level: float, target: float) -> Array:
        """Return the weights (set, node) for one level in a cell, for a design of this `censoring_class`."""
        centre, width, positions, matrices = self._scales.get(censoring) or self._scale(censoring)
        x = math.asinh((target - centre) / width) + _LOGIT_SHARE * math.log(level / (1 - level))
        return (
            matrices[cell]
            .reshape(-1, POINTS + 1)
            .dot(newton_basis(x, positions[cell].tolist()))
            .reshape(-1, POINTS)
        )

    def many(self, censoring: Array, levels: Array, targets: Array) -> tuple[Array, Array, Array]:
        """Return nodes (request, node), weights (request, set, node), and which requests are served."""
        cell, served = self._cells(levels)
        used, which = np.unique(censoring, return_inverse=True)
        centre, width, positions, matrices = map(np.array, zip(*map(self._scale, used.tolist()), strict=True))
        x = np.arcsinh((targets - centre[which]) / width[which]) + _LOGIT_SHARE * _logit(levels)
        return self.nodes[cell], weights_at(x, positions[which, cell], matrices[which, cell]), served

    def _scale(self, censoring: int) -> _Scale:
        if censoring not in self._scales:
            odds, step = math.exp(censoring * _CLASS_WIDTH), 0.01
            shares = odds * np.exp([-step, 0, step])
            below, middle, above = self._family.quantile(shares / (1 + shares)).tolist()
            centre = middle - _CURVATURE_SHIFT * (above - 2 * middle + below) / step**2
            width = self._side * (above - below) / (2 * step) * (1 + min(odds, 1))
            x = (np.arcsinh((self._targets - centre) / width) + _LOGIT_SHARE * self._logits)[self.nodes]
            self._scales[censoring] = _Scale(centre, width, x, self._matrices(x, _CONTENT_SHARES))
        return self._scales[censoring]


# Kinds and families with the same levels share their axes, which take a while to prepare.
shared_confidences, shared_contents = lru_cache(maxsize=64)(Confidences), lru_cache(maxsize=64)(Contents)


def censoring_class(lib: Any, n: Any, r: Any) -> Any:
    """Class a design by where its factors curve most. `lib` is `math` for numbers and `numpy` for arrays.

    A limit lies beyond its target, so it passes the last failure a little before its target does.
    """
    return lib.floor((lib.log(r / n) + r**-0.5) / _CLASS_WIDTH + 0.5)


def _logit(levels: Array) -> Array:
    return np.log(levels / (1 - levels))
