"""Local polynomial weights on uneven nodes, with weights for the error. It knows nothing of factors.

The error of a polynomial on k nodes is the product of the offsets from them, times a divided difference that
is unknown. The one on those k nodes stands in for it. That can vanish by chance, as at a bend between two
nodes, so the same is taken for k − 1 nodes, and so on. `shares` weighs these terms, which add in squares.
"""

import math
from collections.abc import Sequence

import numpy as np

from tolgen.numerics.special import Array

POINTS = 6
VALUE = 0  # the first set of weights; each of the others gives a term of the error

_FEWEST_POINTS = 4
_CURVE_STRIDE = 1000.0  # wider than any coordinate, so that all curves sort in one array
_HIT = 1e-9


class Stencils:
    """Several curves, each a list of ascending nodes. Nodes are numbered through all curves in order.

    A position is served if it is a node, or lies between two nodes at most `widest_gap` apart on a curve
    with enough nodes to estimate an error. Nothing is extrapolated.
    """

    def __init__(self, curves: Sequence[Sequence[float]], widest_gap: float, shares: Sequence[float]) -> None:
        keys = [x + _CURVE_STRIDE * number for number, curve in enumerate(curves) for x in curve]
        self.nodes, sizes = choose(keys, widest_gap)
        self._positions = np.concatenate(curves)[self.nodes]
        self._matrices = newton_matrices(self._positions, sizes, shares)
        self._starts = np.array(keys) - _HIT
        # A position before every node gets the cell −1, and so the last of these.
        self._ends = np.append(np.where(sizes > 1, np.roll(keys, -1), self._starts + 2 * _HIT), -math.inf)

    def scale_errors(self, by_cell: Array) -> None:
        self._matrices[:, 1:] *= by_cell[:, None, None, None]

    def locate(self, curve: Array | int, x: Array) -> tuple[Array, Array]:
        """Each position's cell, which runs from a node to the next, and whether it is served."""
        key = x + _CURVE_STRIDE * curve
        cell = self._starts.searchsorted(key, "right") - 1
        return cell, key <= self._ends.take(cell)

    def weights(self, cell: Array, x: Array) -> Array:
        """For the cells' `nodes`, with the axes (…, set, node)."""
        return weights_at(x, self._positions.take(cell, 0), self._matrices.take(cell, 0))


def choose(x: Sequence[float], widest_gap: float) -> tuple[Array, Array]:
    """Each cell's nodes, and how many they are. The first node pads a short stencil, with no weight."""
    chosen = [_stencil(x, cell, widest_gap) for cell in range(len(x))]
    padded = [stencil + stencil[:1] * (POINTS - len(stencil)) for stencil in chosen]
    return np.array(padded), np.array([len(stencil) for stencil in chosen])


def newton_matrices(positions: Array, sizes: Array, shares: Sequence[float]) -> Array:
    """Maps from the Newton basis to the weights, with the axes (…, cell, set, node, term)."""
    gaps = positions[..., :, None] - positions[..., None, :]
    order, size = np.arange(POINTS), sizes[:, None, None]
    divided = ((order[:, None] <= order) & (order < size)) / np.where(gaps, gaps, 1.0).cumprod(axis=-1)
    matrices = np.zeros((*positions.shape[:-1], 1 + len(shares), POINTS, POINTS + 1))
    matrices[..., VALUE, :, :-1] = divided
    # The difference on two nodes is the slope, which says nothing of an error.
    used = (order == size - 1 - np.arange(len(shares))[:, None]) & (order > 1)
    matrices[..., 1:, :, 1:] = divided[..., None, :, :] * (used * np.array(shares)[:, None])[:, :, None]
    return matrices


def weights_at(x: Array, positions: Array, matrices: Array) -> Array:
    basis = np.ones((*x.shape, POINTS + 1))
    np.subtract(x[..., None], positions, out=basis[..., 1:])
    flat = matrices.reshape(*x.shape, -1, POINTS + 1) @ basis.cumprod(axis=-1)[..., None]
    return flat.reshape(matrices.shape[:-1])


def thinned(positions: Sequence[float], least_gap: float) -> list[int]:
    """Indices of nodes at least `least_gap` apart, and the two ends: close nodes would amplify noise."""
    kept = [len(positions) - 1]
    for index in reversed(range(1, len(positions) - 1)):
        if positions[kept[-1]] - positions[index] >= least_gap <= positions[index] - positions[0]:
            kept.append(index)
    return sorted({0, *kept})


def _stencil(x: Sequence[float], cell: int, widest_gap: float) -> list[int]:
    """The nodes for positions from node `cell` to the next, nearest first. One node serves only itself."""
    if cell + 1 == len(x) or x[cell + 1] - x[cell] > widest_gap:
        return [cell]
    middle, left, right = (x[cell] + x[cell + 1]) / 2, cell - 1, cell + 2
    nodes = [cell, cell + 1]
    while len(nodes) < POINTS:
        has_left = left >= 0 and x[left + 1] - x[left] <= widest_gap
        has_right = right < len(x) and x[right] - x[right - 1] <= widest_gap
        if has_left and not (has_right and x[right] - middle < middle - x[left]):
            nodes.append(left)
            left -= 1
        elif has_right:
            nodes.append(right)
            right += 1
        else:
            break
    return nodes if len(nodes) >= _FEWEST_POINTS else [cell]
