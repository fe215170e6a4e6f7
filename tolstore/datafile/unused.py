"""Collects the unused columns that could separate the values, for the diagnostic that tests them."""

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tolgen.errors import ArgumentError
from tolstore.datafile.cells import markers, names
from tolstore.datafile.columns.numbers import parse_numbers
from tolstore.datafile.columns.roles import Roles
from tolstore.datafile.columns.selection import Selection
from tolstore.datafile.columns.values import is_identifier, is_limit, is_side_note
from tolstore.datafile.formats.grid import Rows
from tolstore.datafile.layout.column import Column

_OUTCOMES = names.CODE - {"code"} | names.REMARK | {"pass", "passed", "verdict"}


def unused_columns(selection: Selection, roles: Roles, rows: Rows) -> dict[str, NDArray[Any]]:
    """Give, for these rows, a whole number for each label and a float for each quantity that was set.

    A label repeats, as a lot does. A quantity was set if it repeats in runs or cycles, or is named like a
    test condition. Other measurements and verdicts go with the values without separating them.
    """
    found, options = {}, roles.options
    for column in roles.free:
        if (entries := _entries(column.only(rows), roles)) is not None:
            found[column.choice] = entries
    for name, labels in selection.stack_labels.items():
        if name not in [*selection.table.split_choices(options.by), options.batch]:
            found[name] = np.unique(labels[rows], return_inverse=True)[1]
    return found


def _entries(column: Column, roles: Roles) -> NDArray[Any] | None:
    name, value = column.heading, roles.value
    is_outcome = names.is_status_name(name) or names.is_mode_name(name) or names.says(name, _OUTCOMES)
    is_copy = sum(map(str.__eq__, column.sample, value.sample)) > len(value.sample) / 2
    if is_outcome or is_copy or column.is_constant or is_limit(column) or is_side_note(column, [value]):
        return None
    is_quantity = column.is_numeric and not (is_identifier(column) or column.is_flag)
    if is_quantity:
        # A stack repeats each row, which would make a subgroup's own mean look like a setting.
        once = column.once_a_row
        is_condition = names.is_condition_name(name) and (once.repeats or names.can_survive(value.heading))
        is_time = names.is_calendar_name(name) or (names.is_lifetime_name(name) and once.repeats)
        if not (once.is_planned or is_condition or is_time or names.is_grouping_name(name)):
            return None
        if len(set(column.sample)) > 4 or not column.repeats:
            with suppress(ArgumentError):
                return parse_numbers(column, roles.options.decimal).values
    is_verdict = column.given <= {*markers.VERDICTS, *markers.FAILURE_WORDS, "ng", "nok"}
    return column.levels if 1 < len(column.labels) <= len(column.rows) / 2 and not is_verdict else None
