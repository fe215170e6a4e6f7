"""Finds the rows that have no value, which are left out only on request."""

import re

import numpy as np

from tolstore.datafile.columns.roles import Roles
from tolstore.datafile.columns.selection import Selection
from tolstore.datafile.columns.values import candidates
from tolstore.datafile.formats.grid import Mask, Rows
from tolstore.datafile.layout.column import Column
from tolstore.datafile.questions import UnclearFileError, reading

_CODE = re.compile(r"-99+([.,]0*)?")


def rows_with_values(selection: Selection, roles: Roles) -> tuple[Rows, Rows]:
    """Give the table's rows that are to be read, and those that are left out because a cell is missing."""
    value, other = roles.value, None if roles.failures else roles.upper or roles.censored
    gaps = {value: value.blank & other.blank if other else lacks_a_number(value)}
    gaps |= {each: lacks_a_number(each) for each in [roles.minus, *selection.named["on"].values()] if each}
    gaps |= {column: ~column.filled for key in ("by", "batch") for column in selection.named[key].values()}
    if roles.options.skip_missing:  # otherwise NA may be the name of a batch, which is asked about later
        gaps |= {column: column.blank for column in selection.named["batch"].values()}
    end = _end_of_short_column(selection, roles)
    missing = np.logical_or.reduce(list(gaps.values()))[:end]
    if missing.all():
        raise next(column for column in gaps if gaps[column][0]).refusal(0, "is missing, as on every line")
    if missing.any() and not roles.options.skip_missing:
        column, count = next(column for column in gaps if gaps[column][:end].any()), missing.sum()
        problem = f"{column.point_at(gaps[column])} looks like a missing value"
        skip = reading("the missing values are to be left out", skip_missing=True)
        raise UnclearFileError(problem + f", one of {count:,}" * int(count > 1), skip)
    roles.log.skipped.append(("as missing", value.lines[:end][missing]))
    return np.flatnonzero(~missing), np.flatnonzero(missing)


def lacks_a_number(column: Column) -> Mask:
    """Find the blank cells, and codes such as -999 in a column that has no other negative number."""
    negative = (column.grid.end_bytes(column.index, column.rows)[0] == ord("-")) & ~column.blank
    return column.blank | (negative & all(map(_CODE.fullmatch, column.only(negative).cells())))


def _end_of_short_column(selection: Selection, roles: Roles) -> int:
    """Samples side by side may differ in length. Beside anything else, an empty cell is a missing value."""
    value, size = roles.value, len(roles.value.rows)
    filled = value.filled | roles.status.filled if roles.status else value.filled
    end = size - int(filled[::-1].argmax())
    if end == size or value not in selection.values or roles.count or roles.censored or roles.minus:
        return size
    longer = [c for c in candidates(selection.table.columns) if c.filled[-1] and not c.is_planned]
    if not longer or any(selection.named[option] for option in ("by", "batch", "on")):
        return size
    roles.log.notes.append(f"The values in {value} end early, on line {value.lines[end - 1]}.")
    return end
