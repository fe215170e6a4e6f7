"""From the columns that have a role to one record for each value: its number, its mark and its count."""

import re
from dataclasses import dataclass, replace

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.spec.checks import MAX_UNITS
from tolgen.spec.observations import Floats
from tolstore.datafile import names
from tolstore.datafile.column import Column
from tolstore.datafile.evidence import Evidence
from tolstore.datafile.grid import Mask, Rows
from tolstore.datafile.markers import as_label, clear_meaning
from tolstore.datafile.numbers import parse_numbers
from tolstore.datafile.options import Options
from tolstore.datafile.roles import Roles
from tolstore.datafile.status import MERE_FLAG, read_status, status_evidence
from tolstore.observations import CENSORED, EXACT, INTERVAL, NON_DETECT, SURVIVOR


@dataclass(frozen=True, eq=False)
class Records:
    """`rows` are the table's rows that the records come from. `upper` counts only for an INTERVAL."""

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


def read_records(
    roles: Roles, groupings: list[Rows], whole: list[Column], options: Options
) -> tuple[Records, Evidence]:
    """`whole` are the columns before any --where."""
    records = _with_counts(_values(roles, options), roles, options)
    side = {None: None, "none": None, "interval": None, "left": NON_DETECT}.get(options.censoring, SURVIVOR)
    groupings = [each[records.rows] for each in groupings]
    evidence = Evidence(roles.value.only(records.rows), records.values, records.counts, groupings, side)
    is_guess = options.status is None and options.failed is None
    if roles.status and is_guess and records.marks.any() and status_evidence(roles.status) == MERE_FLAG:
        # The values carry their own marks, so the flag is something else.
        roles.free.append(roles.status)
        del roles.account.roles[roles.status.position]
        roles.status = None
    if roles.status:
        status, unfiltered = roles.status.only(records.rows), whole[roles.status.position - 1]
        stated = read_status(status, evidence, options.failed, unfiltered, roles.account)
        records = _merged(records, stated, roles, status)
    if (unsided := records.marks == CENSORED).any():
        shown = [mark for mark in (SURVIVOR, NON_DETECT) if mark in records.marks]
        if not side and len(shown) != 1:
            column = roles.status or roles.failures or roles.censored or roles.value
            shown = [evidence.side_of(unsided, column, options.failed is not None, roles.account)]
        records = replace(records, marks=np.where(unsided, side or shown[0], records.marks))
    _refuse_uncounted_survivors(records, roles, options)
    return records, evidence


def _values(roles: Roles, options: Options) -> Records:
    if roles.upper:
        return _ends(roles, roles.upper, options)
    if roles.failures or not roles.censored:
        return _numbers(roles.value, roles, options)
    pair = roles.value, roles.censored
    exact, censored = (_numbers(each, roles, options, has_gaps=True) for each in pair)
    # Either each row has one of the two, or each column runs from the top to its own end.
    is_either = np.array_equal(
        np.sort(np.append(exact.rows, censored.rows)), np.arange(len(roles.value.rows))
    )
    for column, found in () if is_either else zip(pair, (exact, censored), strict=True):
        if (is_late := found.rows != np.arange(len(found.rows))).any():
            raise column.refusal(int(is_late.argmax()), "gives no value; fill it in, or close the gap")
    return exact + replace(censored, marks=np.where(censored.marks, censored.marks, _mark_of(roles.censored)))


def _with_counts(records: Records, roles: Roles, options: Options) -> Records:
    if roles.failures:
        records = _tallied(records, roles, roles.failures, options)
    elif roles.count:
        records = replace(records, counts=_counts(roles.count, options)[records.rows])
        if roles.count.name.casefold() != "count":
            note = f"The number of units in each row is from {roles.count}; --count none changes that."
            roles.account.notes.append(note)
    if not records.counts.any():
        raise ArgumentError(f"every count in {roles.count or roles.failures} is 0: correct them")
    return records


def _numbers(column: Column, roles: Roles, options: Options, has_gaps: bool = False) -> Records:
    rows, cells = np.arange(len(column.rows)), column.cells()
    if has_gaps:
        endless = (
            r"|\+?(inf(inity)?|∞)" if column is roles.upper else r"|-(inf(inity)?|∞)" * bool(roles.upper)
        )
        is_gap = re.compile(r"|[-–—.*]|n/?a|nan|null|none" + endless, re.IGNORECASE).fullmatch
        rows = np.flatnonzero([not is_gap(cell) for cell in cells])
        cells = [cells[row] for row in rows]
    else:
        cells = _with_limits(cells, roles)
    numbers = parse_numbers(column.only(rows), options.decimal, cells)
    roles.account.notes += numbers.notes
    if numbers.unit:
        if roles.unit not in ("", numbers.unit):
            raise ArgumentError(f"{roles.value} and {column} have several units: convert them to one")
        roles.unit = numbers.unit
    codes = np.isin(numbers.values, (-99, -999, -9999, -99999))
    if codes.any() and (numbers.values[~codes] >= 0).all():
        raise column.only(rows).refusal(
            codes, "looks like a code for a missing or censored value; correct it"
        )
    return Records(
        rows, numbers.values, numbers.upper, numbers.marks.astype(np.int64), np.ones(len(rows), np.int64)
    )


