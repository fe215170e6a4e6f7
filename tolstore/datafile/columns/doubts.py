"""Asks about whatever is left over once the records are read, if it could change the answer."""

import re

import numpy as np

from tolgen.errors import ArgumentError
from tolstore.datafile.cells import names
from tolstore.datafile.cells.markers import (
    MAY_SAY_CENSORED,
    SAYS_CENSORED,
    as_label,
    clear_meaning,
    is_censored,
)
from tolstore.datafile.cells.written import DATE, shape
from tolstore.datafile.columns.counts import ONE_EACH, counted_in, may_count
from tolstore.datafile.columns.evidence import UNCENSORED
from tolstore.datafile.columns.numbers import parse_numbers
from tolstore.datafile.columns.records import Records
from tolstore.datafile.columns.roles import Roles
from tolstore.datafile.columns.status import describe_shape, may_be_status, status_readings
from tolstore.datafile.columns.summary_rows import question_labels, question_last_values
from tolstore.datafile.columns.values import is_limit
from tolstore.datafile.formats.grid import quoted
from tolstore.datafile.layout.column import Column
from tolstore.datafile.layout.table import Table
from tolstore.datafile.questions import Reading, reading
from tolstore.observations import EXACT

_HOW_TO_MARK = "(write a survivor as 600+ and a non-detect as <0.5)"
_MORE_UNITS = re.compile(r"\d (more|others?|further|additional)\b|\bremain|\bthe (rest|other)", re.IGNORECASE)
_TIMES = re.compile(r"[x×] ?\d+$|\d+ ?(x|×|units|pcs|pieces|items|specimens|samples|parts)\b", re.IGNORECASE)
_UNITS = r"(?:units|specimens|samples|items|parts|pieces)"
_STATED_SIZE = re.compile(
    rf"(?<![\w.,-])(\d{{1,9}}) {_UNITS}\b|(?:(?<![\w/(])n|sample size|count|{_UNITS}(?: on test| tested)?)"
    r"(?: ?[:=,;] ?| )(\d{1,9})(?![\w/-]|[.,]\d)",
    re.IGNORECASE,
)


def ask_about_the_rest(table: Table, roles: Roles, by: list[Column], records: Records) -> None:
    """Question the columns that have no role, the labels of the groups, and the skipped lines."""
    options, is_marked = roles.options, bool(records.marks.any())
    unused, is_stack = [column.only(records.rows) for column in roles.free], roles.value.places is not None
    for column in unused:
        _question_mixture(column, by, roles)
        if not options.pool:
            question_labels(column, roles)
        if names.says(column.heading, names.REMARK) and not column.is_numeric:
            said = ", ".join(map(quoted, list(dict.fromkeys(column.sample))[:5]))
            roles.account.notes.append(f"The remarks in {column} are not acted on: {said}.")
    if not (options.pool or roles.count or roles.failures or is_marked or roles.minus or is_stack):
        question_last_values(roles.value.only(records.rows), records.values, roles)
    if not options.settles_status and options.censoring != "none":
        is_settled = is_marked or bool(roles.status and names.is_only_status_name(roles.status.heading))
        _question_statuses(unused, [column.only(records.rows) for column in by], records, roles, is_settled)
        if options.n is None and not (options.censoring or options.removals):
            _question_skipped_lines(table, records, roles)
        if not is_settled and not roles.minus:
            _question_values(unused, records, roles)
    if options.count is None and not (roles.count or roles.failures or is_stack):
        _question_counts(unused, records, roles)


def _question_mixture(column: Column, by: list[Column], roles: Roles) -> None:
    """Values in different units, or of different substances, are no one sample however alike they look."""
    if column.is_numeric or len(labels := column.given) < 2:
        return
    apart = reading(
        "each needs a result of its own", by=",".join([*(each.choice for each in by), column.choice])
    )
    is_placed = column.position == roles.value.position + 1 or names.says(
        column.heading, {"unit", "units", "uom"}
    )
    # Single letters alone are more likely codes, as M and N for two machines.
    is_code = max(map(len, labels)) == 1 and not (labels <= {"s", "h", "d"} and "h" in labels)
    if is_placed and not is_code and all(names.is_unit(label, spelled_out=True) for label in labels):
        roles.ask(f"{column} gives several units ({', '.join(sorted(labels)[:8])})", apart)
    elif names.says(column.heading, names.ANALYTE) and not roles.options.pool:
        together = reading("they are one population", pool=True)
        roles.ask(f"{column} names several substances", apart, together, stop=False)


def _question_statuses(
    unused: list[Column], by: list[Column], records: Records, roles: Roles, is_settled: bool
) -> None:
    """Ask about columns that speak of censoring and, unless a status is known, those shaped like one."""
    problems, readings, stop = [], list[Reading](), False
    for column in sorted(unused + by, key=lambda column: not names.is_status_name(column.heading)):
        name, exact = column.heading, column.only(records.marks == EXACT)
        is_remark = names.says(name, names.REMARK) or (not column.name and bool(roles.value.name))
        words = MAY_SAY_CENSORED if is_remark and not is_settled else SAYS_CENSORED
        if not column.is_numeric and (row := exact.first(words.search)) is not None:
            problems.append(f"{exact.point_at(row)} may mark a censored value")
            stop = True
        elif is_settled or column in by:
            continue
        elif column.is_numeric and names.says(name, names.CENSORED_UNITS | {"risk", "remaining"}):
            if names.cannot_survive(roles.value.heading) or column.labels == {"0"}:
                continue
            problems.append(
                f"{column} may hold censored units (if so, head the two Failures and Suspensions)"
            )
            stop = True
            continue
        elif _outlasts(column, records) and not roles.options.names_values:
            problems.append(f"{column} may hold survivors (if so, head the two Failures and Suspensions)")
            continue
        elif may_be_status(column, roles):
            problems.append(f"{describe_shape(column)}, so it may be a status")
            # Remarks, and labels such as A and B or V1 and V2, seldom are one.
            is_series = len({shape(label) for label in column.labels}) == 1 and "9" in shape(
                min(column.labels)
            )
            is_series = (is_series and not column.is_numeric) or column.labels <= {"a", "b", "c"}
            is_likely = not column.blank.any() or names.is_lifetime_name(roles.value.heading)
            stop |= is_likely and not (is_remark or is_series or names.describes_the_unit(name))
        else:
            continue
        readings += [] if column in by else status_readings(column)
    if problems:
        roles.ask("; ".join(problems[:3]), UNCENSORED, *readings, stop=stop)


