"""Chooses the column of values. One candidate is taken, and a choice among several is a guess."""

import re
from collections.abc import Iterator

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.messages import Setting
from tolstore.datafile.cells import names
from tolstore.datafile.cells.written import DATE, TIME
from tolstore.datafile.layout.column import Column, name_list
from tolstore.datafile.log import ReadingLog
from tolstore.datafile.questions import Reading, UnclearFileError, reading

_CLOCK_TIME = re.compile(r"([01]?\d|2[0-3]):")
_QUANTITY = re.compile(r"[\W_]*\d|.*\d[.,]\d")


def is_identifier(column: Column) -> bool:
    """Whether a column of numbers only labels the rows, as a serial number or a lot number does."""
    name = column.heading
    if names.is_value_name(name) or names.can_survive(name):
        return names.is_calendar_name(name) and column.is_row_number and len(column.rows) > 7
    is_label = names.is_identifier_name(name) or names.is_grouping_name(name) or names.says(name, {"date"})
    is_code = column.whole_numbers or names.says(name, {"id"}) or re.search(r"\d-\d", " ".join(column.sample))
    # Under "Lot 1" and "Sample A" stand the values of that lot.
    is_one_of_several = re.search(r"[a-z][\s_#-]*(\d+|[A-Z])$", name) and not column.repeats
    return column.is_row_number or bool(is_label and is_code and not is_one_of_several)


def is_limit(column: Column) -> bool:
    """Whether a column holds a specification, a nominal size or a detection limit."""
    is_fixed = column.repeats or column.is_constant or column.filled.mean() < 0.5
    is_nominal = names.says(column.heading, {"nom", "nominal"})
    is_bound = column.repeats and names.says(column.heading, {"lower", "upper"})
    return (
        is_nominal or is_bound or (is_fixed and names.says(column.heading, names.LIMIT | names.SPECIFICATION))
    )


def is_side_note(column: Column, table: list[Column]) -> bool:
    """Whether a column that alone has no name holds only some cells at its top, all different."""
    is_unnamed = re.fullmatch(r"|X(\.\d+)?|Unnamed: \d+", column.name) and any(each.heading for each in table)
    if not is_unnamed or not column.blank.any():
        return False
    cells = column.once_a_row
    return bool(cells.blank[20:].all()) and 1 < len(set(cells.sample)) == len(cells.sample)


def candidates(columns: list[Column]) -> list[Column]:
    """Give the columns of numbers that could be the values: no labels, limits, codes or notes."""

    def is_bookkeeping(column: Column) -> bool:
        name, is_code = column.heading, column.is_flag or (column.repeats and column.labels == {"1", "2"})
        is_fixed = column.is_constant and column.filled.all() and not names.is_lifetime_name(name)
        is_named = names.is_sure_count_name(name) or (names.is_only_status_name(name) and column.repeats)
        return is_code or is_fixed or is_named or is_limit(column) or is_side_note(column, columns)

    found = [column for column in columns if column.is_numeric and not is_identifier(column)]
    return [column for column in found if not is_bookkeeping(column)] or found


def block_columns(columns: list[Column]) -> list[Column]:
    """Give the columns of a block of values. Without names, only the first can be a label."""
    first, *others = columns
    if not any(column.name for column in columns):
        is_label = bool(others) and (not first.is_numeric or (first.is_row_number and len(first.rows) > 3))
        return columns[is_label:]
    found = candidates(columns)
    found = [column for column in found if not _is_setting(column)] or found
    alike = _largest_series(found)
    return alike if len(alike) > 1 else found or columns


def find_values(columns: list[Column], has_survivors: bool, log: ReadingLog) -> Column:
    """Choose the values among the columns that have no other role, or ask which they are."""
    numeric, found = [column for column in columns if column.is_numeric], candidates(columns)
    if len(columns) == 1 == len(numeric):
        is_numbering = has_survivors or names.is_identifier_name(numeric[0].name)
        found = found if numeric[0].is_row_number and is_numbering else numeric
    # Values that cannot be read are refused by their line, and not passed over for some other column.
    found = [column for column in columns if column in found or _may_be_unreadable_values(column, found)]
    # A calendar only counts off the rows, as Week does beside the failures of each week.
    if not found[1:] and all(names.is_calendar_name(c.heading) and c.is_evenly_spaced for c in found):
        left = f"the only numbers left ({name_list(numeric)}) look like row numbers, dates or labels"
        problem = left if numeric else "no column of numbers is left for the values"
        attributes = "" if numeric else ". For counts of passes and failures, use the command demonstration"
        raise ArgumentError(f"{problem}: name the values with ", Setting("column"), attributes)
    if len(found) == 1:
        return found[0]
    varying = [column for column in found if not _has_levels(column)]
    varying = sorted(varying or found, key=lambda column: not names.is_value_name(column.heading))
    likely = [column for column in found if not _is_setting(column)]
    if has_survivors and len(likely) > 1:
        likely = [column for column in likely if names.is_lifetime_name(column.heading)]
    if len(likely) != 1 or likely[0].is_evenly_spaced or not likely[0].is_numeric:
        raise UnclearFileError(f"several columns hold numbers ({name_list(found)})", *_readings(varying))
    others = [column for column in found if column is not likely[0]]
    offered = map(_values_in, [*likely, *(column for column in others if column in varying)][:4])
    log.guess(f"the values are taken from {likely[0]}, and not from {name_list(others)}", *offered)
    return likely[0]


