"""P-values of the test of fit, interpolated between designs and between the tabulated critical values."""

import math
from bisect import bisect_right

import numpy as np

from tolgen.families.base import Family
from tolgen.numerics.special import Array
from tolgen.spec.question import CRITICAL_VALUES, FIT_P_VALUES, Solution
from tolstore.database.format import questions_digest
from tolstore.database.index import DesignIndex
from tolstore.lookup.interpolation.lattice import FOR_FIT_TEST, Lattice
from tolstore.lookup.result import StoredPValue

_LARGEST_ERROR = 0.1  # of the p-value
_LOGITS = [math.log(p / (1 - p)) for p in FIT_P_VALUES]
_VALUE, _P_ERROR = map(Solution._fields.index, ("upper", "confidence_error"))


class FitTables:
    """The null distributions of one family. Statistics are multiplied by n/r, which keeps them near 1."""

    def __init__(self, index: DesignIndex, family: Family) -> None:
        self._index, self._family = index, family
        self._members = members = np.flatnonzero(index.digests == questions_digest(CRITICAL_VALUES))
        self._parts: dict[bool, _Nodes] = {}
        # The commonest requests need only the complete samples, which are much quicker to read than all.
        self._complete = members[index.n[members] == index.r[members]]

    def p_value(self, n: int, r: int, statistic: float) -> StoredPValue | None:
        """Return the p-value, or None if the tables cannot give it to within a tenth of itself."""
        complete = n == r and not self._family.kinked_at_median
        if (nodes := self._parts.get(complete)) is None:
            nodes = _Nodes(self._index, self._complete if complete else self._members, self._family)
            self._parts[complete] = nodes
        if not (found := nodes.weights(n, r)) or math.isnan(statistic):
            return None
        sums, statistic = found[1].dot(nodes.values.take(found[0], 0)), statistic * n / r
        critical = sums[0].tolist()
        if statistic < critical[0]:
            return StoredPValue(1.0, 1 - FIT_P_VALUES[0], nodes.runs)
        beyond = statistic >= critical[-1]
        level = len(critical) - 1 if beyond else bisect_right(critical, statistic)
        p, truncation = FIT_P_VALUES[-1], math.hypot(*sums[1:, level].tolist())
        if beyond:  # the further beyond, the less the error of the last critical value matters
            truncation = max(truncation - (statistic - critical[-1]), 0)
        else:
            share = (critical[level] - statistic) / (critical[level] - critical[level - 1])
            p = 1 / (1 + math.exp(share * (_LOGITS[level] - _LOGITS[level - 1]) - _LOGITS[level]))
        before = max(level - 3, 0)  # the slope between two neighbours would be noisy
        slope = (_LOGITS[level] - _LOGITS[before]) / max(critical[level] - critical[before], 1e-300)
        noise = nodes.relative_errors[level] * math.hypot(*found[1][0].tolist())
        error = math.hypot(noise, slope * (1 - p) * truncation)
        return StoredPValue(p, p * error, nodes.runs, beyond) if error <= _LARGEST_ERROR else None


class _Nodes:
    """The critical values of some designs, the largest relative error at each level, and the fewest runs."""

    def __init__(self, index: DesignIndex, members: Array, family: Family) -> None:
        n, r, stored = index.n[members], index.r[members], index.values(members, CRITICAL_VALUES)
        self.values = stored[..., _VALUE] * (n / r)[:, None]
        self.relative_errors = (stored[..., _P_ERROR].max(axis=0, initial=0) / FIT_P_VALUES).tolist()
        self.runs = min((record.effort for record, *_ in index.read(members)), default=0)
        self._lattice = Lattice(n, r, FOR_FIT_TEST, family.kinked_at_median)
        sizes = zip(n.tolist(), r.tolist(), strict=True)
        self._stored = {size: (np.array([node]), np.ones((1, 1))) for node, size in enumerate(sizes)}

    def weights(self, n: int, r: int) -> tuple[Array, Array] | None:
        return self._stored.get((n, r)) or self._lattice.one(n, r)
