"""Local polynomial weights on uneven nodes, with weights for the error. It knows nothing of factors.

The error of a polynomial on k nodes is the product of the offsets from them, times a divided difference that
is unknown. The one on those k nodes stands in for it. That can vanish by chance, as at a turn between two
nodes, so the same is taken for k − 1 nodes, and so on. `shares` weighs these terms, which add in squares.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from tolgen.numerics.special import Array

POINTS, FEWEST_POINTS = 6, 4
VALUE = 0  # the first set of weights; each of the others gives a term of the error

_CURVE_STRIDE = 1000.0  # wider than any coordinate, so that all curves sort in one array
_HIT = 1e-9


class Stencils:
    """Several curves, each a list of ascending nodes. Nodes are numbered through all curves in order.

    A position is served if it is a node, or lies between two nodes at most `widest_gap` apart on a curve
    with enough nodes to estimate an error. Nothing is extrapolated. With `terms` below `POINTS`, a polynomial
    of that many terms is fitted by least squares, which suits noisy nodes, and the next term is its error.
    """

    def __init__(
        self,
        curves: Sequence[Sequence[float]],
        widest_gap: float,
        shares: Sequence[float],
        terms: int = POINTS,
    ) -> None:
        keys = [x + _CURVE_STRIDE * number for number, curve in enumerate(curves) for x in curve]
        self.nodes, sizes = choose(keys, widest_gap)
        self._positions = np.concatenate(curves)[self.nodes]
        self.matrices = newton_matrices(self._positions, sizes, shares)
        if (fitted := sizes > terms).any():
            self.matrices[fitted] = _least_squares(
                self.matrices[fitted], self._positions[fitted], sizes[fitted], terms
            )
        self._starts = np.array(keys) - _HIT
        # A position before every node gets the cell −1, and so the last of these.
        self._ends = np.append(np.where(sizes > 1, np.roll(keys, -1), self._starts + 2 * _HIT), -math.inf)
        self._lists = self._starts.tolist(), self._ends.tolist(), self._positions.tolist()

    def scale_errors(self, by_cell: Array) -> None:
        self.matrices[:, 1:] *= by_cell[:, None, None, None]

    def one(self, curve: int, x: float) -> tuple[int, list[float]] | None:
        """Return the cell and the Newton basis of one position, or None if it is not served."""
        (starts, ends, positions), key = self._lists, x + _CURVE_STRIDE * curve
        cell = bisect_right(starts, key) - 1
        return (cell, newton_basis(x, positions[cell])) if key <= ends[cell] else None

    def locate(self, curve: Array | int, x: Array) -> tuple[Array, Array]:
        """Return each position's cell, which runs from a node to the next, and whether it is served."""
        key = x + _CURVE_STRIDE * curve
        cell = self._starts.searchsorted(key, "right") - 1
        return cell, key <= self._ends.take(cell)

    def weights(self, cell: Array, x: Array) -> Array:
        """Return the weights of the cells' `nodes`, with the axes (…, set, node)."""
        return weights_at(x, self._positions.take(cell, 0), self.matrices.take(cell, 0))


def choose(x: Sequence[float], widest_gap: float) -> tuple[Array, Array]:
    """Return each cell's nodes and their number. A short stencil repeats its first node, with no weight."""
    chosen = [_stencil(x, cell, widest_gap) for cell in range(len(x))]
    padded = [stencil + stencil[:1] * (POINTS - len(stencil)) for stencil in chosen]
    return np.array(padded), np.array([len(stencil) for stencil in chosen])


def newton_matrices(positions: Array, sizes: Array, shares: Sequence[float]) -> Array:
    """Return the maps from the Newton basis to the weights, with the axes (…, cell, set, node, term)."""
    gaps = positions[..., :, None] - positions[..., None, :]
    order, size = np.arange(POINTS), sizes[:, None, None]
    divided = ((order[:, None] <= order) & (order < size)) / np.where(gaps, gaps, 1.0).cumprod(axis=-1)
    matrices = np.zeros((*positions.shape[:-1], 1 + len(shares), POINTS, POINTS + 1))
    matrices[..., VALUE, :, :-1] = divided
    # The difference on two nodes is the slope, which says nothing of an error.
    used = (order == size - 1 - np.arange(len(shares))[:, None]) & (order > 1)
    matrices[..., 1:, :, 1:] = divided[..., None, :, :] * (used * np.array(shares)[:, None])[:, :, None]
    return matrices


def _least_squares(matrices: Array, positions: Array, sizes: Array, terms: int) -> Array:
    """Project the interpolating weights on the first orthogonal polynomials of each cell's nodes."""
    powers = (positions - positions[:, :1])[..., None] ** np.arange(terms + 1)
    orthogonal = np.linalg.qr(powers * (np.arange(POINTS) < sizes[:, None])[..., None])[0]
    fitted = np.zeros_like(matrices)
    for index, part in enumerate((orthogonal[..., :terms], orthogonal[..., terms:])):
        fitted[:, index] = part @ part.swapaxes(1, 2) @ matrices[:, VALUE]
    return fitted


def newton_basis(x: float, positions: Sequence[float]) -> list[float]:
    """Return the running products of the offsets from the nodes, written out because a loop is slower."""
    a, b, c, d, e, f = positions
    two = (x - a) * (x - b)
    four = two * (x - c) * (x - d)
    return [1.0, x - a, two, two * (x - c), four, four * (x - e), four * (x - e) * (x - f)]


def weights_at(x: Array, positions: Array, matrices: Array) -> Array:
    basis = np.ones((*x.shape, POINTS + 1))
    np.subtract(x[..., None], positions, out=basis[..., 1:])
    flat = matrices.reshape(*x.shape, -1, POINTS + 1) @ basis.cumprod(axis=-1)[..., None]
    return flat.reshape(matrices.shape[:-1])


def thinned(positions: Sequence[float], least_gap: float) -> list[int]:
    """Pick the two ends, and nodes at least `least_gap` apart, since close nodes would amplify noise."""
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
    return nodes if len(nodes) >= FEWEST_POINTS else [cell]
