"""Finds where the data start, and their names. A line that may be data is never taken for a title."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.messages import Setting
from tolstore.datafile.cells import markers, names
from tolstore.datafile.cells.markers import as_label
from tolstore.datafile.cells.written import is_missing, is_plain_number, looks_numeric, shape
from tolstore.datafile.formats.grid import SPACES, Grid, Mask, quoted, spread
from tolstore.datafile.questions import UnclearFileError, reading

_RULE = re.compile(r"[-=_*+: ]{3,}")
_ROUGH_NUMBER = re.compile(r"(?i)(ca|c\b|approx|about|over|under)?[\W_]*\d|[^(=]*(?<![\w.])\d+[.,]\d+\W*$")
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
    """Find the header above the first row that has numbers where most rows do, unless its line is given."""
    probed = spread(len(grid), max(8, min(400, 40_000 // int(grid.extents.max()))))
    patterns = Counter(number_positions(grid.row(row)) for row in probed[::-1] if not comment[row])
    del patterns[frozenset()]
    if not patterns:
        last = f"its last row, line {grid.lines[-1]}, is {quoted(grid.text(len(grid) - 1))}"
        raise ArgumentError(f"the file holds no column of numbers (dates and times are none): {last}")
    usual = patterns.most_common(1)[0][0]
    if header_line is not None:
        return _given_head(grid, header_line, usual)
    rows = [grid.row(row, max(usual) + 1) for row in range(min(len(grid), 32))]
    candidates = range(_end_of_settings(grid, rows, usual), min(len(grid), _PREAMBLE_ROWS))
    start = next((r for r in candidates if not comment[r] and number_positions(grid.row(r)) >= usual), None)
    if start is None:
        raise ArgumentError(f"the first {_PREAMBLE_ROWS:,} lines are no data: give the ", Setting("header"))
    first = grid.row(start)
    if start + 1 < len(grid) and _names_columns_by_number(first, grid.row(start + 1)):
        return Head((start,), start + 1, usual)
    has_names = start > 0 and all(grid.row(start - 1, len(first))[index] for index in usual)
    if not has_names and _are_numbered_headings(grid, start, usual):
        return Head((start,), start + 1, usual, is_guess=True)
    # Damaged rows just above belong to the data, where they are refused by their line.
    for above in reversed(range(start)):
        if not comment[above] and not _is_damaged_data(grid.row(above, max(usual) + 1), first, usual):
            break
        start = start if comment[above] else above
    texts = [row for row in range(start) if not is_rule(grid.row(row))]
    plain = [row for row in texts if not comment[row]]
    if not plain or grid.extents[plain[-1]] <= max(usual):
        # numpy.savetxt writes its header as a comment.
        plain = [row for row in texts[-1:] if grid.extents[row] > max(usual)] or plain
    return Head(_pick_header(grid, plain, start, usual) if plain else (), start, usual)


def is_rule(row: Row) -> bool:
    """Whether the row is a ruled line, such as -----."""
    return all(_RULE.fullmatch(cell) for cell in row if cell)


def is_units_row(row: Row, spelled_out: bool = False) -> bool:
    """Whether the row holds only units. A dash in a single column is as likely to be a missing value."""
    filled = [cell for cell in row if cell and not (spelled_out and cell.lower() in ("unit", "units"))]
    are_units = all(names.is_unit(x, spelled_out) and not _is_marker(x.strip("()[]-")) for x in filled)
    return are_units and row != ["-"]


def number_positions(row: Row) -> Positions:
    """Give the indexes of a row's numbers. A setting, such as "Temperature:,170", has none."""
    is_setting = row[0].endswith((":", "="))
    return frozenset(() if is_setting else (i for i, cell in enumerate(row) if cell and looks_numeric(cell)))


def _is_marker(cell: str) -> bool:
    """Whether text in the place of a number may stand for a censored value."""
    return bool(markers.MAY_SAY_CENSORED.match(cell)) or markers.clear_meaning(as_label(cell)) is not None