def stack_choice(columns: list[Column]) -> str:
    """Write these columns as `stack` takes them."""
    is_range = len(columns) > 2 and columns[-1].position - columns[0].position == len(columns) - 1
    return f"{columns[0].choice}..{columns[-1].choice}" if is_range else ",".join(c.choice for c in columns)


def _has_levels(column: Column) -> bool:
    """Whether a column so plainly holds the levels of a factor that it is not offered as the values."""
    is_few = len(set(column.sample)) < 4 or names.is_calendar_name(column.heading)
    return column.is_planned or (column.repeats and is_few)


def _is_setting(column: Column) -> bool:
    """Whether a column looks like a condition that was set, and not like a result."""
    is_named = names.is_condition_name(column.heading) or names.is_calendar_name(column.heading)
    return column.is_numeric and (column.is_planned or (is_named and column.repeats))


def _may_be_unreadable_values(column: Column, readable: list[Column]) -> bool:
    """Whether a column that holds no numbers as we read them, but "~212" or "31:45:30", may be the values."""
    name, cells = column.heading, column.sample
    if column.is_numeric or names.is_identifier_name(name) or names.is_grouping_name(name):
        return False
    is_best_named = names.is_value_name(name) and not any(names.is_value_name(c.heading) for c in readable)
    if any(map(DATE.match, cells)) or names.says(name, names.REMARK):
        return False
    if any(map(TIME.match, cells)):
        is_clock = all(map(_CLOCK_TIME.match, cells))
        return not is_clock or all(names.describes_the_unit(other.heading) for other in readable)
    is_quantity = sum(bool(_QUANTITY.match(cell[:80])) for cell in cells) > len(cells) / 2
    is_code = not names.is_value_name(name) and all(re.fullmatch(r"\w+-[\w-]+", cell) for cell in cells)
    return (is_quantity and not (column.is_planned or is_code)) or (is_best_named and not cells)


def _values_in(column: Column) -> Reading:
    return reading(f"{column} holds the values", column=column.choice)


def _readings(columns: list[Column]) -> Iterator[Reading]:
    """Offer like columns as one sample, two on one scale as pairs, and each column by itself."""
    columns_in_order = sorted(columns, key=lambda column: column.position)
    if alike := _largest_series(columns_in_order):
        # Two columns such as "Method A" and "Method B" are more likely pairs than one sample.
        if len(alike) > 2 or names.words(alike[0].name) == names.words(alike[1].name):
            yield reading(f"{name_list(alike)} are one sample", stack=stack_choice(alike))
        yield reading("each is a sample of its own", column=",".join(column.choice for column in alike))
    if len(columns) == 2 and _share_a_scale(columns):
        first, second = columns_in_order
        description = f"the values are the differences, {second} less {first}"
        yield reading(description, column=second.choice, minus=first.choice)
    yield from map(_values_in, columns)


def _largest_series(columns: list[Column]) -> list[Column]:
    """Give the most columns that are named alike, as x1 to x5 are, if their numbers are alike too."""
    series: dict[frozenset[str], list[Column]] = {}
    for column in columns:
        stem = names.words(column.name) - set("abcdefghij")
        series.setdefault(stem, []).append(column)
    largest = max(series.values(), key=len, default=[])
    return largest if len(largest) > 1 and _share_a_scale(largest) else []


def _share_a_scale(columns: list[Column]) -> bool:
    """Whether the columns' medians lie within a factor of 2, or their ranges are alike and overlap."""
    numbers = [column.numbers for column in columns if len(column.numbers)]
    if not numbers:
        return all(column.is_numeric for column in columns)
    medians = np.abs([np.median(each) for each in numbers])
    lows, highs = np.array([(each.min(), each.max()) for each in numbers]).T
    overlap = lows.max() <= highs.min() and (highs - lows).max() <= 20 * (highs - lows).min()
    return bool(overlap or medians.max() <= 2 * medians.min())
