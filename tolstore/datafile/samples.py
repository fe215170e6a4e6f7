"""From a file to one validated sample for each group."""

import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tolgen.errors import ArgumentError
from tolgen.spec.checks import checked_removals
from tolstore.datafile import names
from tolstore.datafile.account import Account
from tolstore.datafile.column import Column, listed
from tolstore.datafile.doubts import settle_doubts
from tolstore.datafile.grid import Rows, quoted
from tolstore.datafile.layout import Table, find_table
from tolstore.datafile.numbers import parse_decimal, parse_numbers
from tolstore.datafile.options import Choice, Options
from tolstore.datafile.records import read_records
from tolstore.datafile.roles import Roles, choose_roles
from tolstore.datafile.separation import levels_of, pooling_caution
from tolstore.datafile.source import Source, read_grid
from tolstore.datafile.values import is_identifier
from tolstore.datafile.where import keep_rows
from tolstore.observations import Observations, Wording, classify, parse_censoring

_MOST_GROUPS = 100_000


@dataclass(frozen=True)
class Group:
    """One sample of a file. `key` maps each grouping column to its text, and is empty without groups.

    With several columns of values, it also maps "column" to the name of this one.
    """

    key: dict[str, str]
    observations: Observations

    def __str__(self) -> str:
        return (
            ", ".join(f"{' '.join(name.split())} = {text}" for name, text in self.key.items())
            or self.observations.describe()
        )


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
    grid = read_grid(
        source,
        sheet=options.sheet,
        encoding=options.encoding,
        delimiter=options.delimiter,
        decimal=options.decimal,
    )
    table = whole = find_table(grid, options, account)
    tested = set()
    for test in [options.where] if isinstance(options.where, str) else options.where or ():
        table, position = keep_rows(table, str(test), options.decimal, account)
        tested.add(position)
    is_block = (
        table.grid.firsts is not grid.firsts
        and str(options.column).lower() == "all"
        and not table.columns[0].name
    )
    chosen = {
        "values": table.find_all(None if is_block else options.column, "--column"),
        "by": table.find_all(options.by, "--by"),
        "batch": table.find_all(None if options.batch is None else [options.batch], "--batch"),
        "on": table.find_all(options.on, "--on"),
    }
    given: dict[int, str] = {}
    for role, columns in chosen.items():
        for column in columns.values():
            if column.position in given:
                raise ArgumentError(
                    f"--{role.replace('values', 'column')} names {column}, which already has another use"
                )
            given[column.position] = role
    account.roles |= dict.fromkeys(tested, "where") | given
    values = list(chosen["values"].values())
    groups = []
    for value in values or [None]:
        # Notes on one column of values are not for the others.
        own = (
            replace(account, notes=[*account.notes], cautions=[*account.cautions])
            if len(values) > 1
            else account
        )
        key = {"column": value.name or str(value.position)} if value and len(values) > 1 else {}
        groups += _read_groups(table, whole, value, chosen, tested, key, options, own)
    return groups


