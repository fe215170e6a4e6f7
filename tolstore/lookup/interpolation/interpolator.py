"""Interpolated factors from any database, given only where their estimated error meets the standard."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from tolgen.families import FAMILIES
from tolgen.kinds import KINDS
from tolgen.laws import accuracy
from tolgen.numerics.special import Array
from tolgen.spec.design import Design
from tolgen.spec.question import Question, Solution
from tolstore.database.reader import Reader
from tolstore.lookup.interpolation.lattice import DesignLattice
from tolstore.lookup.interpolation.levels import Levels, Table
from tolstore.lookup.interpolation.sheet import Sheet

_KEPT_TABLES = 4096
_ROWS_AT_ONCE = 512
_RISKS = [Solution._fields.index(f"{end}confidence_error") for end in ("lower_", "upper_", "")]


class _Served(NamedTuple):
    levels: Levels
    table: Table
    allowed_units: float
    method: str


class Interpolator:
    """Safe from threads without a lock: at worst, two of them prepare the same thing."""

    def __init__(self, reader: Reader) -> None:
        self.reader = reader
        self._sheets: dict[tuple[str, str, str], Sheet | None] = {}
        self._lattices: dict[bytes, DesignLattice] = {}
        self._served: dict[tuple[Design, str], _Served | None] = {}

    def one(self, design: Design, question: Question) -> tuple[Solution, str] | None:
        """A factor, and the method of the designs that it comes from."""
        found = self._served.get((design, question.kind), False)
        if found is False:
            if len(self._served) >= _KEPT_TABLES:
                self._served = {}
            found = self._served[design, question.kind] = self._serve(design, question.kind)
        if not isinstance(found, tuple) or not (solution := found.levels.one(found.table, question)):
            return None
        accurate = solution.worst_confidence_error <= found.allowed_units * accuracy.unit(question.level)
        return (solution, found.method) if accurate else None

    def many(
        self, example: Design, kind: str, n: Array, r: Array, content: Array, confidence: Array
    ) -> Array:
        """Solutions as rows, NaN where none is accurate enough. `example` gives all but n and r."""
        results = np.full((len(n), len(Solution._fields)), np.nan)
        sheet = self._sheet(example, kind)
        if sheet is None:
            return results
        order = np.lexsort((r, n / r, np.log(r).round()))  # neighbours share their nodes
        for start in range(0, len(n), _ROWS_AT_ONCE):
            part = order[start : start + _ROWS_AT_ONCE]
            for served, tables, index in sheet.tables(n[part], r[part]):
                at = part[served]
                results[at] = sheet.levels.many(tables, index, n[at], r[at], content[at], confidence[at])
        levels = confidence if KINDS[kind].takes_confidence else content
        allowed = accuracy.interpolation_units(example, r) * accuracy.unit(levels)
        results[~(np.fmax.reduce(results[:, _RISKS], axis=1) <= allowed)] = np.nan
        return results

    def _serve(self, design: Design, kind: str) -> _Served | None:
        n, r = design.n, design.failures
        if (sheet := self._sheet(design, kind)) and (tables := sheet.table(n, r)):
            allowed = float(accuracy.interpolation_units(design, r))
            return _Served(
                sheet.levels, sheet.levels.table(tables, n, r), allowed, accuracy.method_of(design)
            )
        return None

    def _sheet(self, design: Design, kind: str) -> Sheet | None:
        if design.key.variant or accuracy.is_exact(design) or not KINDS[kind].interpolated:
            return None
        key = (design.family, design.estimator, kind)
        if key not in self._sheets:
            self._sheets[key] = self._find_sheet(*key)
        return self._sheets[key]

    def _find_sheet(self, family: str, estimator: str, kind: str) -> Sheet | None:
        """The lattice of p and γ that covers the most stored factors, and the designs that have all of it."""
        shelf = self.reader.shelf(family, estimator)
        counts = Counter(shelf.digests.tolist())
        asked = {
            digest: tuple([each for each in shelf.layout(digest).questions if each.kind == kind])
            for digest in counts
        }
        holders = {
            lattice: [digest for digest, questions in asked.items() if set(questions).issuperset(lattice)]
            for lattice in dict.fromkeys(asked.values())
            if lattice
            and len(lattice) == len({q.content for q in lattice}) * len({q.confidence for q in lattice})
        }
        if not holders:
            return None
        best = max(holders, key=lambda lattice: len(lattice) * sum(counts[each] for each in holders[lattice]))
        members = np.flatnonzero(np.isin(shelf.digests, holders[best]))
        return Sheet(shelf, members, Levels(FAMILIES[family], KINDS[kind], best), self._lattices)
