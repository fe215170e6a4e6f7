"""The inverse of a smooth law's miss: the factors whose limits hold with a given probability."""

from collections.abc import Callable

import numpy as np

from tolgen.laws.base import LOWER, Law
from tolgen.numerics.roots import find_roots
from tolgen.numerics.special import Array, confidence_probit, probit_and_rate


class SearchedPivot:
    """Inverts a miss by searching, each time from where the last search ended.

    The search is in x, which is about the probit if the factors have this `centre` and `spread`.
    """

    def __init__(
        self, law: Law, side: int, miss: Callable[[Array, Array], Array], centre: Array, spread: Array
    ) -> None:
        self._law, self._side, self._miss, self._centre, self._spread = law, side, miss, centre, spread
        self._x, self._z, self._slope = np.zeros(len(centre)), np.zeros(len(centre)), np.ones(len(centre))

    def factor(self, z: Array, rows: Array | slice = slice(None)) -> Array:
        return self._search(z, rows, self._law.tolerance(z))

    def _search(self, z: Array, rows: Array | slice, tolerance: Array | float) -> Array:
        chosen = np.arange(len(self._x))[rows]
        start = self._x[rows] + np.clip((z - self._z[rows]) / self._slope[rows], -3, 3)
        x, slope = find_roots(
            lambda x, active: self._gap(x, chosen[active], z[active]),
            start,
            tolerance,
            slope=self._slope[rows],
            max_step=4,
        )
        self._x[rows], self._z[rows], self._slope[rows] = x, z, slope
        return self._from(x, chosen)

    def _gap(self, x: Array, rows: Array, z: Array) -> Array | tuple[Array, Array]:
        return confidence_probit(self._miss(self._from(x, rows), rows)) - z

    def _from(self, x: Array, rows: Array | slice) -> Array:
        # With few failures factors grow exponentially in z, and with many linearly: sinh suits both.
        return self._centre[rows] + self._side * self._spread[rows] * 3 * np.sinh(x / 3)


class SlopedPivot(SearchedPivot):
    """For a miss that comes with its slopes, which allows Newton's steps, alone or with another pivot."""

    def factor(self, z: Array, rows: Array | slice = slice(None), tolerance: float | None = None) -> Array:
        return self._search(z, rows, tolerance or self._law.last_newton_step)

    def start_at(self, factor: Array) -> None:
        self._x = 3 * np.arcsinh(self._side * (factor - self._centre) / (3 * self._spread))

    def span(self, rows: Array | slice = slice(None)) -> Array:
        """Return how far the latest factors move outward for each probit."""
        return self._stretch(self._x[rows], rows) / self._slope[rows]

    def measure(self, rows: Array) -> Array:
        """Return the true probits of the latest factors."""
        self._z[rows], self._slope[rows] = self._gap(self._x[rows], rows, np.zeros(1))
        return self._z[rows]

    def step(self, z: Array, rows: Array) -> Array:
        """Return the factors after one step towards z, from where they were measured."""
        self._x[rows] += np.clip((z - self._z[rows]) / self._slope[rows], -2, 2)
        self._z[rows] = z
        return self._from(self._x[rows], rows)

    def _gap(self, x: Array, rows: Array, z: Array) -> tuple[Array, Array]:
        miss = self._miss(self._from(x, rows), rows)
        found, rate = probit_and_rate(miss[:, 0])
        gain = miss[:, 1 if self._side == LOWER else 2]
        return found - z, np.maximum(rate * gain * self._stretch(x, rows), 1e-9)

    def _stretch(self, x: Array, rows: Array | slice) -> Array:
        return self._spread[rows] * np.cosh(x / 3)
