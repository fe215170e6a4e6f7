"""Asks about whatever is left over once the records are read, if it could change the answer."""

import re

import numpy as np

from tolstore.datafile.cells import markers, names
from tolstore.datafile.cells.markers import HOW_TO_MARK, MAY_SAY_CENSORED, SAYS_CENSORED
from tolstore.datafile.cells.written import DATE, is_plain_number
from tolstore.datafile.columns import counts, numbers, status, summary_rows, values
from tolstore.datafile.columns.evidence import UNCENSORED
from tolstore.datafile.columns.records import Records
from tolstore.datafile.columns.roles import Roles
from tolstore.datafile.columns.selection import Selection
from tolstore.datafile.formats.grid import Rows, quoted
from tolstore.datafile.layout.column import Column
from tolstore.datafile.layout.table import Table
from tolstore.datafile.questions import reading

_MORE_UNITS = re.compile(r"(?i)\d (more|others?|further|additional)\b|\bremain|\bthe (rest|other)")
_UNITS = r"(?:units|specimens|samples|items|parts|pieces)"
_STATED_SIZE = re.compile(
    rf"(?i)(?<![\w.,-])(\d{{1,9}}) {_UNITS}\b|(?:(?<![\w/(])n|sample size|count|{_UNITS}"
    r"(?: on test| tested)?)(?: ?[:=,;] ?| )(\d{1,9})(?![\w/-]|[.,]\d)"
)


def ask_about_the_rest(table: Table, roles: Roles, by: list[Column], records: Records) -> None:
    """Question the columns that have no role, the labels of the groups, and the skipped lines."""
    options, is_marked = roles.options, bool(records.marks.any())
    unused = [column.only(records.rows) for column in roles.free]
    is_counted = bool(roles.count or roles.failures) or roles.value.places is not None
    for column in unused:
        _question_mixture(column, by, roles)
        summary_rows.question_labels(column, roles)
        if names.says(column.heading, names.REMARK) and column.sample and not column.is_numeric:
            remarks = ", ".join(map(quoted, list(dict.fromkeys(column.sample))[:8]))
            roles.log.notes.append(f"The remarks in {column} are not acted on: {remarks}.")
    if not (options.pool or is_counted or is_marked or roles.minus):
        summary_rows.question_last_values(roles.value.only(records.rows), records.values, roles)
    if not options.settles_status and options.censoring != "none":
        is_settled = is_marked or bool(roles.status and names.is_only_status_name(roles.status.heading))
        _question_statuses(unused, [column.only(records.rows) for column in by], records, roles, is_settled)
        if options.n is None and not (options.censoring or options.removals):
            _question_skipped_lines(table, records, roles)
        if not is_settled and not roles.minus:
            _question_values(records, roles)
            for column in unused:
                _question_censoring_points(column, records, roles)
    if options.count is None and not is_counted:
        counts.question_counts(unused, records.values, records.marks, roles)


def question_batch_labels(selection: Selection, roles: Roles, rows: Rows) -> None:
    """Warn of batch labels such as NA, or A beside a, since each spurious batch tightens the limits."""
    labels = selection.labels("batch", roles.options.batch, rows)
    for given, whole in selection.named["batch"].items():
        column = whole.only(rows)
        if column.blank.any():
            skip = reading("the batch of those rows is not known", skip_missing=True)
            roles.log.guess(f"on {column.point_at(column.blank)} is taken for the name of a batch", skip)
        spellings: dict[str, str] = {}
        for cell in sorted(set(labels[given])):
            if (other := spellings.setdefault(" ".join(cell.casefold().split()), cell)) != cell:
                pair = " and ".join(map(quoted, (other, cell)))
                roles.log.guess(
                    f"{pair} in {column} are taken as two batches: if they are one, spell them alike"
                )
                break


def _question_mixture(column: Column, by: list[Column], roles: Roles) -> None:
    """Values in different units, or of different substances, are no one sample however alike they look."""
    if column.is_numeric or len(labels := column.given) < 2:
        return
    apart = reading("each needs a result of its own", by=",".join(each.choice for each in [*by, column]))
    is_placed = column.position == roles.value.position + 1 or re.search("(?i)unit|uom", column.heading)
    # Single letters alone are more likely codes, as M and N for two machines.
    is_code = max(map(len, labels)) == 1 and not (labels <= {"s", "h", "d"} and "h" in labels)
    if is_placed and not is_code and all(names.is_unit(label, spelled_out=True) for label in labels):
        roles.ask(f"{column} gives several units ({column.some_labels})", apart)
    elif names.says(column.heading, names.ANALYTE) and not roles.options.pool:
        roles.ask(f"{column} names several substances", apart, reading("they are one", pool=True), stop=False)


