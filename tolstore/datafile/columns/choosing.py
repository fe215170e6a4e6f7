"""Gives each column its role: by the user's options first, and then by words that can mean nothing else."""

from tolgen.errors import ArgumentError
from tolgen.messages import Setting
from tolstore.datafile.cells import markers, names
from tolstore.datafile.columns import counts, pairs, status, values
from tolstore.datafile.columns.evidence import UNCENSORED
from tolstore.datafile.columns.roles import Roles
from tolstore.datafile.columns.selection import Selection
from tolstore.datafile.layout.column import Column, name_list
from tolstore.datafile.questions import reading
from tolstore.observations import NON_DETECT


def choose_roles(selection: Selection, roles: Roles) -> None:
    """Fill in the roles of one sample, which so far hold only the values, if the user has named them."""
    options = roles.options
    for option in ("lower", "upper", "minus", "status", "failed_when_filled", "count"):
        for column in selection.named[option].values():
            roles.take(**{"status" if option == "failed_when_filled" else option: column})
    owners = pairs.statuses_named_after_values(roles, selection.table.columns)
    pairs.refuse_truncation(roles)
    is_plain = not (roles.upper or roles.minus or selection.stack_labels)
    if is_plain and not options.settles_status and options.failed is None:
        pairs.find_censored_column(roles)
    finds_status = not (options.settles_status or roles.censored or roles.inspected)
    has_several_columns = len(roles.log.columns) > 1
    statuses = list(filter(status.is_status, roles.free)) if finds_status and has_several_columns else []
    roles.free = [column for column in roles.free if column not in statuses]
    known = [roles.status] if roles.status else statuses
    if options.count is None and not (roles.failures or selection.stack_labels):
        roles.take(count=counts.find_count(roles, bool(known)))
    if is_plain and not roles.censored:
        pairs.find_ends(roles, known)
    if not roles.values:
        named = [column for column in roles.free if names.is_only_status_name(column.heading)]
        has_survivors = bool(roles.failures) or any(map(_shows_survivors, known + named))
        roles.take(values=values.find_values(roles.free, has_survivors, roles.log))
    roles.free = sorted(roles.free + statuses, key=lambda column: column.position)
    for column in roles.free if finds_status else ():
        owner = column.position if column.position in owners.values() else owners.get(column.position)
        if owner not in (None, roles.value.position):
            roles.take(unused=column)  # it belongs to another sample
    statuses = [column for column in statuses if column in roles.free]
    if finds_status and options.failed is not None:
        statuses = statuses or [each for each in roles.free if status.may_be_status(each, roles.value)]
    _choose_status(statuses, roles)
    if options.failed is not None and not roles.status:
        raise ArgumentError(Setting("failed"), " needs a status column: name it with ", Setting("status"))
    for column in [column for column in roles.free if column.is_empty]:
        roles.take(empty=column)
        roles.log.notes += [f"Nothing is read from {column}, which is empty."] * bool(column.name)


def _choose_status(statuses: list[Column], roles: Roles) -> None:
    """Choose among several statuses the one beside the values, or the one that is named only for that."""
    positions = {column.position for column in [*roles.numeric, roles.value] if column not in statuses}
    sides = [step for step in (-1, 1) if all(column.position + step in positions for column in statuses)]
    if len(statuses) > 1 and len(sides) == 1 and len({names.words(c.heading) for c in statuses}) == 1:
        # Samples stand side by side, each with a status of the same name on the same side of it.
        for column in statuses:
            roles.take(unused=column)
        statuses = [column for column in statuses if column.position + sides[0] == roles.value.position]
    statuses = [column for column in statuses if names.is_only_status_name(column.heading)] or statuses
    statuses = [column for column in statuses if not names.is_mode_name(column.heading)] or statuses
    if len(statuses) > 1:
        readings = [reading(f"{column} is the status", status=column.choice) for column in statuses]
        roles.ask(f"several columns may hold the status ({name_list(statuses)})", *readings, UNCENSORED)
    elif statuses:
        roles.take(status=statuses[0])


def _shows_survivors(column: Column) -> bool:
    """Whether a status is of the kind that goes with lifetimes, and not all its rows are failures."""
    if column.is_flag or column.is_numeric:
        return len(column.given) > 1 and not names.says(column.heading, names.ONE_IS_DETECT)
    marks = {markers.meaning(label) for label in column.given - {"left"}}
    return NON_DETECT not in marks and any(map(markers.is_censored, marks))
