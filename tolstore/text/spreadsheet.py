"""Rows as a CSV file or an .xlsx workbook, in which users' text is never run as a formula.

A cell is text, a number, a truth value, or None where it is empty. A `Decimal` keeps its number of decimals.
"""

import csv
import io
import math
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from tolgen.errors import ArgumentError
from tolstore.text.characters import printable

Rows = Iterable[Iterable[Any]]
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?%?")
_MOST_ROWS, _MOST_COLUMNS, _MOST_CHARACTERS = 1_048_576, 16_384, 32_767  # Excel's limits
_WIDEST_COLUMN = 40  # characters


def csv_text(rows: Rows) -> str:
    """Write rows as CSV. Text that a spreadsheet would evaluate gets a leading apostrophe."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_csv_cell, row) for row in rows)
    return text.getvalue()


def _csv_cell(cell: Any) -> Any:
    if not isinstance(cell, str):
        return f"{cell:f}" if isinstance(cell, Decimal) else cell
    dangerous = cell.startswith(("\t", "\r")) or cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if dangerous and not _NUMBER.fullmatch(cell) else cell


def xlsx_bytes(rows: Rows) -> bytes:
    """Write rows as a workbook of one sheet, whose first row is the header and stays in view."""
    from openpyxl import Workbook
    from openpyxl.styles import Font

    workbook = Workbook()
    sheet = workbook.active
    for row, values in enumerate(rows, 1):
        for column, value in enumerate(values, 1):
            if row > _MOST_ROWS or column > _MOST_COLUMNS or len(str(value)) > _MOST_CHARACTERS:
                raise ArgumentError(
                    f"a workbook holds at most {_MOST_ROWS:,} rows, {_MOST_COLUMNS:,} columns and "
                    f"{_MOST_CHARACTERS:,} characters in a cell: write CSV instead"
                )
            _fill_cell(sheet.cell(row, column), value)
    for cells in sheet.columns:
        cells[0].font = Font(bold=True)
        longest = max(len(str(cell.value)) for cell in cells)
        sheet.column_dimensions[cells[0].column_letter].width = min(longest + 2, _WIDEST_COLUMN)
    sheet.freeze_panes = "A2"
    workbook.save(file := io.BytesIO())
    return file.getvalue()


def _fill_cell(cell: Any, value: Any) -> None:
    if isinstance(value, float) and not math.isfinite(value):
        value = str(value)  # a workbook has no infinity, and would show an empty cell
    if not isinstance(value, str):
        cell.value = value
    elif value:
        # Excel reads _x0041_ as the letter A, unless its first underscore is escaped in the same way.
        cell.value = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", printable(value))
        cell.data_type, cell.quotePrefix = "s", True
    if isinstance(value, Decimal):
        cell.number_format = f"{0:.{len(f'{value:f}'.partition('.')[2])}f}"
