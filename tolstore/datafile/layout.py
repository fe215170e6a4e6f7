"""Telling the header and the data rows from titles, units, comments and totals."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tolgen.errors import ArgumentError
from tolgen.spec.checks import MAX_N
from tolstore.datafile.delimiters import SPACES
from tolstore.datafile.grid import Cells, Grid, quoted, spread, too_many_rows
from tolstore.datafile.names import is_identifier_name, is_known_name, is_unit, words
from tolstore.datafile.numbers import is_missing, looks_numeric
from tolstore.datafile.totals import count_summary_rows

_RULE = re.compile(r"[-=_*+: ]{3,}")
_ROUGH_NUMBER = re.compile(r"(ca|c|approx|about|over|under)?[\W_]*\d|.*\d[.,]\d+\W*$", re.IGNORECASE)
_PREAMBLE_ROWS = 1000


@dataclass(frozen=True, eq=False)
class Table:
    """The data rows, under names that are "" where the file gives none."""

    names: list[str]
    cells: Cells
    lines: NDArray[np.int64]
    delimiter: str | None
    notes: tuple[str, ...]


def find_table(grid: Grid, header_line: int | None = None) -> Table:
    """Lay out the grid. `header_line` is the user's word on where the header is; 0 means nowhere."""
    notes = list(grid.notes)
    if len(grid.cells) == 1 and grid.widths[0] > 2 and all(map(looks_numeric, filter(None, grid.cells[0]))):
        cells = grid.cells[0, : _extent(grid.cells[0]), None]
        notes.append("The file's one row is read as the sample.")
        return Table([""], cells, np.repeat(grid.lines, len(cells)), grid.delimiter, tuple(notes))

    # Sorting between these two strings means starting with "# ", or being "#" alone.
    comment = (grid.cells[:, 0] >= "#") & (grid.cells[:, 0] < "#!")
    header, start = _find_header(grid, comment) if header_line is None else _given_header(grid, header_line)
    rows = start + np.flatnonzero(~comment[start:])
    summaries = count_summary_rows(grid.cells[rows], grid.lines[rows])
    rows, summary_rows = np.split(rows, [len(rows) - summaries])
    if not len(rows):
        raise ArgumentError("the file has no data rows")
    if len(rows) > MAX_N:
        raise too_many_rows()
    cells, lines = grid.cells[rows], grid.lines[rows]
    names = [] if header is None else _names(grid, header, rows)
    if not names:
        header = None
        notes.append(f"There is no header: the data start on line {lines[0]}.")
    _refuse_ragged_rows(grid, rows, len(names))

    top = lines[0] if header is None else grid.lines[header]
    gaps = grid.empty_lines[(grid.empty_lines > top) & (grid.empty_lines < lines[-1])]
    for what, skipped in (
        ("above the data", grid.lines[[row for row in range(start) if row != header]]),
        ("as comments", grid.lines[start:][comment[start:]]),
        ("as empty", gaps),
        ("as a summary of the rows above", grid.lines[summary_rows]),
    ):
        if len(skipped):
            notes.append(f"Skipped {what}: {line_list(skipped)}.")
    names = (names + [""] * cells.shape[1])[: cells.shape[1]]
    return Table(names, cells, lines, grid.delimiter, tuple(notes))


def line_list(lines: NDArray[np.int64]) -> str:
    if len(lines) > 4:
        return f"{len(lines):,} lines between {lines[0]} and {lines[-1]}"
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines))}"


def _extent(row: Cells) -> int:
    return max((index + 1 for index, cell in enumerate(row) if cell), default=0)


def _is_rule(row: Cells) -> bool:
    return all(_RULE.fullmatch(cell) for cell in row if cell)


def _is_units_row(row: Cells) -> bool:
    filled = [cell for cell in row if cell]
    # A lone dash is as likely to be a missing value.
    return filled != ["-"] and all(map(is_unit, filled))


def _number_positions(row: Cells) -> frozenset[int]:
    if row[0].endswith((":", "=")):
        return frozenset()  # a setting, such as "Temperature:,170"
    return frozenset(index for index, cell in enumerate(row) if cell and looks_numeric(cell))


def _given_header(grid: Grid, line: int) -> tuple[int | None, int]:
    if line == 0:
        return None, 0
    if isinstance(line, bool) or not isinstance(line, int | np.integer) or line not in grid.lines:
        raise ArgumentError(f"--header must be the number of a line that is not empty, or 0, not {line!r}")
    header = int(np.searchsorted(grid.lines, line))
    start = header + 1
    while start < len(grid.cells) and (_is_rule(grid.cells[start]) or _is_units_row(grid.cells[start])):
        start += 1
    return header, start


