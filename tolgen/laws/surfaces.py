"""From masses on a grid to the mass on either side of any point. Points are given by their indices."""

import numpy as np
from scipy.ndimage import spline_filter
from scipy.sparse import csr_array

from tolgen.laws.base import LOWER, UPPER
from tolgen.numerics.special import Array

# Row k takes the six quintic B-splines over a cell to the coefficient of the k-th power within it.
_TO_POWERS = (
    np.array(
        [
            [1, 26, 66, 26, 1, 0],
            [-5, -50, 0, 50, 5, 0],
            [10, 20, -60, 20, 10, 0],
            [-10, 20, 0, -20, 10, 0],
            [5, -20, 30, -20, 5, 0],
            [-1, 5, -10, 10, -5, 1],
        ]
    )
    / 120
)
_TO_INTEGRAL = _TO_POWERS / np.arange(1, 7)[:, None]


class Surface:
    """A quintic spline through masses of shape (scales, locations), normalised to a total of 1.

    Each cell keeps its own polynomial, so single precision holds seven digits even far into the tails.
    """

    def __init__(self, mass: Array) -> None:
        self._last = (mass.shape[0] - 1, mass.shape[1] - 1)
        splines = np.pad(spline_filter(mass, 5, mode="mirror"), 2, mode="reflect")
        within = _per_cell(_TO_INTEGRAL, splines.T).transpose(2, 0, 1)
        cells = within.sum(axis=1, keepdims=True)
        before, from_here = cells.cumsum(axis=2) - cells, cells[..., ::-1].cumsum(axis=2)[..., ::-1]
        below = _per_cell(_TO_INTEGRAL, from_here[:, 0, 0])
        rows = below.sum(axis=0)
        self._below = np.vstack([rows.cumsum() - rows, below]) / rows.sum()
        terms = _per_cell(_TO_POWERS, np.concatenate([before, within, from_here], axis=1) / rows.sum())
        # By the power of the scale, then: the mass before the cell, six powers of the location, the rest.
        self._terms = terms.transpose(0, 2, 1, 3).astype(np.float32, order="C").reshape(6, 8, -1)

    def below(self, scale: Array) -> Array:
        row, height = _cells(scale, self._last[0])
        return _horner(self._below[:, row], height)

    def beyond(self, side: int, location: Array, scale: Array) -> tuple[Array, Array]:
        """Per scale index, the mass right of (LOWER) or left of (UPPER) each point, and the density there."""
        (row, height), (column, width) = _cells(scale, self._last[0]), _cells(location, self._last[1])
        cell, height, width = (
            row * self._last[1] + column,
            height.astype(np.float32),
            width.astype(np.float32),
        )
        terms = self._terms[:, :7] if side == UPPER else self._terms[:, 1:]
        powers = terms[5].take(cell, axis=1, mode="wrap")
        for term in terms[4::-1]:
            powers *= height
            powers += term.take(cell, axis=1, mode="wrap")
        start, powers = (powers[0], powers[1:]) if side == UPPER else (powers[6], powers[:6])
        density = _horner(powers * np.arange(1, 7, dtype=np.float32)[:, None], width)
        return start + side * width * _horner(powers, width), density


class BatchSurfaces:
    """The same for masses of shape (scales, locations, batches), by straight lines between the nodes.

    That is enough for the spread between batches, though not for their mean.
    """

    def __init__(self, mass: Array) -> None:
        mass = mass / mass.sum(axis=(0, 1))
        rows = mass.sum(axis=1)
        self._below = _running_sums(_sharpened(rows, 1 / 24))
        # On average, straight lines blur by a twelfth of the second difference; running sums undo half.
        mass = _sharpened(_sharpened(mass, 1 / 12).swapaxes(0, 1), 1 / 24)
        left = _running_sums(mass)
        self._beyond = {UPPER: left, LOWER: left[-1] - left}

    def below(self, scale: Array) -> Array:
        row, height = _cells(scale + 0.5, len(self._below) - 1)
        return self._below[row] + height[:, None] * (self._below[row + 1] - self._below[row])

    def totals(self, side: int, location: Array, scale: Array, weights: Array, counts: Array) -> Array:
        """Weighted sums of the mass beyond the points, which come in runs of the lengths `counts`."""
        table = self._beyond[side]
        columns, rows, batches = table.shape
        (row, height), (column, width) = _cells(scale, rows - 1), _cells(location + 0.5, columns - 1)
        right = weights * width
        left = weights - right
        shares = np.column_stack(
            [left - left * height, left * height, right - right * height, right * height]
        )
        corners = (column * rows + row)[:, None] + np.array([0, 1, rows, rows + 1])
        starts = np.concatenate([[0], 4 * counts.cumsum()])
        matrix = csr_array((shares.ravel(), corners.ravel(), starts), shape=(len(counts), columns * rows))
        return matrix @ table.reshape(-1, batches)


def _per_cell(matrix: Array, splines: Array) -> Array:
    """Turn B-spline coefficients along the first axis into polynomials, by power and cell."""
    count = len(splines) - 5
    return np.einsum("pk,k...->p...", matrix, np.stack([splines[k : k + count] for k in range(6)]))


def _cells(index: Array, count: int) -> tuple[Array, Array]:
    """Return the cell of each index, and its place within that cell."""
    cell = np.minimum(index.astype(np.intp), count - 1)
    return cell, index - cell


def _horner(terms: Array, x: Array) -> Array:
    total = terms[-1].copy()
    for term in terms[-2::-1]:
        total *= x
        total += term
    return total


def _sharpened(values: Array, share: float) -> Array:
    """Subtract a share of the second difference along the first axis, which keeps the sum."""
    flow = share * np.diff(values, axis=0)
    sharp = values.copy()
    sharp[:-1] -= flow
    sharp[1:] += flow
    return sharp


def _running_sums(values: Array) -> Array:
    """Sum up to each point halfway between nodes, from before the first to after the last."""
    sums = np.zeros((len(values) + 1, *values.shape[1:]))
    for index, row in enumerate(values):
        np.add(sums[index], row, out=sums[index + 1])
    return sums
