"""Reads one record for each value, with its mark and its count, from the columns that have a role."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.messages import Setting
from tolgen.spec.observations import Floats
from tolstore.datafile.cells import names
from tolstore.datafile.cells.markers import as_label, clear_meaning
from tolstore.datafile.columns.counts import read_counts
from tolstore.datafile.columns.evidence import Evidence
from tolstore.datafile.columns.numbers import parse_numbers
from tolstore.datafile.columns.roles import Roles
from tolstore.datafile.columns.status import guess, may_be_status, read_status
from tolstore.datafile.formats.grid import Mask, Rows
from tolstore.datafile.layout.column import Column
from tolstore.datafile.questions import UnclearFileError, reading
from tolstore.observations import CENSORED, EXACT, INTERVAL, NON_DETECT, SURVIVOR

_OUTLASTED = (SURVIVOR, CENSORED)


@dataclass(frozen=True, eq=False)
class Records:
    """Values with their marks, counts and rows in the table. `upper` counts only for an INTERVAL."""

    rows: Rows
    values: Floats
    upper: Floats
    marks: Rows
    counts: Rows

    def only(self, kept: Mask | Rows) -> "Records":
        return Records(*(array[kept] for array in vars(self).values()))

    def __add__(self, other: "Records") -> "Records":
        both = Records(*map(np.append, vars(self).values(), vars(other).values()))
        return both.only(np.argsort(both.rows, kind="stable"))


def read_records(roles: Roles, rows: Rows, members: Rows, whole: list[Column]) -> Records:
    """Read these rows of the table. `members` has each row's group, and `whole` the file's own columns."""
    records = _with_counts(_values(roles, rows), roles)
    groupings = [members]
    for column in roles.free[:20]:
        if names.describes_the_unit(column.heading) and column.is_planned and column.labels:
            combined = groupings[-1] * len(column.labels) + column.levels
            groupings[1:] = [np.unique(combined, return_inverse=True)[1]]
    evidence = Evidence(roles, records.values, records.counts, [each[records.rows] for each in groupings])
    if roles.status:
        status = roles.status.only(records.rows)
        if (stated := read_status(status, whole[status.position - 1], evidence)) is None:
            roles.log.roles[status.position], roles.status = "unused", None
        else:
            records = _merged(records, stated, roles, status)
    elif not (roles.options.settles_status or records.marks.any() or roles.options.censoring == "none"):
        suspects = [
            column for column in roles.free if may_be_status(column, roles.value) and column.filled.all()
        ]
        suspects = [column for column in suspects if names.is_status_name(column.heading)] or suspects
        if len(suspects) == 1 and (meanings := guess(suspects[0].only(records.rows), evidence)):
            roles.take(status=suspects[0])
            records = replace(records, marks=suspects[0].only(records.rows).translated(meanings))
    if (unsided := records.marks == CENSORED).any():
        shown = [mark for mark in (SURVIVOR, NON_DETECT) if mark in records.marks]
        source = roles.status or roles.failures or roles.censored or roles.value
        side = evidence.given_side or (shown[0] if len(shown) == 1 else evidence.side_of(unsided, source))
        records = replace(records, marks=np.where(unsided, side, records.marks))
    _refuse_uncounted_survivors(records, roles)
    return records


def _values(roles: Roles, rows: Rows) -> Records:
    if roles.upper:
        return _ends(roles, roles.upper, rows)
    if roles.minus:
        return _differences(_numbers(roles.value, rows, roles), _numbers(roles.minus, rows, roles), roles)
    if roles.failures or not roles.censored:
        return _numbers(roles.value, rows, roles)
    pair = roles.value, roles.censored
    exact, censored = (_numbers(each, rows[~each.blank[rows]], roles) for each in pair)
    # Either each row has one of the two, or each column runs from the top to its own end.
    is_either = np.array_equal(np.sort(np.append(exact.rows, censored.rows)), rows)
    for column, found in () if is_either else zip(pair, (exact, censored), strict=True):
        if (is_late := found.rows != rows[: len(found.rows)]).any():
            raise column.refusal(int(rows[is_late.argmax()]), "gives no value; fill it in, or close the gap")
    return exact + replace(censored, marks=np.where(censored.marks, censored.marks, _mark_of(roles.censored)))


def _differences(first: Records, second: Records, roles: Roles) -> Records:
    if roles.minus and second.marks.any():
        row = int(second.rows[second.marks != EXACT][0])
        raise roles.minus.refusal(row, "is censored, so ", Setting("minus"), " cannot subtract it")
    # Subtraction lays bare the binary error of both numbers, which would part differences that are equal.
    largest = np.abs([first.values, second.values]).max()
    values, upper = np.array([first.values, first.upper]) - second.values
    if 1e-280 < largest < 1e280:
        values = np.round(values, 14 - math.ceil(math.log10(largest)))
    return replace(first, values=values, upper=upper)


def _with_counts(records: Records, roles: Roles) -> Records:
    if roles.failures:
        records = _tallied(records, roles, roles.failures)
    elif roles.count:
        records = replace(records, counts=read_counts(roles.count.only(records.rows), roles.options.decimal))
        if roles.count.name.casefold() != "count":
            roles.log.notes.append(f"The number of units in each row is from {roles.count}.")
    if not records.counts.any():
        raise ArgumentError(f"every count in {roles.count or roles.failures} is 0: correct them")
    return records


def _numbers(column: Column, rows: Rows, roles: Roles) -> Records:
    part = column.only(rows)
    cells = _with_limits(part.cells(), rows, roles) if column is roles.values else None
    numbers = parse_numbers(part, roles.options.decimal, cells, roles.log)
    roles.units |= {numbers.unit} if len(rows) else set()
    # A workbook's percentages are read 100 times as large as they are stored, and its plain numbers are not.
    if len(roles.units - {""}) > 1 or (roles.units == {"%", ""} and column.grid.delimiter is None):
        raise ArgumentError(f"{roles.value} and {column} have several units: convert them to one")
    return Records(rows, numbers.values, numbers.upper, numbers.marks.astype(np.int64), np.ones_like(rows))


def _with_limits(cells: list[str], rows: Rows, roles: Roles) -> list[str]:
    """A laboratory may write ND for the result, and its limit in a column of its own."""
    limits = [column for column in roles.numeric if names.is_limit_name(column.heading)]
    bare = {cell for cell in set(cells) if clear_meaning(as_label(cell)) == NON_DETECT} if limits else ()
    if not bare or len(limits) > 1:
        return cells
    roles.take(limit=limits[0])
    roles.log.notes.append(f"The limits of the non-detects are from {limits[0]}.")
    beside = zip(cells, limits[0].only(rows).cells(), strict=True)
    return [f"<{limit}" if cell in bare and limit else cell for cell, limit in beside]


def _mark_of(column: Column) -> int:
    """Give the mark that the name of a column of censored units stands for."""
    found = names.words(column.heading)
    if found & (names.ONE_IS_NON_DETECT | names.ONE_IS_DETECT | {"left"}):
        return NON_DETECT
    return SURVIVOR if found & (names.ONE_IS_SURVIVOR | names.ONE_IS_FAILURE | {"right"}) else CENSORED


def _ends(roles: Roles, upper: Column, rows: Rows) -> Records:
    """Read intervals. An end that is empty, *, NA or infinite is open."""
    low, high = np.full(len(upper.rows), -np.inf), np.full(len(upper.rows), np.inf)
    for column, ends, sign in ((roles.value, low, "-"), (upper, high, r"\+?")):
        is_infinite = re.compile(rf"{sign}(inf(inity)?|∞)", re.IGNORECASE).fullmatch
        is_open = column.blank | np.array([bool(is_infinite(cell)) for cell in column.cells()])
        found = _numbers(column, rows[~is_open[rows]], roles)
        if found.marks.any():
            row = int(found.rows[found.marks != EXACT][0])
            raise column.refusal(row, "is no plain end of an interval; leave an open end empty")
        ends[found.rows] = found.values
    low, high = low[rows], high[rows]
    marks = np.select([np.isinf(high), np.isinf(low), low == high], [SURVIVOR, NON_DETECT, EXACT], INTERVAL)
    return Records(rows, np.where(np.isinf(low), high, low), high, marks, np.ones_like(rows))


def _tallied(records: Records, roles: Roles, failures: Column) -> Records:
    """Each row counts its failures, and either its censored units or all that were inspected."""
    other = roles.censored or roles.inspected
    assert other
    failures, other = failures.only(records.rows), other.only(records.rows)
    failed, others = (read_counts(column, roles.options.decimal, "0") for column in (failures, other))
    if ((records.marks != EXACT) & ((records.marks != INTERVAL) | others.any())).any():
        row = int(records.rows[records.marks != EXACT][0])
        raise roles.value.refusal(row, f"leaves open when the units in {other} left: give each a status")
    order = np.argsort(records.values, kind="stable")
    # The units still on test fall by at least the failures, and would be counted again on every row.
    falls = -np.diff(others[order]) >= failed[order][1:] if roles.censored else np.diff(others[order]) <= 0
    if falls.all() and np.count_nonzero(others) > 1:
        advice = "list each unit once, where it failed or left the test, under time, status and count"
        raise ArgumentError(f"{other} may count the same units again on each row: {advice}")
    if roles.inspected:
        if (failed > others).any():
            raise failures.refusal(failed > others, f"is more than {other} holds")
        roles.log.notes.append(f"Each unit in {other} is taken as inspected once, at its row's time.")
        records, others = replace(records, marks=np.full(len(failed), NON_DETECT)), others - failed
    else:
        roles.log.notes.append(f"The units are counted in {failures} and {other}.")
    marks = np.full(len(failed), SURVIVOR if roles.inspected else _mark_of(other))
    both = replace(records, counts=failed) + replace(records, counts=others, marks=marks)
    return both.only(both.counts > 0) if both.counts.any() else both


def _merged(records: Records, stated: Rows, roles: Roles, status: Column) -> Records:
    """Combine what the values say, as 135+ or an open end does, with what the status says."""
    written, values = records.marks, records.values
    spans = written == INTERVAL
    if roles.upper:
        # An end that the status makes needless may hold nothing, 0, the other end or the last inspection.
        is_idle = (values == 0) | ("last" in names.words(roles.value.heading))
        at_upper = spans & np.where(stated == NON_DETECT, values == 0, is_idle & np.isin(stated, _OUTLASTED))
        values = np.where(at_upper, records.upper, values)
        is_single = (stated == EXACT) & (written == SURVIVOR)
        is_single |= (written == NON_DETECT) & (stated == SURVIVOR) & is_idle
        written = np.where(at_upper | is_single, EXACT, written)
        stated = np.where((stated == EXACT) & (written == NON_DETECT), NON_DETECT, stated)
    stated = np.where((written == INTERVAL) & (stated == EXACT), INTERVAL, stated)
    # An empty remark beside <0.5 says nothing, and "interval" allows an open end.
    is_silent = status.has(status.labels - status.given) & (stated == EXACT)
    is_open = is_silent | (stated == CENSORED) | ((stated == INTERVAL) & (roles.upper is not None))
    if (bad := (written != EXACT) & (stated != written) & ~is_open).any():
        row = int(records.rows[bad][0])
        raise roles.value.refusal(row, f"contradicts {status}: correct it, or see ", Setting("status"))
    if not roles.upper and (bad := (stated == INTERVAL) & (written != INTERVAL)).any():
        raise status.refusal(bad, "is interval censored: give ", Setting("lower"), " and ", Setting("upper"))
    marks = np.where((written != EXACT) | (stated == INTERVAL), written, stated)
    return replace(records, values=values, marks=marks)


def _refuse_uncounted_survivors(records: Records, roles: Roles) -> None:
    count, survivors = roles.count, records.marks == SURVIVOR
    if not count or roles.options.count is not None or not names.says(count.heading, names.ONE_IS_FAILURE):
        return
    if not records.counts[survivors].any() and (survivors.any() or not roles.status):
        problem = f"{count} counts failures, and the number of survivors is not given: add a column Survivors"
        raise UnclearFileError(problem, reading("every unit failed", count=count.choice))
