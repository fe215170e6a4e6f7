"""From a grid to a table: every line becomes the header, a row of data, or is skipped for a reason."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any, Self

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.messages import Message, Setting
from tolgen.spec.checks import MAX_N
from tolstore.datafile.account import Account, line_list
from tolstore.datafile.cells import names
from tolstore.datafile.cells.written import looks_numeric
from tolstore.datafile.formats.delimiters import SPACES
from tolstore.datafile.formats.grid import (
    MAX_COLUMNS,
    Grid,
    Mask,
    Rows,
    delimiter_advice,
    quoted,
    shortened,
    too_many_rows,
)
from tolstore.datafile.layout.column import Column, listed
from tolstore.datafile.layout.header import Head, find_head, is_units_row, number_positions
from tolstore.datafile.layout.summaries import split_foot, statistics_beside
from tolstore.datafile.options import Choice, Options
from tolstore.datafile.questions import UnclearFileError, reading

_ONE_BLOCK = reading("every cell is a value of one sample", column="all")


@dataclass(frozen=True, eq=False)
class Table:
    """The rows of data and their columns.

    Attributes:
        above: The skipped rows above the data, which may hold remarks; `below` has the other skipped rows.
        notes_beside: The text of the first rows, which may end in notes typed beside the data.
        is_block: Every cell is a value of one sample, apart from any labels.
    """

    grid: Grid
    rows: Rows
    columns: list[Column]
    above: Rows
    below: Rows
    notes_beside: tuple[str, ...] = ()
    is_block: bool = False

    def only(self, rows: Mask | Rows) -> Self:
        kept = self.rows[rows]
        return replace(self, rows=kept, columns=[replace(column, rows=kept) for column in self.columns])

    def find(self, choice: Choice, option: str) -> Column:
        """Find the column with this name, in any letter case, or at this position."""
        text = str(choice).strip()
        if matches := self._named(choice):
            if len(matches) > 1:
                readings = (reading(f"it is column {c.position}", **{option: c.choice}) for c in matches)
                raise UnclearFileError(f"several columns are named {quoted(text)}", *readings)
            return matches[0]
        if text.isdecimal() and len(text) < 9 and 1 <= int(text) <= len(self.columns):
            return self.columns[int(text) - 1]
        known = listed(self.columns)
        raise ArgumentError(Setting(option, text), f" names no column: give a name or a position of {known}")

    def find_all(self, choices: object, option: str) -> dict[str, Column]:
        """Find the columns of a list, or of text such as A,B or x1..x5, under the text that names each."""
        given = self.split_choices(choices)
        ranges: list[Any] = [
            each.split("..", 1) if isinstance(each, str) and not self._named(each) else [each]
            for each in given
        ]
        ends = [end for each in ranges for end in each]
        # Under headings that are numbers, a list holds either names or positions.
        if all(str(end).isdecimal() for end in ends) and not all(map(self._named, ends)):
            ranges = [[int(end) for end in each] for each in ranges]
        found: dict[str, Column] = {}
        for choice, each in zip(given, ranges, strict=True):
            first, last = self.find(each[0], option), self.find(each[-1], option)
            if last.position < first.position:
                raise ArgumentError(Setting(option, choice), " runs backwards: name the left column first")
            between = self.columns[first.position - 1 : last.position]
            found |= {str(choice): first} if len(each) == 1 else {column.choice: column for column in between}
        return found

    def split_choices(self, choices: Any) -> list[Choice]:
        """Turn an option's value into a list. Text is parted at its commas, unless it is a column's name."""
        if isinstance(choices, str) and not self._named(choices):
            return [choice.strip() for choice in choices.split(",")]
        if isinstance(choices, np.integer):
            choices = int(choices)
        return [] if choices is None else [choices] if isinstance(choices, str | int) else list(choices)

    def _named(self, choice: Choice) -> list[Column]:
        if isinstance(choice, str) and (text := choice.strip()):
            for spell in (str, names.fold, lambda name: names.fold(name).replace("_", " ").lstrip("# ")):
                if matches := [column for column in self.columns if spell(column.name) == spell(text)]:
                    return matches
        return []


def find_table(grid: Grid, options: Options, account: Account) -> Table:
    """Find the header and the rows of data, and account for every other line."""
    account.notes += grid.notes
    account.text_of_line = _text_by_line(grid)
    if len(grid) == 1 and grid.extents[0] > 2:
        first, *others = filter(None, grid.row(0))
        if all(map(looks_numeric, others)):
            account.notes.append("The file's one row is read as the sample.")
            grid = grid.transposed_row()
            name = "" if looks_numeric(first) or not names.is_value_name(first) else first
            return _table(grid, np.arange(bool(name), len(grid)), [name], [name], account)
    if grid.extents.max() > MAX_COLUMNS:
        raise ArgumentError("the file's one row holds more than numbers: put the values in a column")
    whole = _table(grid, np.arange(len(grid)), [], [], account)  # to show, if the layout is refused
    _refuse_transposed(grid)
    first_rows = {int(grid.lines[row]): grid.text(row) for row in range(min(len(grid), 60))}
    if (beside := statistics_beside(grid)) is not None:
        account.roles |= {column.position: "statistics" for column in whole.columns[beside:]}
        account.notes.append(f"The statistics beside the data, from column {beside + 1} on, are not used.")
        grid = grid.cropped(beside)

    comment = grid.comments()
    head = find_head(grid, comment, options.header)
    rows = head.start + np.flatnonzero(~comment[head.start :])
    if not len(rows):
        raise ArgumentError("the file has no data rows")
    rows, summaries, texts = split_foot(grid, rows, head.numbers)
    if len(rows) > MAX_N:
        raise too_many_rows()
    titles, headings = _names(grid, head, rows)
    header = head.header if titles else ()
    account.header_line = int(grid.lines[header[0]]) if header else None
    line = int(grid.lines[header[0] if header else rows[0]])
    if head.is_guess:
        problem = Message(f"line {line} is taken as a header, and not as data as with ", Setting("header", 0))
        account.guess(problem, reading(f"line {line} names the columns", header=line))
    elif not header:
        start = f"There is no header, so line {line} is read as data"
        advice = [": give ", Setting("header", line), " if it names the columns"] * (options.header is None)
        account.notes.append(Message(start, *advice, "."))  # type: ignore[arg-type]
    above, comments = (
        np.setdiff1d(np.arange(head.start), header),
        head.start + np.flatnonzero(comment[head.start :]),
    )
    span = np.arange(line, grid.lines[rows[-1]])
    account.skip(grid.lines[above], "above the data")
    account.skip(grid.lines[comments], "as comments")
    account.skip(span[~np.isin(span, grid.lines)], "as empty")
    account.skip(grid.lines[summaries], "as a summary of the rows above")
    account.skip(grid.lines[texts], "as text below the data")
    if len(texts):
        account.notes.append(f"The text below the data begins {quoted(grid.text(int(texts[0])))}.")
    for what, lines in grid.unread:
        if len(lines) and len(among := np.intersect1d(lines, grid.lines[rows])):
            account.cautions.append(f"{what}: {line_list(among)}.")

    table = _table(grid, rows, titles, headings, account)
    is_block = str(options.column).lower() == "all" and "all" not in map(names.fold, titles)
    if not (titles or options.names_values) and _is_sorted_block(grid, rows):
        is_block = True
        account.guess("the numbers rise from cell to cell, and are taken as one sample", _ONE_BLOCK)
    if not is_block and grid.delimiter is not None:
        _refuse_ragged_rows(table, len(titles), head, options.stack is not None)
    side_notes = tuple(text for at, text in first_rows.items() if at > line)
    below = np.concatenate([comments, summaries, texts])
    return replace(table, above=above, below=below, notes_beside=side_notes, is_block=is_block)


def _refuse_transposed(grid: Grid) -> None:
    """Read as a block, a row of statuses or counts would pass for values."""
    if not 1 < len(grid) < min(6, grid.extents.max()):
        return
    rows = [grid.row(row) for row in range(len(grid))]
    for values in (row for row in rows if len(row) > 3 and names.is_value_name(row[0])):
        for line, row in zip(grid.lines, rows, strict=True):
            is_named = names.is_only_status_name(row[0]) or names.is_sure_count_name(row[0])
            if is_named and len(row) == len(values) and all(map(looks_numeric, values[1:])):
                raise ArgumentError(
                    f"line {line}: {quoted(row[0])} names a row, as {quoted(values[0])} does: transpose the "
                    "table, so that each is a column"
                )


def _text_by_line(grid: Grid) -> Callable[[int], str]:
    def text(line: int) -> str:
        row = min(int(np.searchsorted(grid.lines, line)), len(grid) - 1)
        return shortened(" ".join(grid.text(row)[:200].split()), 60) if grid.lines[row] == line else ""

    return text


def _table(grid: Grid, rows: Rows, titles: list[str], headings: list[str], account: Account) -> Table:
    width = max(
        int(grid.extents[rows].max()), max((i + 1 for i, name in enumerate(titles) if name), default=0)
    )
    padded = zip([*titles, *[""] * width][:width], [*headings, *[""] * width], strict=False)
    columns, uses = [], Counter(titles)
    for position, (name, heading) in enumerate(padded, 1):
        is_typable = uses[name] == 1 and re.fullmatch(
            r"(?!-|(all|none)$|.*\.\.)[^,\n]{1,40}", name, re.IGNORECASE
        )
        columns.append(Column(position, name, heading, name if is_typable else str(position), grid, rows))
    for column in columns:
        cells = column.only(slice(4)).cells()
        account.columns[column.position] = (
            column.name,
            tuple(shortened(" ".join(c.split()), 20) for c in cells),
        )
    return Table(grid, rows, columns, rows[:0], rows[:0])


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


def _refuse_ragged_rows(table: Table, named: int, head: Head, is_stack: bool) -> None:
    """A number beyond the table's edge usually means that a delimiter has cut another in two."""
    grid, rows = table.grid, table.rows
    usual = int(np.bincount(grid.widths[rows]).argmax())
    width = named or usual
    ragged = grid.extents[rows] > width
    if not named and grid.delimiter in (",", SPACES):
        ragged |= grid.widths[rows] < usual
    for count, row in enumerate(rows[ragged]):
        cells = grid.row(int(row))
        is_remark = len(cells) > width and number_positions(cells) <= head.numbers & set(range(width))
        if count < 1000 and is_remark and not any(cell[:1].isdigit() for cell in cells[width:]):
            continue
        others = "header has" if named else "other rows have"
        problem = f"line {grid.lines[row]} has {len(cells)} cells where the {others} {width}"
        if named or row != rows[-1] or len(cells) > width:
            raise ArgumentError(f"{problem}: ", *delimiter_advice(grid))
        if not is_stack:
            raise UnclearFileError(problem, _ONE_BLOCK)
