"""Reads a file into one validated sample for each group."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.messages import Message, Setting
from tolgen.spec.checks import checked_removals
from tolgen.spec.observations import Origin
from tolstore.datafile.cells import names
from tolstore.datafile.columns.choosing import choose_roles
from tolstore.datafile.columns.doubts import ask_about_the_rest, question_batch_labels
from tolstore.datafile.columns.left_out import question_missing_values, question_row_tests
from tolstore.datafile.columns.missing import rows_with_values
from tolstore.datafile.columns.numbers import parse_decimal, plain_numbers
from tolstore.datafile.columns.records import Records, read_records
from tolstore.datafile.columns.roles import Roles
from tolstore.datafile.columns.selection import Selection, select
from tolstore.datafile.formats.grid import Grid, Rows, quoted
from tolstore.datafile.formats.source import Source, read_bytes, read_grid
from tolstore.datafile.layout.column import name_list
from tolstore.datafile.layout.table import find_table
from tolstore.datafile.log import ReadingLog, line_list
from tolstore.datafile.options import Choice, Options
from tolstore.datafile.questions import Ambiguity, UnclearFileError, as_sentence, with_later_questions
from tolstore.datafile.specification import find_specification
from tolstore.datafile.unused import unused_columns
from tolstore.observations import Observations, classify, parse_censoring

# A file is read again under each option that a message suggests, so that the message can list all that the
# user must settle. That stops once this many cells have been read. Starting a read costs as much as 2,000.
_MOST_CELLS_TRIED, _CELLS_FOR_A_TRY, _BYTES_IN_A_CELL = 500_000, 2_000, 4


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
    stack: Choice | Sequence[Choice] | None = None,
    skip_missing: bool = False,
    failed_when_filled: Choice | None = None,
    minus: Choice | None = None,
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
        stack: Columns that are one sample, read row by row, such as "x1,x2,x3" or "x1..x5". `batch` and
            `by` may then be "row" or "column".
        skip_missing: Leave out empty cells and marks such as NA. The sample's `origin` counts them.
        failed_when_filled: A column that holds something for each failed unit, and is empty for a survivor.
        minus: A column whose numbers are subtracted from the values, row by row.

    Returns:
        The groups, in the order of their first rows. Whatever the reader has guessed is among each sample's
        `cautions`, and in its `origin.guesses`.

    Raises:
        UnclearFileError: The file can be read in several ways, which the error lists as `readings`.

    >>> from tolstore.datafile import Upload, read_samples
    >>> read_samples(Upload("pasted", "hours\\n212\\n340\\n600+"))[0].observations.describe()
    'Type I censored, n = 3, r = 2: 1 surviving at 600'
    """
    options = Options(**{name: value for name, value in locals().items() if name != "source"})
    return read_with_log(source, options, ReadingLog())


class _Contents(NamedTuple):
    """What has been read from one column of values, before it is divided into groups."""

    selection: Selection
    roles: Roles
    records: Records
    missing: Rows  # the table's rows that were left out
    keys: list[dict[str, str]]
    members: Rows  # for each of the table's rows, its index in `keys`


def read_with_log(source: Source, options: Options, log: ReadingLog) -> list[Group]:
    """Do the work of `read_samples`, and record it in `log` even if the file is refused."""
    held, tried = [read_bytes(source)], 0
    cost = _CELLS_FOR_A_TRY + len(held[0]) // _BYTES_IN_A_CELL
    # A file that is too large to be read again gives up its bytes at the first reading.
    read_cells = cache(partial(read_grid, held.pop if cost > _MOST_CELLS_TRIED else lambda: held[0]))

    def guesses_with(keywords: Mapping[str, Any]) -> list[Ambiguity]:
        nonlocal tried
        tried += cost
        if tried > _MOST_CELLS_TRIED:
            return []
        found = _read_contents(read_cells, options.but(**keywords), ReadingLog())
        return [guess for each in found for guess in each.roles.log.guesses]

    try:
        contents = _read_contents(read_cells, options, log)
    except UnclearFileError as error:
        raise UnclearFileError(with_later_questions(error.message, guesses_with)) from None
    groups: list[Group] = []
    for each in contents:
        guesses = each.roles.log.guesses
        guesses[:] = [as_sentence(with_later_questions(guess, guesses_with)) for guess in guesses]
        groups += _divide(each)
    return groups


