"""A file's cells as text, whatever its format, and the limits on their number."""

import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from tolgen.errors import ArgumentError
from tolgen.messages import Message, Setting
from tolgen.spec.checks import MAX_N

MAX_BYTES = 200_000_000
MAX_ROWS = MAX_N + 2_000  # with titles and footers
MAX_LINES = 2 * MAX_ROWS  # with an empty line after every row
MAX_CELLS = 40_000_000
MAX_COLUMNS = 16_384
LONGEST_LINE = 20_000_000  # bytes
BLOCK = 1 << 20  # characters that are worked on at once

# ASCII's separators, which are taken out of every file: after a row, after a cell, before a stored number.
END_ROW, END_CELL, STORED = "\x1d", "\x1f", "\x1e"
SPACES, ONE_COLUMN = " ", ""  # as a delimiter: runs of spaces, and none

Rows = NDArray[np.int64]
Mask = NDArray[np.bool_]
Block = tuple[str, Iterable[int]]  # whole rows of trimmed cells, and the line of each


class StoredNumber(str):
    """The text of a number that a workbook stores as a number, so that its decimal mark is certain."""

    __slots__ = ()


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows that are not empty. Cells stay in one buffer, since a string for each takes ten times more."""

    data: bytes
    edges: NDArray[np.int32]  # where each cell begins in `data`
    firsts: Rows  # each row's first cell
    widths: Rows
    extents: Rows  # the widths without the empty cells at the end
    lines: Rows
    delimiter: str | None  # None for a workbook
    notes: tuple[str, ...]
    unread: tuple[tuple[str, Rows], ...] = ()  # what a workbook shows besides text, and on which lines

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, row: int, width: int = 0) -> list[str]:
        """The cells up to the last that holds anything, padded with "" to at least `width`."""
        cells = self._cells(self.firsts[row] + np.arange(self.extents[row]))
        return cells + [""] * (width - len(cells))

    def text(self, row: int) -> str:
        return " ".join(filter(None, self.row(row)))

    def texts(self, rows: Rows) -> dict[int, str]:
        """Give the text of the first thousand of these rows, by line."""
        return {int(self.lines[row]): self.text(row)[:2000] for row in rows[:1000]}

    def delimiter_advice(self) -> Message:
        """Say how to mend a row with too many cells. A workbook has no delimiter to blame."""
        of_text = Message("correct it, quote cells that hold the delimiter, or give ", Setting("delimiter"))
        return Message("correct it") if self.delimiter is None else of_text

    def column(self, index: int | Rows, rows: Rows) -> list[str]:
        return self._cells(self.firsts[rows] + index, self.extents[rows] > index)

    def filled(self, index: int | Rows, rows: Rows) -> Mask:
        """Tell which cells hold anything, without touching their text."""
        cells = self.firsts[rows] + index
        sizes = self.edges.take(cells + 1, mode="clip") - self.edges.take(cells, mode="clip")
        return (self.extents[rows] > index) & (sizes > 1)  # a cell's size counts its separator

    def end_bytes(self, index: int | Rows, rows: Rows) -> NDArray[np.uint8]:
        """Give the first and the last byte of each cell, or 0 for an empty one, without making any text."""
        starts, ends = self._spans(self.firsts[rows] + index, self.extents[rows] > index)
        data, filled = np.frombuffer(self.data, np.uint8), ends > starts
        starts += filled & (data[starts] == ord(STORED))
        return np.maximum(data[[starts, ends - 1]], 1) * filled

    def comments(self) -> Mask:
        """The rows that start with "# ", or with "#" alone in its cell."""
        data, starts = np.frombuffer(self.data, np.uint8), self.edges[self.firsts]
        return (data[starts] == ord("#")) & (data[starts + 1] <= ord(" "))

    def cropped(self, width: int) -> Self:
        """Without the columns from `width` on."""
        extents = self.extents.copy()
        for row in np.flatnonzero(extents > width).tolist():
            extents[row] = max((i + 1 for i, cell in enumerate(self.row(row)[:width]) if cell), default=0)
        kept, widths = extents > 0, np.minimum(self.widths, width)
        firsts, lines = self.firsts[kept], self.lines[kept]
        return replace(self, firsts=firsts, widths=widths[kept], extents=extents[kept], lines=lines)

    def transposed_row(self) -> Self:
        """Give the filled cells of a grid's only row as one column."""
        cells = self.firsts[0] + np.arange(self.extents[0])
        cells = cells[np.diff(self._spans(cells, True), axis=0)[0] > 0]
        ones = np.ones_like(cells)
        return replace(self, firsts=cells, widths=ones, extents=ones, lines=ones * self.lines[0])

    def _spans(self, cells: Rows, present: Mask | bool) -> tuple[Rows, Rows]:
        cells = np.where(present, cells, 0)
        return self.edges[cells].astype(np.int64), np.where(present, self.edges[cells + 1] - 1, 0)

    def _cells(self, cells: Rows, present: Mask | bool = True) -> list[str]:
        data, (starts, ends) = self.data, self._spans(cells, present)
        sizes = np.maximum(ends - starts, 0) + 1
        if len(cells) > 100 and (stops := sizes.cumsum())[-1] < 16 * BLOCK:
            # Many short cells are decoded faster as one text.
            places = np.repeat(starts + sizes - stops, sizes) + np.arange(stops[-1])
            joined = np.frombuffer(data, np.uint8)[places]
            joined[stops - 1] = ord(END_CELL)
            found = joined[:-1].tobytes().decode().split(END_CELL)
        else:
            found = [data[a:b].decode() for a, b in zip(starts.tolist(), ends.tolist(), strict=True)]
        if self.delimiter is None:
            return [StoredNumber(cell[1:]) if cell[:1] == STORED else cell for cell in found]
        return found


