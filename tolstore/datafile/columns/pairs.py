"""Finds columns that belong together: two ends of intervals, failures and survivors, values and a status."""

import re
from dataclasses import replace
from itertools import permutations

import numpy as np

from tolgen.errors import ArgumentError
from tolstore.datafile.cells import names
from tolstore.datafile.cells.markers import NO, meaning
from tolstore.datafile.cells.written import is_plain_number
from tolstore.datafile.columns.roles import Roles
from tolstore.datafile.columns.values import candidates
from tolstore.datafile.layout.column import Column, name_list
from tolstore.datafile.questions import UnclearFileError, reading
from tolstore.observations import INTERVAL

_TRUNCATED = "truncated data are not supported, since units that failed before they were watched are missing"


def refuse_truncation(roles: Roles) -> None:
    """Refuse a file in which a column says that units came under observation late."""
    for column in roles.free:
        is_entry = names.is_entry_name(column.heading) and column.is_numeric and not column.is_row_number
        if is_entry or any(word.startswith("trunc") for word in names.words(column.heading)):
            if not column.labels or column.given - NO - {"exact"}:
                raise ArgumentError(f"{column} marks units that came under observation late: {_TRUNCATED}")
            roles.take(unused=column)


def statuses_named_after_values(roles: Roles, columns: list[Column]) -> dict[int, int]:
    """Find the statuses named as D_Lead and LeadCen are after Lead, and head each by the rest of its name.

    Returns:
        For the position of each such status, the position of its values.
    """

    def key(column: Column) -> str:
        return re.sub(r"[(\[].*|[\W_]", "", names.fold(column.name[:100]))

    by_key, owners = {key(column): column for column in columns if column.is_numeric}, {}
    for index, column in enumerate(roles.free):
        name = key(column) if column.is_flag or not column.is_numeric else ""
        halves = [pair for cut in range(1, len(name)) for pair in permutations((name[:cut], name[cut:]))]
        for stem, rest in halves:
            rest = "detected" if rest == "d" and column.name[:2].lower() in ("d_", "d ") else rest  # ProUCL's
            if stem in by_key and (names.is_status_name(rest) or rest in names.CODE):
                owners[column.position] = by_key[stem].position
                roles.free[index] = replace(column, heading=rest)
    return owners


def find_censored_column(roles: Roles) -> None:
    """Find failures and censored units in two columns: their values, or how many there are at each value."""
    value, numeric = roles.values, roles.numeric + [roles.values] * bool(roles.values)
    censored = [c for c in numeric if c and names.is_of_censored_units(c.heading)]
    exact = [c for c in numeric if c and names.says(c.heading, names.EXACT_UNITS) and c not in censored]
    inspected = [c for c in roles.numeric if names.counts_only(c.heading, frozenset({"inspected", "tested"}))]
    others = [c for c in numeric if c and c not in exact + censored + inspected]
    if len(censored) == 1 and not exact and not censored[0].is_flag:
        partners = [column for column in others if (column.filled != censored[0].filled).all()]
        if len(partners) == 1 and value in (None, partners[0]):
            roles.take(values=partners[0], censored=censored[0])
    if len(exact) != 1 or len(censored + inspected) != 1:
        return
    first, second = pair = exact[0], (censored + inspected)[0]
    least = min(min(column.whole_numbers, default=-1) for column in pair)
    has_times = any(names.is_lifetime_name(column.heading) for column in others)
    are_counts = least >= 0 and (has_times or (least <= 2 and bool(candidates(others))))
    if are_counts and names.counts_only(first.heading, names.EXACT_UNITS) and value not in pair:
        # Two flags may say different things of one unit, such as "failed" and "left censored".
        are_flags = first.is_flag and second.is_flag and not (first.has({"1"}) | second.has({"1"})).all()
        if roles.options.count is None and not are_flags:
            roles.take(failures=first, **{"censored" if censored else "inspected": second})
    elif censored and not second.is_flag and value in (None, *pair):
        is_full = least >= 0 and first.filled.all() and second.filled.all()
        if not (is_full and least < (20 if others else 1)):
            roles.take(values=first, censored=second)


def find_ends(roles: Roles, statuses: list[Column]) -> None:
    """Find two columns named like the ends of intervals, and take them if their cells bear that out."""
    columns = [c for c in [*roles.free, roles.values] if c and (c.is_numeric or not c.sample)]
    pairs = [pair for pair in permutations(columns[:50], 2) if names.are_ends(*(c.heading for c in pair))]
    if len(pairs) != 1:
        return
    lower, upper = pairs[0]
    # Two numbers side by side are a specification. After a single inspection, they stand in different rows.
    if lower.is_constant and upper.is_constant and np.array_equal(lower.blank, upper.blank):
        return
    ends = reading("each failure lies between the two", column=None, lower=lower.choice, upper=upper.choice)
    says_interval = any(meaning(label) == INTERVAL for column in statuses for label in column.labels)
    rivals = candidates([column for column in columns if column not in (lower, upper, *statuses)])
    has_status = bool(statuses) or any(column.is_flag for column in roles.free)
    if names.says(lower.heading, {"start", "tstart", "begin", "from"}) and has_status and not says_interval:
        if lower.labels == {"0"}:
            return roles.take(unused=lower)  # every unit was watched from the start
        if roles.values in (None, upper) and roles.options.minus is None:
            clock = reading("they are readings of a clock", column=upper.choice, minus=lower.choice)
            problem = (
                f"{name_list(pairs[0])} may give the span in which each unit was watched, but {_TRUNCATED}"
            )
            raise UnclearFileError(problem, clock, ends)
    is_named = says_interval or names.says(lower.heading, {"lower", "last"})
    if roles.values:
        if roles.values in (lower, upper) and is_named and statuses:
            raise UnclearFileError(f"{roles.values} is only one end of the intervals", ends)
        return
    if not says_interval and any(names.is_value_name(c.heading) or not c.repeats for c in rivals):
        return
    starts, stops = set(lower.sample), set(upper.sample)
    is_chain = roles.count is not None and len(starts & stops) >= min(len(starts), len(stops)) / 2
    either = [reading(f"{column} holds the values", column=column.choice) for column in (lower, upper)]
    is_open = upper.blank.any() or "*" in lower.labels
    if not (is_named or is_chain or is_open):
        raise UnclearFileError(f"{name_list(pairs[0])} may be the ends of intervals", ends, *either)
    # Two measurements of each part, such as its lower and its upper seal, can have these names too.
    has_open_mark = lower.blank.any() or any(not is_plain_number(cell) for cell in starts | stops)
    if not (is_open or has_open_mark or is_chain or statuses or names.is_lifetime_name(upper.heading)):
        roles.log.guess(f"{name_list(pairs[0])} are read as the ends of intervals", ends, *either)
    roles.take(lower=lower, upper=upper)
