"""A table as plain text cells, for files whose meaning the caller knows."""

from dataclasses import dataclass

import numpy as np

from tolgen.errors import ArgumentError
from tolstore.datafile.formats.grid import check_cell_count
from tolstore.datafile.formats.source import Source, read_bytes, read_grid


@dataclass(frozen=True)
class TextTable:
    """Trimmed cells. Every row is as wide as the header, and `lines` has each row's line in the file."""

    header: list[str]
    rows: list[list[str]]
    lines: list[int]
    header_line: int
    delimiter: str | None  # None for a workbook, " " for runs of spaces, "" for one column
    notes: tuple[str, ...]


def read_text_table(
    source: Source,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
) -> TextTable:
    """Read a path, or "-" for standard input, without interpreting its cells.

    Empty rows and columns are left out. The header is the first row, after any titles or comments.
    """
    grid = read_grid(lambda: read_bytes(source), sheet, encoding, delimiter, None)
    comments = grid.comments()
    first = next((r for r in range(len(grid)) if not comments[r] and sum(map(bool, grid.row(r))) > 1), 0)
    table, width = np.arange(first, len(grid)), int(grid.extents[first:].max())
    check_cell_count(len(table) * width)
    stray = grid.extents[table] > grid.widths[first]
    if stray.any():
        problem = f"line {grid.lines[first + stray.argmax()]} has more cells than the header"
        raise ArgumentError(f"{problem} on line {grid.lines[first]}: ", grid.delimiter_advice())
    columns = (grid.column(index, table) for index in range(width))
    header, *rows = map(list, zip(*filter(any, columns), strict=True))
    line, *lines = grid.lines[first:].tolist()
    notes = grid.notes + (f"Skipped the lines above the header on line {line}.",) * (first > 0)
    return TextTable(header, rows, lines, line, grid.delimiter, notes)
