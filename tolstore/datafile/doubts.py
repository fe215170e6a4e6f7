"""What is left over once the records are read. A cell that could change the answer stops it here."""

import re

import numpy as np

from tolgen.errors import ArgumentError
from tolstore.datafile import names, outsiders
from tolstore.datafile.column import Column, listed
from tolstore.datafile.evidence import Evidence
from tolstore.datafile.grid import quoted
from tolstore.datafile.layout import Table
from tolstore.datafile.markers import (
    MAY_SAY_CENSORED,
    SAYS_CENSORED,
    as_label,
    clear_meaning,
    is_censored,
    meaning,
)
from tolstore.datafile.numbers import parse_numbers
from tolstore.datafile.options import Options
from tolstore.datafile.records import Records
from tolstore.datafile.roles import Roles, may_count
from tolstore.datafile.written import DATE
from tolstore.observations import EXACT, SURVIVOR

_LONGEST_TALLY = 5000  # rows
_BOUNDS = names.vocabulary("max maximum upper high rated")
_TIMES = re.compile(r"[x×] ?\d+$|\d+ ?(x|×|units|pcs|pieces|items|specimens|samples|parts)\b", re.IGNORECASE)
_MORE_UNITS = re.compile(r"\d (more|others?|further|additional)\b|\bremain|\bthe (rest|other)", re.IGNORECASE)
_UNITS = r"(?:units|specimens|samples|items|parts|pieces)"
_STATED_SIZE = re.compile(
    rf"(?<![\w.,-])(\d{{1,9}}) {_UNITS}\b|(?:(?<![\w/(])n|sample size|count|{_UNITS}(?: on test| tested)?)"
    r"(?: ?[:=,;] ?| )(\d{1,9})(?![\w/-]|[.,]\d)",
    re.IGNORECASE,
)
_ANALYTE = names.vocabulary("analyte parameter compound constituent determinand")


def settle_doubts(
    table: Table, roles: Roles, by: list[Column], records: Records, evidence: Evidence, options: Options
) -> None:
    """Question the unused columns, the labels of the groups, and the skipped lines."""
    for column in roles.free:
        _refuse_mixed_units(column, roles.value)
        outsiders.refuse_by_label(column, roles, options.pool)
    is_marked = bool(records.marks.any())
    if not (options.pool or roles.count or roles.failures or is_marked or roles.upper):
        outsiders.refuse_by_value(roles.value, records.values)

    unused = [column.only(records.rows) for column in roles.free]
    is_settled = is_marked or bool(roles.status and names.is_only_status_name(roles.status.heading))
    if options.status is None:
        for column in unused + [column.only(records.rows) for column in by]:
            _refuse_words_of_censoring(column, records, evidence, is_settled and bool(roles.status))
        for column in () if roles.status else roles.free:
            _refuse_second_sample(column, roles.value, records.values.max(), options)
        if not is_settled and options.censoring != "none":
            _refuse_censored_values(evidence)
            for column in unused:
                _refuse_values_at_limits(column, evidence, options)
                _refuse_hidden_status(column, evidence)
    if options.count is None and not (roles.count or roles.failures):
        _refuse_hidden_count(unused, records, options.column is None)
    for column in unused:
        if names.says(column.heading, names.REMARK) and not column.is_numeric:
            said = ", ".join(map(quoted, list(dict.fromkeys(column.sample))[:5]))
            roles.account.notes.append(f"The remarks in {column} are not acted on: {said}.")
    if options.n is None and options.status is None and not (options.censoring or options.removals):
        doubts = _question_skipped_lines(table, records)
        if not (doubts or options.where):
            doubts = _question_stated_size(table, records)
        roles.account.cautions += doubts or ([] if is_settled else _question_ties(evidence))
    if not options.pool:
        roles.account.cautions += _question_analytes(unused)