def _given_head(grid: Grid, line: int, usual: Positions) -> Head:
    if line == 0:
        return Head((), 0, usual)
    if isinstance(line, bool) or not isinstance(line, int | np.integer) or line not in grid.lines:
        raise ArgumentError(Setting("header", line), " must be the number of a line that is not empty, or 0")
    header = [int(np.searchsorted(grid.lines, line))]
    start = header[0] + 1
    while start < len(grid) and (is_rule(grid.row(start)) or is_units_row(grid.row(start), True)):
        header += [] if is_rule(grid.row(start)) else [start]
        start += 1
    return Head(tuple(header[:2]), start, usual)


def _end_of_settings(grid: Grid, rows: list[Row], usual: Positions) -> int:
    """Give the header's row, if those above that look like data are settings such as "Temperature,170"."""
    settings = set()
    for row, cells in enumerate(rows[:-2]):
        if number_positions(cells):
            if cells[0] in settings or not re.match(r"\D{3,}$", cells[0]) or sum(map(bool, cells)) > 3:
                break
            settings.add(cells[0])
        elif any(names.is_value_name(cells[i]) and not _is_marker(cells[i]) for i in usual) and cells[0]:
            is_apart = grid.lines[row] > grid.lines[row - 1] + 1 or names.is_known_name(cells[0])
            if not settings and grid.extents[row] > 1:
                break
            if settings and is_apart and all(cells[index] for index in usual):
                return row
    return 0


def _names_columns_by_number(row: Row, below: Row) -> bool:
    """Whether the first row is a header such as "specimen,170,180" or "10 kV,20 kV"."""
    # Short words such as "No" are also statuses.
    if len(row[0]) > 3 and row[0].isalpha() and names.is_identifier_name(row[0]):
        return not below[0].startswith(row[0])
    levels = [re.fullmatch(r"[\d.]+ ?(\D+)", cell) for cell in row]
    has_unit = len(row) > 1 and all(level and names.is_unit(level[1]) for level in levels)
    return has_unit and all(map(is_plain_number, below))


def _are_numbered_headings(grid: Grid, row: int, usual: Positions) -> bool:
    """Whether a first row such as 1,2,3 or 170,180,190 steps evenly, and is unlike the numbers below it."""
    below, cells = np.arange(row + 1, min(row + 6, len(grid))), grid.row(row)
    headings = [int(cells[index]) for index in sorted(usual) if re.fullmatch(r"[0-9]{1,6}", cells[index])]
    steps = set(np.diff(headings).tolist())
    if len(headings) < len(usual) or len(below) < 3 or len(steps) != 1 or min(steps) <= 0:
        return False
    if headings[:3] == [1, 2, 3]:
        return grid.column(min(usual), below)[0] not in ("1", "2", str(len(usual) + 1))
    return not any(cell.isdecimal() for index in usual for cell in grid.column(index, below))


def _is_damaged_data(row: Row, first: Row, usual: Positions) -> bool:
    """Whether a row above the `first` row of data is data too, with a bad or a missing value."""
    is_pandas_header = len(row) > 1 and row == ["", *map(str, range(len(row) - 1))] and first[0] == "0"
    if is_rule(row) or is_units_row(row) or row[0].endswith((":", "=")) or is_pandas_header:
        return False
    expected = [row[index] for index in usual]
    texts = [cell for cell in expected if not looks_numeric(cell) and not is_missing(cell)]
    if any(re.fullmatch(r"[<>≤≥][\w .,=/()]{1,20}", cell) for cell in texts):
        return True
    if any(names.is_known_name(cell) and not cell[0].isdigit() for cell in texts):
        return False
    if not texts:
        is_label = shape(row[0]) == shape(first[0]) and ("9" in shape(row[0]) or len(row[0]) == len(first[0]))
        return any(expected) or any(row[1:]) or min(usual) == 0 or is_label or looks_numeric(row[0])
    is_rough = len(texts) < 3 and all(_ROUGH_NUMBER.match(x) and len(names.words(x)) < 3 for x in texts)
    # Its other cells may be like those below: the same status, or the label before.
    pairs = [pair for i, pair in enumerate(zip(row, first, strict=False)) if pair[0] and i not in usual]
    is_alike = any(re.sub(r"\d+", "9", cell) == re.sub(r"\d+", "9", other) for cell, other in pairs)
    return any(map(looks_numeric, expected)) or is_rough or is_alike