def _with_limits(cells: list[str], roles: Roles) -> list[str]:
    """A laboratory may write ND for the result, and its limit in a column of its own."""
    limits = [column for column in roles.numeric if names.is_limit_name(column.heading)]
    bare = (
        {cell for cell in set(cells) if clear_meaning(as_label(cell)) == NON_DETECT}
        if len(limits) == 1
        else ()
    )
    if not bare:
        return cells
    roles.take(limit=limits[0])
    roles.account.notes.append(f"The limits of the non-detects are from {limits[0]}.")
    return [
        f"<{limit}" if cell in bare and limit else cell
        for cell, limit in zip(cells, limits[0].cells(), strict=True)
    ]


def _mark_of(column: Column) -> int:
    """What the name of a column of censored units makes them."""
    found = names.words(column.heading)
    if found & (names.ONE_IS_NON_DETECT | names.ONE_IS_DETECT | {"left"}):
        return NON_DETECT
    return SURVIVOR if found & (names.ONE_IS_SURVIVOR | names.ONE_IS_FAILURE | {"right"}) else CENSORED


def _ends(roles: Roles, upper: Column, options: Options) -> Records:
    """An end that is empty, *, NA or infinite is open."""
    size = len(upper.rows)
    low, high = np.full(size, -np.inf), np.full(size, np.inf)
    for column, ends in ((roles.value, low), (upper, high)):
        found = _numbers(column, roles, options, has_gaps=True)
        if found.marks.any():
            raise column.refusal(
                int(found.rows[found.marks != EXACT][0]),
                "is no plain end of an interval; leave an open end empty",
            )
        ends[found.rows] = found.values
    if (neither := np.isinf(low) & np.isinf(high)).any():
        raise roles.value.refusal(neither, "has no other end either: fill one in")
    marks = np.select([np.isinf(high), np.isinf(low), low == high], [SURVIVOR, NON_DETECT, EXACT], INTERVAL)
    return Records(np.arange(size), np.where(np.isinf(low), high, low), high, marks, np.ones(size, np.int64))


def _counts(column: Column, options: Options, blank: str = "") -> Rows:
    cells = [cell if cell not in ("", "-") else blank or cell for cell in column.cells()]
    numbers = parse_numbers(column, options.decimal, cells)
    counts = numbers.values
    if (
        bad := (counts < 0) | (counts != np.floor(counts)) | (numbers.marks != EXACT) | (numbers.unit == "%")
    ).any():
        raise column.refusal(bad, "is not a count of units; correct it, or give --count none")
    if counts.max() > MAX_UNITS or counts.sum() > MAX_UNITS:
        raise ArgumentError(f"the counts in {column} add up to over the limit of n = {MAX_UNITS:,}")
    return counts.astype(np.int64)


def _tallied(records: Records, roles: Roles, failures: Column, options: Options) -> Records:
    """Each row counts its failures, and either its censored units or all that were inspected."""
    other = roles.censored or roles.inspected
    assert other
    failed, others = (_counts(column, options, "0") for column in (failures, other))
    if np.isin(records.marks, (SURVIVOR, NON_DETECT, CENSORED)).any() or (
        records.marks.any() and others.any()
    ):
        raise roles.value.refusal(
            records.marks != EXACT, f"leaves open when the units in {other} left: give each row one status"
        )
    order = np.argsort(records.values, kind="stable")
    # The units still on test fall by at least the failures, and would be counted again on every row.
    falls = -np.diff(others[order]) >= failed[order][1:] if roles.censored else np.diff(others[order]) <= 0
    if falls.all() and np.count_nonzero(others) > 1:
        raise ArgumentError(
            f"{other} may count the same units again on each row: list each unit once, where it failed or "
            "left the test, in the columns time, status and count"
        )
    if roles.inspected:
        if (failed > others).any():
            raise failures.refusal(failed > others, f"is more than {other} holds")
        roles.account.notes.append(
            f"Each unit in {other} is taken as inspected once, and those in {failures} as failed before then."
        )
        records, others = replace(records, marks=np.full(len(failed), NON_DETECT)), others - failed
    else:
        roles.account.notes.append(f"The units are counted in {failures} and {other}.")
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
        at_upper = (spans & is_idle & np.isin(stated, (SURVIVOR, CENSORED))) | (
            spans & (values == 0) & (stated == NON_DETECT)
        )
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
        raise roles.value.refusal(
            int(records.rows[bad][0]), f"contradicts {status}; correct it, or give --failed or --status none"
        )
    if not roles.upper and (bad := (stated == INTERVAL) & (written != INTERVAL)).any():
        raise status.refusal(
            bad, "marks an interval censored value: name its two ends with --lower and --upper"
        )
    return replace(
        records, values=values, marks=np.where((written != EXACT) | (stated == INTERVAL), written, stated)
    )


def _refuse_uncounted_survivors(records: Records, roles: Roles, options: Options) -> None:
    count = roles.count
    if not count or options.count is not None or not names.words(count.heading) & names.ONE_IS_FAILURE:
        return
    survivors = records.marks == SURVIVOR
    if not records.counts[survivors].any() and (survivors.any() or not roles.status):
        raise ArgumentError(
            f"{count} counts failures, and the number of survivors is not given: add a column Survivors, or "
            f"give --count {count.choice} if every unit failed"
        )
