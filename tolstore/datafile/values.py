"""Choosing the column of values, where only one can be meant."""

import re

from tolgen.errors import ArgumentError
from tolstore.datafile import names
from tolstore.datafile.column import Column, listed
from tolstore.datafile.written import DATE, TIME

_CLOCK = names.vocabulary("time timestamp date clock of day sample sampled utc local zeit uhrzeit")


def is_identifier(column: Column) -> bool:
    name = column.heading
    if names.is_value_name(name) or names.can_survive(name):
        return False
    is_label = names.is_identifier_name(name) or names.is_grouping_name(name) or "date" in names.words(name)
    is_coded = (
        bool(column.whole_numbers)
        or any("-" in cell[1:] for cell in column.sample)
        or "id" in names.words(name)
    )
    # Under "Lot 1" and "Sample A" stand the values of that lot.
    is_one_of_several = (
        re.search(r"[a-z][\s_#-]*(\d+|[A-Z])$", name)
        and not column.repeats
        and not name.startswith("Unnamed")
    )
    return column.is_row_number or (is_label and is_coded and not is_one_of_several)


def find_value(columns: list[Column], empty: list[Column], is_censored: bool) -> Column:
    """`is_censored` says that another column marks survivors or counts them."""
    numeric = [column for column in columns if column.is_numeric]
    candidates = [column for column in numeric if not is_identifier(column)]
    if len(columns) == 1 == len(numeric) and not any(column.name for column in empty):
        is_numbering = numeric[0].is_row_number and (is_censored or names.is_identifier_name(numeric[0].name))
        candidates = candidates if is_numbering else numeric
    candidates = [column for column in candidates if not _is_bookkeeping(column)] or candidates
    # Values that cannot be read are refused by their line, not passed over for some other column.
    has_named = any(
        names.is_lifetime_name(c.heading) or names.is_measurement_name(c.heading) for c in candidates
    )
    has_plain = any(
        not names.is_condition_name(c.heading) and not names.is_calendar_name(c.heading) for c in candidates
    )
    candidates += [c for c in columns + empty if not c.is_numeric and _is_unread(c, has_named, has_plain)]
    candidates.sort(key=lambda column: column.position)
    if len(candidates) == 1 and not _only_counts_off(candidates[0]):
        return candidates[0]
    for column in candidates:
        others = [other for other in candidates if other is not column]
        if others and _stands_out(column, others, is_censored):
            return column
    if len(candidates) > 1:
        raise _several(candidates)
    if numeric:
        raise ArgumentError(
            f"the only numbers left ({listed(numeric)}) look like row numbers, dates or labels: "
            "name the column of values with --column"
        )
    raise ArgumentError("no column of numbers is left for the values: name one with --column")


def _only_counts_off(column: Column) -> bool:
    """Whether it is a calendar, as Week is beside the failures of each week."""
    return names.is_calendar_name(column.heading) and column.is_evenly_spaced


def _is_bookkeeping(column: Column) -> bool:
    name, found = column.heading, names.words(column.heading)
    is_constant = len(set(column.sample)) == 1 < len(column.sample) and column.filled.all()
    is_limit = found & (names.LIMIT | names.SPECIFICATION) and column.repeats
    is_named = names.is_sure_count_name(name) or (names.is_only_status_name(name) and column.repeats)
    return column.is_flag or is_named or bool(is_limit) or (is_constant and not names.is_value_name(name))


def _is_unread(column: Column, has_named: bool, has_plain: bool) -> bool:
    """Whether a column that holds no numbers as we read them may still be the values."""
    name, cells, found = column.heading, column.sample, names.words(column.heading)
    if any(map(DATE.match, cells)):
        return bool(found & names.ONE_IS_FAILURE or found & {"end", "removed", "removal"}) and not has_named
    if any(map(TIME.match, cells)):
        is_clock = found <= _CLOCK and all(re.match(r"([01]?\d|2[0-3]):", cell) for cell in cells)
        return not (is_clock and has_plain)
    if names.is_identifier_name(name) or names.is_grouping_name(name):
        return False
    if names.is_value_name(name) and not names.is_calendar_name(name) and not has_named:
        return not cells or any(map(str.isdigit, "".join(cells)))
    quantities = sum(bool(re.match(r"[\W_]*\d|.*\d[.,]\d", cell[:80])) for cell in cells)
    return quantities > len(cells) / 2 and not found & names.REMARK and not column.is_planned


def _stands_out(column: Column, others: list[Column], is_censored: bool) -> bool:
    """Whether its name makes it the values, and the other columns are plainly something else."""
    name = column.heading

    def is_setting(other: Column) -> bool:
        if names.is_calendar_name(other.heading):
            return (
                not is_censored
                and not names.is_lifetime_name(name)
                and (other.repeats or other.is_evenly_spaced)
            )
        if names.is_condition_name(other.heading) and other.repeats:
            return True
        return other.is_planned and other.filled.all() and not column.repeats

    if column.is_evenly_spaced or (column.is_planned and len(set(column.sample)) < 4):
        return False
    if is_censored and names.is_lifetime_name(name) and not column.repeats:
        rivals = [other for other in others if not is_setting(other)]
        return not any(
            names.is_lifetime_name(c.heading) or names.is_measurement_name(c.heading) for c in rivals
        )
    is_named = names.is_lifetime_name(name) or names.is_measurement_name(name)
    return (is_named or (is_censored and names.is_calendar_name(name))) and all(map(is_setting, others))


def _several(columns: list[Column]) -> ArgumentError:
    advice = "name the values with --column"
    if all(column.is_numeric and not column.repeats for column in columns):
        choices = ",".join(column.choice.strip("'") for column in columns)
        each = f"'{choices}'" if " " in choices else choices
        each = each if len(each) < 80 else "A,B"
        advice = (
            f"give --column {each} for a result for each, --column all if they are one sample, or {advice}"
        )
    if not all(column.filled.all() for column in columns):
        advice += "; if they hold failures and survivors, head them Failures and Suspensions"
    return ArgumentError(f"several columns hold numbers ({listed(columns)}): {advice}")
