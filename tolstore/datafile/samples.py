"""From a table's columns to one validated sample for each group."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tolgen.errors import ArgumentError
from tolgen.spec.checks import MAX_UNITS
from tolstore.datafile.account import Account
from tolstore.datafile.column import Column
from tolstore.datafile.grid import quoted
from tolstore.datafile.layout import Table, find_table, line_list
from tolstore.datafile.names import is_known_name, is_only_status_name, is_unit
from tolstore.datafile.numbers import parse_decimal, parse_numbers
from tolstore.datafile.options import Options
from tolstore.datafile.roles import Choice, Roles, choose_roles, listed
from tolstore.datafile.source import Source, read_grid
from tolstore.datafile.status import Marks, read_status, refuse_hidden_status
from tolstore.datafile.totals import refuse_unlabelled_total
from tolstore.observations import (
    CENSORED,
    EXACT,
    Observations,
    Wording,
    classify,
    parse_censoring,
)

Rows = NDArray[np.int64]


@dataclass(frozen=True)
class Group:
    """One sample of a file. `key` maps each grouping column to its text, and is empty without groups."""

    key: dict[str, str]
    observations: Observations

    def __str__(self) -> str:
        return ", ".join(f"{' '.join(name.split())} = {text}" for name, text in self.key.items())


def read_samples(
    source: Source,
    *,
    column: Choice | None = None,
    status: Choice | None = None,
    failed: str | int | None = None,
    count: Choice | None = None,
    by: str | Sequence[Choice] = (),
    censoring: str | None = None,
    n: int | None = None,
    positive: bool = False,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    header: int | None = None,
    lower: Choice | None = None,
    upper: Choice | None = None,
    pool: bool = False,
    where: str | Sequence[str] = (),
    removals: Iterable[int] | None = None,
    batch: Choice | None = None,
    on: Choice | Sequence[Choice] = (),
) -> list[Group]:
    """Read a path, "-" for standard input, or an `Upload`, as groups in the order of their first rows."""
    options = Options(**{name: value for name, value in locals().items() if name != "source"})
    return read_accounted(source, options, Account())


def read_accounted(source: Source, options: Options, account: Account) -> list[Group]:
    o = options
    if o.lower is not None or o.upper is not None or o.where:
        raise ArgumentError("--lower, --upper and --where are not read yet")
    column: Any = o.column
    status, failed, count, n, positive = o.status, o.failed, o.count, o.n, o.positive
    asked, decimal = parse_censoring(o.censoring), parse_decimal(o.decimal)
    grid = read_grid(source, sheet=o.sheet, encoding=o.encoding, delimiter=o.delimiter, decimal=decimal)
    table = find_table(grid, o.header)
    del grid
    account.columns = {i + 1: (name, tuple(table.cells[:4, i])) for i, name in enumerate(table.names)}
    by, on = (
        x.split(",") if isinstance(x, str) else [x] if isinstance(x, int) else [*(x or ())]
        for x in (o.by, o.on)
    )
    beside = [*on, *([] if o.batch is None else [o.batch])]
    roles = choose_roles(table, column, status, count, [*by, *beside])
    extra = {
        str(key): parse_numbers(each.cells, table.lines, str(each), table.delimiter, decimal).values
        if key in on
        else each.cells
        for key, each in zip(beside, roles.by[len(by) :], strict=True)
    }
    roles = replace(roles, by=roles.by[: len(by)])
    used = {"values": roles.value, "status": roles.status, "count": roles.count}
    account.roles = {each.position: role for role, each in used.items() if each}
    if failed is not None and roles.status is None:
        raise ArgumentError("--failed is given, but no status column is found: name it with --status")
    if column is not None:
        table, roles = _trim_short_column(table, roles)

    _refuse_mixed_units(roles)
    numbers = parse_numbers(roles.value.cells, table.lines, str(roles.value), table.delimiter, decimal)
    values, marks = numbers.values, numbers.marks
    notes = [*table.notes, *_role_notes(roles), *numbers.notes]
    counts = np.ones(len(values), np.int64)
    if roles.count:
        counts = _read_counts(roles.count, table, decimal)
        if not counts.all():
            notes.append(f"Skipped for a count of 0: {line_list(table.lines[counts == 0])}.")
    groups = _split_groups(roles.by, table.lines, np.flatnonzero(counts))

    hint = ""
    conditions = [unused for unused in roles.unused if unused.repeats and len(set(unused.sample)) > 1]
    if conditions:
        hint = f"; if {listed(conditions)} mark separate samples, give --by"
    if roles.status:

        def is_plausible(reading: Marks) -> bool:
            signed = -values if asked == "left" else values
            return all(_censored_come_last(signed[rows], reading[rows]) for _, rows in groups)

        stated, status_notes = read_status(roles.status, table.lines, failed, is_plausible, hint)
        marks = _merge_marks(marks, stated, roles, table)
        notes += status_notes
        if failed is None and roles.status.is_numeric:
            hint += f"; if {roles.status} is read the wrong way round, give --failed"
    elif status is None and not marks.any():
        refuse_hidden_status(roles.unused, values, counts)
    if not marks.any() and not roles.count:
        refuse_unlabelled_total(values, int(table.lines[-1]))

    def build(key: dict[str, str], rows: Rows) -> Group:
        wording = Wording(lambda index: f"line {table.lines[rows[index]]}", "--censoring {}", hint)
        # In a censored experiment, some groups may still have run to the end.
        ran_out = any_censored and not marks[rows].any()
        try:
            sample = classify(
                values[rows],
                marks[rows],
                counts[rows],
                n=n,
                censoring=None if ran_out and n is None else asked,
                positive=positive,
                removals=o.removals,
                columns={key: each[rows] for key, each in extra.items()},
                name=roles.value.name,
                wording=wording,
            )
        except ArgumentError as error:
            if not key:
                raise
            where = ", ".join(f"{' '.join(name.split())} = {quoted(text)}" for name, text in key.items())
            raise ArgumentError(f"group {where}: {error}") from None
        return Group(key, replace(sample, notes=(*notes, *sample.notes)))

    any_censored = bool(roles.by) and bool(marks.any())
    return [build(key, rows) for key, rows in groups]


def _role_notes(roles: Roles) -> list[str]:
    notes = []
    if roles.unused:
        notes.append(f"The values are from {roles.value}; not used: {listed(roles.unused)}.")
    elif roles.value.name and not is_known_name(roles.value.name):
        notes.append(f"The values are from {roles.value}.")
    for column in () if roles.status else roles.empty:
        if is_only_status_name(column.name):
            notes.append(f"No status is read from {column}, which is empty.")
    if roles.count and roles.count.name.casefold() != "count":
        notes.append(f"The number of units in each row is from {roles.count}; --count none changes that.")
    return notes


def _refuse_mixed_units(roles: Roles) -> None:
    for column in roles.unused:
        if column.position != roles.value.position + 1 or column.is_numeric:
            continue
        # Single letters alone are more likely codes, as M and N for two machines.
        labels = column.labels
        are_units = all(is_unit(label, spelled_out=True) for label in labels - {"-"})
        if are_units and len(labels - {"-"}) > 1 and max(map(len, labels)) > 1:
            raise ArgumentError(
                f"{column} gives several units ({', '.join(sorted(column.labels))}): convert the values "
                "to one, or separate them with --by"
            )


def _trim_short_column(table: Table, roles: Roles) -> tuple[Table, Roles]:
    """Samples side by side may differ in length. Beside anything else, an empty cell is a missing value."""
    filled = np.flatnonzero(roles.value.cells != "")
    end = int(filled[-1]) + 1 if len(filled) else 0
    if end in (0, len(table.lines)) or roles.status or roles.count or roles.by:
        return table, roles
    if not all(other.is_numeric and not other.is_row_number and not other.repeats for other in roles.unused):
        return table, roles
    note = f"The values in {roles.value} end on line {table.lines[end - 1]}, before the other columns do."
    table = replace(table, cells=table.cells[:end], lines=table.lines[:end], notes=(*table.notes, note))
    value, *unused = (replace(each, cells=each.cells[:end]) for each in (roles.value, *roles.unused))
    return table, replace(roles, value=value, unused=tuple(unused))


def _read_counts(column: Column, table: Table, decimal: str | None) -> Rows:
    numbers = parse_numbers(column.cells, table.lines, str(column), table.delimiter, decimal)
    counts = numbers.values
    bad = (counts < 0) | (counts != np.floor(counts)) | (numbers.marks != EXACT)
    if bad.any():
        row = int(bad.argmax())
        raise ArgumentError(
            f"line {table.lines[row]}: {quoted(column.cells[row])} in {column} is not a count of units; "
            "correct it, or give --count none"
        )
    if counts.max() > MAX_UNITS or counts.sum() > MAX_UNITS:
        raise ArgumentError(f"the counts in {column} add up to over the limit of n = {MAX_UNITS:,}")
    if not counts.any():
        raise ArgumentError(f"every count in {column} is 0: correct them, or give --count none")
    return counts.astype(np.int64)


def _split_groups(by: Sequence[Column], lines: Rows, rows: Rows) -> list[tuple[dict[str, str], Rows]]:
    if not by:
        return [({}, rows)]
    texts = []
    for column in by:
        if "" in column.distinct:
            line = lines[(column.cells == "").argmax()]
            raise ArgumentError(f"line {line}: {column} is empty, and --by needs a group for every row")
        composed = {cell: unicodedata.normalize("NFC", str(cell)) for cell in column.distinct}
        texts.append(map(composed.__getitem__, column.cells[rows].tolist()))
    members: dict[tuple[str, ...], list[int]] = {}
    for row, key in zip(rows.tolist(), zip(*texts, strict=True), strict=True):
        members.setdefault(key, []).append(row)
    names = [column.name for column in by]
    titles = [c.name if c.name and names.count(c.name) == 1 else f"column {c.position}" for c in by]
    return [(dict(zip(titles, key, strict=True)), np.array(found)) for key, found in members.items()]


def _censored_come_last(values: NDArray[np.float64], marks: Marks) -> bool:
    exact = marks == EXACT
    return bool(values[exact].max(initial=-np.inf) <= values[~exact].min(initial=np.inf))


def _merge_marks(written: Marks, stated: Marks, roles: Roles, table: Table) -> Marks:
    """Combine the marks on the values, as in 135+, with those of the status column."""
    conflict = (written != EXACT) & (stated != written) & (stated != CENSORED)
    if conflict.any():
        row = int(conflict.argmax())
        raise ArgumentError(
            f"line {table.lines[row]}: {quoted(roles.value.cells[row])} contradicts {roles.status}; "
            "correct it, or give --failed or --status none"
        )
    return np.where(written != EXACT, written, stated)
