"""From a grid to a table: every line becomes the header, a row of data, or is skipped for a reason."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Self

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.spec.checks import MAX_N
from tolstore.datafile import names
from tolstore.datafile.account import Account, line_list
from tolstore.datafile.column import Column, listed
from tolstore.datafile.delimiters import SPACES
from tolstore.datafile.grid import MAX_COLUMNS, Grid, Mask, Rows, quoted, shortened, too_many_rows
from tolstore.datafile.header import Head, find_head, is_units_row, number_positions
from tolstore.datafile.options import Choice, Options
from tolstore.datafile.summaries import split_foot, statistics_beside
from tolstore.datafile.written import is_plain_number, looks_numeric


@dataclass(frozen=True, eq=False)
class Table:
    """Names are "" where the file gives none. `above` and `below` are skipped rows that may hold remarks."""

    grid: Grid
    rows: Rows
    columns: list[Column]
    above: Rows
    below: Rows
    is_block: bool = False

    def only(self, rows: Mask) -> Self:
        return replace(self, rows=self.rows[rows], columns=[column.only(rows) for column in self.columns])

    def find(self, choice: Choice, flag: str) -> Column:
        """The column with this name, in any letter case, or at this position."""
        text = str(choice).strip()
        if isinstance(choice, str) and text:
            for spell in (str, names.fold, lambda name: names.fold(name).replace("_", " ").lstrip("# ")):
                matches = [column for column in self.columns if spell(column.name) == spell(text)]
                if len(matches) > 1:
                    positions = " or ".join(str(column.position) for column in matches)
                    raise ArgumentError(f"several columns are named {quoted(text)}: give {flag} {positions}")
                if matches:
                    return matches[0]
        if text.isdecimal() and len(text) < 9 and 1 <= int(text) <= len(self.columns):
            return self.columns[int(text) - 1]
        raise ArgumentError(
            f"{flag} {quoted(text)} names no column: give a name or a position of {listed(self.columns)}"
        )

    def find_all(self, choices: object, flag: str) -> dict[str, Column]:
        """The columns of a list, or of text such as A,B unless that is itself a name, by what was given."""
        if isinstance(choices, str) and all(names.fold(c.name) != names.fold(choices) for c in self.columns):
            choices = [choice.strip() for choice in choices.split(",")]
        if choices is None or isinstance(choices, str | int | np.integer):
            choices = [] if choices is None else [choices]
        return {str(choice): self.find(choice, flag) for choice in choices}  # type: ignore[attr-defined]


def find_table(grid: Grid, options: Options, account: Account) -> Table:
    account.notes += grid.notes
    account.text_of_line = _text_by_line(grid)
    if len(grid) == 1 and grid.extents[0] > 2:
        first, *others = filter(None, grid.row(0))
        if all(map(looks_numeric, others)):
            account.notes.append("The file's one row is read as the sample.")
            grid = grid.stacked(np.arange(1))
            name = "" if looks_numeric(first) or not names.is_value_name(first) else first
            return _table(grid, np.arange(bool(name), len(grid)), [name], [name], account)
    if grid.extents.max() > MAX_COLUMNS:
        raise ArgumentError("the file's one row holds more than numbers: put the values in a column")
    whole = _table(grid, np.arange(len(grid)), [], [], account)  # to show, if the layout is refused
    _refuse_transposed(grid)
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
    if not header:
        account.notes.append(f"There is no header: the data start on line {grid.lines[rows[0]]}.")
    above, comments = (
        np.setdiff1d(np.arange(head.start), header),
        head.start + np.flatnonzero(comment[head.start :]),
    )
    span = np.arange(grid.lines[header[0] if header else rows[0]], grid.lines[rows[-1]])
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
    wants_all = str(options.column).lower() == "all" and "all" not in map(names.fold, titles)
    if wants_all or (not titles and options.column is None and _is_sorted_block(grid, rows)):
        table = _as_block(table, account)
    else:
        _refuse_ragged_rows(table, len(titles), head)
    return replace(table, above=above, below=np.concatenate([comments, summaries, texts]))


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
    columns = [
        Column(position, name, heading, grid, rows) for position, (name, heading) in enumerate(padded, 1)
    ]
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


def _as_block(table: Table, account: Account) -> Table:
    """Every cell is a value, apart from a first column that labels the rows."""
    first, *others = table.columns
    is_label = bool(others) and (not first.is_numeric or (first.is_row_number and len(first.rows) > 3))
    account.roles |= {column.position: "values" for column in table.columns} | (
        {1: "unused"} if is_label else {}
    )
    account.notes.append(f"The cells of {listed(table.columns[is_label:])} are read as one sample.")
    grid = table.grid
    if is_label and (not first.is_numeric and any(map(is_plain_number, first.sample))):
        raise ArgumentError(
            f"{first} holds both numbers and text: correct it, or remove it if it labels the rows"
        )
    grid = replace(grid, firsts=grid.firsts + is_label, extents=grid.extents - is_label).stacked(table.rows)
    grid = replace(grid, firsts=grid.firsts - is_label, extents=grid.extents + is_label)
    rows = np.arange(len(grid))
    return Table(grid, rows, [Column(1 + is_label, "", "", grid, rows)], rows[:0], rows[:0], is_block=True)


def _refuse_ragged_rows(table: Table, named: int, head: Head) -> None:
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
        is_block = not named and row == rows[-1] and len(cells) < width
        advice = (
            "give --column all if every cell is a value of one sample" if is_block else "give --delimiter"
        )
        others = "header has" if named else "other rows have"
        raise ArgumentError(
            f"line {grid.lines[row]} has {len(cells)} cells where the {others} {width}: correct it, quote "
            f"numbers that contain the delimiter, or {advice}"
        )
