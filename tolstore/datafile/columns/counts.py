"""Finds and reads the column that says how many units each row stands for."""

import re
from itertools import pairwise

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.spec.checks import MAX_UNITS
from tolgen.spec.observations import Floats
from tolstore.datafile.cells import names
from tolstore.datafile.columns import numbers, values
from tolstore.datafile.columns.roles import Roles
from tolstore.datafile.formats.grid import Rows
from tolstore.datafile.layout.column import Column, name_list
from tolstore.datafile.questions import Reading, UnclearFileError, reading

_ONE_EACH = reading("each row is one unit", count="none")
_WORDED_COUNT = re.compile(r"(?i)[x×] ?\d+$|\d+ ?(x|×|units|pcs|pieces|items|specimens|samples|parts)\b")


def find_count(roles: Roles, has_status: bool) -> Column | None:
    """Take a column named like "Count" or "Qty". One named like "n", or with no name, is at best a guess."""
    # The only column that could hold the values is no count, whatever its name.
    rivals = {c for c in roles.free if re.search(r"\d", "".join(c.sample)) and not values.is_identifier(c)}
    columns = [each for each in roles.free if each.sample and (roles.values or rivals - {each})]
    sure = [each for each in columns if names.is_sure_count_name(each.heading) or _counts_failures(each)]
    if len(sure) > 1:
        raise UnclearFileError(f"{name_list(sure)} all count units", *map(_counted_in, sure), _ONE_EACH)
    likely = [column for column in columns if names.is_count_name(column.heading) and _is_tally(column)]
    # Value, status and count is the customary layout of a file without a header.
    if len(roles.log.columns) == 3 and (has_status or any(each.is_flag for each in roles.free[:2])):
        likely += [each for each in columns if each.position == 3 and not each.name and _is_mostly_ones(each)]
    if sure or len(likely) != 1:
        return sure[0] if sure else None
    roles.log.guess(f"{likely[0]} is taken to count the units", _counted_in(likely[0]), _ONE_EACH)
    return likely[0]


def question_counts(unused: list[Column], recorded: Floats, marks: Rows, roles: Roles) -> None:
    """Ask about unused columns that have the shape of counts. Among many, as covariates, none stands out."""
    rows_differ = len(marks) <= 5000 and len(set(zip(recorded, marks, strict=True))) == len(marks)
    suspects = [column for column in unused if _may_count(column, rows_differ)]
    for column in suspects if len(suspects) < 3 else ():
        is_count = not names.says(column.heading, {"cumulative", "cum"})
        stop = names.is_count_name(column.name)
        what = "count the units in each row" if is_count else "be a running total of units"
        roles.ask(f"{column} may {what}", _ONE_EACH, *[_counted_in(column)] * is_count, stop=stop)
    for column in unused:
        if not names.describes_the_unit(column.heading) and any(map(_WORDED_COUNT.match, column.sample)):
            roles.ask(f"{column} may count the units in a row (list the numbers as Count)", _ONE_EACH)


def read_counts(column: Column, decimal: str | None, blank: str = "") -> Rows:
    """Read whole numbers of units. `blank` stands in for an empty cell."""
    cells = [cell if cell not in ("", "-") else blank or cell for cell in column.cells()]
    counts, marks, _, unit = numbers.parse_numbers(column, decimal, cells)
    if (bad := (counts < 0) | (counts != np.floor(counts)) | (marks != 0) | (unit == "%")).any():
        raise column.refusal(bad, "is not a count of units; correct it, or give ", *_ONE_EACH.settings())
    if counts.max() > MAX_UNITS or counts.sum() > MAX_UNITS:
        raise ArgumentError(f"the counts in {column} add up to over the limit of n = {MAX_UNITS:,}")
    return counts.astype(np.int64)


def _counted_in(column: Column) -> Reading:
    return reading(f"{column} counts the units in each row", count=column.choice)


def _may_count(column: Column, rows_differ: bool) -> bool:
    name, whole = column.heading, column.whole_numbers
    if not whole or column.is_flag or column.is_row_number or not column.filled.all():
        return False
    if names.is_count_name(name):  # unless it numbers the specimens afresh in each lot
        return not (max(whole) > 2 and all(b in (1, a + 1) and b != a for a, b in pairwise(whole)))
    is_known = names.describes_the_unit(name) or names.is_value_name(name) or "(" in name
    is_small = rows_differ and min(whole) <= 10 and not column.is_planned
    return not is_known and (is_small or _is_mostly_ones(column))


def _counts_failures(column: Column) -> bool:
    is_named = names.counts_only(column.heading, names.EXACT_UNITS)
    return is_named and bool(column.whole_numbers) and bool(column.filled.all()) and not column.is_flag


def _is_mostly_ones(column: Column) -> bool:
    whole = column.whole_numbers
    return bool(whole) and min(whole) == 1 and whole.count(1) >= len(whole) / 2


def _is_tally(column: Column) -> bool:
    """Whether whole numbers run like counts. Specimens that are numbered in each lot leave no gaps."""
    whole, size = column.whole_numbers, len(set(column.whole_numbers))
    if not whole or (column.is_row_number and names.is_identifier_name(column.heading)):
        return False
    has_gaps = size <= max(whole) - min(whole) and size < len(whole) and min(whole) <= 2
    is_frequency = names.says(column.heading, {"freq", "frequency", "of", "in"}) and not column.is_planned
    return _is_mostly_ones(column) or has_gaps or is_frequency