def _refuse_mixed_units(column: Column, value: Column) -> None:
    is_placed = column.position == value.position + 1 or names.says(column.heading, {"unit", "units", "uom"})
    if column.is_numeric or not is_placed or len(labels := column.given) < 2:
        return
    # Single letters alone are more likely codes, as M and N for two machines.
    is_code = max(map(len, labels)) == 1 and not (labels <= {"s", "h", "d"} and "h" in labels)
    if all(names.is_unit(label, spelled_out=True) for label in labels) and not is_code:
        raise ArgumentError(
            f"{column} gives several units ({', '.join(sorted(labels)[:8])}): convert the values to one, or "
            f"separate them with --by {column.choice}"
        )


def _refuse_words_of_censoring(column: Column, records: Records, evidence: Evidence, is_known: bool) -> None:
    if not column.is_numeric:
        pattern = SAYS_CENSORED if is_known or names.describes_the_unit(column.heading) else MAY_SAY_CENSORED
        exact = column.only(records.marks == EXACT)
        if (row := exact.first(pattern.search)) is not None:
            raise exact.refusal(row, f"may mark a censored value: {evidence.advice(column)}")


def _refuse_second_sample(column: Column, value: Column, last: float, options: Options) -> None:
    """Numbers that are named so, fill only some rows, or all come late may be those of censored units."""
    name = column.heading
    if not column.is_numeric or column.is_flag or column.labels == {"0"} or column.is_row_number:
        return
    is_named = names.says(name, names.CENSORED_UNITS | {"risk", "remaining"}) or MAY_SAY_CENSORED.match(name)
    is_late = len(column.numbers) and column.numbers.min() >= last and not names.says(name, _BOUNDS)
    is_end = is_late and column.repeats and not _has_other_meaning(column)
    is_partial = not column.filled.all() or len(column.rows) > len(value.rows)
    has_failures = names.says(value.heading, names.ONE_IS_FAILURE - names.words(name))
    is_known = names.describes_the_unit(name) or names.says(name, names.LIMIT | names.SPECIFICATION)
    is_beside = (is_partial or is_end) and not is_known and (options.column is None or has_failures)
    if is_beside or (is_named and not names.cannot_survive(value.heading)):
        raise ArgumentError(
            f"{column} may hold censored units: head the columns Failures and Suspensions, whether they hold "
            "times or count the units at each time; or give --status none if nothing is censored"
        )


def _refuse_censored_values(evidence: Evidence) -> None:
    """The column of values may itself say that they are censored, by its name or by their sign."""
    column, advice = (
        evidence.column,
        "write a survivor as 600+ and a non-detect as <0.5, or give --status none",
    )
    if names.says(column.heading, names.CENSORED_UNITS - {"runout"}):
        raise ArgumentError(f"{column} is named like censored values, but none is marked: {advice}")
    is_negative = evidence.values < 0
    if (
        evidence.is_life
        and 0 < is_negative.sum() < len(is_negative)
        and not names.says(column.name, {"log", "ln"})
    ):
        raise column.refusal(is_negative, f"is negative, which may mark a survivor: {advice}")


def _refuse_values_at_limits(column: Column, evidence: Evidence, options: Options) -> None:
    """A value that does not pass a limit in another column, or that stops at it, may be censored there."""
    is_limit = names.is_limit_name(column.heading)
    is_shared = column.repeats and not set(column.sample).isdisjoint(evidence.column.sample)
    if not column.is_numeric or not (is_limit or is_shared) or names.describes_the_unit(column.heading):
        return
    values = evidence.values[column.filled]
    try:
        limits = parse_numbers(column.only(column.filled), options.decimal).values
    except ArgumentError:
        return
    stops = (values == limits).sum() > 1 and ((values <= limits).all() or (values >= limits).all())
    at = values == limits if stops else values <= limits
    is_spec = names.says(column.heading, names.SPECIFICATION) or (
        at.all() and "limit" in column.heading.lower()
    )
    if at.any() and (is_limit or stops) and not is_spec:
        raise evidence.column.only(column.filled).refusal(
            at,
            f"does not pass the limit in {column}: write a non-detect as <0.5 and a survivor as 600+, or "
            "give --status none if nothing is censored",
        )