def too_many_rows() -> ArgumentError:
    return ArgumentError(f"the file has more rows than the limit of {MAX_N:,}: give equal values a count")


def too_large(when: str = "") -> ArgumentError:
    return ArgumentError(f"the file is over the limit of {MAX_BYTES // 10**6} MB{when}")


def too_long_a_line() -> ArgumentError:
    return ArgumentError(f"a line is over the limit of {LONGEST_LINE // 10**6} MB: keep only the values")


def too_many_columns() -> ArgumentError:
    return ArgumentError(f"the table has over {MAX_COLUMNS:,} columns: keep only those needed")


def check_cell_count(count: int) -> None:
    if count > MAX_CELLS:
        raise ArgumentError(f"the table has over {MAX_CELLS:,} cells: keep only the columns needed")


def in_blocks(rows: Iterable[tuple[int, list[str]]]) -> Iterator[Block]:
    """Gather (line, trimmed cells) pairs."""
    texts, lines, size = [], [], 0
    for line, row in rows:
        texts.append(END_CELL.join(row) + END_ROW)
        lines.append(line)
        if (size := size + len(texts[-1])) > BLOCK:
            yield "".join(texts), lines
            texts, lines, size = [], [], 0
    if texts:
        yield "".join(texts), lines


def make_grid(blocks: Iterable[Block], delimiter: str | None, notes: tuple[str, ...]) -> Grid:
    data, edges, parts, count = io.BytesIO(), [np.zeros(1, np.int32)], [np.zeros((4, 0), np.int64)], 0
    for text, lines in blocks:
        block = np.frombuffer(text.encode(errors="replace"), np.uint8)
        ends = np.flatnonzero((block == ord(END_CELL)) | (block == ord(END_ROW)))
        lasts = np.flatnonzero(block[ends] == ord(END_ROW))
        firsts = np.append(0, lasts[:-1] + 1)
        filled = np.diff(ends, prepend=-1) > 1
        extents = np.maximum.reduceat(filled * np.arange(1, len(ends) + 1), firsts) - firsts
        rows = np.array([firsts + count, lasts + 1 - firsts, extents, np.fromiter(lines, np.int64)])
        parts.append(rows[:, extents > 0])
        edges.append((ends + data.tell() + 1).astype(np.int32))
        data.write(block.data)
        check_cell_count(count := count + len(ends))
        if data.tell() > MAX_BYTES + MAX_CELLS:  # a workbook's cells may share one long text
            raise too_large(" as text")
    firsts, widths, extents, numbers = np.concatenate(parts, axis=1)
    if not len(numbers):
        raise ArgumentError("the file is empty")
    if len(numbers) > MAX_ROWS or extents.max() > MAX_N:
        raise too_many_rows()
    if len(numbers) > 1 and extents.max() > MAX_COLUMNS:
        raise too_many_columns()
    return Grid(data.getvalue(), np.concatenate(edges), firsts, widths, extents, numbers, delimiter, notes)


def spread(size: int, count: int = 400) -> list[int]:
    """Indexes of a few rows that show what a table looks like: the first ones, then evenly to the last."""
    if size <= count:
        return list(range(size))
    return [*range(count // 4), *np.linspace(count // 4, size - 1, count - count // 4).astype(int).tolist()]


def shortened(text: str, length: int = 40) -> str:
    return str(text) if len(text) <= length else text[: length - 1] + "…"


def quoted(text: str) -> str:
    """A cell as messages show it: short and on one line."""
    return repr(shortened(text))