def _question_statuses(
    unused: list[Column], by: list[Column], records: Records, roles: Roles, is_settled: bool
) -> None:
    """Ask about columns that speak of censoring and, unless a status is known, those shaped like one."""
    problems, suspects, likely = [], list[Column](), list[Column]()
    for column in sorted(unused + by, key=lambda column: not names.is_status_name(column.heading)):
        name, exact = column.heading, column.only(records.marks == 0)
        is_remark = names.says(name, names.REMARK) or (not column.name and bool(roles.value.name))
        words = MAY_SAY_CENSORED if is_remark and not is_settled else SAYS_CENSORED
        if not column.is_numeric and (row := exact.first(words.search)) is not None:
            problems.append(f"{exact.point_at(row)} may mark a censored value")
            likely.append(column)
        elif not is_settled and column not in by and status.may_be_status(column, roles.value):
            filled = f"is filled in only {(~column.blank).sum() or 'some'} of {len(column.rows)} rows"
            shape = filled if column.is_partly_blank else f"holds {column.some_labels}"
            problems.append(f"{column} {shape}, so it may be a status")
            # Remarks, and labels such as A and B or V1 and V2, are seldom one, and so get only a warning.
            is_series = all(re.fullmatch(r"[abc]|[a-z]\D*\d+", label) for label in column.labels)
            is_likely = not column.is_partly_blank or names.is_lifetime_name(roles.value.heading)
            is_unlikely = is_remark or is_series or names.describes_the_unit(name)
            (likely if is_likely and not is_unlikely else suspects).append(column)
    # Many weak signs at once are gaps in the record rather than statuses.
    offered = [column for column in likely + suspects * (len(problems) < 3) if column not in by]
    if problems:
        readings = [each for column in offered for each in status.status_readings(column)]
        roles.ask("; ".join(problems[:3]), UNCENSORED, *readings, stop=bool(likely))


def _question_values(records: Records, roles: Roles) -> None:
    """Unmarked values may show censoring by their name, by their sign, or by ties at one end."""
    column, is_negative = roles.value.only(records.rows), records.values < 0
    is_life, is_amount = names.is_lifetime_name(column.heading), names.cannot_survive(column.heading)
    if names.says(column.heading, names.CENSORED_UNITS - {"runout"}):
        roles.ask(f"{column} is named like censored values, but none is marked ({HOW_TO_MARK})", UNCENSORED)
    if is_life and 0 < is_negative.sum() < len(is_negative) and not names.says(column.name, {"log", "ln"}):
        roles.ask(f"{column.point_at(is_negative)} is negative, as if censored ({HOW_TO_MARK})", UNCENSORED)
    if is_life or is_amount:
        levels, ties = np.unique(records.values, return_counts=True)
        end, others, form = (0, ties[1:], "<{:.12g}") if is_amount else (-1, ties[:-1], "{:.12g}+")
        # Rounding makes ties too, but then among the other values as well.
        if len(others) > 3 and ties[end] >= 3 * others.max() and others.mean() <= 1.2:
            problem = f"{ties[end]} values in {column} tie at one end, and may be {form.format(levels[end])}"
            roles.ask(problem, UNCENSORED, stop=False)


def _question_censoring_points(column: Column, records: Records, roles: Roles) -> None:
    """Another column of numbers may hold detection limits, the ends of the test, or censored units."""
    name, value = column.heading, roles.value.only(records.rows)
    if not len(column.numbers) or column.labels == {"0"} or names.describes_the_unit(name):
        return
    is_named = names.says(name, names.CENSORED_UNITS | {"risk", "remaining"})
    is_end = column.repeats and column.numbers.min() >= records.values.max() and not values.is_limit(column)
    is_reached = is_end and (records.values == column.numbers.min()).sum() > 1
    is_named &= not (names.cannot_survive(value.heading) or status.is_runout_of_a_shaft(column, value))
    if is_named or is_reached or (is_end and not roles.options.names_values):
        problem = f"{column} may hold censored units (if so, head the two columns Failures and Suspensions)"
        roles.ask(problem, UNCENSORED, stop=is_named or is_reached)
    elif names.is_limit_name(name) and all(map(is_plain_number, column.only(~column.blank).cells())):
        limits = column.only(~column.blank)
        at = records.values[~column.blank] <= numbers.parse_numbers(limits, roles.options.decimal).values
        if at.any() and not at.all():
            cell = value.only(~column.blank).point_at(at)
            roles.ask(f"{cell} does not pass the limit in {column} ({HOW_TO_MARK})", UNCENSORED)


def _question_skipped_lines(table: Table, records: Records, roles: Roles) -> None:
    """A title or a footnote may be all that tells of the censored units, or of their number."""
    size, is_marked = int(records.counts.sum()), bool(records.marks.any())
    all_listed = reading("the table lists them all", n=size)
    for line, text in (table.below | table.above).items():
        start, is_below = f"line {line}: {quoted(text)} may speak of", line in table.below
        is_said = SAYS_CENSORED.search(text) or markers.clear_meaning(markers.as_label(text.strip("# ")))
        # Beside marked values, a title or a line without numbers is a legend.
        is_legend = is_marked and not (is_below and re.search(r"\d(?! ?=)", DATE.sub("", text)))
        if (is_said or (is_below and _MORE_UNITS.search(text))) and not is_legend:
            settled, stop = all_listed if is_marked else UNCENSORED, is_below and not is_marked
            return roles.ask(f"{start} censored units ({HOW_TO_MARK})", settled, stop=stop)
        stated = min((int(found[1] or found[2]) for found in _STATED_SIZE.finditer(text)), default=0)
        if stated > size and not roles.options.where:
            outlasted = reading("the others outlasted them", n=stated)
            return roles.ask(f"{start} {stated} units, not {size}", outlasted, all_listed, stop=False)
