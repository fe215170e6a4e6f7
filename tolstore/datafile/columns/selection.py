"""Applies the options that choose rows, stack columns and form groups."""

import operator
import re
import unicodedata
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tolgen.errors import ArgumentError
from tolgen.messages import Setting
from tolstore.datafile.cells.names import fold
from tolstore.datafile.cells.written import is_plain_number
from tolstore.datafile.columns.numbers import plain_numbers
from tolstore.datafile.columns.values import block_columns, stack_choice
from tolstore.datafile.formats.grid import MAX_ROWS, Mask, Rows, quoted, too_many_rows
from tolstore.datafile.layout.column import Column, name_list
from tolstore.datafile.layout.table import Table
from tolstore.datafile.log import ReadingLog
from tolstore.datafile.options import Options
from tolstore.datafile.questions import reading

_MOST_GROUPS = 100_000
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_SIGN = re.compile(r"<=|>=|!=|<>|==|[<>=]")
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+|\d+,(?!\d{3}$)\d+)([eE][+-]?\d+)?")
_EXCLUSIVE = [("stack", "column"), *(("lower", other) for other in ("column", "stack", "minus"))]
_EXCLUSIVE += [("failed_when_filled", "status"), ("failed_when_filled", "failed")]
_ONE_COLUMN = ("lower", "upper", "status", "count", "failed_when_filled", "minus")


@dataclass(frozen=True, eq=False)
class Selection:
    """A table as the user's options present it.

    Attributes:
        whole: The table as the file has it.
        table: The rows that `where` keeps. In a stack, each row is repeated for each of its values.
        values: The columns of values that the user has named. A stack is one column.
        named: For each other option, the columns that it names, under the text that was given.
        free: The columns that have no use yet.
        tested: The positions of the columns that `where` tests.
        stack_labels: For a stack, the "row" and the "column" that each value came from.
    """

    whole: Table
    table: Table
    values: list[Column]
    named: dict[str, dict[str, Column]]
    free: list[Column]
    tested: set[int]
    stack_labels: dict[str, NDArray[Any]]

    def labels(self, option: str, choices: Any, rows: Rows) -> dict[str, NDArray[Any]]:
        """Give the labels of these rows in each column that `by` or `batch` names, under the text given."""
        choices = self.table.split_choices(choices)
        found = {
            name: each[rows].astype(object) for name, each in self.stack_labels.items() if name in choices
        }
        for given, column in self.named[option].items():
            cells = column.only(rows).cells()
            composed = {cell: unicodedata.normalize("NFC", str(cell)) for cell in set(cells)}
            found[given] = np.array([composed[cell] for cell in cells], object)
        return found

    def groups(self, options: Options) -> tuple[list[dict[str, str]], Rows]:
        """Give the groups' keys in the order of their first rows, and the group of each row."""
        size, by = len(self.table.rows), self.named["by"]
        if not (labels := self.labels("by", options.by, np.arange(size))):
            return [{}], np.zeros(size, np.int64)
        found: dict[tuple[str, ...], int] = {}
        rows = zip(*labels.values(), strict=True)
        members = np.fromiter((found.setdefault(key, len(found)) for key in rows), np.int64, size)
        if len(found) > _MOST_GROUPS:
            raise ArgumentError(Setting("by"), f" makes more groups than the limit of {_MOST_GROUPS:,}")
        # With several columns of values, a group's key already holds their name under "column".
        used = [column.name for column in by.values() if column.name] + ["column"] * (len(self.values) > 1)
        titles = {x: c.name if used.count(c.name) == 1 else f"column {c.position}" for x, c in by.items()}
        return [dict(zip(map(titles.get, labels, labels), key, strict=True)) for key in found], members


def select(whole: Table, options: Options, log: ReadingLog) -> Selection:
    """Keep the rows that pass `where`, and find every column that an option names."""
    table, tested = whole, set()
    for test in options.where:
        table, position = _keep_rows(table, str(test), options.decimal, log)
        tested.add(position)
        log.roles[position] = "where"
    for one, other in _EXCLUSIVE:
        if getattr(options, one) is not None and getattr(options, other) not in (None, "none"):
            raise ArgumentError("give ", Setting(one), " in place of ", Setting(other), ", not beside it")
    if (options.lower is None) != (options.upper is None):
        raise ArgumentError("give ", Setting("lower"), " and ", Setting("upper"), " together")
    if options.stack is not None and not table.split_choices(options.stack):
        raise ArgumentError(Setting("stack"), " names no column: list some, such as x1,x2,x3")
    is_stack = whole.is_block or options.stack is not None
    choices = {"column": None if is_stack else options.column, "stack": options.stack, "on": options.on}
    for option in ("by", "batch"):
        given = table.split_choices(getattr(options, option))
        choices[option] = [each for each in given if not (is_stack and each in ("row", "column"))]
    for option in _ONE_COLUMN:
        choice = getattr(options, option)
        choices[option] = None if choice is None or str(choice).lower() == "none" else [choice]
    named = {option: table.find_all(choice, option) for option, choice in choices.items()}
    taken: set[int] = set()
    for option, columns in named.items():
        for column in columns.values():
            if column.position in taken:
                raise ArgumentError(Setting(option), f" names {column}, which already has another use")
            taken.add(column.position)
            role = {"column": "values", "stack": "values", "failed_when_filled": "status"}.get(option, option)
            log.roles[column.position] = role
    values = [*named.pop("column").values(), *named.pop("stack").values()]
    stack_labels: dict[str, Any] = {}
    if whole.is_block:
        values = _block([each for each in table.columns if each.position not in taken], log)
    if is_stack:
        taken |= {column.position for column in values}
        table, stack, stack_labels = _stacked(table, values, log)
        values = [stack]
        for columns in named.values():
            columns.update({given: table.columns[each.position - 1] for given, each in columns.items()})
    free = [column for column in table.columns if column.position not in taken]
    return Selection(whole, table, values, named, free, tested, stack_labels)


