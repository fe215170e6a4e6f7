"""Finds and reads the column that says how many units each row stands for."""

from itertools import pairwise

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.spec.checks import MAX_UNITS
from tolstore.datafile.cells import names
from tolstore.datafile.columns.numbers import parse_numbers
from tolstore.datafile.columns.roles import Roles
from tolstore.datafile.columns.values import is_identifier
from tolstore.datafile.formats.grid import Rows
from tolstore.datafile.layout.column import Column, listed
from tolstore.datafile.questions import Reading, UnclearFileError, reading
from tolstore.observations import EXACT

ONE_EACH = reading("each row is one unit", count="none")


def counted_in(column: Column) -> Reading:
    return reading(f"{column} counts the units in each row", count=column.choice)


def find_count(roles: Roles, has_status: bool) -> Column | None:
    """Take a column named like "Count" or "Qty". One named like "n", or with no name, is at best a guess."""
    # The only column that could hold the values is no count, whatever its name.
    rivals = [c for c in roles.free if not is_identifier(c) and any(map(str.isdigit, "".join(c.sample[:20])))]
    columns = [each for each in roles.free if each.sample and (roles.values or set(rivals[:2]) - {each})]
    sure = [each for each in columns if names.is_sure_count_name(each.heading) or _counts_failures(each)]
    if len(sure) > 1:
        raise UnclearFileError(
            f"several columns count units ({listed(sure)})", *map(counted_in, sure), ONE_EACH
        )
    # Value, status and count is the customary layout of a file without a header.
    is_customary = len(roles.account.columns) == 3 and roles.account.header_line is None
    is_customary &= has_status or any(column.is_flag for column in roles.free[:2])
    likely = [
        column
        for column in columns
        if (names.is_count_name(column.heading) and _is_tally(column))
        or (is_customary and column.position == 3 and _is_mostly_ones(column))
    ]
    if not sure and len(likely) == 1:
        roles.account.guess(
            f"{likely[0]} is taken to count the units in each row", counted_in(likely[0]), ONE_EACH
        )
        return likely[0]
    return sure[0] if sure else None


def may_count(column: Column, rows_differ: bool) -> bool:
    """Whether an unused column has the shape of counts. `rows_differ` says that no record is listed twice."""
    name, numbers = column.heading, column.whole_numbers
    if not numbers or column.is_flag or column.is_row_number or not column.filled.all():
        return False
    if names.is_count_name(name):
        starts_afresh = max(numbers) > 2 and all(b in (1, a + 1) and b != a for a, b in pairwise(numbers))
        return not starts_afresh
    is_known = names.describes_the_unit(name) or names.is_value_name(name) or "(" in name
    is_small = rows_differ and min(numbers) <= 10 and not column.is_planned
    return not is_known and (is_small or (_is_mostly_ones(column) and max(numbers) > 1))


def read_counts(column: Column, decimal: str | None, blank: str = "") -> Rows:
    """Read whole numbers of units. `blank` stands in for an empty cell."""
    cells = [cell if cell not in ("", "-") else blank or cell for cell in column.cells()]
    numbers = parse_numbers(column, decimal, cells)
    counts, is_plain = numbers.values, (numbers.marks == EXACT) & (numbers.unit != "%")
    if (bad := (counts < 0) | (counts != np.floor(counts)) | ~is_plain).any():
        raise column.refusal(bad, "is not a count of units; correct it, or give ", *ONE_EACH.settings())
    if counts.max() > MAX_UNITS or counts.sum() > MAX_UNITS:
        raise ArgumentError(f"the counts in {column} add up to over the limit of n = {MAX_UNITS:,}")
    return counts.astype(np.int64)


def _counts_failures(column: Column) -> bool:
    is_named = names.counts_only(column.heading, names.EXACT_UNITS)
    return is_named and bool(column.whole_numbers) and bool(column.filled.all()) and not column.is_flag


def _is_mostly_ones(column: Column) -> bool:
    numbers = column.whole_numbers
    return bool(numbers) and min(numbers) == 1 and numbers.count(1) >= len(numbers) / 2


def _is_tally(column: Column) -> bool:
    """Whether whole numbers run like counts. Specimens that are numbered afresh in each lot leave no gaps."""
    numbers, distinct = column.whole_numbers, set(column.whole_numbers)
    if not numbers or (column.is_row_number and names.is_identifier_name(column.heading)):
        return False
    has_gaps = len(distinct) <= max(numbers) - min(numbers) and len(distinct) < len(numbers)
    is_frequency = names.says(column.heading, {"freq", "frequency", "of", "in"}) and not column.is_planned
    return _is_mostly_ones(column) or (has_gaps and min(numbers) <= 2) or is_frequency
