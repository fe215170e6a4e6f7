"""One column of a table, and what its cells look like."""

import re
from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import NDArray

from tolgen.errors import ArgumentError
from tolgen.spec.observations import Floats
from tolstore.datafile.grid import Grid, Mask, Rows, quoted, spread
from tolstore.datafile.markers import NO, YES, as_label
from tolstore.datafile.written import is_missing, looks_numeric

_WHOLE = re.compile(r"(\d{1,15})(?:[.,]0{1,2}|\.0+e\+00)?", re.ASCII)
_MOST_LABELS = 250
_STEP = 1 << 16


@dataclass(frozen=True, eq=False)
class Column:
    """`heading` is the name with any units below it, and is what the column's role is judged by."""

    position: int  # from 1
    name: str
    heading: str
    grid: Grid
    rows: Rows

    def __str__(self) -> str:
        return f"column {quoted(self.name) if self.name else self.position}"

    @property
    def choice(self) -> str:
        """The column as it is typed after a flag."""
        if not self.name or len(self.name) > 40 or re.search(r"[,'\n]|^-", self.name):
            return str(self.position)
        return self.name if re.fullmatch(r"[\w.-]+", self.name) else f"'{self.name}'"

    def only(self, rows: Mask | Rows | slice) -> Self:
        kept = self.rows[rows]
        return self if np.array_equal(kept, self.rows) else replace(self, rows=kept)

    def cells(self) -> list[str]:
        return self.grid.column(self.position - 1, self.rows)

    def blocks(self) -> Iterator[tuple[int, list[str]]]:
        """The cells, a few at a time, with the row of the first."""
        return ((at, self.only(slice(at, at + _STEP)).cells()) for at in range(0, len(self.rows), _STEP))

    def first(self, test: Callable[[str], object]) -> int | None:
        """The first row whose cell passes the test."""
        for start, cells in self.blocks():
            for cell in filter(test, dict.fromkeys(cells)):
                return start + cells.index(cell)
        return None

    def refusal(self, rows: Mask | int, why: str) -> ArgumentError:
        """An error that names the first of these cells."""
        row = int(rows.argmax()) if isinstance(rows, np.ndarray) else rows
        (cell,) = self.only(slice(row, row + 1)).cells()
        return ArgumentError(
            f"line {self.lines[row]}: {quoted(cell) if cell else 'the empty cell'} in {self} {why}"
        )

    @property
    def lines(self) -> Rows:
        return self.grid.lines[self.rows]

    @cached_property
    def filled(self) -> Mask:
        return self.grid.filled(self.position - 1, self.rows)

    @cached_property
    def sample(self) -> list[str]:
        """Some of the cells that hold anything."""
        filled = np.flatnonzero(self.filled)
        cells = self.only(filled[spread(len(filled))]).cells()
        missing = set(filter(is_missing, set(cells)))
        return [cell for cell in cells if cell not in missing]

    @cached_property
    def is_empty(self) -> bool:
        """A * or an ND is no value, but may be a mark."""
        return not self.sample and bool(self.labels) and not self.given

    @cached_property
    def is_numeric(self) -> bool:
        """True despite a few bad cells, which are refused by their line once the column is chosen."""
        return bool(self.sample) and sum(map(looks_numeric, self.sample)) >= len(self.sample) / 2

    @cached_property
    def _coded(self) -> tuple[list[str], NDArray[np.uint8]]:
        codes: dict[str, int] = {}
        found = []
        for _, cells in () if len(set(self.sample)) > _MOST_LABELS else self.blocks():
            for cell in dict.fromkeys(cells):
                codes.setdefault(cell, len(codes))
            if len(codes) > _MOST_LABELS:
                break
            found.append(np.fromiter(map(codes.__getitem__, cells), np.uint8, len(cells)))
        if not 0 < len(codes) <= _MOST_LABELS:
            return [], np.zeros(0, np.uint8)
        return [as_label(cell[:200]) for cell in codes], np.concatenate(found)

    @cached_property
    def labels(self) -> frozenset[str]:
        """The different cells, in one spelling; nothing if there are too many for a status or a condition."""
        return frozenset(self._coded[0])

    @cached_property
    def given(self) -> frozenset[str]:
        """The labels that say something."""
        return frozenset(x for x in self.labels if not is_missing(x) or x in ("*", "?", "nd", "n.d", "bdl"))

    def translated(self, meanings: dict[str, int]) -> Rows:
        """Each row's label, as its entry in `meanings`."""
        labels, codes = self._coded
        return np.array([meanings[label] for label in labels])[codes]

    def has(self, labels: Container[str]) -> Mask:
        return self.translated({label: label in labels for label in self.labels}).astype(bool)

    @property
    def levels(self) -> Rows:
        """A number for each row's label."""
        return self.translated({label: level for level, label in enumerate(sorted(self.labels))})

    @property
    def is_flag(self) -> bool:
        return bool(self.given) and self.given <= YES | NO

    @cached_property
    def whole_numbers(self) -> list[int]:
        """The sample as whole numbers; nothing if any is not one."""
        matches = [_WHOLE.fullmatch(cell) for cell in self.sample]
        return [int(match[1]) for match in matches if match] if all(matches) else []

    @property
    def is_row_number(self) -> bool:
        numbers = self.whole_numbers[:100]
        return len(numbers) > 1 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))

    @cached_property
    def numbers(self) -> Floats:
        """The first few numbers, roughly; nothing unless they are plain."""
        try:
            return np.clip([float(cell.replace(",", ".")) for cell in self.sample[:100]], -1e300, 1e300)
        except ValueError:
            return np.zeros(0)

    @property
    def is_evenly_spaced(self) -> bool:
        """Whether it steps like a calendar or a clock, which measured values do not."""
        steps = np.diff(self.numbers)
        return bool(
            len(steps) > 2 and steps.min() > 0 and np.isclose(steps, steps.min(), atol=0).mean() >= 0.75
        )

    @property
    def is_mostly_ones(self) -> bool:
        numbers = self.whole_numbers
        return bool(numbers) and min(numbers) == 1 and numbers.count(1) >= len(numbers) / 2

    @property
    def repeats(self) -> bool:
        """Whether it has few different values, as a test condition does."""
        return len(set(self.sample)) <= min(len(self.sample) / 2, 20)

    @property
    def is_planned(self) -> bool:
        """Whether it repeats in runs or in a cycle, which rounded measurements do not."""
        cells, levels = self.sample[:100], len(set(self.sample[:100]))
        runs = 1 + sum(one != other for one, other in pairwise(cells))
        return self.repeats and (runs <= max(levels, len(cells) / 4) or cells[levels:] == cells[:-levels])


def listed(columns: list[Column] | tuple[Column, ...]) -> str:
    shown = [quoted(column.name) if column.name else str(column.position) for column in columns[:12]]
    return ", ".join(shown) + (", …" if len(columns) > 12 else "")