def _block(columns: list[Column], log: ReadingLog) -> list[Column]:
    """Choose the columns that "all" stands for. Leaving out any numbers but the rows' own is a guess."""
    values = block_columns(columns)
    others = [column for column in columns if column not in values and not column.is_empty]
    for column in others:
        if not column.is_numeric and not column.name and any(map(is_plain_number, column.sample)):
            raise ArgumentError(f"{column} holds both numbers and text: correct it")
    if any(column.is_numeric and not column.is_row_number for column in others):
        confirmed = reading("that is right", column=None, stack=stack_choice(values))
        log.guess(
            f"the values are taken from {name_list(values)}, and not from {name_list(others)}", confirmed
        )
    log.roles |= {column.position: "values" for column in values}
    return values


def _stacked(table: Table, columns: list[Column], log: ReadingLog) -> tuple[Table, Column, dict[str, Any]]:
    """Read these columns row by row as one. The last row may be short, and in a block any row may."""
    if len(columns) * len(table.rows) > (10 if table.is_block else 1) * MAX_ROWS:
        raise too_many_rows()
    filled = np.stack([column.filled for column in columns], axis=1).ravel()
    kept = np.flatnonzero(filled) if table.is_block else np.arange(len(filled) - filled[::-1].argmax())
    if len(kept) > MAX_ROWS:
        raise too_many_rows()
    rows, places = np.divmod(kept, len(columns))
    table, positions = table.only(rows), np.array([column.position for column in columns])
    log.notes.append(f"The cells of {name_list(columns)} are read row by row as one sample.")
    stems = {column.name.rstrip(" _-.#0123456789") for column in columns}
    stem = stems.pop() if len(stems) == 1 else ""
    stack = replace(columns[0], name=stem * (len(stem) > 3), rows=table.rows, places=positions[places] - 1)
    choices = np.array([column.choice for column in columns])
    return table, stack, {"row": (rows + 1).astype(str), "column": choices[places]}


def _keep_rows(table: Table, test: str, decimal: str | None, log: ReadingLog) -> tuple[Table, int]:
    """Give the rows that pass a test, and the tested column's position. A test is never run as code."""
    signs, given = list(_SIGN.finditer(test)), Setting("where", test)
    if not signs:
        raise ArgumentError(given, " is no test: write it as 'temp>150', lot=A or 'lot!=A'")
    known = {fold(column.name) for column in table.columns}
    sign = next((each for each in signs if fold(test[: each.start()]) in known), signs[0])
    column, wanted = table.find(test[: sign.start()], "where"), test[sign.end() :].strip().strip("'\"")
    if sign[0] not in _ORDERS:
        kept = _equal(column, wanted, given) == (sign[0] in ("=", "=="))
    elif isinstance(bound := _comparable(wanted), str):
        raise ArgumentError(given, f" needs a plain number after {sign[0]}; give each test by itself")
    else:
        kept = _ORDERS[sign[0]](plain_numbers(column, decimal, "where", log), bound)
    if not kept.any():
        raise ArgumentError(given, " keeps no row")
    log.skip(column.lines[~kept], f"by the test {quoted(test)}")
    return table.only(kept), column.position


def _equal(column: Column, wanted: str, given: Setting) -> Mask:
    cells = column.cells()
    matching = {cell for cell in set(cells) if _comparable(cell) == _comparable(wanted)}
    if not matching:
        shown = ", ".join(map(quoted, list(dict.fromkeys(column.sample))[:8]))
        raise ArgumentError(given, f": {quoted(wanted)} does not occur in {column}, which holds {shown}")
    return np.fromiter((cell in matching for cell in cells), bool, len(cells))


def _comparable(text: str) -> float | str:
    """150.0 equals 150, and ETW equals etw. 1,500 and long serial numbers stay text."""
    text = text.removesuffix(" 00:00:00").replace(" %", "%")  # as a workbook's dates and percentages are read
    is_number = len(text) < 16 and _PLAIN_NUMBER.fullmatch(text)
    return float(text.replace(",", ".")) if is_number else fold(text)
