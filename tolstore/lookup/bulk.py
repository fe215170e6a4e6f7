"""Many lookups at once. Rows that differ only in their numbers are looked up together, as arrays."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any

import numpy as np

from tolgen.laws.accuracy import is_direct
from tolgen.numerics.special import Array
from tolgen.spec.question import CONTENT_KINDS, Solution
from tolstore.errors import NotTabulatedError
from tolstore.lookup.frames import NUMBERS, Rows
from tolstore.lookup.path import Lookup
from tolstore.lookup.result import Factor

_SOURCES = ("table", "interpolated", "computed")
_FEW_ROWS = 8  # below this, arrays cost more than they save


def look_up_frame(
    store: Lookup, frame: Any, fallback: bool, place: Callable[[int], str] | None = None
) -> Any:
    """Return the frame with a factor for each row. `place` names a row by its position, in an error."""
    rows, results = Rows(frame, place), _Results(len(frame))
    waiting: list[int] = []
    for example, positions in rows.batches():
        results.estimator[positions] = example.design.estimator
        results.approximate[positions] = example.design.r is None
        if len(positions) >= _FEW_ROWS:
            numbers = rows.numbers(example, positions)
            found, stored = store.tabulated_arrays(example, *numbers)
            (_, design, question), rest = example, np.isnan(found[:, -1])
            if fallback and rest.any() and question.kind in CONTENT_KINDS and is_direct(design, question):
                from tolgen.engine.direct import solve_arrays  # it imports SciPy

                found[rest] = solve_arrays(design, question.kind, *(each[rest] for each in numbers))
            results.put_solutions(positions, found, np.where(stored, 0, 1 + rest))  # places in _SOURCES
            waiting += positions[np.isnan(found[:, -1])].tolist()
            continue
        for position in positions.tolist():
            if factor := store.tabulated(rows.request(position)):
                results.put([position], [factor])
            else:
                waiting.append(position)
    waiting.sort()
    if waiting and not fallback:
        raise NotTabulatedError(f"{rows.place(waiting[0])}: {store.not_tabulated(rows.request(waiting[0]))}")
    results.put(waiting, store.untabulated(list(map(rows.request, waiting)), fallback))
    return frame.assign(**results.columns())


class _Results:
    def __init__(self, count: int) -> None:
        self.numbers = np.full((count, len(NUMBERS)), np.nan)
        self.source = np.zeros(count, dtype=np.int8)
        self.estimator = np.empty(count, dtype=object)
        self.approximate = np.zeros(count, dtype=bool)

    def put(self, positions: list[int], factors: list[Factor]) -> None:
        if positions:
            self.numbers[positions] = np.array(list(map(attrgetter(*NUMBERS), factors)), dtype=float)
            self.source[positions] = [_SOURCES.index(factor.source) for factor in factors]

    def put_solutions(self, positions: Array, solutions: Array, sources: Array) -> None:
        self.numbers[positions] = solutions[:, [Solution._fields.index(name) for name in NUMBERS]]
        self.source[positions] = sources

    def columns(self) -> dict[str, Array]:
        labels = {"source": np.array(_SOURCES, dtype=object)[self.source], "approximate": self.approximate}
        return {"estimator": self.estimator} | dict(zip(NUMBERS, self.numbers.T, strict=True)) | labels
