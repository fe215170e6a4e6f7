"""Warns of selection bias: rows that an option leaves out because of their value or their status."""

import numpy as np

from tolgen.messages import Message, Setting
from tolstore.datafile.cells import names
from tolstore.datafile.cells.markers import meaning
from tolstore.datafile.columns.missing import lacks_a_number
from tolstore.datafile.columns.records import Records
from tolstore.datafile.columns.roles import Roles
from tolstore.datafile.columns.selection import Selection
from tolstore.datafile.columns.status import is_status
from tolstore.datafile.formats.grid import Mask, Rows
from tolstore.datafile.layout.column import Column
from tolstore.observations import EXACT

_IF_MEANT = Message(". If that is meant, give ", Setting("accept", ["reading"]))


def question_row_tests(selection: Selection, roles: Roles) -> None:
    """Warn of a `where` that tests the values or their status, since that truncates the sample."""
    value = roles.value
    outcomes = [value, roles.upper, roles.minus, roles.status, roles.failures, roles.censored]
    # Once only one of its labels is kept, a status may no longer look like one.
    tested = [column for column in selection.whole.columns if column.position in selection.tested]
    outcomes += [column for column in tested if _tells_the_outcome(column)]
    positions = {column.position for column in outcomes if column}
    positions |= set() if value.places is None else set((np.unique(value.places) + 1).tolist())
    for column in (column for column in tested if column.position in positions):
        roles.log.guess(
            Message(
                f"the rows are chosen by {column}, which holds the values or their status. "
                "That truncates the sample, so the result need not hold for the whole population",
                _IF_MEANT,
            )
        )


def question_missing_values(roles: Roles, records: Records, missing: Rows) -> None:
    """Warn if censored units are left out for having no value, and refuse the file if all of them are."""
    if not (status := roles.status) or not len(missing):
        return
    is_lost = np.zeros(len(status.rows), bool)
    is_lost[missing] = lacks_a_number(roles.value)[missing]
    if not is_lost.any() or not (is_lost := is_lost & _may_be_censored(status, roles, records)).any():
        return
    if (records.marks == EXACT).all():
        raise roles.value.refusal(is_lost, "is censored, and needs its time or limit")
    roles.log.guess(
        Message(
            f"on {roles.value.point_at(is_lost)} belongs to a censored unit, which is left out. That can "
            "bias the result: fill in its time or limit",
            _IF_MEANT,
        )
    )


def _tells_the_outcome(column: Column) -> bool:
    is_coded = column.is_flag and names.is_status_name(column.heading)
    return is_status(column) or is_coded or bool(column.labels & {"pass", "passed"})


def _may_be_censored(status: Column, roles: Roles, records: Records) -> Mask:
    """Find the rows whose status says something, and is not known to mark an exact value."""
    if roles.options.failed_when_filled is not None:
        return status.blank
    exact = status.only(records.rows[records.marks == EXACT]).labels
    return status.has({label for label in status.given - exact if meaning(label) != EXACT})