def _read_contents(read_cells: Callable[..., Grid], options: Options, log: ReadingLog) -> list[_Contents]:
    decimal = parse_decimal(options.decimal)
    grid = read_cells(options.sheet, options.encoding, options.delimiter, decimal)
    table = find_table(grid, options, log)
    options = options.but(
        censoring=parse_censoring(options.censoring),
        decimal=decimal,
        removals=None if options.removals is None else checked_removals(options.removals),
        by=table.split_choices(options.by),
        where=[options.where] if isinstance(options.where, str) else options.where or (),
    )
    selection, found = select(table, options, log), []
    keys, members = selection.groups(options)
    for value in selection.values or [None]:  # type: ignore[list-item]
        own, prefix = log, {}
        if len(selection.values) > 1:  # what is said of one column of values is not for the others
            own = log.copy()
            prefix = {"column": value.name or str(value.position)}
        choose_roles(selection, roles := Roles([*selection.free], options, own, value))
        rows, missing = rows_with_values(selection, roles)
        records = read_records(roles, rows, members, table.columns)
        _note_unused_columns(selection, roles)
        question_row_tests(selection, roles)
        question_missing_values(roles, records, missing)
        question_batch_labels(selection, roles, rows)
        ask_about_the_rest(selection.table, roles, list(selection.named["by"].values()), records)
        own.skip(roles.value.lines[records.rows[records.counts == 0]], "for a count of 0")
        records = records.only(records.counts > 0)
        found.append(_Contents(selection, roles, records, missing, [prefix | key for key in keys], members))
    return found


def _note_unused_columns(selection: Selection, roles: Roles) -> None:
    log, name = roles.log, roles.value.name
    unused = [column for column in roles.free if column.position not in selection.tested]
    for column in unused:
        log.roles.setdefault(column.position, "unused")
    # Above rows of one cell, "hours,status" is one name.
    is_unusual = name and not names.is_known_name(name) and len(selection.values) < 2
    if unused or roles.minus or is_unusual or re.search(r"[,;\t]\S", name):
        used = " and ".join(str(column) for column in (roles.value, roles.upper) if column)
        used += f" less {roles.minus}" if roles.minus else ""
        log.notes.append(f"The values are from {used}{f'; not used: {name_list(unused)}' * bool(unused)}.")


def _divide(contents: _Contents) -> Iterator[Group]:
    """Make a sample of each group's records."""
    selection, roles, records, missing, keys, members = contents
    options, log, lines, name = roles.options, roles.log, roles.value.lines, _name(roles)
    beside = selection.labels("batch", options.batch, records.rows)
    for given, column in selection.named["on"].items():
        beside[given] = plain_numbers(column.only(records.rows), options.decimal, "on", log)
    unused = {} if options.pool else unused_columns(selection, roles, records.rows)
    if spec := None if roles.minus else find_specification(selection.whole, roles.value, roles.upper):
        log.notes.append(Message("Give ", Setting("spec", spec), " to judge by the limits in the file."))
    if len(missing):
        count = f"{len(missing):,} missing value{'s are' if len(missing) > 1 else ' is'}"
        log.notes.append(f"{count} left out: {line_list(lines[missing])}.")
    notes, guesses = tuple(dict.fromkeys(log.notes)), tuple(log.guesses)
    left_out, groups = np.bincount(members[missing], minlength=len(keys)), members[records.rows]
    # In a censored experiment, some groups may still have run to the end.
    may_be_uncensored = options.n is None and (
        len(selection.values) > 1 or (keys != [{}] and records.marks.any())
    )
    order = np.argsort(groups, kind="stable")
    for indexes in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
        part, group = records.only(indexes), groups[indexes[0]]
        at = lines[part.rows]
        try:
            sample = classify(
                part.values,
                part.marks.astype(np.int8),
                part.counts,
                upper=part.upper,
                n=options.n,
                censoring=None if may_be_uncensored and not part.marks.any() else options.censoring,
                removals=options.removals,
                positive=options.positive,
                columns={given: each[indexes] for given, each in beside.items()},
                name=name,
                place=_line_of(at),
            )
        except ArgumentError as error:
            if not keys[group]:
                raise
            where = ", ".join(f"{' '.join(key.split())} = {quoted(x)}" for key, x in keys[group].items())
            raise ArgumentError(f"group {where}: ", error.message) from None
        others = {choice: each[indexes] for choice, each in unused.items()}
        origin = Origin(at, others, guesses, int(left_out[group]), spec)
        cautions = (*guesses, *log.cautions, *sample.cautions)
        sample = replace(sample, notes=(*notes, *sample.notes), cautions=cautions, origin=origin)
        yield Group(keys[group], sample)


def _line_of(lines: Rows) -> Callable[[int], str]:
    return lambda index: f"line {lines[index]}"


def _name(roles: Roles) -> str:
    """Say what was measured, with its unit. For two ends, that is what their names share."""
    parts = roles.value.name.split()
    if roles.upper:
        upper = re.split(r"[\s_]+", roles.upper.name)
        parts = [word for word in re.split(r"[\s_]+", roles.value.name) if word in upper]
    elif roles.minus and parts and roles.minus.name:
        parts += ["−", roles.minus.name]
    is_said = not roles.unit or roles.unit in (part.strip("()[]") for part in parts)
    return " ".join(parts if is_said else [*parts, f"({roles.unit})"])