def _pick_header(grid: Grid, rows: list[int], start: int, usual: Positions) -> tuple[int, ...]:
    """Take the last row of text, unless it holds units, or may be a bad value below the real header."""
    last, cells = rows[-1], grid.row(rows[-1], max(usual) + 1)
    # An empty line ends a title, unless every line is followed by one.
    step = int(grid.lines[last + 1] - grid.lines[last])
    near = [row for row in rows[:-1] if grid.lines[last] - grid.lines[row] <= (last - row) * step]
    if grid.delimiter == SPACES and not is_units_row(cells):
        near = [row for row in near if grid.widths[row] <= grid.extents[start]]  # the others are prose
    rivals = {row: grid.row(row, max(usual) + 1) for row in near}
    if (rival := max((r for r in near if _could_be_header(rivals[r], cells, usual)), default=None)) is None:
        return (last,)
    above = rivals[rival]
    known, known_above = (sum(map(names.is_known_name, row)) for row in (cells, above))
    texts, is_ruled = [cells[index] for index in sorted(usual)], is_rule(grid.row(last + 1))
    has_unit = any(names.is_unit(cell, spelled_out=True) for cell in texts) and known_above > known
    are_units = is_units_row(cells, spelled_out=grid.extents[rival] > 1 and known_above > 0)
    goes_on = known and any(re.search(r"(?i)\b(to|of|at|in)$", cell) for cell in above)
    is_twice = len(set(texts)) < len(texts) and all(map(names.is_known_name, texts))
    is_short = is_ruled and grid.extents[last] < grid.extents[rival]
    if rival == last - 1 and (has_unit or are_units or goes_on or is_twice or is_short):
        return rival, last
    is_data = not all(texts) or any(map(_is_marker, texts)) or cells == above
    is_fuller = known > known_above or len(texts) > 1 or sum(map(bool, cells)) > sum(map(bool, above)) > 1
    if is_ruled or (not is_data and (is_fuller or _is_name(texts[0]) or _is_title(above))):
        return (last,)
    line, suspect = int(grid.lines[last]), next(filter(_is_marker, texts), texts[0])
    readings = [] if is_data else [reading("that line only names the columns", header=line)]
    raise UnclearFileError(f"line {line}: {quoted(suspect)} is no number; {markers.HOW_TO_MARK}", *readings)


def _could_be_header(row: Row, below: Row, usual: Positions) -> bool:
    is_title = sum(map(bool, row)) == 1 < sum(map(bool, below)) and not names.is_value_name(row[min(usual)])
    is_minitab = all(re.fullmatch(r"C\d+(-[TD])?", cell) for cell in row if cell)
    covers = all(row[index] for index in usual if index) and any(row[index] for index in usual)
    return covers and not (is_title or is_minitab or row[0].endswith(":") or number_positions(row))


def _is_name(cell: str) -> bool:
    """Whether a cell names what was measured, or ends in a unit."""
    return names.is_value_name(cell) or bool(re.search(r"\w.*[(\[]\D+[)\]]$", cell))


def _is_title(row: Row) -> bool:
    title, *others = filter(None, row)
    found = names.words(re.sub(r"[(\[].*", "", title))
    is_wordy = len(found) > 3 or (found & _TITLE and len(found) > 1) or re.search(r"[\d:]", title)
    return bool(is_wordy) and not others and not _is_name(re.sub(r"(?i)\b(data|results)\b", "", title))
