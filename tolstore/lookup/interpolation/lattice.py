"""Which stored designs, with which weights, stand in for a design that is not stored.

Designs with the same r form a row. Each row is read at the request's ratio of survivors to failures, where
its factors bend at the same p as the request's, and then the rows are joined in log r. Powers of 1/√r would
crowd the large nodes together, which amplifies their noise, and would not suit the Rayleigh family, which
converges in 1/log r.
"""

from collections import defaultdict

import numpy as np

from tolgen.numerics.special import Array
from tolstore.lookup.interpolation.stencils import VALUE, Stencils, thinned

_LEAST_ROW_GAP = 0.33  # in log survivors
_WIDEST_ROW_GAP = 1.8
_LEAST_SIZE_GAP = 0.17  # in log r
_WIDEST_SIZE_GAP = 1.8
_ROW_SHARES, _SIZE_SHARES = (1, 0.5, 0.25), (1, 0.3)
_LIGHT_CENSORING = 0.1  # survivors to failures: below it nothing bends sharply, so half the shares will do
# A set of weights for the designs is one across the rows times one along them.
_ACROSS_SETS = np.array([VALUE, *range(1, 1 + len(_SIZE_SHARES)), *[VALUE] * len(_ROW_SHARES)])
_ALONG_SETS = np.array([VALUE, *[VALUE] * len(_SIZE_SHARES), *range(1, 1 + len(_ROW_SHARES))])


class DesignLattice:
    """Nodes are indices into the n and r that it is given, which are sorted by n."""

    def __init__(self, n: Array, r: Array) -> None:
        rows = defaultdict(list)
        for index, failures in enumerate(r.tolist()):
            rows[failures].append(index)
        self._r = np.array(sorted(rows))
        members = [rows[failures] for failures in self._r.tolist()]
        positions = _row_coordinate((n - r) / r, r).tolist()
        kept = [
            [row[each] for each in thinned([positions[i] for i in row], _LEAST_ROW_GAP)] for row in members
        ]
        self._along = Stencils([[positions[i] for i in row] for row in kept], _WIDEST_ROW_GAP, _ROW_SHARES)
        nodes = np.concatenate(kept)
        self._along.scale_errors(np.where((n - r < _LIGHT_CENSORING * r)[nodes], 0.5, 1))
        self._along_nodes = nodes[self._along.nodes]

        starts = np.array([row[0] for row in members])
        reach = (n[[row[-1] for row in members]] - self._r) / self._r
        # A row is a spine if no later row reaches further, so the spines that reach a ratio come first.
        spines = self._spaced(np.flatnonzero(reach >= np.maximum.accumulate(reach[::-1])[::-1] / 1.5))
        self._falling_reach = -np.minimum.accumulate(reach[spines])
        curves = [self._spaced(np.flatnonzero(n[starts] == self._r))]
        curves += [spines[:count] for count in range(1, len(spines) + 1)]
        self._across = Stencils(
            [np.log(self._r[curve]).tolist() for curve in curves], _WIDEST_SIZE_GAP, _SIZE_SHARES
        )
        self._across_rows = np.concatenate(curves)[self._across.nodes]
        self._complete_nodes = starts[self._across_rows]

    def complete(self, n: Array) -> tuple[Array, Array, Array]:
        """Nodes (design, node), their weights (design, set, node), and whether each design is served."""
        x = np.log(n)
        cell, served = self._across.locate(0, x)
        return self._complete_nodes.take(cell, 0), self._across.weights(cell, x), served

    def censored(self, n: Array, r: Array) -> tuple[Array, Array, Array]:
        """The same for r < n. The sets are the value, the terms across the rows, and those along them."""
        ratio, x = (n - r) / r, np.log(r)
        reaching = self._falling_reach.searchsorted(-ratio, "right")
        cell, served = self._across.locate(reaching, x)
        served &= reaching > 0
        rows, across = self._across_rows.take(cell, 0), self._across.weights(cell, x)
        # A request's own row, where that reaches it, leaves nothing to interpolate across.
        own = self._r.searchsorted(r, "right") - 1
        if (alone := self._r.take(own) == r).any():
            alone &= self._along.locate(own, _row_coordinate(ratio, r))[1]
            rows[alone], across[alone], across[alone, VALUE, 0] = own[alone, None], 0, 1
            served |= alone
        x = _row_coordinate(ratio[:, None], self._r.take(rows))
        cell, reached = self._along.locate(rows, x)
        along = self._along.weights(cell, x).swapaxes(1, 2)
        weights = across.take(_ACROSS_SETS, 1)[..., None] * along.take(_ALONG_SETS, 1)
        nodes = self._along_nodes.take(cell, 0).reshape(len(n), -1)
        return nodes, weights.reshape(len(n), len(_ACROSS_SETS), -1), served & reached.all(axis=1)

    def _spaced(self, rows: Array) -> Array:
        return rows[thinned(np.log(self._r[rows]).tolist(), _LEAST_SIZE_GAP)] if rows.size else rows


def _row_coordinate(ratio: Array, r: Array) -> Array:
    """The log of the number of survivors, but even among the first few, which change little."""
    return np.log((ratio + 1 / 2000) * r + 1.5)
