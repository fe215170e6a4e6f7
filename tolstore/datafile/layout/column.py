"""One column of a table, and the shape of its cells."""

import re
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import NDArray

from tolgen.errors import ArgumentError
from tolgen.messages import Setting
from tolgen.spec.observations import Floats
from tolstore.datafile.cells.markers import NO, YES, as_label
from tolstore.datafile.cells.written import is_blank, is_missing, looks_numeric
from tolstore.datafile.formats.grid import Grid, Mask, Rows, quoted, spread

_WHOLE = re.compile(r"(\d{1,15})(?:[.,]0{1,2}|\.0+e\+00)?", re.ASCII)
_MOST_LABELS = 50_000
_STEP = 1 << 16


@dataclass(frozen=True, eq=False)
class Column:
    """The cells of some rows of a grid at one position, counted from 1.

    Attributes:
        name: The header's cell, or "" if there is none.
        heading: The name with any unit that stands below it.
        choice: The text by which an option names the column.
        places: For several columns stacked as one, the index in its row of each cell.
    """

    position: int
    name: str
    heading: str
    choice: str
    grid: Grid
    rows: Rows
    places: Rows | None = None

    def __str__(self) -> str:
        if self.places is not None:
            return "the stacked columns"
        return f"column {quoted(self.name) if self.name else self.position}"

    def only(self, rows: Mask | Rows | slice) -> Self:
        """Give the column with only these of its rows."""
        kept, places = self.rows[rows], None if self.places is None else self.places[rows]
        return self if np.array_equal(kept, self.rows) else replace(self, rows=kept, places=places)

    @property
    def once_a_row(self) -> Self:
        """The column without the repeats that a stack makes of each row."""
        return self.only(np.diff(self.rows, prepend=-1) != 0)

    @property
    def index(self) -> int | Rows:
        return self.position - 1 if self.places is None else self.places

    def cells(self) -> list[str]:
        return self.grid.column(self.index, self.rows)

    def blocks(self) -> Iterator[tuple[int, list[str]]]:
        """Yield the cells a few at a time, with the row of the first."""
        return ((at, self.only(slice(at, at + _STEP)).cells()) for at in range(0, len(self.rows), _STEP))

    def first(self, test: Callable[[str], object]) -> int | None:
        """Find the first row whose cell passes the test."""
        for start, cells in self.blocks():
            for cell in filter(test, dict.fromkeys(cells)):
                return start + cells.index(cell)
        return None

    def point_at(self, rows: Mask | int) -> str:
        """Begin a message with the line and the text of the first of these cells."""
        row = int(rows.argmax()) if isinstance(rows, np.ndarray) else rows
        (cell,) = self.only(slice(row, row + 1)).cells()
        place = self if self.places is None else f"column {self.places[row] + 1}"
        return f"line {self.lines[row]}: {quoted(cell) if cell else 'the empty cell'} in {place}"

    def refusal(self, rows: Mask | int, *why: str | Setting) -> ArgumentError:
        """Make an error that names the first of these cells."""
        return ArgumentError(f"{self.point_at(rows)} ", *why)

    @property
    def lines(self) -> Rows:
        return self.grid.lines[self.rows]

    @cached_property
    def filled(self) -> Mask:
        return self.grid.filled(self.index, self.rows)

    @cached_property
    def blank(self) -> Mask:
        """The cells that are empty or hold a mark such as NA."""
        _, last = self.grid.end_bytes(self.index, self.rows)
        blank, texts = last == 0, (last > 0) & ((last < ord("0")) | (last > ord("9")))
        cells = self.only(texts).cells()
        marks = set(filter(is_blank, set(cells)))
        blank[texts] = [cell in marks for cell in cells]
        return blank

    @property
    def is_partly_blank(self) -> bool:
        """Whether only some cells say anything, if no more than a *."""
        return bool(self.blank.any()) and not (self.blank.all() and self.filled.all())

    @cached_property
    def sample(self) -> list[str]:
        """Some of the cells that hold anything: the first hundred, and others from all over the column."""
        filled = np.flatnonzero(self.filled)
        cells = self.only(filled[spread(len(filled))]).cells()
        missing = set(filter(is_missing, set(cells)))
        return [cell for cell in cells if cell not in missing]

    @cached_property
    def is_empty(self) -> bool:
        """Whether the column says nothing. A * or an ND is no value, but may be a mark."""
        return not self.sample and not self.given

    @cached_property
    def is_numeric(self) -> bool:
        """True despite a few bad cells, which are refused by their line once the column is chosen."""
        return bool(self.sample) and sum(map(looks_numeric, self.sample)) >= len(self.sample) / 2

    @cached_property
    def _coded(self) -> tuple[list[str], NDArray[np.int32]]:
        """The different cells, and each row's index among them; nothing if the cells seldom repeat."""
        codes: dict[str, int] = {}
        found = []
        if len(set(self.sample)) <= 250 or len(set(self.sample[:100])) <= 50:
            for _, cells in self.blocks():
                for cell in dict.fromkeys(cells):
                    codes.setdefault(cell, len(codes))
                if len(codes) > _MOST_LABELS:
                    break
                found.append(np.fromiter(map(codes.__getitem__, cells), np.int32, len(cells)))
        if not 0 < len(codes) <= _MOST_LABELS:
            return [], np.zeros(0, np.int32)
        return [as_label(cell[:200]) for cell in codes], np.concatenate(found)

    @cached_property
    def labels(self) -> frozenset[str]:
        """The different cells, each in one spelling; nothing if they seldom repeat."""
        return frozenset(self._coded[0])

    @cached_property
    def given(self) -> frozenset[str]:
        """The labels that say something."""
        return frozenset(x for x in self.labels if not is_missing(x) or x in ("*", "?", "nd", "n.d", "bdl"))

    @property
    def some_labels(self) -> str:
        """A few of the different cells, for a message."""
        return ", ".join(map(quoted, sorted(self.labels or self.sample)[:8]))

    def translated(self, meanings: dict[str, int]) -> Rows:
        """Give each row the entry of `meanings` for its label."""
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
        """Whether the cells only say yes or no, as 0 and 1 or TRUE and FALSE do."""
        return len(set(self.sample)) < 20 and bool(self.given) and self.given <= YES | NO

    @property
    def is_constant(self) -> bool:
        return len(set(self.sample)) == 1 < len(self.rows)

    @cached_property
    def whole_numbers(self) -> list[int]:
        """The sample as whole numbers; nothing if any is not one."""
        matches = [_WHOLE.fullmatch(cell) for cell in self.sample]
        return [int(match[1]) for match in matches if match] if all(matches) else []

    @property
    def is_row_number(self) -> bool:
        """Whether the cells count the rows off, in order or shuffled as a run order is."""
        first, every = self.whole_numbers[:100], sorted(self.whole_numbers)
        is_shuffled = 7 < len(every) == len(self.rows) and every == list(range(1, len(every) + 1))
        return is_shuffled or (len(first) > 1 and first == list(range(first[0], first[0] + len(first))))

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
        return bool(len(steps) > 2 and steps.min() > 0 and np.mean(steps < 1.00001 * steps.min()) >= 0.75)

    @property
    def repeats(self) -> bool:
        """Whether it has few different values, as a test condition does."""
        return len(set(self.sample)) <= min(len(self.sample) / 2, 20)

    @cached_property
    def is_planned(self) -> bool:
        """Whether it repeats in runs or in a cycle, which rounded measurements do not."""
        cells, levels = self.sample[:100], len(set(self.sample[:100]))
        runs = 1 + sum(one != other for one, other in pairwise(cells))
        is_regular = runs <= max(levels, len(cells) / 4) or cells[levels:] == cells[:-levels]
        return is_regular and levels <= len(cells) / 2


def name_list(columns: Sequence[Column]) -> str:
    """Name some columns in a message."""
    shown = [quoted(column.name) if column.name else str(column.position) for column in columns[:12]]
    return ", ".join(shown) + (", …" if len(columns) > 12 else "")
