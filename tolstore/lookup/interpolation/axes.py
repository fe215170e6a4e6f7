"""The axes of a table: p and γ, each in a coordinate in which factors are nearly polynomials.

In the normal quantile of γ, a factor is nearly a straight line. In p it bends, where its target passes the
data that locate it best: under heavy censoring, the last failure. With d the target's distance from there,
its spread is like √(1 + d²). No polynomial in d follows that, but in asinh d it is a cosh.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from tolgen.families.base import Family
from tolgen.kinds import Kind
from tolgen.numerics.special import Array, probit
from tolstore.lookup.interpolation.stencils import POINTS, choose, newton_matrices, weights_at

LINEAR = -1  # an axis has one more set of weights, which are never negative and so suit a variance

_WIDEST_GAP = 2.5  # in logits
_CONTENT_SHARES, _CONFIDENCE_SHARES = (1, 0.4, 0.2), (1, 0.1)
_BEND_STEP = 0.25  # in log(r/n): designs as close as this share a coordinate, and so its weights
_BEND_LEAN = 1.5  # where quantiles crowd together, so does what the data say of the location
_LOGIT_SHARE = 0.05  # keeps the nodes apart where quantiles crowd against a threshold


class Axis:
    """Stored levels, with the coordinate of each."""

    def __init__(
        self, levels: list[float], coordinates: Array, chosen: tuple[Array, Array], shares: Sequence[float]
    ) -> None:
        self.levels, (nodes, sizes) = levels, chosen
        self._has_cell = (sizes > 1).tolist()
        self.positions = coordinates[nodes]
        matrices = newton_matrices(self.positions, sizes, shares)
        linear = np.zeros_like(matrices[:, :1])
        linear[:, 0, :, :2] = matrices[:, 0, :, :2]
        self.matrices = np.concatenate((matrices, linear), axis=1)
        # The same, for weights on every level.
        self.dense = np.eye(len(levels))[nodes].swapaxes(1, 2)[:, None] @ self.matrices
        self._flat = self.dense.reshape(len(levels), -1, POINTS + 1)
        self._nodes_at = self.positions.tolist()

    def one(self, level: float, x: float) -> Array | None:
        """Weights (set, level) for a level whose coordinate is x, if it is served."""
        cell = bisect_right(self.levels, level) - 1
        if cell < 0 or not (self._has_cell[cell] or level == self.levels[cell]):
            return None
        product = 1.0
        basis = [1.0] + [product := product * (x - node) for node in self._nodes_at[cell]]
        return self._flat[cell].dot(basis).reshape(-1, len(self.levels))


class _Levels:
    def __init__(self, levels: Iterable[float]) -> None:
        self.levels = sorted(levels)
        self._logits = _logit(np.array(self.levels))
        self._nodes, self._sizes = self._chosen = choose(self._logits.tolist(), _WIDEST_GAP)

    def _locate(self, levels: Array) -> tuple[Array, Array]:
        """Each level's cell, and whether it is served."""
        cell = np.searchsorted(self.levels, levels, "right") - 1
        return cell, (cell >= 0) & ((self._sizes[cell] > 1) | (levels == np.take(self.levels, cell)))


class Confidences(_Levels):
    def __init__(self, levels: Iterable[float]) -> None:
        super().__init__(levels)
        probits = np.array([probit(level) for level in self.levels])
        self.axis = Axis(self.levels, probits, self._chosen, _CONFIDENCE_SHARES)

    def many(self, levels: Array) -> tuple[Array, Array]:
        """Weights (request, set, level), and who is served."""
        cell, served = self._locate(levels)
        return weights_at(
            probit(levels), self.axis.positions.take(cell, 0), self.axis.dense.take(cell, 0)
        ), served


class Contents(_Levels):
    """The coordinate of p depends on the design, through its `bend`."""

    def __init__(self, levels: Iterable[float], family: Family, kind: Kind) -> None:
        super().__init__(levels)
        self._family, self._side = family, kind.sides[0]
        self._targets = kind.targets(family, np.array(self.levels))[0]
        self._bent: dict[int, tuple[Axis, float, float]] = {}

    def bent(self, bend: int) -> tuple[Axis, float, float]:
        """The axis, and the target at which factors bend and the width over which they do."""
        if bend not in self._bent:
            odds, step = math.exp(bend * _BEND_STEP), 0.01
            shares = odds * np.exp([-step, 0, step])
            below, middle, above = self._family.quantile(shares / (1 + shares)).tolist()
            centre = middle - _BEND_LEAN * (above - 2 * middle + below) / step**2
            width = self._side * (above - below) / (2 * step) * (1 + min(odds, 1))
            coordinates = np.arcsinh((self._targets - centre) / width) + _LOGIT_SHARE * self._logits
            self._bent[bend] = Axis(self.levels, coordinates, self._chosen, _CONTENT_SHARES), centre, width
        return self._bent[bend]

    def one(self, bend: int, level: float, target: float) -> Array | None:
        axis, centre, width = self.bent(bend)
        return axis.one(
            level, math.asinh((target - centre) / width) + _LOGIT_SHARE * math.log(level / (1 - level))
        )

    def many(self, bends: Array, levels: Array, targets: Array) -> tuple[Array, Array, Array]:
        """Nodes (request, node), their weights (request, set, node), and who is served."""
        cell, served = self._locate(levels)
        used, which = np.unique(bends, return_inverse=True)
        axes, centres, widths = zip(*map(self.bent, used.tolist()), strict=True)
        x = np.arcsinh((targets - np.take(centres, which)) / np.take(widths, which)) + _LOGIT_SHARE * _logit(
            levels
        )
        positions = np.array([axis.positions for axis in axes])[which, cell]
        matrices = np.array([axis.matrices for axis in axes])[which, cell]
        return self._nodes[cell], weights_at(x, positions, matrices), served


def bend_of(n: Any, r: Any) -> Any:
    """Where a design's factors bend. A limit lies beyond its target, so it passes the data sooner."""
    return np.rint((np.log(r / n) + r**-0.5) / _BEND_STEP).astype(int)


def _logit(levels: Array) -> Array:
    return np.log(levels / (1 - levels))
