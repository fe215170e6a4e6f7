"""Many lookups at once. Rows that differ only in their numbers are looked up together, as arrays."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from tolgen.errors import ArgumentError
from tolgen.numerics.special import Array
from tolgen.request import Request, make_request
from tolgen.spec.checks import CONFIDENCE_RANGE, CONTENT_RANGE, DEFAULT_CONFIDENCE, LEVEL_DIGITS, MAX_N
from tolgen.spec.design import Design
from tolgen.spec.question import Question, Solution
from tolstore.errors import NotTabulatedError
from tolstore.lookup.live import computed_factor, recall_or_compute
from tolstore.lookup.path import Lookup, warn_of_unused_confidence
from tolstore.lookup.result import Factor

ARGUMENTS = ("family", "n", "r", "content", "confidence", "kind", "estimator", "m", "observed_fraction", "df")
TEXT_ARGUMENTS = ("family", "kind", "estimator")
OTHER_NAMES = {"p": "content", "g": "confidence", "gamma": "confidence", "γ": "confidence"}
_NUMBERS = (*Solution._fields[:6], "confidence_error")
RESULTS = (*_NUMBERS, "source", "approximate")
_SOURCES = ("table", "interpolated", "computed")
_FEW_ROWS = 8  # below this, arrays cost more than they save


def look_up_frame(
    store: Lookup, frame: Any, fallback: bool, place: Callable[[int], str] | None = None
) -> Any:
    """`place` names a row, given its position, in an error."""
    _check_columns(frame)
    rows = _Rows(frame, place)
    batches = rows.batches()
    results = _Results(len(frame))
    waiting = defaultdict(list)
    for example, positions in batches:
        results.estimator[positions] = example.design.estimator
        results.approximate[positions] = example.design.r is None
        together = len(positions) >= _FEW_ROWS
        for position in (
            _look_up_batch(store, example, rows, positions, results) if together else positions
        ).tolist():
            request = rows.request(position)
            if not together and (found := store.tabulated(request)):
                results.put(position, found)
            else:
                waiting[request.design].append((position, request))
    if waiting and not fallback:
        position, request = min(each for group in waiting.values() for each in group)
        raise NotTabulatedError(f"{rows.place(position)}: {store.not_tabulated(request)}")
    for design, group in waiting.items():
        known = recall_or_compute(design, [request.question for _, request in group])
        for position, request in group:
            results.put(position, computed_factor(request, known[request.question]))
    return frame.assign(**results.columns())


def spelled_as_argument(name: str) -> str:
    return "_".join(name.lower().replace("-", " ").split())


def _check_columns(frame: Any) -> None:
    if not isinstance(frame, pd.DataFrame):
        raise ArgumentError(f"factors takes a pandas DataFrame, not {type(frame).__name__}")
    names = list(frame.columns)
    for name in ("family", "n"):
        if name not in names:
            raise ArgumentError(f"the column '{name}' is missing: columns are named {', '.join(ARGUMENTS)}")
    for name in names:
        if name in RESULTS:
            raise ArgumentError(f"the column '{name}' would be overwritten by a result: rename or remove it")
        if name in ARGUMENTS and names.count(name) > 1:
            raise ArgumentError(f"there are two columns named '{name}'")
        # An argument that went unread would give a default's factor without a word.
        meant = spelled_as_argument(str(name))
        meant = OTHER_NAMES.get(meant, meant)
        if meant in ARGUMENTS and meant not in names:
            raise ArgumentError(
                f"the column {name!r} looks like the argument '{meant}': name it so, or otherwise"
            )


class _Results:
    def __init__(self, count: int) -> None:
        self.numbers = np.full((count, len(_NUMBERS)), np.nan)
        self.source = np.zeros(count, dtype=np.int8)
        self.estimator = np.empty(count, dtype=object)
        self.approximate = np.zeros(count, dtype=bool)

    def put(self, position: int, factor: Factor) -> None:
        self.numbers[position] = np.array([getattr(factor, name) for name in _NUMBERS], dtype=float)
        self.source[position] = _SOURCES.index(factor.source)

    def put_solutions(self, positions: Array, solutions: Array, source: str) -> None:
        self.numbers[positions] = solutions[:, [Solution._fields.index(name) for name in _NUMBERS]]
        self.source[positions] = _SOURCES.index(source)

    def columns(self) -> dict[str, Array]:
        labels = {"source": np.array(_SOURCES, dtype=object)[self.source], "approximate": self.approximate}
        return {"estimator": self.estimator} | dict(zip(_NUMBERS, self.numbers.T, strict=True)) | labels


class _Rows:
    """A frame's arguments. An empty cell means the argument's default."""

    def __init__(self, frame: Any, place: Callable[[int], str] | None) -> None:
        self.count = len(frame)
        self.place = place or (
            lambda position: (
                f"row {position + 1} (index {frame.index[position : position + 1].tolist()[0]!r})"
            )
        )
        self._cells = {name: frame[name].to_numpy() for name in ARGUMENTS if name in frame}
        absent = np.ones(self.count, dtype=bool)
        self._empty = {name: frame[name].isna().to_numpy() if name in frame else absent for name in ARGUMENTS}
        self.n, r, content, confidence = (self._numbers(name) for name in ("n", "r", "content", "confidence"))
        self.r = np.where(self._empty["r"], self.n, r)
        self.content = content.round(LEVEL_DIGITS)
        self.confidence = np.where(
            self._empty["confidence"], DEFAULT_CONFIDENCE, confidence.round(LEVEL_DIGITS)
        )

    def request(self, position: int) -> Request:
        given = {
            name: cells[position] for name, cells in self._cells.items() if not self._empty[name][position]
        }
        try:
            return make_request(**{"family": None, "n": None} | given)
        except ArgumentError as error:
            raise ArgumentError(f"{self.place(position)}: {error}") from None

    def batches(self) -> list[tuple[Request, Array]]:
        """Rows with their first request. All are checked, in order, before any work is done."""
        if not self.count:
            return []
        # Among plainly valid numbers, one row's check holds for all with the same names and gaps.
        plain = (self.r >= 2) & (self.r <= self.n) & (self.n <= MAX_N)
        plain &= (self.n == np.floor(self.n)) & (self.r == np.floor(self.r))
        plain &= self._empty["content"] | (
            (self.content >= CONTENT_RANGE[0]) & (self.content <= CONTENT_RANGE[1])
        )
        plain &= (self.confidence >= CONFIDENCE_RANGE[0]) & (self.confidence <= CONFIDENCE_RANGE[1])
        plain &= self._empty["observed_fraction"] & self._empty["df"]
        key = np.where(
            plain, (self.r == self.n) + 2 * self._empty["content"] + 4 * self._empty["confidence"], 0
        )
        key = np.where(plain, key, 8 + np.arange(self.count))
        for name in (*TEXT_ARGUMENTS, "m"):
            if name in self._cells:
                key = pd.factorize(key * (self.count + 1) + self._codes(name) + 1)[0]
        batches = [(self.request(positions[0]), positions) for positions in _groups(key)]
        for kind in {
            r.question.kind
            for r, at in batches
            if not (r.question.confidence or self._empty["confidence"][at[0]])
        }:
            warn_of_unused_confidence(kind)
        return batches

    def _codes(self, name: str) -> Array:
        try:
            return pd.factorize(self._cells[name])[0]
        except TypeError:  # an unhashable cell, which its own check then names
            return np.arange(self.count)

    def _numbers(self, name: str) -> Array:
        cells = self._cells.get(name, np.full(self.count, np.nan))
        if cells.dtype.kind in "iuf":
            return cells.astype(float)
        return np.array(
            [cell if type(cell) in (int, float) and abs(cell) < 1e18 else np.nan for cell in cells], float
        )


def _look_up_batch(
    store: Lookup, example: Request, rows: _Rows, positions: Array, results: _Results
) -> Array:
    """Fills in what is stored or can be interpolated, and returns the other positions."""
    design, kind = example.design, example.question.kind
    n, r = rows.n[positions].astype(np.int64), rows.r[positions].astype(np.int64)
    content = rows.content[positions]
    confidence = rows.confidence[positions] if example.question.confidence else np.full(len(n), np.nan)
    found = _stored(store, example, n, r, content, confidence)
    stored = ~np.isnan(found[:, -1])
    results.put_solutions(positions[stored], found[stored], "table")
    rest = ~stored
    found = store.interpolator.many(design, kind, n[rest], r[rest], content[rest], confidence[rest])
    served = ~np.isnan(found[:, -1])
    results.put_solutions(positions[rest][served], found[served], "interpolated")
    return positions[rest][~served]


def _stored(store: Lookup, example: Request, n: Array, r: Array, content: Array, confidence: Array) -> Array:
    reader, family, estimator = store.reader, example.design.family, example.design.estimator
    kind, m = example.question.kind, example.question.m
    found = np.full((len(n), len(Solution._fields)), np.nan)
    levels = [(p or 0) + 1j * (g or 0) for p, g in reader.query("SELECT content, confidence FROM level")]
    levels_stored = pd.Index(levels, dtype=complex).drop_duplicates()
    level = levels_stored.get_indexer(np.nan_to_num(content) + 1j * np.nan_to_num(confidence))
    questions = [Question(kind, each.real or None, each.imag or None, m) for each in levels_stored.tolist()]
    key = n * (MAX_N + 1) + r
    keys_stored = [size * (MAX_N + 1) + failures for size, failures, _ in reader.digests(family, estimator)]
    candidates = np.flatnonzero((level >= 0) & np.isin(key, keys_stored))
    row_of: dict[object, Array] = {}
    for group in _groups(key[candidates]):
        at = candidates[group]
        if stored := reader.design(Design.stopped_at(family, estimator, int(n[at[0]]), int(r[at[0]]))):
            if stored.layout not in row_of:
                row_of[stored.layout] = np.array([stored.layout.row.get(each, -1) for each in questions])
            row = row_of[stored.layout][level[at]]
            found[at[row >= 0]] = stored.values[row[row >= 0]]
    return found


def _groups(keys: Array) -> Iterator[Array]:
    """The positions of each key, in the order of the keys' first appearance."""
    codes = pd.factorize(keys)[0]
    order = np.argsort(codes, kind="stable")
    return iter(np.split(order, np.flatnonzero(np.diff(codes[order])) + 1) if len(order) else [])
