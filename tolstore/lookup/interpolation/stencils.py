"""Local polynomial weights on uneven nodes, with weights for the error. It knows nothing of factors."""

import math
from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from tolgen.numerics.special import Array

POINTS = 6
# Each position gets four sets of weights. The error is the length of the vector of the middle two.
VALUE, LAST_TERM, GUARD_TERM, LINEAR = range(4)

_FEWEST_POINTS = 4
# The last Newton term can vanish by chance, so a share of the one before it guards the estimate.
_GUARD_SHARE = {4: 0.3, 5: 0.1, 6: 0.03}
_CURVE_STRIDE = 1000.0  # wider than any coordinate, so that all curves sort in one array


class Stencils:
    """Several curves, each a list of ascending nodes. Nodes are numbered through all curves in order.

    A position is served if it is a node, or lies between two nodes at most `widest_gap` apart on a curve
    with enough nodes to estimate an error. Nothing is extrapolated.
    """

    def __init__(self, curves: Sequence[Sequence[float]], widest_gap: float) -> None:
        self._x = np.array([x for curve in curves for x in curve])
        self._curve = np.repeat(np.arange(len(curves)), [len(curve) for curve in curves])
        self._keys = self._x + _CURVE_STRIDE * self._curve
        chosen, first = [], 0
        for curve in curves:
            chosen += [
                [first + each for each in _stencil(curve, cell, widest_gap)] for cell in range(len(curve))
            ]
            first += len(curve)
        self._size = np.array([len(stencil) for stencil in chosen])
        self.nodes = np.array([stencil + stencil[:1] * (POINTS - len(stencil)) for stencil in chosen])
        self.positions = self._x[self.nodes]
        self.matrices = _newton_matrices(self.positions, self._size)
        # Most entries are zero for every stencil. Cells go last, so that each entry is one quick gather.
        self._entries = [
            (chosen, node, term, self.matrices[:, chosen, node, term].copy())
            for chosen, node, term in np.argwhere(self.matrices[:, :LINEAR].any(axis=0)).tolist()
        ]

    def locate(self, curve: Array | int, x: Array) -> tuple[Array, Array, Array]:
        """Each position's cell, its Newton basis (POINTS, …), and whether it is served."""
        cell = np.maximum(np.searchsorted(self._keys, x + _CURVE_STRIDE * curve + 1e-9, side="right") - 1, 0)
        offset = x - self._x[cell]
        hit = np.abs(offset) <= 1e-9
        served = (self._curve[cell] == curve) & (hit | ((offset > 0) & (self._size[cell] > 1)))
        basis = np.ones((POINTS, *x.shape))
        basis[1] = np.where(hit | ~served, 0, offset)
        for term in range(2, POINTS):
            basis[term] = basis[term - 1] * (x - self.positions[:, term - 1].take(cell))
        return cell, basis, served

    def weights(self, curve: Array | int, x: Array) -> tuple[Array, Array, Array]:
        """Nodes (POINTS, …), their weights for the value and its error (3, POINTS, …), and who is served."""
        cell, basis, served = self.locate(curve, x)
        weights = np.zeros((LINEAR, POINTS, *x.shape))
        for chosen, node, term, entries in self._entries:
            weights[chosen, node] += entries.take(cell) * basis[term]
        return self.nodes.T[:, cell], weights, served


class LevelAxis:
    """One curve of probabilities, interpolated in their logits, with weights on all of its nodes.

    `one` is the same as `many` for a single level, without the overhead of arrays.
    """

    _WIDEST_GAP = 2.5

    def __init__(self, levels: Sequence[float]) -> None:
        self.levels = list(levels)
        self._stencils = stencils = Stencils([[_logit(level) for level in levels]], self._WIDEST_GAP)
        spread = np.eye(len(levels))[stencils.nodes]
        self._dense = list(np.einsum("cvnt,cna->cvat", stencils.matrices, spread))
        self._all_cells = np.moveaxis(np.array(self._dense), 3, 1).reshape(len(levels) * POINTS, -1)
        self._positions = stencils.positions[:, :-1].tolist()
        self._between = (stencils.nodes[:, 1] != stencils.nodes[:, 0]).tolist()

    def one(self, level: float) -> Array | None:
        cell = bisect_right(self.levels, level) - 1
        if cell >= 0 and level == self.levels[cell]:
            return self._dense[cell][:, :, 0]
        if cell < 0 or not self._between[cell]:
            return None
        x, product = _logit(level), 1.0
        return self._dense[cell].dot(
            [1.0] + [product := product * (x - node) for node in self._positions[cell]]
        )

    def many(self, levels: Array) -> tuple[Array, Array]:
        cell, basis, served = self._stencils.locate(0, np.log(levels / (1 - levels)))
        placed = np.zeros((len(levels), len(self.levels), POINTS))
        placed[np.arange(len(levels)), cell] = basis.T
        weights = placed.reshape(len(levels), -1) @ self._all_cells
        return weights.reshape(len(levels), 4, -1), served


def thinned(positions: Sequence[float], least_gap: float) -> list[int]:
    """Indices of nodes at least `least_gap` apart, and the two ends: close nodes would amplify noise."""
    kept = [len(positions) - 1]
    for index in reversed(range(1, len(positions) - 1)):
        if positions[kept[-1]] - positions[index] >= least_gap <= positions[index] - positions[0]:
            kept.append(index)
    return sorted({0, *kept})


def _logit(level: float) -> float:
    return math.log(level / (1 - level))


def _stencil(curve: Sequence[float], cell: int, widest_gap: float) -> list[int]:
    """The nodes for positions from node `cell` to the next, nearest first. One node serves only itself."""
    if cell + 1 == len(curve) or curve[cell + 1] - curve[cell] > widest_gap:
        return [cell]
    middle, left, right = (curve[cell] + curve[cell + 1]) / 2, cell - 1, cell + 2
    nodes = [cell, cell + 1]
    while len(nodes) < POINTS:
        before = (
            middle - curve[left] if left >= 0 and curve[left + 1] - curve[left] <= widest_gap else math.inf
        )
        after = (
            curve[right] - middle
            if right < len(curve) and curve[right] - curve[right - 1] <= widest_gap
            else math.inf
        )
        if before == after == math.inf:
            break
        nodes.append(left if before <= after else right)
        left, right = (left - 1, right) if before <= after else (left, right + 1)
    return nodes if len(nodes) >= _FEWEST_POINTS else [cell]


def _newton_matrices(positions: Array, size: Array) -> Array:
    """Maps from the Newton basis to the four sets of weights, with axes (stencil, set, node, term)."""
    index = np.arange(POINTS)
    differences = positions[:, :, None] - positions[:, None, :]
    divided = np.triu(1 / np.cumprod(np.where(differences, differences, 1.0), axis=2))
    size = size[:, None]
    share = np.array([_GUARD_SHARE.get(each, 0.0) for each in size[:, 0].tolist()])[:, None]
    terms = [
        index < size,
        (index == size - 1) & (size > 1),
        (index == size - 2) * share,
        index < np.minimum(size, 2),
    ]
    return divided[:, None] * np.stack(terms, axis=1)[:, :, None, :]
