"""A fine table of a base, so that simulation costs the same however slow the user's functions are."""

from collections.abc import Callable

import numpy as np

from tolgen.exponentiated.base import Base, Floats, Terms, standard_log_quantile


class _Table:
    """Linear interpolation of several functions on an even grid; off the grid, the functions themselves."""

    def __init__(self, exact: Callable[[Floats], Floats], start: float, stop: float, cells: int) -> None:
        self._exact, self._start, self._cells = exact, start, cells
        self._step = (stop - start) / cells
        self._values = exact(np.linspace(start, stop, cells + 1))
        self._rises = np.diff(self._values)

    def __call__(self, points: Floats) -> Floats:
        position = (points - self._start) / self._step
        outside = ~((position >= 0) & (position < self._cells))
        position[outside] = 0
        cell = position.astype(np.intp)
        values = self._rises.take(cell, axis=1)
        values *= position - cell
        values += self._values.take(cell, axis=1)
        if outside.any():
            values[:, outside] = self._exact(points[outside])
        return values


class TabulatedBase:
    """A base tabulated over the range that samples at one α, and their fits, usually reach."""

    def __init__(self, base: Base, log_alpha: float) -> None:
        self._base = base
        self.spread = base.spread
        median = float(standard_log_quantile(base, log_alpha, 0.5)[0])
        reach = 20 * base.spread
        self._terms = _Table(lambda u: np.array(base.terms(u)), median - reach, median + reach, 2**17)
        self._inverse = _Table(lambda w: base.inverse_level(w)[None], -22 - log_alpha, 3.2 - log_alpha, 2**13)

    def level(self, u: Floats) -> Floats:
        level = self.terms(u).level
        unusable = np.isnan(level)
        if unusable.any():
            level[unusable] = self._base.level(u[unusable])
        return level

    def inverse_level(self, level: Floats) -> Floats:
        return self._inverse(level)[0]

    def terms(self, u: Floats) -> Terms:
        return Terms(*self._terms(u))

    def for_simulation(self, log_alpha: float) -> Base:
        return self._base.for_simulation(log_alpha)
