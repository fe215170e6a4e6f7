"""Interpolated factors from any database, given only where their estimated error meets the standard."""

import os
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from tolgen.kinds import KINDS
from tolgen.laws import accuracy
from tolgen.numerics.special import Array
from tolgen.spec.design import Design
from tolgen.spec.question import Question, Solution
from tolstore.database.reader import Reader
from tolstore.lookup.interpolation.sheet import NO_LEVEL, Sheet, Tables
from tolstore.lookup.interpolation.stencils import GUARD_TERM, LAST_TERM, LINEAR, VALUE

_KEPT_TABLES = 4096
_ROWS_AT_ONCE = 1024
_MOST_THREADS = 4


class _Table(NamedTuple):
    """One design's part of some Tables, with what a lookup in it needs."""

    sheet: Sheet
    values: Array
    errors: Array
    allowed_units: float
    method: str


class Interpolator:
    def __init__(self, reader: Reader) -> None:
        self.reader = reader
        self._sheets: dict[tuple[str, str, str], Sheet | None] = {}
        self._tables: dict[tuple[Design, str], _Table | None] = {}

    def one(self, design: Design, question: Question) -> tuple[Solution, str] | None:
        """A factor, and the method of the designs that it comes from."""
        found = self._tables.get((design, question.kind), False)
        if found is False:
            if len(self._tables) >= _KEPT_TABLES:
                self._tables = {}
            found = self._tables[design, question.kind] = self._table(design, question.kind)
        if not isinstance(found, tuple):
            return None
        sheet, values, errors, allowed, method = found
        by_content = sheet.contents.one(question.content or NO_LEVEL)
        by_confidence = sheet.confidences.one(question.confidence or NO_LEVEL)
        if by_content is None or by_confidence is None:
            return None
        sums = by_content[:LINEAR].dot(values.dot(by_confidence[:LINEAR].T)).tolist()
        known = errors.dot(by_confidence[LINEAR]).dot(by_content[LINEAR]).tolist()
        solution = Solution._make(_combine(sheet, question.content, sums, known))
        accurate = solution.worst_confidence_error <= allowed * accuracy.unit(question.level)
        return (solution, method) if accurate else None

    def many(
        self, example: Design, kind: str, n: Array, r: Array, content: Array, confidence: Array
    ) -> Array:
        """Solutions as rows, NaN where none is accurate enough. `example` gives all but n and r."""
        results = np.full((len(n), 9), np.nan)
        sheet = self._sheet(example, kind)
        if sheet is None:
            return results
        order = np.lexsort((r, n / r, np.log(r).round()))  # neighbours share their nodes
        levels = confidence if sheet.kind.takes_confidence else content
        allowed = accuracy.interpolation_units(example, r) * accuracy.unit(levels)

        def fill(part: Array) -> None:
            for served, tables, index in sheet.tables(n[part], r[part]):
                rows = part[served]
                results[rows] = _at_levels(sheet, tables, index, content[rows], confidence[rows])

        _in_threads(fill, [order[start : start + _ROWS_AT_ONCE] for start in range(0, len(n), _ROWS_AT_ONCE)])
        results[~(np.fmax.reduce(results[:, 6:], axis=1) <= allowed)] = np.nan
        return results

    def _table(self, design: Design, kind: str) -> _Table | None:
        if sheet := self._sheet(design, kind):
            for _, tables, index in sheet.tables(np.array([design.n]), np.array([design.r])):
                shape = (-1, len(sheet.contents.levels), len(sheet.confidences.levels))
                values, errors = (each[index[0]].reshape(shape).astype(float) for each in tables)
                allowed = float(accuracy.interpolation_units(design, design.failures))
                return _Table(sheet, values, errors, allowed, accuracy.method_of(design))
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
        listed = [
            (Design.stopped_at(family, estimator, n, r), digest)
            for n, r, digest in self.reader.digests(family, estimator)
        ]
        asked = {}
        for digest, design in {digest: design for design, digest in listed}.items():
            questions = self.reader.listed(design, digest).layout.questions
            asked[digest] = tuple(each for each in questions if each.kind == kind)
        counts = Counter(digest for _, digest in listed)
        holders = {
            lattice: {digest for digest, questions in asked.items() if set(questions).issuperset(lattice)}
            for lattice in dict.fromkeys(asked.values())
            if lattice
            and len(lattice) == len({q.content for q in lattice}) * len({q.confidence for q in lattice})
        }
        if not holders:
            return None
        best = max(
            holders, key=lambda lattice: len(lattice) * sum(counts[digest] for digest in holders[lattice])
        )
        return Sheet(
            self.reader,
            KINDS[kind],
            {design: digest for design, digest in listed if digest in holders[best]},
            list(best),
        )


