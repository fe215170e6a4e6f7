"""What is left over once the records are read. A cell that could change the answer stops it here."""

import math
import re

import numpy as np

from tolgen.errors import ArgumentError
from tolstore.datafile import names, summaries
from tolstore.datafile.column import Column
from tolstore.datafile.grid import quoted
from tolstore.datafile.layout import Table
from tolstore.datafile.markers import MAY_SAY_CENSORED, SAYS_CENSORED
from tolstore.datafile.numbers import parse_numbers
from tolstore.datafile.options import Options
from tolstore.datafile.records import Records
from tolstore.datafile.roles import Roles, may_count
from tolstore.datafile.status import Evidence, ask_for_status, may_mark_censoring
from tolstore.datafile.written import shape
from tolstore.observations import EXACT


def settle_doubts(
    table: Table, roles: Roles, labels: list[Column], records: Records, evidence: Evidence, options: Options
) -> None:
    """Question the unused columns and the skipped lines. `labels` are the columns that form groups."""
    is_plain = len(records.rows) == len(table.rows) and (records.rows == np.arange(len(table.rows))).all()
    for column in roles.free:
        _refuse_mixed_units(column, roles.value)
        is_label = column.position < roles.value.position or names.is_identifier_name(column.heading)
        if is_label or not column.is_numeric:
            summaries.refuse_summary_among_data(column)
        has_status = roles.status is not None and roles.status.filled[[0, -1]].all()
        is_measured = column.is_numeric and not (column.whole_numbers or column is roles.free[0])
        if is_label and not (
            options.pool or has_status or is_measured or names.words(column.heading) & names.REMARK
        ):
            summaries.refuse_unlike_rows(column)
    if is_plain and not (options.pool or roles.count or roles.upper):
        summaries.refuse_unlabelled_statistics(roles.value, records.values)

    unused = [column if is_plain else column.only(records.rows) for column in roles.free]
    is_settled = bool(records.marks.any()) or bool(
        roles.status and names.is_only_status_name(roles.status.heading)
    )
    if options.status is None:
        for column in unused + [column.only(records.rows) for column in labels]:
            _refuse_words_of_censoring(column, records, evidence, roles.status is not None and is_settled)
        for column in unused:
            _refuse_second_sample(column, roles, options)
            if not is_settled and options.censoring != "none":
                _refuse_hidden_status(column, evidence, options)
    if options.count is None and not (roles.count or roles.failures):
        _refuse_hidden_count(unused, records)
    for column in unused:
        if names.words(column.heading) & names.REMARK and not column.is_numeric:
            said = ", ".join(map(quoted, list(dict.fromkeys(column.sample))[:5]))
            roles.account.notes.append(f"The remarks in {column} change nothing: {said}.")
    _question_skipped_lines(table, roles, bool(records.marks.any()), options)


def _refuse_mixed_units(column: Column, value: Column) -> None:
    labels = column.given
    if column.is_numeric or len(labels) < 2:
        return
    # Single letters alone are more likely codes, as M and N for two machines.
    are_units = all(names.is_unit(label, spelled_out=True) for label in labels) and max(map(len, labels)) > 1
    is_named = bool(names.words(column.heading) & {"unit", "units", "uom", "einheit"})
    if are_units and (is_named or column.position == value.position + 1):
        raise ArgumentError(
            f"{column} gives several units ({', '.join(sorted(labels)[:8])}): convert the values to one, or "
            f"separate them with --by {column.choice}"
        )


def _refuse_words_of_censoring(
    column: Column, records: Records, evidence: Evidence, has_status: bool
) -> None:
    if column.is_numeric:
        return
    pattern = SAYS_CENSORED if has_status or names.describes_the_unit(column.heading) else MAY_SAY_CENSORED
    exact = column.only(records.marks == EXACT)
    for start, cells in exact.blocks():
        for cell in filter(pattern.search, dict.fromkeys(cells)):
            raise exact.refusal(
                start + cells.index(cell), f"may mark a censored value: {ask_for_status(column, evidence)}"
            )


def _refuse_second_sample(column: Column, roles: Roles, options: Options) -> None:
    """Numbers named like censored units, or only on some rows beside the failures, may be the survivors."""
    found, name = names.words(column.heading), roles.value.heading
    if not column.is_numeric or column.is_flag or column.labels == {"0"} or roles.status:
        return
    is_named = found & (
        names.ONE_IS_SURVIVOR
        | names.ONE_IS_NON_DETECT
        | names.ONE_IS_CENSORED
        | {"risk", "remaining", "removed", "withdrawn", "removals"}
    )
    is_partial = not column.filled.all() or len(column.rows) > len(roles.value.rows)
    is_beside = options.column is None or names.words(name) & names.ONE_IS_FAILURE - found
    is_known = names.describes_the_unit(column.heading) or found & (names.LIMIT | names.SPECIFICATION)
    if (is_named and not names.cannot_survive(name)) or (
        is_partial and is_beside and not is_known and not column.is_row_number
    ):
        raise ArgumentError(
            f"{column} may hold censored units: head the columns Failures and Suspensions, whether they hold "
            "times or count the units at each time; or give --status none if nothing is censored"
        )