def _read_groups(
    table: Table,
    whole: Table,
    value: Column | None,
    chosen: dict[str, dict[str, Column]],
    tested: set[int],
    prefix: dict[str, str],
    options: Options,
    account: Account,
) -> Iterator[Group]:
    taken = [column for columns in chosen.values() for column in columns.values()]
    roles = choose_roles(table, value, taken, options, account)
    if value:
        _trim_short_column(roles, list(chosen["values"].values()), len(taken) > len(chosen["values"]))
    by = list(chosen["by"].values())
    keys, members = _split_groups(by, len(roles.value.rows))
    settings = [
        column.levels
        for column in roles.free[:20]
        if column.labels
        and names.describes_the_unit(column.heading)
        and column.is_planned
        and len(column.rows) == len(members)
    ]
    groupings = [members] + ([_combined([members, *settings])] if settings else [])
    records, evidence = read_records(roles, groupings, whole.columns, options)
    unused = [column for column in roles.free if column.position not in tested]
    for column in unused:
        if account.roles.get(column.position) in (None, "status"):
            account.roles[column.position] = "unused"
    if unused or (roles.value.name and not names.is_known_name(roles.value.name)):
        others = f"; not used: {listed(unused)}" * bool(unused)
        account.notes.append(
            f"The values are from {roles.value}{f' and {roles.upper}' * bool(roles.upper)}{others}."
        )
    if roles.value.position in tested:
        account.cautions.append(
            "--where keeps rows by their values, which truncates the sample: the limits are not those of the population."
        )
    settle_doubts(table, roles, by, records, evidence, options)
    account.skip(roles.value.lines[records.rows[records.counts == 0]], "for a count of 0")
    records = records.only(records.counts > 0)

    beside: dict[str, NDArray[Any]] = {key: _covariate(each, options) for key, each in chosen["on"].items()}
    beside |= {key: np.array(_labels(each, "--batch"), object) for key, each in chosen["batch"].items()}
    conditions = {} if options.pool else levels_of(unused, roles.value, options.decimal)
    if beside:
        # A column that only restates these is already allowed for.
        cells = _combined([np.unique(each, return_inverse=True)[1] for each in beside.values()])
        conditions = {
            c: each
            for c, each in conditions.items()
            if _combined([cells, np.unique(each, return_inverse=True)[1]]).max() > cells.max()
        }
    order = np.argsort(members[records.rows], kind="stable")
    lines, is_censored = roles.value.lines, bool(records.marks.any())
    for indexes in np.split(order, np.flatnonzero(np.diff(members[records.rows][order])) + 1):
        part = records.only(indexes)
        key = prefix | keys[members[part.rows[0]]]
        # In a censored experiment, some groups may still have run to the end.
        ran_out = (bool(by) and is_censored or bool(prefix)) and not part.marks.any() and options.n is None
        try:
            sample = classify(
                part.values,
                part.marks.astype(np.int8),
                part.counts,
                upper=part.upper,
                n=options.n,
                censoring=None if ran_out else options.censoring,
                removals=options.removals,
                positive=options.positive,
                columns={name: each[part.rows] for name, each in beside.items()},
                name=_name(roles),
                wording=Wording(lambda index, rows=part.rows: f"line {lines[rows[index]]}", "--censoring {}"),  # type: ignore[misc]
            )
        except ArgumentError as error:
            if not key:
                raise
            where = ", ".join(f"{' '.join(name.split())} = {quoted(text)}" for name, text in key.items())
            raise ArgumentError(f"group {where}: {error}") from None
        cautions = (*account.cautions, *sample.cautions, *pooling_caution(sample, part.rows, conditions))
        yield Group(
            key, replace(sample, notes=(*dict.fromkeys(account.notes), *sample.notes), cautions=cautions)
        )


def _name(roles: Roles) -> str:
    """What was measured: for two ends, what their names share."""
    name = " ".join(roles.value.name.split())
    if roles.upper:
        shared = set(roles.upper.name.replace("_", " ").split())
        name = " ".join(word for word in name.replace("_", " ").split() if word in shared)
    return (
        f"{name} ({roles.unit})".strip()
        if roles.unit and roles.unit not in name.replace("(", " ").replace(")", " ").split()
        else name
    )


def _trim_short_column(roles: Roles, chosen: list[Column], is_labelled: bool) -> None:
    """Samples side by side may differ in length. Beside anything else, an empty cell is a missing value."""
    value = roles.value
    filled = value.filled | roles.status.filled if roles.status else value.filled
    end = len(filled) - int(filled[::-1].argmax())
    if end == len(filled) or roles.count or roles.censored or is_labelled:
        return
    samples = [
        c
        for c in roles.numeric()
        if not (is_identifier(c) or c.repeats or names.is_condition_name(c.heading))
    ]
    if any(column.filled[-1] for column in samples + chosen):
        roles.account.notes.append(
            f"The values in {value} end on line {value.lines[end - 1]}, before the other columns do."
        )
        roles.values, roles.status = value.only(slice(end)), roles.status and roles.status.only(slice(end))


def _covariate(column: Column, options: Options) -> NDArray[np.float64]:
    numbers = parse_numbers(column, options.decimal)
    if numbers.marks.any():
        raise column.refusal(numbers.marks != 0, "is no plain number, which --on needs")
    return numbers.values


def _labels(column: Column, flag: str) -> list[str]:
    if not column.filled.all():
        raise column.refusal(~column.filled, f"needs a label for {flag}: fill it in")
    cells = column.cells()
    composed = {cell: unicodedata.normalize("NFC", str(cell)) for cell in set(cells)}
    return [composed[cell] for cell in cells]


def _combined(levels: list[Rows]) -> Rows:
    """A number for each combination."""
    combined = levels[0]
    for each in levels[1:]:
        combined = np.unique(combined * (each.max() + 1) + each, return_inverse=True)[1]
    return combined


def _split_groups(by: list[Column], size: int) -> tuple[list[dict[str, str]], Rows]:
    """The groups' keys, and the group of each row."""
    if not by:
        return [{}], np.zeros(size, np.int64)
    found: dict[tuple[str, ...], int] = {}
    rows = zip(*(_labels(column, "--by") for column in by), strict=True)
    members = np.fromiter((found.setdefault(key, len(found)) for key in rows), np.int64, size)
    if len(found) > _MOST_GROUPS:
        raise ArgumentError(f"--by makes {len(found):,} groups, over the limit of {_MOST_GROUPS:,}")
    used = [column.name for column in by] + ["column"]
    titles = [c.name if c.name and used.count(c.name) == 1 else f"column {c.position}" for c in by]
    return [dict(zip(titles, key, strict=True)) for key in found], members
