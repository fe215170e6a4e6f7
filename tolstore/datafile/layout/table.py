"""Turns a grid into a table: every line becomes the header or a row of data, or is skipped for a reason."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any, Self

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.messages import Message, Setting
from tolgen.spec.checks import MAX_N
from tolstore.datafile.cells import names
from tolstore.datafile.cells.written import looks_numeric
from tolstore.datafile.formats.grid import MAX_COLUMNS, SPACES, Grid, Mask, Rows, quoted, too_many_rows
from tolstore.datafile.layout.column import Column, name_list
from tolstore.datafile.layout.header import Head, find_head, is_units_row, number_positions
from tolstore.datafile.layout.summaries import split_foot, statistics_beside
from tolstore.datafile.log import ReadingLog, line_list
from tolstore.datafile.options import Choice, Options
from tolstore.datafile.questions import UnclearFileError, reading

_ONE_BLOCK = reading("every cell is a value of one sample", column="all")
_TYPABLE = re.compile(r"(?i)(?!-|(all|none)$|.*\.\.)[^,\n]{1,40}")


@dataclass(frozen=True, eq=False)
class Table:
    """The rows of data and their columns.

    Attributes:
        above: The text of some skipped lines above the data, by line; `below` has the other skipped lines.
        beside: The text of the first rows, which may end in notes that are typed beside the data.
        is_block: Every cell is a value of one sample, apart from any labels.
    """

    rows: Rows
    columns: list[Column]
    above: dict[int, str]
    below: dict[int, str]
    beside: list[str]
    is_block: bool = False

    def only(self, rows: Mask | Rows) -> Self:
        kept = self.rows[rows]
        return replace(self, rows=kept, columns=[replace(column, rows=kept) for column in self.columns])

    def find(self, choice: Choice, option: str) -> Column:
        """Find the column with this name, in any letter case, or at this position."""
        text, matches = str(choice).strip(), self._named(choice)
        if len(matches) > 1:
            positions = " or ".join(str(column.position) for column in matches)
            raise ArgumentError(Setting(option, text), f" names several columns: give {positions}")
        if matches or (text.isdecimal() and len(text) < 9 and 1 <= int(text) <= len(self.columns)):
            return matches[0] if matches else self.columns[int(text) - 1]
        raise ArgumentError(
            Setting(option, text), f" names no column of {name_list(self.columns)}", code="no-such-column"
        )

    def find_all(self, choices: object, option: str) -> dict[str, Column]:
        """Find the columns of a list, or of text such as A,B or x1..x5, under the text that names each."""
        ranges = {str(each): self._split(each, "..") for each in self.split_choices(choices)}
        ends = [end for each in ranges.values() for end in each]
        # Under headings that are numbers, a list holds either names or positions.
        are_positions = all(str(end).isdecimal() for end in ends) and not all(map(self._named, ends))
        found: dict[str, Column] = {}
        for text, each in ranges.items():
            positions = [self.find(int(end) if are_positions else end, option).position for end in each]
            between = self.columns[min(positions) - 1 : max(positions)]
            found |= {text: between[0]} if len(each) == 1 else {column.choice: column for column in between}
        return found

    def split_choices(self, choices: Any) -> list[Choice]:
        """Turn an option's value into a list of columns' names and positions."""
        is_one = isinstance(choices, str) or not isinstance(choices, Iterable | None)
        return self._split(choices, ",") if is_one else [] if choices is None else list(choices)

    def _split(self, choice: Any, mark: str) -> list[Choice]:
        is_whole = not isinstance(choice, str) or self._named(choice)
        return [choice] if is_whole else [part.strip() for part in choice.split(mark)]

    def _named(self, choice: Choice) -> list[Column]:
        if isinstance(choice, str) and (text := choice.strip()):
            for spell in (str, names.fold, lambda name: names.fold(name).replace("_", " ").lstrip("# ")):
                if matches := [column for column in self.columns if spell(column.name) == spell(text)]:
                    return matches
        return []


def find_table(grid: Grid, options: Options, log: ReadingLog) -> Table:
    """Find the header and the rows of data, and record what becomes of every other line."""
    log.notes += grid.notes
    log.grid, first_cells = grid, list(filter(None, grid.row(0)))
    if len(grid) == 1 and grid.extents[0] > 2 and all(map(looks_numeric, first_cells[1:])):
        log.notes.append("The file's one row is read as the sample.")
        grid, is_named = grid.transposed_row(), not looks_numeric(first_cells[0])
        title = first_cells[:1] * (is_named and names.is_value_name(first_cells[0]))
        rows = np.arange(len(title), len(grid))
        return Table(rows, _columns(grid, rows, title, title, log), {}, {}, [])
    if grid.extents.max() > MAX_COLUMNS:
        raise ArgumentError("the file's one row holds more than numbers: put the values in a column")
    _columns(grid, np.arange(len(grid)), [], [], log)  # to show, if the layout is refused
    _refuse_transposed(grid)
    first_rows = grid.texts(np.arange(min(len(grid), 60)))
    if (beside := statistics_beside(grid)) is not None:
        log.roles |= {position: "statistics" for position in log.columns if position > beside}
        log.notes.append(f"The statistics beside the data, from column {beside + 1} on, are not used.")
        grid = grid.cropped(beside)
    comment = grid.comments()
    head = find_head(grid, comment, options.header)
    rows, comments = (head.start + np.flatnonzero(each[head.start :]) for each in (~comment, comment))
    if not len(rows):
        raise ArgumentError("the file has no data rows")
    rows, summaries, texts = split_foot(grid, rows, head.numbers)
    if len(rows) > MAX_N:
        raise too_many_rows()
    titles, headings = _names(grid, head, rows)
    header = head.header if titles else ()
    line, above = int(grid.lines[header[0] if header else rows[0]]), np.setdiff1d(range(head.start), header)
    log.header_line, span = line if header else None, np.arange(line, grid.lines[rows[-1]])
    if head.is_guess:
        problem = Message(f"line {line} is taken as a header, and not as data as with ", Setting("header", 0))
        log.guess(problem, reading(f"line {line} names the columns", header=line))
    elif not header and options.header is None:
        start = f"There is no header, so line {line} is read as data: give "
        log.notes.append(Message(start, Setting("header", line), " if it names the columns."))
    log.skip(grid.lines[above := above.astype(np.int64)], "above the data")
    log.skip(grid.lines[comments], "as comments")
    log.skip(span[~np.isin(span, grid.lines)], "as empty")
    log.skip(grid.lines[summaries], "as a summary of the rows above")
    for row in texts[:1]:
        log.skip(grid.lines[texts], f"as text below the data, from {quoted(grid.text(row))}")
    for what, lines in grid.unread:
        if len(lines) and len(among := np.intersect1d(lines, grid.lines[rows])):
            log.cautions.append(f"{what}: {line_list(among)}.")
    columns = _columns(grid, rows, titles, headings, log)
    is_block = str(options.column).lower() == "all" and "all" not in map(names.fold, titles)
    if not (titles or options.names_values) and (is_block := _is_sorted_block(grid, rows)):
        log.guess("the numbers rise from cell to cell, and are taken as one sample", _ONE_BLOCK)
    if not is_block and grid.delimiter is not None:
        _refuse_ragged_rows(grid, rows, len(titles), head, options.stack is not None)
    below = grid.texts(np.concatenate([comments, summaries, texts]))
    side_notes = [text for at, text in first_rows.items() if at > line]
    return Table(rows, columns, grid.texts(above), below, side_notes, is_block)


def _refuse_transposed(grid: Grid) -> None:
    """Read as a block, a row of statuses or counts would pass for values."""
    rows = [grid.row(row) for row in range(len(grid))] if len(grid) < min(6, grid.extents.max()) else []
    values = [row for row in rows if names.is_value_name(row[0]) and all(map(looks_numeric, row[1:]))]
    for row in rows:
        is_named = names.is_only_status_name(row[0]) or names.is_sure_count_name(row[0])
        if is_named and len(row) > 3 and len(row) in map(len, values):
            raise ArgumentError(f"{quoted(row[0])} names a row: transpose the table, so that it is a column")


def _columns(grid: Grid, rows: Rows, titles: list[str], full: list[str], log: ReadingLog) -> list[Column]:
    """Make the columns, and record them for `explain`. `full` are the titles with their units."""
    width = max([int(grid.extents[rows].max()), *(index + 1 for index, name in enumerate(titles) if name)])
    columns, uses, blanks = [], Counter(titles), [""] * width
    for position, name, heading in zip(range(1, width + 1), titles + blanks, full + blanks, strict=False):
        choice = name if uses[name] == 1 and _TYPABLE.fullmatch(name) else str(position)
        columns.append(Column(position, name, heading, choice, grid, rows))
        log.columns[position] = name, grid.column(position - 1, rows[:4])
    return columns


def _names(grid: Grid, head: Head, rows: Rows) -> tuple[list[str], list[str]]:
    """The names, and the names with their units, lined up with the data; none if the line is a title."""
    if not head.header:
        return [], []
    first, *second = (grid.row(row, int(grid.widths[row])) for row in head.header)
    width, top = int(np.bincount(grid.widths[rows]).argmax()), grid.row(int(rows[0]), 2)
    if grid.delimiter == SPACES:
        if first[0] == "#" and len(first) > width:
            del first[0]
        for index in range(len(first) - 1, 0, -1):
            if len(first) > width and first[index].startswith(("(", "[")):
                first[index - 1 : index + 1] = [" ".join(first[index - 1 : index + 1])]
        if len(first) > grid.widths[rows].max():
            return [], []
    # Between commas, the extra cell is more likely the second half of a number.
    numbered = grid.column(0, rows[:50]) == [str(number + 1) for number in range(len(rows[:50]))]
    if len(first) == width - 1 == len(top) - 1 and numbered and grid.delimiter != ",":
        first = ["", *first]  # R leaves its row names without a heading
    is_title = len(first) == 1 < width and " " in first[0] and top[1]
    if is_title and not (grid.delimiter == "," and looks_numeric(",".join(top[:2]))):
        return [], []
    below = second[0] if second else []
    joined = [" ".join(pair).strip() for pair in zip_longest(first, below, fillvalue="")]
    is_units = is_units_row(below) or any(names.is_unit(cell, spelled_out=True) for cell in below)
    return first if is_units and len(set(first)) == len(first) else joined, joined


def _is_sorted_block(grid: Grid, rows: Rows) -> bool:
    """Whether the numbers rise along each line and on through the next, which columns never do."""
    width = grid.extents[rows[0]]
    if len(rows) < 2 or width < 3 or (grid.extents[rows[:-1]] != width).any() or width * len(rows) > MAX_N:
        return False
    try:
        steps = np.diff([float(cell) for row in rows for cell in grid.row(int(row))])
    except ValueError:
        return False
    return bool(len(steps) > 7 and steps.min() >= 0 and steps[width - 1 :: width].any())


def _refuse_ragged_rows(grid: Grid, rows: Rows, named: int, head: Head, is_stack: bool) -> None:
    """A number beyond the table's edge usually means that a delimiter has cut another in two."""
    width = named or int(np.bincount(grid.widths[rows]).argmax())
    is_short = (grid.widths[rows] < width) & (not named and grid.delimiter in (",", SPACES))
    for count, row in enumerate(rows[(grid.extents[rows] > width) | is_short]):
        cells = grid.row(int(row))
        is_remark = len(cells) > width and number_positions(cells) <= head.numbers & set(range(width))
        if count < 1000 and is_remark and not any(cell[:1].isdigit() for cell in cells[width:]):
            continue
        problem = f"line {grid.lines[row]} has {len(cells)} cells where the table has {width}"
        if row != rows[-1] or len(cells) > width:
            raise ArgumentError(f"{problem}: ", grid.delimiter_advice())
        if not is_stack:
            raise UnclearFileError(problem, _ONE_BLOCK)
