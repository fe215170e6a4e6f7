"""From a file to one validated sample for each group."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.spec.checks import checked_removals
from tolstore.datafile import names
from tolstore.datafile.account import Account
from tolstore.datafile.column import Column, listed
from tolstore.datafile.doubts import settle_doubts
from tolstore.datafile.grid import Rows, quoted
from tolstore.datafile.groups import Selection, combined, select
from tolstore.datafile.layout import find_table
from tolstore.datafile.numbers import parse_decimal
from tolstore.datafile.options import Choice, Options
from tolstore.datafile.records import Records, read_records
from tolstore.datafile.roles import Roles, choose_roles
from tolstore.datafile.separation import find_conditions, pooling_caution
from tolstore.datafile.source import Source, read_grid
from tolstore.datafile.values import is_identifier
from tolstore.observations import Observations, Wording, classify, parse_censoring


@dataclass(frozen=True)
class Group:
    """One sample of a file. `key` maps each grouping column to its text, and is empty without groups.

    With several columns of values, it also maps "column" to the name of this one.
    """

    key: dict[str, str]
    observations: Observations

    def __str__(self) -> str:
        heading = ", ".join(f"{' '.join(name.split())} = {text}" for name, text in self.key.items())
        return heading or self.observations.describe()


def read_samples(
    source: Source,
    *,
    column: Choice | Sequence[Choice] | None = None,
    status: Choice | None = None,
    failed: str | int | None = None,
    count: Choice | None = None,
    by: Choice | Sequence[Choice] = (),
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
    """Read a data file, or refuse it with the cause. Columns are given by name, or by position from 1.

    Args:
        source: A path, "-" for standard input, or an `Upload`.
        column: The values. Several columns give a group each, and "all" reads a block as one sample.
        status: The column that tells exact values from censored ones, or "none".
        failed: The statuses of exact values, with commas between.
        count: The column with the number of units in each row, or "none".
        by: The columns whose combinations form the groups.
        censoring: As in `observe`, for each group; so are `n`, `positive` and `removals`.
        sheet: The sheet of a workbook, by name or by position.
        encoding: The text's encoding; with `decimal` and `delimiter`, found from the file if not given.
        header: The header's line, or 0 for none.
        lower: With `upper`, the two ends of intervals.
        pool: The rows are one population, whatever their labels and other columns suggest.
        where: Tests such as "temp>150" or "lot=A", which a row must all pass.
        batch: A column of labels to keep in the sample's `columns`, under the text given here.
        on: Columns of numbers to keep there likewise.

    Returns:
        The groups, in the order of their first rows.

    >>> from tolstore.datafile import Upload, read_samples
    >>> read_samples(Upload("pasted", "hours\\n212\\n340\\n600+"))[0].observations.describe()
    'Type I censored, n = 3, r = 2: 1 surviving at 600'
    """
    options = Options(**{name: value for name, value in locals().items() if name != "source"})
    return read_accounted(source, options, Account())


def read_accounted(source: Source, options: Options, account: Account) -> list[Group]:
    options = replace(
        options,
        censoring=parse_censoring(options.censoring),
        decimal=parse_decimal(options.decimal),
        removals=None if options.removals is None else checked_removals(options.removals),
    )
    grid = read_grid(source, options.sheet, options.encoding, options.delimiter, options.decimal)
    selection = select(find_table(grid, options, account), options, account)
    if len(selection.values) < 2:
        return list(_read_groups(selection, next(iter(selection.values), None), {}, options, account))
    groups: list[Group] = []
    for value in selection.values:
        # Notes on one column of values are not for the others.
        own = replace(account, notes=[*account.notes], cautions=[*account.cautions])
        groups += _read_groups(selection, value, {"column": value.name or str(value.position)}, options, own)
    return groups


def _read_groups(
    selection: Selection, value: Column | None, prefix: dict[str, str], options: Options, account: Account
) -> Iterator[Group]:
    roles = choose_roles(selection.table, value, selection.taken, options, account)
    if value and len(selection.taken) == len(selection.values):
        _trim_short_column(roles, selection)
    records, unused = _read_records(selection, roles, options)
    conditions = (
        {} if options.pool else find_conditions(unused, roles.value, selection.beside, options.decimal)
    )
    # In a censored experiment, some groups may still have run to the end.
    may_run_out = options.n is None and bool(prefix or (selection.by and records.marks.any()))
    members, lines, name = selection.members[records.rows], roles.value.lines, _name(roles)
    order, notes = np.argsort(members, kind="stable"), tuple(dict.fromkeys(account.notes))
    for indexes in np.split(order, np.flatnonzero(np.diff(members[order])) + 1):
        part, key = records.only(indexes), prefix | selection.keys[members[indexes[0]]]
        try:
            sample = classify(
                part.values,
                part.marks.astype(np.int8),
                part.counts,
                upper=part.upper,
                n=options.n,
                censoring=None if may_run_out and not part.marks.any() else options.censoring,
                removals=options.removals,
                positive=options.positive,
                columns={given: each[part.rows] for given, each in selection.beside.items()},
                name=name,
                wording=_wording(lines[part.rows]),
            )
        except ArgumentError as error:
            if not key:
                raise
            where = ", ".join(f"{' '.join(name.split())} = {quoted(text)}" for name, text in key.items())
            raise ArgumentError(f"group {where}: {error}") from None
        cautions = (*account.cautions, *sample.cautions, *pooling_caution(sample, part.rows, conditions))
        yield Group(key, replace(sample, notes=(*notes, *sample.notes), cautions=cautions))


def _read_records(selection: Selection, roles: Roles, options: Options) -> tuple[Records, list[Column]]:
    """The records that stand for any unit, once no doubt is left; and the columns that are not used."""
    account, members = roles.account, selection.members
    settings = [
        c for c in roles.free[:20] if names.describes_the_unit(c.heading) and c.is_planned and c.labels
    ]
    groupings = [members, combined([members, *(c.levels for c in settings)])] if settings else [members]
    records, evidence = read_records(roles, groupings, selection.whole.columns, options)
    unused = [column for column in roles.free if column.position not in selection.tested]
    for column in unused:
        account.roles.setdefault(column.position, "unused")
    name = roles.value.name
    # Above rows of one cell, "hours,status" is one name.
    if unused or (name and not names.is_known_name(name)) or re.search(r"[,;\t]\S", name):
        used = " and ".join(str(column) for column in (roles.value, roles.upper) if column)
        account.notes.append(f"The values are from {used}{f'; not used: {listed(unused)}' * bool(unused)}.")
    if roles.value.position in selection.tested:
        account.cautions.append(
            "--where keeps rows by their values, which truncates the sample: the limits are not those of the "
            "population."
        )
    settle_doubts(selection.table, roles, selection.by, records, evidence, options)
    account.skip(roles.value.lines[records.rows[records.counts == 0]], "for a count of 0")
    return records.only(records.counts > 0), unused


def _wording(lines: Rows) -> Wording:
    return Wording(lambda index: f"line {lines[index]}", "--censoring {}")


def _name(roles: Roles) -> str:
    """What was measured, with its unit; for two ends, what their names share."""
    parts = roles.value.name.split()
    if roles.upper:
        parts = [
            word
            for word in re.split(r"[\s_]+", roles.value.name)
            if word in re.split(r"[\s_]+", roles.upper.name)
        ]
    is_said = not roles.unit or roles.unit in (part.strip("()[]") for part in parts)
    return " ".join(parts if is_said else [*parts, f"({roles.unit})"])


def _trim_short_column(roles: Roles, selection: Selection) -> None:
    """Samples side by side may differ in length. Beside anything else, an empty cell is a missing value."""
    value, status = roles.value, roles.status
    filled = value.filled | status.filled if status else value.filled
    end = len(filled) - int(filled[::-1].argmax())
    if end == len(filled) or roles.count or roles.censored:
        return

    def is_sample(column: Column) -> bool:
        is_like = names.words(column.heading) == names.words(value.heading)
        return is_like or not (
            is_identifier(column) or column.repeats or names.is_condition_name(column.heading)
        )

    longer = [column for column in selection.table.columns if column.is_numeric and column.filled[-1]]
    if any(column in selection.values or is_sample(column) for column in longer):
        note = f"The values in {value} end on line {value.lines[end - 1]}, before the other columns do."
        roles.account.notes.append(note)
        roles.values, roles.status = value.only(slice(end)), status and status.only(slice(end))