def _refuse_hidden_status(column: Column, evidence: Evidence) -> None:
    """Know a status in unknown words by its pattern."""
    name, labels, size = column.heading, column.labels, len(evidence.values)
    blank, is_described = labels - column.given, names.describes_the_unit(name)
    is_code = not column.is_numeric or all(re.fullmatch(r"-?\d|-?99", label) for label in column.given)
    if len(labels) < 2 or (not is_code and len(labels) > 2):
        return
    for label in sorted(labels, key=lambda label: (label in blank, label)):
        rows = column.has({label})
        if is_described or not is_code:
            is_word = len(label) > 1 and label != "right" and meaning(label) == SURVIVOR
            suspect = (is_word and evidence.is_life) or evidence.are_tied_beyond_chance(rows, len(labels))
        elif label in blank:
            suspect = names.is_mode_name(name) or evidence.may_mark(label, column)
        else:
            # Where most cells are empty, a short one is a mark, and so may a longer one be.
            suspect = evidence.may_mark(label, column) or (
                bool(blank) and (len(label) < 3 or evidence.set_apart(rows))
            )
        if suspect:
            raise column.refusal(rows, f"may mark a censored value: {evidence.advice(column)}")
    is_remark = blank and names.says(name, names.REMARK)
    if is_described or not is_code or is_remark or names.is_mode_name(name) or _are_numbered(column):
        return
    is_outcome = names.says(name, names.CODE)
    if column.is_numeric:
        most = 2 if min(column.whole_numbers, default=0) > 0 else 4
    else:
        most = (
            size if evidence.is_life and is_outcome else 3 if evidence.is_life or is_outcome or blank else 2
        )
    if len(labels) <= min(most, size - 1):
        shown = ", ".join(map(quoted, sorted(labels)[:4]))
        raise ArgumentError(f"{column} holds {shown}, and may be a status: {evidence.advice(column)}")


def _are_numbered(column: Column) -> bool:
    """Whether the labels only tell things apart, as A and B or V1 and V2 do."""
    if column.is_numeric or names.says(column.heading, names.CODE):
        return False
    labels = sorted(column.labels)
    stems, ends = {label[:-1] for label in labels}, "".join(label[-1:] for label in labels)
    return len({re.sub(r"\d+", "9", label) for label in labels}) == 1 or (len(stems) == 1 and ends in "abc")


def _refuse_hidden_count(unused: list[Column], records: Records, is_guess: bool) -> None:
    """Whole numbers under a name that says nothing, if they are small or the values never repeat."""
    for column in unused:
        if not names.describes_the_unit(column.heading) and any(map(_TIMES.match, column.sample)):
            raise ArgumentError(
                f"{column} may say how many units a row stands for: put those numbers in a column Count, or "
                "give --count none"
            )
    numeric = [c for c in unused if c.is_numeric and not (c.is_flag or c.is_row_number)]
    unknown = [column for column in numeric if not _has_other_meaning(column)]
    size, survives = len(records.rows), records.marks == SURVIVOR
    is_grouped = size <= _LONGEST_TALLY and len(set(zip(records.values, records.marks, strict=True))) == size
    is_sorted = bool((np.diff(records.values) >= 0).all())
    for column in numeric:
        numbers = column.whole_numbers
        if not numbers or (len(column.labels) == 1 and not (is_guess and is_grouped and numbers[0] < 10)):
            continue
        # One row often stands for all the survivors.
        most, usual = max(column.only(survives).whole_numbers, default=0), float(np.median(numbers))
        is_lumped = is_grouped and most > 4 * usual and usual < 20 and not column.is_planned
        if column in unknown:
            is_small = min(numbers) <= (10 if is_grouped else 2) and usual < 50
            is_table = is_grouped and (is_guess or (is_sorted and numbers != sorted(numbers)))
            is_plain = (
                is_lumped
                or (column.is_mostly_ones and max(numbers) > 3)
                or (survives[column.filled].all() and not survives.all())
            )
            # Among many covariates, only the plainest patterns tell.
            is_count = is_plain or (len(unknown) < 3 and (is_small or is_table))
        else:
            is_count = (
                is_lumped and len(set(numbers)) < len(numbers) and not names.is_condition_name(column.heading)
            )
        if is_count and names.says(column.heading, {"cumulative", "cum"}):
            raise ArgumentError(
                f"{column} may be a running total of units: put each row's own number in a column Count, or "
                "give --count none"
            )
        if is_count:
            raise may_count(listed([column]), column.choice)