def _outlasts(column: Column, records: Records) -> bool:
    is_known = names.describes_the_unit(column.heading) or is_limit(column) or not len(column.numbers)
    return not is_known and column.repeats and column.numbers.min() >= records.values.max()


def _question_values(unused: list[Column], records: Records, roles: Roles) -> None:
    """Unmarked values may show censoring by their name or sign, a limit beside them, or ties at one end."""
    column, values = roles.value.only(records.rows), records.values
    is_life, is_amount = names.is_lifetime_name(column.heading), names.cannot_survive(column.heading)
    if names.says(column.heading, names.CENSORED_UNITS - {"runout"}):
        roles.ask(f"{column} is named like censored values, but none is marked {_HOW_TO_MARK}", UNCENSORED)
    if is_life and values.min() < 0 <= values.max() and not names.says(column.name, {"log", "ln"}):
        roles.ask(
            f"{column.point_at(values < 0)} is negative, and may be censored {_HOW_TO_MARK}", UNCENSORED
        )
    for other in unused:
        is_detection = names.is_limit_name(other.heading)
        is_shared = is_life and other.repeats and not set(other.sample).isdisjoint(column.sample)
        if other.is_numeric and (is_detection or is_shared) and not names.describes_the_unit(other.heading):
            try:
                limits = parse_numbers(other.only(~other.blank), roles.options.decimal).values
            except ArgumentError:
                continue
            beside = values[~other.blank]
            at = beside <= limits if is_detection else beside == limits
            if (at.any() and not at.all()) if is_detection else (at.sum() > 1 and (beside <= limits).all()):
                cell = column.only(~other.blank).point_at(at)
                roles.ask(f"{cell} may be censored at the limit in {other} {_HOW_TO_MARK}", UNCENSORED)
    if is_life or is_amount:
        levels, ties = np.unique(values, return_counts=True)
        end, others = (0, ties[1:]) if is_amount else (-1, ties[:-1])
        # Rounding makes ties too, but then among the other values as well.
        if ties[end] > 2 and len(others) > 3 and ties[end] >= 3 * others.max() and others.mean() <= 1.2:
            written = f"<{levels[end]:.12g}" if is_amount else f"{levels[end]:.12g}+"
            problem = f"{ties[end]} values in {column} tie at one end, and may be censored (write {written})"
            roles.ask(problem, UNCENSORED, stop=False)


def _question_counts(unused: list[Column], records: Records, roles: Roles) -> None:
    size = len(records.rows)
    rows_differ = size <= 5000 and len(set(zip(records.values, records.marks, strict=True))) == size
    suspects = [column for column in unused if may_count(column, rows_differ)]
    # Among many columns of small numbers, such as covariates, none stands out.
    for column in suspects if len(suspects) < 3 else ():
        if names.says(column.heading, {"cumulative", "cum"}):
            roles.ask(f"{column} may be a running total of units (list each row's own as Count)", ONE_EACH)
        else:
            roles.ask(
                f"{column} may count the units in each row",
                ONE_EACH,
                counted_in(column),
                stop=names.is_count_name(column.heading),
            )
    for column in unused:
        if not names.describes_the_unit(column.heading) and any(map(_TIMES.match, column.sample)):
            roles.ask(f"{column} may count the units in a row (list the numbers as Count)", ONE_EACH)


def _question_skipped_lines(table: Table, records: Records, roles: Roles) -> None:
    """A title or a footnote may be all that tells of the censored units, or of their number."""
    size, is_marked = int(records.counts.sum()), bool(records.marks.any())
    for index, row in enumerate([*table.below, *table.above]):
        text, is_below = table.grid.text(int(row))[:2000], index < len(table.below)
        start = f"line {table.grid.lines[row]}: {quoted(text)} may speak of"
        is_said = SAYS_CENSORED.search(text) or is_censored(clear_meaning(as_label(text.strip("# "))))
        # Beside marked values, a title or a line without numbers is a legend.
        is_legend = is_marked and not (is_below and re.search(r"\d(?! ?=)", DATE.sub("", text)))
        if (is_said or (is_below and _MORE_UNITS.search(text))) and not is_legend:
            settled = reading("the table lists them all", n=size) if is_marked else UNCENSORED
            return roles.ask(
                f"{start} censored units {_HOW_TO_MARK}", settled, stop=is_below and not is_marked
            )
        stated = min((int(found[1] or found[2]) for found in _STATED_SIZE.finditer(text)), default=0)
        if stated > size and not roles.options.where:
            readings = [reading("the others outlasted them", n=stated), reading("all are listed", n=size)]
            return roles.ask(f"{start} {stated} units, where {size} are read", *readings, stop=False)
