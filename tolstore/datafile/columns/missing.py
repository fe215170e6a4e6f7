"""Finds the rows that have no value, which are left out only on request."""

import re

import numpy as np

from tolstore.datafile.cells.markers import is_censored, meaning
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
    gaps = {value: value.blank & other.blank if other else value.blank | _coded_as_missing(value)}
    gaps |= {column: column.blank for column in [roles.minus, *selection.named["on"].values()] if column}
    gaps |= {column: ~column.filled for key in ("by", "batch") for column in selection.named[key].values()}
    end = _end_of_short_column(selection, roles)
    missing = np.logical_or.reduce(list(gaps.values()))[:end]
    if missing.all():
        raise next(column for column in gaps if gaps[column][0]).refusal(0, "is missing, as on every line")
    if missing.any() and not roles.options.skip_missing:
        column, count = next(column for column in gaps if gaps[column][:end].any()), missing.sum()
        problem = f"{column.point_at(gaps[column])} looks like a missing value"
        skip = reading("the missing values are to be left out", skip_missing=True)
        raise UnclearFileError(problem + f", one of {count:,}" * int(count > 1), skip)
    if roles.status and roles.status.labels and missing.any():
        censored = roles.status.has({label for label in roles.status.labels if is_censored(meaning(label))})
        if (lost := missing & censored[:end]).any():
            raise value.refusal(int(lost.argmax()), "is censored, and needs its time or limit")
    roles.log.skipped.append(("as missing", value.lines[:end][missing]))
    return np.flatnonzero(~missing), np.flatnonzero(missing)


def _coded_as_missing(column: Column) -> Mask:
    """Find codes such as -999, in a column that has no other negative number."""
    negative = (column.grid.end_bytes(column.index, column.rows)[0] == ord("-")) & ~column.blank
    return negative & all(_CODE.fullmatch(cell) for cell in column.only(negative).cells())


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
