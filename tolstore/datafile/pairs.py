"""Columns that belong together: the ends of intervals, failures beside survivors, values and their status."""

import re
from dataclasses import replace
from itertools import permutations

from tolgen.errors import ArgumentError
from tolstore.datafile import names
from tolstore.datafile.column import Column, listed
from tolstore.datafile.markers import NO, meaning
from tolstore.datafile.values import is_identifier
from tolstore.observations import INTERVAL

Found = dict[str, Column]  # by role
_TRUNCATED = "truncated data are not supported, since units that failed before they were watched are missing"


def is_idle_truncation(column: Column) -> bool:
    """Whether the column says that no unit is truncated. One that says otherwise is refused."""
    is_entry = names.is_entry_name(column.heading) and column.is_numeric and not column.is_row_number
    if not is_entry and not any(word.startswith("trunc") for word in names.words(column.heading)):
        return False
    if not column.labels or column.given - NO - {"exact"}:
        raise ArgumentError(f"{column} marks units that came under observation late: {_TRUNCATED}")
    return True


def owners_by_name(columns: list[Column]) -> tuple[dict[int, int], list[Column]]:
    """The position of the values that each status is named after, as D_Lead and LeadCen are after Lead.

    Also all the columns, with such a status headed by the rest of its name.
    """
    keys = [re.sub(r"[(\[].*|[\W_]", "", names.fold(column.name[:100])) for column in columns]
    by_key, owners, headed = dict(zip(keys, columns, strict=True)), {}, list(columns)
    for key, column in zip(keys, columns, strict=True):
        cuts = range(1, len(key))
        for stem, rest in [(key[:cut], key[cut:]) for cut in cuts] + [(key[cut:], key[:cut]) for cut in cuts]:
            if (
                stem not in by_key
                or not by_key[stem].is_numeric
                or (column.is_numeric and not column.is_flag)
            ):
                continue
            rest = (
                "detected" if rest == "d" and column.name[:2].lower() in ("d_", "d ") else rest
            )  # as in ProUCL
            if names.is_status_name(rest) or rest in names.CODE:
                owners[column.position] = by_key[stem].position
                headed[column.position - 1] = replace(column, heading=rest)
    return owners, headed


def owners_by_place(statuses: list[Column], numeric: list[Column]) -> dict[int, int]:
    """Samples side by side, each with a status of the same name on the same side of it."""
    positions = {
        column.position for column in numeric if column not in statuses and not is_identifier(column)
    }
    sides = [step for step in (-1, 1) if all(column.position + step in positions for column in statuses)]
    if len(statuses) < 2 or len(sides) != 1 or len({names.words(column.heading) for column in statuses}) > 1:
        return {}
    return {column.position: column.position + sides[0] for column in statuses}


def find_censored_column(numeric: list[Column], value: Column | None, may_count: bool) -> Found:
    """Failures and censored units in two columns: their values, or how many there are at each value."""
    censored = [column for column in numeric if names.is_of_censored_units(column.heading)]
    exact = [c for c in numeric if names.says(c.heading, names.EXACT_UNITS) and c not in censored]
    inspected = [c for c in numeric if names.counts_only(c.heading, frozenset({"inspected", "tested"}))]
    others = [column for column in numeric if column not in exact + censored + inspected]
    if len(censored) == 1 and not exact and not censored[0].is_flag:
        # Each row has a value in one of the two.
        partners = [column for column in others if (column.filled != censored[0].filled).all()]
        is_pair = len(partners) == 1 and value in (None, partners[0])
        return {"values": partners[0], "censored": censored[0]} if is_pair else {}
    if len(exact) != 1 or len(censored + inspected) != 1:
        return {}
    first, second = pair = exact[0], (censored + inspected)[0]
    least = min(min(column.whole_numbers, default=-1) for column in pair)
    has_times = any(names.is_lifetime_name(column.heading) for column in others)
    only_counts = names.counts_only(first.heading, names.EXACT_UNITS) and value not in pair
    if (
        may_count
        and only_counts
        and least >= 0
        and (has_times or (least <= 2 and not all(map(is_identifier, others))))
    ):
        # Two flags may say different things of one unit, such as "failed" and "left censored".
        if first.is_flag and second.is_flag and (first.has({"1"}) == second.has({"1"})).any():
            is_tally = (
                names.says(second.heading, names.ONE_IS_SURVIVOR)
                and (first.has({"1"}) | second.has({"1"})).all()
            )
            if not is_tally:
                return {}
        return {"failures": first, "censored" if censored else "inspected": second}
    is_full = least >= 0 and first.filled.all() and second.filled.all()
    if (
        inspected
        or second.is_flag
        or value not in (None, *pair)
        or (is_full and least < (20 if others else 1))
    ):
        return {}
    return {"values": first, "censored": second}


def find_ends(columns: list[Column], value: Column | None, statuses: list[Column], has_count: bool) -> Found:
    """Two columns named like the ends of intervals, if their cells bear that out."""
    pairs = [pair for pair in permutations(columns[:50], 2) if names.are_ends(*(c.heading for c in pair))]
    if len(pairs) != 1 or all(len(column.labels) == 1 < len(column.rows) for column in pairs[0]):
        return {}
    lower, upper = pairs[0]
    advice = f"--lower {lower.choice} --upper {upper.choice}"
    says_interval = any(meaning(label) == INTERVAL for column in statuses for label in column.labels)
    is_start = names.says(lower.heading, {"start", "tstart", "begin"})
    if (is_start or names.says(lower.heading, {"from"})) and statuses and not says_interval:
        if lower.labels == {"0"}:
            return {"unused": lower}  # every unit was watched from the start
        if value in (None, upper):
            raise ArgumentError(
                f"{lower} and {upper} give the span in which each unit was watched: {_TRUNCATED}. If they "
                "are readings of a clock, give their difference; if each failure lies between them, give "
                f"{advice}"
            )
    is_named = names.says(lower.heading, {"lower", "last"})
    if value:
        if value in (lower, upper) and (says_interval or is_named) and statuses:
            raise ArgumentError(
                f"{value} is only one end of the intervals: give {advice} in place of --column"
            )
        return {}
    starts, ends = set(lower.sample), set(upper.sample)
    is_chain = has_count and len(starts & ends) >= min(len(starts), len(ends)) / 2
    is_open = "*" in lower.labels | upper.labels or (
        len(upper.sample) < min(len(upper.rows), 400) and not is_start
    )
    rivals = [
        c for c in columns if c.is_numeric and c not in (lower, upper, *statuses) and not is_identifier(c)
    ]
    has_named_rival = any(names.is_value_name(column.heading) for column in rivals)
    is_alone = not has_named_rival and all(column.repeats for column in rivals)
    if says_interval or (is_alone and (is_named or is_chain or is_open)):
        return {"lower": lower, "upper": upper}
    if has_named_rival:
        return {}
    raise ArgumentError(
        f"{listed(pairs[0])} may be the ends of intervals: give {advice}, or name the values with --column"
    )
