"""Choosing the column of values, where only one can be meant."""

import re

import numpy as np

from tolgen.errors import ArgumentError
from tolstore.datafile import names
from tolstore.datafile.column import Column, listed
from tolstore.datafile.written import DATE, TIME

_CLOCK = names.vocabulary("time timestamp date clock of day sample sampled utc local zeit uhrzeit")


def is_identifier(column: Column) -> bool:
    name, found = column.heading, names.words(column.heading)
    if names.is_value_name(name) or names.can_survive(name):
        return False
    is_label = names.is_identifier_name(name) or names.is_grouping_name(name) or "date" in found
    is_code = (
        column.whole_numbers or "id" in found or any(re.search(r"\d-\d", cell) for cell in column.sample)
    )
    # Under "Lot 1" and "Sample A" stand the values of that lot.
    is_one_of_several = re.search(r"[a-z][\s_#-]*(\d+|[A-Z])$", name) and not column.repeats
    return column.is_row_number or bool(is_label and is_code and not is_one_of_several)


def find_value(
    columns: list[Column], empty: list[Column], marked: list[Column], has_survivors: bool
) -> Column:
    """`marked` are the columns that a status is named after."""
    numeric = [column for column in columns if column.is_numeric]
    candidates = [column for column in numeric if not is_identifier(column)]
    if len(columns) == 1 == len(numeric) and not any(column.name for column in empty):
        is_numbering = numeric[0].is_row_number and (
            has_survivors or names.is_identifier_name(numeric[0].name)
        )
        candidates = candidates if is_numbering else numeric
    candidates = [column for column in candidates if not _is_bookkeeping(column)] or candidates
    if all(map(_is_level, candidates)):
        candidates = [column for column in numeric if column in candidates or not column.is_row_number]
    # Values that cannot be read are refused by their line, not passed over for some other column.
    candidates += [column for column in columns + empty if _is_unread(column, candidates)]
    candidates.sort(key=lambda column: column.position)
    if len(candidates) > 1:
        named = [column for column in candidates if _is_named(column, has_survivors) or column in marked]
        for column in named[:20]:
            if _stands_out(column, [other for other in candidates if other is not column], has_survivors):
                return column
        raise _several(candidates)
    # A calendar only counts off the rows, as Week does beside the failures of each week.
    if candidates and not (names.is_calendar_name(candidates[0].heading) and candidates[0].is_evenly_spaced):
        return candidates[0]
    if numeric:
        raise ArgumentError(
            f"the only numbers left ({listed(numeric)}) look like row numbers, dates or labels: "
            "name the column of values with --column"
        )
    raise ArgumentError("no column of numbers is left for the values: name one with --column")


def _is_named(column: Column, has_survivors: bool = False) -> bool:
    return names.is_value_name(column.heading) and (
        has_survivors or not names.is_calendar_name(column.heading)
    )


def _is_level(column: Column) -> bool:
    return column.is_planned and len(set(column.sample)) < 4


def _is_bookkeeping(column: Column) -> bool:
    name = column.heading
    is_constant = len(set(column.sample)) == 1 < len(column.sample) and column.filled.all()
    is_fixed = names.says(name, names.LIMIT | names.SPECIFICATION) or names.is_only_status_name(name)
    is_other = (is_fixed and column.repeats) or (is_constant and not names.is_lifetime_name(name))
    return bool(is_other) or column.is_flag or names.is_sure_count_name(name)


def _is_unread(column: Column, candidates: list[Column]) -> bool:
    """Whether a column that holds no numbers as we read them may still be the values."""
    if column.is_numeric:
        return False
    name, cells, has_named = column.heading, column.sample, any(map(_is_named, candidates))
    if any(map(DATE.match, cells)):
        return names.says(name, names.ONE_IS_FAILURE | {"end", "removed", "removal"}) and not has_named
    if any(map(TIME.match, cells)):
        is_clock = names.words(name) <= _CLOCK and all(re.match(r"([01]?\d|2[0-3]):", cell) for cell in cells)
        return not is_clock or all(names.describes_the_unit(other.heading) for other in candidates)
    if names.is_identifier_name(name) or names.is_grouping_name(name) or names.says(name, names.REMARK):
        return False
    if _is_named(column) and not has_named:
        return not cells or any(map(str.isdigit, "".join(cells)))
    quantities = sum(bool(re.match(r"[\W_]*\d|.*\d[.,]\d", cell[:80])) for cell in cells)
    return (
        quantities > len(cells) / 2
        and not column.is_planned
        and not (has_named and not _is_named(column) and all(re.fullmatch(r"[\w-]+", cell) for cell in cells))
    )


def _stands_out(column: Column, others: list[Column], has_survivors: bool) -> bool:
    """Whether the other columns are plainly something else."""
    is_life = names.is_lifetime_name(column.heading)

    def is_setting(other: Column) -> bool:
        if names.is_calendar_name(other.heading):
            return not (has_survivors or is_life) and (other.repeats or other.is_evenly_spaced)
        if names.is_condition_name(other.heading) and other.repeats:
            return True
        # Beside a time that only ever rises, runs are as likely a slowly changing measurement.
        is_log = is_life and not has_survivors and bool((np.diff(column.numbers) > 0).all())
        return other.is_planned and bool(other.filled.all()) and not column.repeats and not is_log

    if column.is_evenly_spaced or _is_level(column):
        return False
    rivals = [other for other in others if not is_setting(other)]
    return not rivals or (
        has_survivors and is_life and not column.repeats and not any(map(_is_named, rivals))
    )


def _several(columns: list[Column]) -> ArgumentError:
    advice = "name the values with --column"
    if all(column.is_numeric and not column.repeats for column in columns):
        each = ",".join(column.choice.strip("'") for column in columns)
        each = "A,B" if len(each) > 80 else f"'{each}'" if re.search(r"[^\w,.-]", each) else each
        advice += f", or give --column {each} for a result for each"
        # Names such as Lot 1 and Lot 2, or none, are those of like things.
        if (
            len({frozenset(word for word in names.words(column.name) if len(word) > 1) for column in columns})
            == 1
        ):
            advice = f"give --column {each} for a result for each, or --column all if they are one sample"
    if not all(column.filled.all() for column in columns):
        advice += "; if they hold failures and survivors, head them Failures and Suspensions"
    return ArgumentError(f"several columns hold numbers ({listed(columns)}): {advice}")
