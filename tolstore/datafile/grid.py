"""A file's cells as text, whatever its format, and the limits on their number."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tolgen.errors import ArgumentError
from tolgen.spec.checks import MAX_N

MAX_BYTES = 200_000_000
# Room for a full sample with an empty line after every row.
MAX_LINES = 2 * MAX_N + 10_000
MAX_CELLS = 40_000_000

Cells = NDArray[np.object_]


class StoredNumber(str):
    """The text of a number that a workbook stores as a number, so that its decimal mark is certain."""

    __slots__ = ()


class FlatRows(NamedTuple):
    """All cells in one list: a million small lists would keep the garbage collector busy for seconds."""

    cells: list[str]
    lines: NDArray[np.int64]
    widths: NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows that are not empty, trimmed and padded with "" to one width."""

    cells: Cells
    lines: NDArray[np.int64]
    widths: NDArray[np.int64]  # before padding
    empty_lines: NDArray[np.int64]
    delimiter: str | None  # None for a workbook
    notes: tuple[str, ...]


def too_many_rows() -> ArgumentError:
    return ArgumentError(f"the file has more rows than the limit of {MAX_N:,}")


def check_cell_count(count: int) -> None:
    if count > MAX_CELLS:
        raise ArgumentError(f"the table has over {MAX_CELLS:,} cells: keep only the columns needed")


def flatten(rows: Iterable[tuple[int, list[str]]]) -> FlatRows:
    """Collect (line, cells) pairs."""
    cells: list[str] = []
    lines, widths = [], []
    for line, row in rows:
        cells += row
        lines.append(line)
        widths.append(len(row))
        check_cell_count(len(cells))
    return FlatRows(cells, np.array(lines, np.int64), np.array(widths, np.int64))


def make_grid(rows: FlatRows, delimiter: str | None, notes: tuple[str, ...]) -> Grid:
    flat, lines, widths = rows
    width = int(widths.max(initial=0))
    check_cell_count(len(lines) * width)
    cells = np.full((len(lines), width), "", dtype=object)
    trimmed = flat if delimiter is None else map(str.strip, flat)
    cells[np.arange(width) < widths[:, None]] = np.fromiter(trimmed, object, len(flat))
    filled = np.asarray((cells != "").any(axis=1))
    if not filled.any():
        raise ArgumentError("the file is empty")
    return Grid(cells[filled], lines[filled], widths[filled], lines[~filled], delimiter, notes)


def spread(size: int, count: int = 400) -> list[int]:
    """Indexes of a few rows that show what a table looks like: the first ones, then evenly to the last."""
    if size <= count:
        return list(range(size))
    return [*range(count // 4), *np.linspace(count // 4, size - 1, count - count // 4).astype(int).tolist()]


def quoted(text: str) -> str:
    """A cell as messages show it: short and on one line."""
    return repr(str(text) if len(text) <= 40 else text[:39] + "…")