def _find_header(grid: Grid, comment: NDArray[np.bool_]) -> tuple[int | None, int]:
    """The rows of the header and of the first data. Data rows have their numbers where most rows do."""
    cells = grid.cells
    patterns = Counter(_number_positions(cells[row]) for row in spread(len(cells))[::-1] if not comment[row])
    del patterns[frozenset()]
    if not patterns:
        raise ArgumentError(
            f"the file holds no column of numbers: its last row, line {grid.lines[-1]}, "
            f"begins {quoted(next(filter(None, cells[-1])))}"
        )
    usual = patterns.most_common(1)[0][0]
    start = next(r for r in range(len(cells)) if not comment[r] and _number_positions(cells[r]) >= usual)
    if start > _PREAMBLE_ROWS:
        raise ArgumentError(f"the numbers start only on line {grid.lines[start]}: give --header LINE")

    if _names_columns_by_number(cells[start:]):
        return start, start + 1

    # Damaged rows just above belong to the data, where they are refused by their line.
    above = start - 1
    while above >= 0 and (comment[above] or _is_damaged_data(cells[above], cells[start], usual)):
        if not comment[above]:
            start = above
        above -= 1
    candidates = [row for row in range(start) if not _is_rule(cells[row])]
    plain = [row for row in candidates if not comment[row]]
    if not plain or _extent(cells[plain[-1]]) <= max(usual):
        # numpy.savetxt writes its header as a comment.
        plain = [r for r in candidates[-1:] if _extent(cells[r]) > max(usual)] or plain
    return (_pick_header(grid, plain, usual) if plain else None), start


def _names_columns_by_number(rows: Cells) -> bool:
    """Whether the first row is a header such as "specimen,170,180"."""
    label = rows[0, 0]
    # Short words such as "No" are also statuses.
    is_heading = len(label) > 3 and label.isalpha() and is_identifier_name(label)
    return is_heading and not any(cell.startswith(label) for cell in rows[1:, 0])


def _is_damaged_data(row: Cells, first: Cells, usual: frozenset[int]) -> bool:
    if _is_rule(row) or _is_units_row(row) or row[0].endswith((":", "=")):
        return False
    if len(row) > 1 and list(row) == ["", *map(str, range(len(row) - 1))]:
        return False  # the header that pandas writes for unnamed columns
    expected = [row[index] for index in usual]
    texts = [cell for cell in expected if not looks_numeric(cell) and not is_missing(cell)]
    named = any(is_known_name(cell) and not cell[0].isdigit() for cell in texts)
    if named:
        return False
    if any(map(looks_numeric, expected)):
        return True
    if not texts:
        return any(expected) or _extent(row) > 1 or min(usual) == 0
    if all(_ROUGH_NUMBER.match(cell) and len(words(cell)) < 2 for cell in texts):
        return True
    return any(cell and cell == other for cell, other in zip(row, first, strict=True))


def _pick_header(grid: Grid, rows: list[int], usual: frozenset[int]) -> int:
    """The last row of text, unless that is units, or may be a bad value below the real header."""
    cells, last = grid.cells, rows[-1]

    def known(row: int) -> int:
        return sum(map(is_known_name, cells[row]))

    for row in reversed(rows[:-1]):
        if grid.lines[last] - grid.lines[row] > last - row:
            break  # an empty line ends a title
        if not all(cells[row][index] for index in usual if index) or not any(cells[row][list(usual)]):
            continue
        if grid.delimiter == SPACES and grid.widths[row] > grid.widths[-1] and not _is_units_row(cells[last]):
            continue
        has_unit = any(is_unit(cell, spelled_out=True) for cell in cells[last])
        if row == last - 1 and (_is_units_row(cells[last]) or (has_unit and known(row) > known(last))):
            return row
        one_word = len(usual) == 1 and " " not in cells[row][min(usual)] and known(last) == 0
        if known(row) > known(last) or (one_word and _extent(cells[row]) >= _extent(cells[last])):
            raise ArgumentError(
                f"line {grid.lines[last]}: {quoted(cells[last][min(usual)])} is not a number; correct it, "
                f"or give --header {grid.lines[last]} if that line is the header"
            )
    return last


def _names(grid: Grid, header: int, rows: NDArray[np.int64]) -> list[str]:
    """The header's names, lined up with the data; none if the line turns out to be a title."""
    names = [str(cell) for cell in grid.cells[header, : grid.widths[header]]]
    width = int(np.bincount(grid.widths[rows]).argmax())
    if grid.delimiter == SPACES:
        if names[0] == "#" and len(names) > width:
            del names[0]
        for index in range(len(names) - 1, 0, -1):
            if len(names) > width and names[index].startswith(("(", "[")):
                names[index - 1 : index + 1] = [" ".join(names[index - 1 : index + 1])]
        if len(names) > grid.widths[rows].max():
            return []
    first = grid.cells[rows[:50], 0].tolist()
    # Between commas, the extra cell is more likely the second half of a number.
    has_row_names = grid.delimiter != "," and first == [str(number + 1) for number in range(len(first))]
    if len(names) == width - 1 and has_row_names and grid.cells[rows[0], width - 1]:
        return ["", *names]  # R leaves its row names without a heading
    is_title = len(names) == 1 < width and " " in names[0] and grid.cells[rows[0], 1]
    if is_title and not (grid.delimiter == "," and looks_numeric(",".join(grid.cells[rows[0], :2]))):
        return []
    return names


def _refuse_ragged_rows(grid: Grid, rows: NDArray[np.int64], named: int) -> None:
    """A cell beyond the table's edge usually means that a delimiter has cut a number in two."""
    usual = int(np.bincount(grid.widths[rows]).argmax())
    width = named or usual
    ragged = np.asarray((grid.cells[rows, width:] != "").any(axis=1))
    if not named and grid.delimiter in (",", SPACES):
        ragged |= grid.widths[rows] < usual
    if ragged.any():
        row = rows[ragged.argmax()]
        raise ArgumentError(
            f"line {grid.lines[row]} has {_extent(grid.cells[row])} cells where the "
            f"{'header has' if named else 'other rows have'} {width}: correct it, quote numbers that "
            "contain the delimiter, or give --delimiter"
        )
