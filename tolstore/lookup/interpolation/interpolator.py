"""Interpolated factors from any database, given only where their estimated error meets the standard."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tolgen.families import FAMILIES
from tolgen.kinds import KINDS
from tolgen.laws import accuracy
from tolgen.numerics.special import Array
from tolgen.spec.design import FIT_TEST, Design, DesignKey
from tolgen.spec.question import Question, Solution
from tolstore.database.reader import Reader
from tolstore.lookup.interpolation.designs import Designs
from tolstore.lookup.interpolation.fit_test import FitTables
from tolstore.lookup.interpolation.lattice import Lattice
from tolstore.lookup.interpolation.levels import Levels, Table

_KEPT_TABLES = 4096
_ROWS_AT_ONCE = 512
_RISKS = [Solution._fields.index(f"{end}confidence_error") for end in ("lower_", "upper_", "")]


class _Served(NamedTuple):
    levels: Levels
    table: Table
    allowed_units: float
    method: str


class Interpolator:
    """It is safe from threads without a lock: at worst, two of them prepare the same thing."""

    def __init__(self, reader: Reader) -> None:
        self.reader = reader
        self._designs: dict[tuple[str, str, str], list[Designs]] = {}
        self._lattices: dict[Any, Lattice] = {}
        self._served: dict[tuple[DesignKey, Designs], _Served | None] = {}
        self._fit_tables: dict[str, FitTables] = {}

    def fit_tables(self, family: str) -> FitTables:
        if family not in self._fit_tables:
            self._fit_tables[family] = FitTables(self.reader.index(family, FIT_TEST), FAMILIES[family])
        return self._fit_tables[family]

    def one(self, design: Design, question: Question) -> tuple[Solution, str] | None:
        """Return a factor, and the method of the designs that it comes from."""
        for designs in self._designs_like(design, question.kind):
            if (question.content or 0) <= designs.largest_content:
                found = self._serve(design, designs)
                if not found or not (solution := found.levels.one(found.table, question)):
                    return None
                allowed = found.allowed_units * accuracy.unit(question.level)
                return (solution, found.method) if solution.worst_confidence_error <= allowed else None
        return None

    def content_at(
        self, design: Design, kind: str, confidence: float, ends: Sequence[float]
    ) -> tuple[float, float] | None:
        """Invert `one`: return the content at which a factor first reaches its end, and its error."""
        for designs in self._designs_like(design, kind):
            served = self._serve(design, designs)
            if not served or not (found := served.levels.content_at(served.table, confidence, ends)):
                continue
            content, rate = found
            if not (factor := self.one(design, Question(kind, content, confidence))):
                return None
            lower, upper, _, lower_error, upper_error, *_ = factor[0]
            margin, error = min(
                (math.inf if lower is None else lower - ends[0], lower_error or 0),
                (math.inf if upper is None else ends[-1] - upper, upper_error or 0),
            )
            return (content, rate * error) if margin >= 0 else None
        return None

    def many(
        self, example: Design, kind: str, n: Array, r: Array, content: Array, confidence: Array
    ) -> Array:
        """Return Solutions as rows, NaN where none is accurate enough. `example` gives all but n and r."""
        results = np.full((len(n), len(Solution._fields)), np.nan)
        left = np.lexsort((r, n / r, np.log(r).round()))  # neighbours share their nodes
        for designs in self._designs_like(example, kind):
            beyond = content[left] > designs.largest_content
            rows, left = left[~beyond], left[beyond]
            for start in range(0, len(rows), _ROWS_AT_ONCE):
                part = rows[start : start + _ROWS_AT_ONCE]
                for served, tables, index in designs.tables(n[part], r[part]):
                    at = part[served]
                    results[at] = designs.levels.many(
                        tables, index, n[at], r[at], content[at], confidence[at]
                    )
        levels = confidence if KINDS[kind].takes_confidence else content
        allowed = accuracy.interpolation_units(example, r) * accuracy.unit(levels)
        results[~(np.fmax.reduce(results[:, _RISKS], axis=1) <= allowed)] = np.nan
        return results

    def _serve(self, design: Design, designs: Designs) -> _Served | None:
        if (served := self._served.get((design.key, designs), False)) is not False:
            return served  # type: ignore[return-value]
        served, r = None, design.failures
        if table := designs.table(design.n, r):
            allowed = float(accuracy.interpolation_units(design, r))
            served = _Served(designs.levels, table, allowed, accuracy.method_of(design))
        if len(self._served) >= _KEPT_TABLES:
            self._served = {}
        self._served[design.key, designs] = served
        return served

    def _designs_like(self, design: Design, kind: str) -> list[Designs]:
        if design.key.variant or accuracy.is_exact(design) or not KINDS[kind].interpolated:
            return []
        key = (design.family, design.estimator, kind)
        if key not in self._designs:
            self._designs[key] = self._find_designs(*key)
        return self._designs[key]

    def _find_designs(self, family: str, estimator: str, kind: str) -> list[Designs]:
        """Find the combinations of p and γ that cover the most stored factors, and the designs with all.

        Then do the same among those that reach a larger content, and so on.
        """
        index = self.reader.index(family, estimator)
        counts = Counter(index.digests.tolist())
        asked = {digest: index.layout(digest).of_kind.get(kind, ()) for digest in counts}
        holders = {
            levels: [digest for digest, questions in asked.items() if set(questions).issuperset(levels)]
            for levels in dict.fromkeys(asked.values())
            if levels
            and len(levels) == len({q.content for q in levels}) * len({q.confidence for q in levels})
        }
        found: list[Designs] = []
        for levels in sorted(
            holders, key=lambda each: -len(each) * sum(map(counts.__getitem__, holders[each]))
        ):
            if not found or (levels[-1].content or 0) > found[-1].largest_content:
                members = np.flatnonzero(np.isin(index.digests, holders[levels]))
                found.append(
                    Designs(index, members, Levels(FAMILIES[family], KINDS[kind], levels), self._lattices)
                )
        return found
