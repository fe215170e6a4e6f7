"""Keeping the rows that pass tests such as temp>150. A test is compared, and never evaluated as code."""

import operator
import re

import numpy as np

from tolgen.errors import ArgumentError
from tolstore.datafile.account import Account
from tolstore.datafile.column import Column
from tolstore.datafile.grid import Mask, quoted
from tolstore.datafile.layout import Table
from tolstore.datafile.names import fold
from tolstore.datafile.numbers import parse_numbers

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_SIGN = re.compile(r"<=|>=|!=|<>|==|[<>=]")


def keep_rows(table: Table, test: str, decimal: str | None, account: Account) -> tuple[Table, int]:
    """The rows that pass, and the position of the column that is tested."""
    signs = list(_SIGN.finditer(test))
    if not signs:
        raise ArgumentError(f"--where {quoted(test)} is no test: write it as 'temp>150', lot=A or 'lot!=A'")
    known = {fold(column.name) for column in table.columns}
    sign = next((each for each in signs if fold(test[: each.start()]) in known), signs[0])
    column, wanted = table.find(test[: sign.start()], "--where"), test[sign.end() :].strip().strip("'\"")
    if sign[0] in _ORDERS:
        if isinstance(bound := _comparable(wanted), str):
            raise ArgumentError(
                f"--where {quoted(test)} needs a plain number after {sign[0]}; repeat the flag for more tests"
            )
        numbers = parse_numbers(column, decimal)
        if numbers.marks.any():
            raise column.refusal(numbers.marks != 0, "is censored, so --where cannot compare it")
        kept = _ORDERS[sign[0]](numbers.values, bound)
    else:
        kept = _equal(column, wanted) == (sign[0] in ("=", "=="))
    if not kept.any():
        raise ArgumentError(f"--where {quoted(test)} keeps no row")
    account.skip(column.lines[~kept], f"by --where {quoted(test)}")
    return table.only(kept), column.position


def _equal(column: Column, wanted: str) -> Mask:
    cells = column.cells()
    matching = {cell for cell in set(cells) if _comparable(cell) == _comparable(wanted)}
    if not matching:
        shown = ", ".join(map(quoted, list(dict.fromkeys(column.sample))[:8]))
        raise ArgumentError(f"--where: {quoted(wanted)} does not occur in {column}, which holds {shown}")
    return np.fromiter((cell in matching for cell in cells), bool, len(cells))


def _comparable(text: str) -> float | str:
    """150.0 equals 150, and ETW equals etw. 1,500 and long serial numbers stay text."""
    is_number = len(text) < 16 and re.fullmatch(
        r"[+-]?(\d+\.?\d*|\.\d+|\d+,(?!\d{3}$)\d+)([eE][+-]?\d+)?", text
    )
    return float(text.replace(",", ".")) if is_number else fold(text)