def _has_other_meaning(column: Column) -> bool:
    name = column.heading
    if names.says(name, names.AMOUNT):
        return False
    if names.is_identifier_name(name) and not names.is_grouping_name(name):
        return (
            column.is_planned
            or len(set(column.sample)) > 0.8 * len(column.sample)
            or "id" in names.words(name)
        )
    tests = (names.describes_the_unit, names.is_value_name, names.is_limit_name, names.is_mode_name)
    return any(test(name) for test in tests) or bool(re.search(r"[(\[]", name))


def _question_skipped_lines(table: Table, records: Records) -> list[str]:
    """A title or a footnote may be all that tells of the censored units."""
    grid, is_marked = table.grid, bool(records.marks.any())
    for index, row in enumerate([*table.below, *(() if is_marked else table.above)]):
        text, is_below = grid.text(int(row))[:2000], index < len(table.below)
        is_said = SAYS_CENSORED.search(text) or is_censored(clear_meaning(as_label(text.strip("# "))))
        if not is_said and not (is_below and _MORE_UNITS.search(text)):
            continue
        said = f"{grid.lines[row]}: {quoted(text)} may speak of censored units"
        if is_below and not is_marked:
            raise ArgumentError(
                f"line {said}, but no value is marked: list each as 600+ or <0.5, or give --status none"
            )
        # Beside marked values, a line without numbers is a legend.
        if not is_marked or re.search(r"\d(?! ?=)", DATE.sub("", text)):
            return [f"Line {said}, and is skipped: check that the table lists and marks them all."]
    return []


def _question_stated_size(table: Table, records: Records) -> list[str]:
    """Where more units are stated than listed, those left out are usually the survivors."""
    size = int(records.counts.sum())
    for row in [*table.above, *table.below]:
        text = table.grid.text(int(row))[:2000]
        stated = [int(found[1] or found[2]) for found in _STATED_SIZE.finditer(text)]
        if stated and min(stated) > size:
            return [
                f"Line {table.grid.lines[row]}: {quoted(text)} may speak of {stated[0]} units, but {size} "
                f"are read: give -n {stated[0]} if the others outlasted them, or --status none if the table "
                "lists them all."
            ]
    return []


def _question_ties(evidence: Evidence) -> list[str]:
    """A test that was stopped, or a detection limit, piles values up at one end and nowhere else."""
    values, column = evidence.values, evidence.column
    is_amount = names.cannot_survive(column.heading)
    if not (is_amount or evidence.is_life):
        return []
    levels, ties = np.unique(values, return_counts=True)
    end, others = (0, ties[1:]) if is_amount else (-1, ties[:-1])
    # Rounding makes ties too, but then among the other values as well.
    if ties[end] < 3 or len(others) < 4 or ties[end] < 3 * others.max() or others.mean() > 1.2:
        return []
    value = f"{levels[end]:.12g}"
    kind, written = ("non-detects", f"<{value}") if is_amount else ("survivors", f"{value}+")
    return [
        f"{ties[end]} values in {column} are all {value}, the {'least' if is_amount else 'greatest'}, and "
        f"are read as exact: write them as {written} if they are {kind}, or give --status none."
    ]


def _question_analytes(unused: list[Column]) -> list[str]:
    """Different substances are no one population, however alike their values."""
    return [
        f"The rows differ in {column}, but are fitted as one sample: give --by {column.choice} for a result "
        "for each, or --pool if they are one population."
        for column in unused
        if names.says(column.heading, _ANALYTE) and not column.is_numeric and len(column.given) > 1
    ]