def _refuse_hidden_status(column: Column, evidence: Evidence, options: Options) -> None:
    """Know a status in unknown words by its pattern."""
    name, found, values = column.heading, names.words(column.heading), evidence.values
    if column.is_numeric and found & names.LIMIT and not found & (names.SPECIFICATION | {"upper"}):
        limits = parse_numbers(column.only(column.filled), options.decimal).values
        if (low := values[column.filled] <= limits).any() and not (low.all() and "limit" in found):
            raise evidence.column.only(column.filled).refusal(
                low,
                f"is not above the limit in {column}: write a non-detect as <0.5, or give --status none if it was detected",
            )
    if not 1 < len(column.labels) <= max(3, len(values) / 2) and not (
        column.labels and not column.filled.all()
    ):
        return
    blank, is_described = column.labels - column.given, names.describes_the_unit(name)
    is_life = names.is_lifetime_name(evidence.column.heading)
    is_code = not column.is_numeric or all(re.fullmatch(r"-?\d|-?99", label) for label in column.given)
    for label in sorted(column.labels, key=lambda label: (label in blank, label)):
        rows = column.has({label})
        if is_described or not is_code:
            # The largest values may be equal by rounding, and then share a label by chance.
            top, size = int((values == values.max()).sum()), int(rows.sum())
            is_top = (
                size > 1
                and values[rows].min() == values.max()
                and not (column.is_numeric and len(column.labels) > 2)
            )
            suspect = (
                is_top
                and math.prod((top - i) / (len(values) - i) for i in range(min(size, 20)))
                * len(column.labels)
                < 0.01
            )
        elif label in blank:
            suspect = bool(found & names.MODE) or may_mark_censoring(label, column, evidence)
        else:
            suspect = may_mark_censoring(label, column, evidence)
            if blank and not suspect:
                is_end = values[rows].min() >= values[~rows].max() or (
                    rows.sum() > 1 and values[rows].max() <= values[~rows].min()
                )
                suspect = len(label) < 4 or is_end or (is_life and rows.sum() > 1)
        if suspect:
            raise column.refusal(rows, f"may mark a censored value: {ask_for_status(column, evidence)}")
    is_few = len(column.labels) <= (3 if is_life or column.is_numeric or found & names.CODE else 2) and len(
        column.labels
    ) < len(values)
    is_harmless = (
        is_described or found & names.MODE or (blank and found & names.REMARK) or _are_numbered(column)
    )
    if (
        is_few
        and is_code
        and not is_harmless
        and not (column.is_numeric and min(column.whole_numbers, default=0) > 0 and len(column.labels) > 2)
    ):
        shown = " and ".join(map(quoted, sorted(column.labels)))
        raise ArgumentError(
            f"{column} holds only {shown}, and may be a status: {ask_for_status(column, evidence)}"
        )


def _are_numbered(column: Column) -> bool:
    """Whether the labels only tell things apart, as A and B or V1 and V2 do."""
    if names.words(column.heading) & names.CODE or column.is_numeric:
        return False
    labels = sorted(column.labels)
    stems, ends = {label[:-1] for label in labels}, "".join(label[-1:] for label in labels)
    is_series = len({re.sub(r"\d+", "", label) for label in labels}) == 1 and "9" in shape(labels[0])
    return is_series or (len(stems) == 1 and "abc".startswith(ends))


def _refuse_hidden_count(unused: list[Column], records: Records) -> None:
    """Small whole numbers under a name that says nothing, or any beside sorted values that never repeat."""
    unknown = [
        column
        for column in unused
        if column.is_numeric
        and not column.is_flag
        and not column.is_row_number
        and len(set(column.sample)) > 1
        if not (names.describes_the_unit(column.heading) or names.is_value_name(column.heading))
        if not names.words(column.heading) & (names.LIMIT | names.MODE)
        and not re.search(r"[(\[]", column.heading)
    ]
    for column in unknown:
        if not (numbers := column.whole_numbers):
            continue
        is_grouped = len(np.unique(records.values + 1j * records.marks)) == len(records.values)
        is_table = (np.diff(records.values) >= 0).all() and numbers != sorted(numbers)
        is_small = min(numbers) <= 2 or (is_grouped and (min(numbers) <= 10 or is_table))
        # Among many covariates, only the plainest pattern tells.
        if (column.is_mostly_ones and max(numbers) > 3) or (len(unknown) <= 2 and is_small):
            raise may_count([column])


def _question_skipped_lines(table: Table, roles: Roles, is_censored: bool, options: Options) -> None:
    """A title or a footnote may be all that tells of the censored units."""
    if options.n is not None or options.censoring or options.status is not None or options.removals:
        return
    grid = table.grid
    for row in [*table.below, *(() if is_censored else table.above)]:
        text = grid.text(int(row))
        if not SAYS_CENSORED.search(text) or (is_censored and not re.search(r"\d(?! ?=)", text)):
            continue
        line = f"{grid.lines[row]}: {quoted(text)} speaks of censored units"
        if not is_censored and row in table.below:
            raise ArgumentError(
                f"line {line}, but no value is marked: mark each as 600+ or <0.5, or give --status none if there are none"
            )
        roles.account.cautions.append(
            f"Line {line}, and is skipped: check that the table lists and marks them all."
        )
        return
