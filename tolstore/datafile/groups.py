"""The columns that the user names beside the values, and the groups that they form."""

import unicodedata
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tolgen.errors import ArgumentError
from tolstore.datafile.account import Account
from tolstore.datafile.column import Column
from tolstore.datafile.grid import Rows
from tolstore.datafile.layout import Table
from tolstore.datafile.numbers import parse_numbers
from tolstore.datafile.options import Options
from tolstore.datafile.where import keep_rows

_MOST_GROUPS = 100_000


@dataclass(frozen=True, eq=False)
class Selection:
    """The rows that --where keeps of the `whole` table, and for each its group, batch and covariates."""

    whole: Table
    table: Table
    values: list[Column]
    by: list[Column]
    taken: set[int]  # the positions of all the columns that are named, other than by --where
    tested: set[int]
    keys: list[dict[str, str]]
    members: Rows
    beside: dict[str, NDArray[Any]]


def select(whole: Table, options: Options, account: Account) -> Selection:
    table, tested = whole, set()
    for test in [options.where] if isinstance(options.where, str) else options.where or ():
        table, position = keep_rows(table, str(test), options.decimal, account)
        tested.add(position)
        account.roles[position] = "where"
    choices = {
        "column": None if whole.is_block else options.column,
        "by": options.by,
        "batch": None if options.batch is None else [options.batch],
        "on": options.on,
    }
    chosen = {flag: table.find_all(choice, f"--{flag}") for flag, choice in choices.items()}
    taken: set[int] = set()
    for flag, columns in chosen.items():
        for column in columns.values():
            if column.position in taken:
                raise ArgumentError(f"--{flag} names {column}, which already has another use")
            taken.add(column.position)
            account.roles[column.position] = "values" if flag == "column" else flag
    beside = {key: _covariate(column, options.decimal) for key, column in chosen["on"].items()}
    beside |= {key: np.array(_labels(column, "--batch"), object) for key, column in chosen["batch"].items()}
    values, by = list(chosen["column"].values()), list(chosen["by"].values())
    return Selection(whole, table, values, by, taken, tested, *_split(by, len(table.rows)), beside)


def combined(columns: list[NDArray[Any]]) -> Rows:
    """A number for each combination of entries."""
    found = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        levels, codes = np.unique(column, return_inverse=True)
        found = np.unique(found * len(levels) + codes, return_inverse=True)[1]
    return found


def _covariate(column: Column, decimal: str | None) -> NDArray[Any]:
    numbers = parse_numbers(column, decimal)
    if numbers.marks.any():
        raise column.refusal(numbers.marks != 0, "is no plain number, which --on needs")
    return numbers.values


def _labels(column: Column, flag: str) -> list[str]:
    if not column.filled.all():
        raise column.refusal(~column.filled, f"needs a label for {flag}: fill it in")
    cells = column.cells()
    composed = {cell: unicodedata.normalize("NFC", str(cell)) for cell in set(cells)}
    return [composed[cell] for cell in cells]


def _split(by: list[Column], size: int) -> tuple[list[dict[str, str]], Rows]:
    """The groups' keys in the order of their first rows, and the group of each row."""
    if not by:
        return [{}], np.zeros(size, np.int64)
    found: dict[tuple[str, ...], int] = {}
    rows = zip(*(_labels(column, "--by") for column in by), strict=True)
    members = np.fromiter((found.setdefault(key, len(found)) for key in rows), np.int64, size)
    if len(found) > _MOST_GROUPS:
        raise ArgumentError(f"--by makes {len(found):,} groups, over the limit of {_MOST_GROUPS:,}")
    used = [column.name for column in by]
    titles = [c.name if c.name and used.count(c.name) == 1 else f"column {c.position}" for c in by]
    return [dict(zip(titles, key, strict=True)) for key in found], members