def _in_threads(work: Callable[[Array], None], parts: list[Array]) -> None:
    if len(parts) < _MOST_THREADS:
        for part in parts:
            work(part)
        return
    from concurrent.futures import ThreadPoolExecutor

    from threadpoolctl import threadpool_limits

    # The matrix products are small, so BLAS's own threads would only get in the way of ours.
    with threadpool_limits(1, "blas"), ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        list(pool.map(work, parts))


def _at_levels(sheet: Sheet, tables: Tables, index: Array, content: Array, confidence: Array) -> Array:
    """Solutions as rows, each from the table at its index; NaN where a level is not served."""
    count, (contents, confidences) = (
        len(index),
        (len(axis.levels) for axis in (sheet.contents, sheet.confidences)),
    )
    by_content, has_content = sheet.contents.many(np.nan_to_num(content, nan=NO_LEVEL))
    by_confidence, has_confidence = sheet.confidences.many(np.nan_to_num(confidence, nan=NO_LEVEL))
    partial = tables.values[index].reshape(count, -1, confidences) @ by_confidence[:, :LINEAR].swapaxes(1, 2)
    sums = by_content[:, None, :LINEAR] @ partial.reshape(count, -1, contents, LINEAR)
    corners = np.einsum(
        "rp,rg->rpg", *(each[:, LINEAR].astype(np.float32) for each in (by_content, by_confidence))
    )
    known = np.einsum("rel,rl->er", tables.errors[index], corners.reshape(count, -1)).astype(float)
    with np.errstate(invalid="ignore", divide="ignore"):  # in rows whose levels are not served
        fields = _combine(sheet, content, np.ascontiguousarray(sums.transpose(2, 1, 3, 0)), known)
    solutions = np.column_stack([np.full(count, np.nan) if each is None else each for each in fields])
    solutions[~(has_content & has_confidence)] = np.nan
    return solutions


def _combine(sheet: Sheet, content: Any, sums: Any, known: Any) -> list[Any]:
    """A Solution's fields, for one request or for arrays of them.

    `sums` is indexed by the weights for p, the row of the table's values, and the weights for γ. `known`
    holds the table's own errors at the request's levels.
    """
    fields: list[Any] = [None] * 9
    targets, rows, missed = sheet.kind.targets(sheet.family, content), len(sheet.value_fields), 0.0
    for row, field in enumerate(sheet.value_fields):
        value, last, guard = sums[VALUE][row]
        variance = last**2 + guard**2 + sums[LAST_TERM][row][VALUE] ** 2 + sums[GUARD_TERM][row][VALUE] ** 2
        fields[field], fields[field + 3] = value, (variance + known[row] ** 2) ** 0.5
        if row < len(targets):
            target, slope = targets[row], known[rows + row] / known[row]
            fields[field] = value + (target if isinstance(target, np.ndarray) else float(target))
            fields[field + 6] = fields[field + 3] * slope
            missed = missed + slope * variance**0.5
    fields[8] = (missed**2 + known[-1] ** 2) ** 0.5
    return fields
