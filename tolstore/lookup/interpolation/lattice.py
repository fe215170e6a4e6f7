"""Which stored designs, with which weights, stand in for a design that is not stored.

Designs with the same r form a row. Each row is read at the request's ratio of survivors to failures, where
its factors curve most at the same p as the request's, and then the rows are joined.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from tolgen.numerics.special import Array
from tolstore.lookup.interpolation.stencils import FEWEST_POINTS, POINTS, VALUE, Stencils, thinned

_LEAST_GAP_ACROSS = 0.17
_ALONG_SHARES, _ACROSS_SHARES = (1, 0.5, 0.25), (1, 0.3)
# A set of weights for the designs is one across the rows times one along them.
_ACROSS_SETS = np.array([VALUE, *range(1, 1 + len(_ACROSS_SHARES)), *[VALUE] * len(_ALONG_SHARES)])
_ALONG_SETS = np.array([VALUE, *[VALUE] * len(_ACROSS_SHARES), *range(1, 1 + len(_ALONG_SHARES))])


class Coordinates(NamedTuple):
    """The position across the rows, from r, and along a row, from the ratio of survivors to failures and r.

    The first argument of each is `math` for numbers and `numpy` for arrays.
    """

    across: Callable[[Any, Any], Any]
    along: Callable[[Any, Any, Any], Any]
    widest_gap: float
    least_gap_along: float = 0.33
    light_censoring: float = 0.0  # survivors to failures: below it nothing curves, so half the shares will do
    terms_across: int = POINTS
    terms_along: int = POINTS
    along_past_median: Callable[[Any, Any, Any], Any] | None = None  # see `_fold_at_median`


# Powers of 1/√r would crowd the large rows together, which amplifies their noise, and would not suit the
# Rayleigh family, which converges in 1/log r. Along a row it is the log of the number of survivors, but
# even among the first few, which change little.
FOR_FACTORS = Coordinates(
    lambda lib, r: lib.log(r),
    lambda lib, ratio, r: lib.log((ratio + 1 / 2000) * r + 1.5),
    1.8,
    light_censoring=0.1,
)
# Laplace rows are short and curve from their start, so they keep closer nodes.
FOR_KINKED_FACTORS = FOR_FACTORS._replace(least_gap_along=0.19, light_censoring=0.0)
# The test of fit settles to a limit as r or the censoring grows, so both coordinates are bounded.
# Its nodes are noisier, so they are smoothed.
FOR_FIT_TEST = Coordinates(
    lambda lib, r: -22 / lib.log(r + 3),
    lambda lib, ratio, r: -12 / (1 + lib.asinh((ratio + 1 / r) ** 0.5)),
    widest_gap=2.2,
    terms_across=4,
    terms_along=5,
    # Here the last few failures matter as much as the first few past the median.
    along_past_median=lambda lib, share, r: 4.5 * ((share + 1 / r) ** 0.5 - (1 - share + 1 / r) ** 0.5),
)


class Lattice:
    """The stored designs of one family. A node is an index into the n and r given, which are sorted by n.

    Weights have the axes (set, node). The first set gives the value, and the others the terms of its error.
    """

    def __init__(self, n: Array, r: Array, coordinates: Coordinates, kinked_at_median: bool) -> None:
        self._fold = _fold_at_median if kinked_at_median else lambda n, r: (0 * n, n, r)
        regions, n, r = self._fold(n, r)
        past_median = coordinates._replace(along=coordinates.along_past_median or coordinates.along)
        self._regions = {
            region: _Region(n, r, np.flatnonzero(regions == region), past_median if region else coordinates)
            for region in set(regions.tolist())
        }

    def one(self, n: int, r: int) -> tuple[Array, Array] | None:
        """Return the nodes and weights of one design, or None if it is not served."""
        region, n, r = self._fold(n, r)
        return self._regions[region].one(n, r) if region in self._regions else None

    def many(self, n: Array, r: Array) -> Iterator[tuple[Array, Array, Array]]:
        """Yield groups of the designs that are served: their positions, their nodes and their weights."""
        regions, n, r = self._fold(n, r)
        for number, region in self._regions.items():
            for weigh, chosen in ((region.complete, n == r), (region.censored, n != r)):
                if (at := np.flatnonzero(chosen & (regions == number))).size:
                    nodes, weights, served = weigh(n[at], r[at])
                    if served.any():
                        yield at[served], nodes[served], weights[served]


def _fold_at_median(n: Any, r: Any) -> tuple[Any, Any, Any]:
    """Return the region in which a design lies, and the n and r that stand for it there.

    A Laplace fit changes its form where a test stops at the median, and past that it depends on the parity
    of n. Up to the median (region 0) a row has one r, and counts its survivors from n = 2r. Past it (1 for
    even n, 2 for odd) a row has one n, and counts its failures from the median. n = 2 stands alone.
    """
    past = 2 * r > n
    row = r + past * ((n - 1) // 2 + (n == 2) - r)
    count = n - 2 * r + past * (r - n // 2 - 1 - (n - 2 * r))
    return past * (1 + n % 2) + 2 * (n == 2), row + count, row


class _Region:
    """Rows of designs over which what is tabulated is smooth."""

    def __init__(self, n: Array, r: Array, indices: Array, coordinates: Coordinates) -> None:
        self._across_at, self._along_at, widest_gap, least_gap, light, terms_across, terms_along, _ = (
            coordinates
        )
        rows = defaultdict(list)
        for index, failures in zip(indices.tolist(), r[indices].tolist(), strict=True):
            rows[failures].append(index)
        self._r = np.array(sorted(rows))
        self._row_of = {failures: row for row, failures in enumerate(sorted(rows))}
        members = [rows[failures] for failures in self._row_of]
        along = self._along_at(np, ((n - r) / r)[indices], r[indices])
        positions = dict(zip(indices.tolist(), along.tolist(), strict=True))
        kept = [[row[i] for i in thinned([positions[i] for i in row], least_gap)] for row in members]
        self._along = Stencils(
            [[positions[i] for i in row] for row in kept], widest_gap, _ALONG_SHARES, terms_along
        )
        nodes = np.concatenate(kept)
        self._along.scale_errors(np.where((n - r < light * r)[nodes], 0.5, 1))
        self._along_nodes = nodes[self._along.nodes]

        starts = np.array([row[0] for row in members])
        usable = np.array([len(row) >= FEWEST_POINTS for row in kept])
        reach = usable * (n[[row[-1] for row in members]] - self._r) / self._r
        # Rows are joined only if no later row reaches much further, so those that reach a ratio come first.
        joined = self._spaced(usable & (reach >= np.maximum.accumulate(reach[::-1])[::-1] / 1.5))
        self._falling_reach = (-np.minimum.accumulate(reach[joined])).tolist()
        # Curve 0 has the complete samples, and curve k the first k joined rows. The last is only a filler.
        curves = [self._spaced(n[starts] == self._r), *(joined[: k + 1] for k in range(len(joined)))]
        curves.append(np.array([0]))
        across = self._across_at(np, self._r)
        self._across = Stencils(
            [across[curve].tolist() for curve in curves], widest_gap, _ACROSS_SHARES, terms_across
        )
        self._across_rows = np.concatenate(curves)[self._across.nodes]
        self._complete_nodes = starts[self._across_rows]
        self._rows_and_r = np.dstack([self._across_rows, self._r[self._across_rows]]).tolist()
        self._across_sets = self._across.matrices[:, _ACROSS_SETS]

    def one(self, n: int, r: int) -> tuple[Array, Array] | None:
        """The same as `complete` and `censored` for one design, without the overhead of arrays."""
        along, across, ratio = self._along, self._across, (n - r) / r
        if n == r:
            found = across.one(0, self._across_at(math, r))
            return found and (self._complete_nodes[found[0]], across.matrices[found[0]].dot(found[1]))
        if r in self._row_of and (found := along.one(self._row_of[r], self._along_at(math, ratio, r))):
            return self._along_nodes[found[0]], along.matrices[found[0]].dot(found[1])
        reaching = bisect_right(self._falling_reach, -ratio)
        if not (reaching and (found := across.one(reaching, self._across_at(math, r)))):
            return None
        cells, bases = [], []
        for row, failures in self._rows_and_r[found[0]]:
            if not (in_row := along.one(row, self._along_at(math, ratio, failures))):
                return None
            cells.append(in_row[0])
            bases += in_row[1]
        in_rows = along.matrices.take(cells, 0) @ np.array(bases).reshape(POINTS, 1, -1, 1)
        weights = (
            in_rows.swapaxes(0, 1)[_ALONG_SETS, ..., 0] * self._across_sets[found[0]].dot(found[1])[..., None]
        )
        return self._along_nodes.take(cells, 0).ravel(), weights.reshape(len(weights), -1)

    def complete(self, n: Array, r: Array) -> tuple[Array, Array, Array]:
        """Return nodes (design, node), weights (design, set, node), and whether each design is served."""
        x = self._across_at(np, r)
        cell, served = self._across.locate(0, x)
        return self._complete_nodes.take(cell, 0), self._across.weights(cell, x), served

    def censored(self, n: Array, r: Array) -> tuple[Array, Array, Array]:
        """The same for r < n. The sets are the value, the terms across the rows, and those along them."""
        ratio, x = (n - r) / r, self._across_at(np, r)
        reaching = np.searchsorted(self._falling_reach, -ratio, "right")
        cell, served = self._across.locate(reaching, x)
        served &= reaching > 0
        rows, across = self._across_rows.take(cell, 0), self._across.weights(cell, x)
        # A request's own row, where that reaches it, leaves nothing to interpolate across.
        own = self._r.searchsorted(r, "right") - 1
        if (alone := self._r.take(own) == r).any():
            alone &= self._along.locate(own, self._along_at(np, ratio, r))[1]
            rows[alone], across[alone], across[alone, VALUE, 0] = own[alone, None], 0, 1
            served |= alone
        x = self._along_at(np, ratio[:, None], self._r.take(rows))
        cell, reached = self._along.locate(rows, x)
        along = self._along.weights(cell, x).swapaxes(1, 2)
        weights = across.take(_ACROSS_SETS, 1)[..., None] * along.take(_ALONG_SETS, 1)
        nodes = self._along_nodes.take(cell, 0).reshape(len(n), -1)
        return nodes, weights.reshape(len(n), len(_ACROSS_SETS), -1), served & reached.all(axis=1)

    def _spaced(self, chosen: Array) -> Array:
        rows = np.flatnonzero(chosen)
        positions = self._across_at(np, self._r[rows]).tolist()
        return rows[thinned(positions, _LEAST_GAP_ACROSS)] if rows.size else rows
