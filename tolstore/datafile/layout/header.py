"""Finding where the data start, and their names. A line that may be data is never taken for a title."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.messages import Setting
from tolstore.datafile.cells import names
from tolstore.datafile.cells.markers import MAY_SAY_CENSORED, as_label, clear_meaning
from tolstore.datafile.cells.written import DATE, TIME, is_missing, is_plain_number, looks_numeric, shape
from tolstore.datafile.formats.delimiters import SPACES
from tolstore.datafile.formats.grid import Grid, Mask, quoted, spread
from tolstore.datafile.questions import UnclearFileError, reading

_RULE = re.compile(r"[-=_*+: ]{3,}")
_ROUGH_NUMBER = re.compile(
    r"(ca|c|approx|about|over|under)?[\W_]*\d|[^(=]*(?<![\w.])\d+[.,]\d+\W*$", re.IGNORECASE
)
_TITLE = names.vocabulary("report export exported study table sheet summary project test tests results data")
_PREAMBLE_ROWS = 1000
Row = list[str]
Positions = frozenset[int]


class Head(NamedTuple):
    """The rows of the header, of which there may be none or two, and the first row of data."""

    header: tuple[int, ...]
    start: int
    numbers: Positions  # where most rows have theirs
    is_guess: bool = False


def find_head(grid: Grid, comment: Mask, header_line: int | None) -> Head:
    """`header_line` is the user's word on where the header is; 0 means nowhere."""
    probed = spread(len(grid), max(8, min(400, 40_000 // int(grid.extents.max()))))
    patterns = Counter(number_positions(grid.row(row)) for row in probed[::-1] if not comment[row])
    del patterns[frozenset()]
    if not patterns:
        last = grid.row(len(grid) - 1)
        is_time = any(DATE.match(cell) or TIME.match(cell) for cell in last)
        raise ArgumentError(
            f"the file holds no column of numbers: its last row, line {grid.lines[-1]}, begins "
            f"{quoted(next(filter(None, last)))}{'; convert dates and times to hours or the like' * is_time}"
        )
    usual = patterns.most_common(1)[0][0]
    if header_line is not None:
        return _given_head(grid, header_line, usual)

    def row_at(row: int) -> Row:
        return grid.row(row, max(usual) + 1)

    def first_data(top: int) -> int | None:
        rows = range(top, min(len(grid), top + _PREAMBLE_ROWS))
        return next((r for r in rows if not comment[r] and number_positions(row_at(r)) >= usual), None)

    start = first_data(0)
    if start is None:
        raise ArgumentError(
            f"the first {_PREAMBLE_ROWS:,} lines are unlike the rest: give the ", Setting("header")
        )
    if below := _header_below_settings(grid, start, usual):
        start = first_data(below) or start
    if start + 1 < len(grid) and _names_columns_by_number(row_at(start), row_at(start + 1)):
        return Head((start,), start + 1, usual)
    has_names = start > 0 and all(row_at(start - 1)[index] for index in usual)
    if not has_names and _are_numbered_headings(grid, start, usual):
        return Head((start,), start + 1, usual, is_guess=True)

    # Damaged rows just above belong to the data, where they are refused by their line.
    above, first = start - 1, row_at(start)
    while above >= 0 and (comment[above] or _is_damaged_data(row_at(above), first, usual)):
        if not comment[above]:
            start = above
        above -= 1
    candidates = [row for row in range(start) if not is_rule(grid.row(row))]
    plain = [row for row in candidates if not comment[row]]
    if not plain or grid.extents[plain[-1]] <= max(usual):
        # numpy.savetxt writes its header as a comment.
        plain = [r for r in candidates[-1:] if grid.extents[r] > max(usual)] or plain
    return Head(_pick_header(grid, plain, start, usual) if plain else (), start, usual)


def is_rule(row: Row) -> bool:
    return all(_RULE.fullmatch(cell) for cell in row if cell)


def is_units_row(row: Row, spelled_out: bool = False) -> bool:
    filled = [cell for cell in row if cell and not (spelled_out and cell.lower() in ("unit", "units"))]
    # A dash in a single column is as likely to be a missing value.
    return row != ["-"] and all(
        names.is_unit(cell, spelled_out) and not _is_marker(cell.strip("()[]-")) for cell in filled
    )


def number_positions(row: Row) -> Positions:
    if row[0].endswith((":", "=")):
        return frozenset()  # a setting, such as "Temperature:,170"
    return frozenset(index for index, cell in enumerate(row) if cell and looks_numeric(cell))


def _is_marker(cell: str) -> bool:
    """Whether text in the place of a number may stand for a censored value."""
    return bool(MAY_SAY_CENSORED.match(cell)) or clear_meaning(as_label(cell)) is not None


def _given_head(grid: Grid, line: int, usual: Positions) -> Head:
    if line == 0:
        return Head((), 0, usual)
    if isinstance(line, bool) or not isinstance(line, int | np.integer) or line not in grid.lines:
        raise ArgumentError(
            Setting("header"), f" must be the number of a line that is not empty, or 0, not {line!r}"
        )
    header = [int(np.searchsorted(grid.lines, line))]
    start = header[0] + 1
    while start < len(grid) and (is_rule(grid.row(start)) or is_units_row(grid.row(start), True)):
        header += [] if is_rule(grid.row(start)) else [start]
        start += 1
    return Head(tuple(header[:2]), start, usual)


def _header_below_settings(grid: Grid, start: int, usual: Positions) -> int | None:
    """The header, where the rows that look like data above it are settings such as "Temperature,170"."""
    settings = set()
    for row in range(min(start + 30, len(grid) - 2)):
        cells = grid.row(row, max(usual) + 1)
        if number_positions(cells):
            if cells[0] in settings or not re.match(r"\D{3,}$", cells[0]) or sum(map(bool, cells)) > 3:
                return None
            settings.add(cells[0])
        elif cells[0] and all(cells[index] for index in usual):
            is_named = any(names.is_value_name(cells[i]) and not _is_marker(cells[i]) for i in usual)
            if (
                row > start
                and is_named
                and (grid.lines[row] > grid.lines[row - 1] + 1 or names.is_known_name(cells[0]))
            ):
                return row
            if row < start and is_named and grid.extents[row] > 1:
                return None
    return None


def _names_columns_by_number(row: Row, below: Row) -> bool:
    """Whether the first row is a header such as "specimen,170,180" or "10 kV,20 kV"."""
    label = row[0]
    # Short words such as "No" are also statuses.
    if len(label) > 3 and label.isalpha() and names.is_identifier_name(label):
        return not below[0].startswith(label)
    levels = [re.fullmatch(r"[\d.]+ ?(\D+)", cell) for cell in row]
    has_unit = len(row) > 1 and all(level and names.is_unit(level[1]) for level in levels)
    return has_unit and all(map(is_plain_number, below))


def _are_numbered_headings(grid: Grid, row: int, usual: Positions) -> bool:
    """Whether a first row such as 1,2,3 or 170,180,190 steps evenly, and is unlike the numbers below it."""
    below, cells = np.arange(row + 1, min(row + 30, len(grid))), grid.row(row, max(usual) + 1)
    if len(usual) < 2 or len(below) < 3 or not all(re.fullmatch(r"[0-9]{1,6}", cells[i]) for i in usual):
        return False
    headings = {index: int(cells[index]) for index in sorted(usual)}
    steps = set(np.diff(list(headings.values())).tolist())
    if len(steps) > 1 or min(steps) <= 0:
        return False
    if list(headings.values())[:3] == [1, 2, 3]:
        return grid.row(row + 1, max(usual) + 1)[min(usual)] not in ("1", "2", str(len(usual) + 1))
    return not any(cell.isdecimal() for index in usual for cell in grid.column(index, below[:5]))


def _is_damaged_data(row: Row, first: Row, usual: Positions) -> bool:
    if is_rule(row) or is_units_row(row) or row[0].endswith((":", "=")):
        return False
    if len(row) > 1 and row == ["", *map(str, range(len(row) - 1))] and first[0] == "0":
        return False  # the header that pandas writes for unnamed columns
    expected = [row[index] for index in usual]
    texts = [cell for cell in expected if not looks_numeric(cell) and not is_missing(cell)]
    if any(re.fullmatch(r"[<>≤≥][\w .,=/()]{1,20}", cell) for cell in texts):
        return True
    if any(names.is_known_name(cell) and not cell[0].isdigit() for cell in texts):
        return False
    if any(map(looks_numeric, expected)):
        return True
    if not texts:
        is_label = shape(row[0]) == shape(first[0]) and ("9" in shape(row[0]) or len(row[0]) == len(first[0]))
        return any(expected) or any(row[1:]) or min(usual) == 0 or is_label
    if len(texts) < 3 and all(_ROUGH_NUMBER.match(cell) and len(names.words(cell)) < 3 for cell in texts):
        return True
    # Its other cells are like those below: the same status, or the label before.
    pairs = [
        pair for index, pair in enumerate(zip(row, first, strict=False)) if pair[0] and index not in usual
    ]
    return any(re.sub(r"\d+", "9", cell) == re.sub(r"\d+", "9", other) for cell, other in pairs)


def _pick_header(grid: Grid, rows: list[int], start: int, usual: Positions) -> tuple[int, ...]:
    """The last row of text, unless it is units, or may be a bad value below the real header."""
    last, width = rows[-1], int(grid.extents[start])
    cells = grid.row(last, max(usual) + 1)
    # An empty line ends a title, unless every line is followed by one.
    step = int(grid.lines[last + 1] - grid.lines[last])
    block = [row for row in rows[:-1] if grid.lines[last] - grid.lines[row] <= (last - row) * step]

    def could_be_header(row: int) -> bool:
        above = grid.row(row, max(usual) + 1)
        if grid.delimiter == SPACES and grid.widths[row] > width and not is_units_row(cells):
            return False
        is_title = sum(map(bool, above)) == 1 < sum(map(bool, cells)) and not names.is_value_name(
            above[min(usual)]
        )
        is_minitab = all(re.fullmatch(r"C\d+(-[TD])?", cell) for cell in above if cell)
        covers = all(above[index] for index in usual if index) and any(above[index] for index in usual)
        return covers and not (is_title or is_minitab or above[0].endswith(":") or row in settings)

    settings = [row for row in block if number_positions(grid.row(row))]
    rival = next(filter(could_be_header, reversed(block)), None)
    if rival is None:
        return (last,)
    above, is_ruled = grid.row(rival, max(usual) + 1), is_rule(grid.row(last + 1))
    known, known_above = (sum(map(names.is_known_name, row)) for row in (cells, above))
    texts = [cells[index] for index in sorted(usual)]
    is_marker = any(map(_is_marker, texts)) or cells == above
    if rival == last - 1:
        has_unit = any(names.is_unit(cell, spelled_out=True) for cell in texts) and known_above > known
        if (
            is_units_row(cells)
            or has_unit
            or (is_units_row(cells, True) and grid.extents[rival] > 1 and known_above)
        ):
            return rival, last
        is_short = grid.extents[last] < grid.extents[rival]
        goes_on = any(re.search(r"\b(to|of|at|in)$", cell, re.IGNORECASE) for cell in above)
        is_twice = len(set(texts)) < len(texts) and all(map(names.is_known_name, texts))
        if (is_short and is_ruled) or (goes_on and known) or is_twice:
            return rival, last
    if is_ruled or (
        all(texts) and not is_marker and _reads_as_header(cells, above, texts, known > known_above)
    ):
        return (last,)
    suspect = next((cell for cell in texts if _is_marker(cell)), texts[0])
    problem = (
        f"line {grid.lines[last]}: {quoted(suspect)} is not a number; correct it, and write a survivor as "
        "600+ and a non-detect as <0.01"
    )
    if is_marker or not all(texts):
        raise ArgumentError(problem)
    raise UnclearFileError(problem, reading("that line only names the columns", header=int(grid.lines[last])))


def _reads_as_header(cells: Row, above: Row, texts: list[str], knows_more: bool) -> bool:
    """Whether a row of text is the header, although the row above it could be."""
    if all(names.is_unit(text, spelled_out=True) for text in texts):
        return True
    is_named = any(names.is_value_name(text) or re.search(r"\w.*[(\[]\D+[)\]]$", text) for text in texts)
    filled = [cell for cell in above if cell]
    if len(filled) > 1:
        # Names of groups leave gaps above the columns that they span.
        is_wider = sum(map(bool, cells)) > len(filled)
        return is_named or knows_more or is_wider or (len(texts) > 1 and not any(map(is_missing, texts)))
    if sum(map(bool, cells)) > 1:
        return is_named or knows_more or len(texts) > 1
    title, found = filled[0], names.words(re.sub(r"[(\[].*", "", filled[0]))
    is_title = (
        len(found) > (2 if is_named else 3)
        or bool(found & _TITLE and len(found) > 1)
        or "9" in shape(title)
        or ":" in title
    )
    if is_named:
        return is_title or not names.is_value_name(title)
    is_name = names.is_value_name(" ".join(found - _TITLE)) or re.search(r"[(\[]\D+[)\]]$", title)
    return is_title and not is_name
