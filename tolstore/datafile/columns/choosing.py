"""The order in which the columns get their roles."""

from tolgen.errors import ArgumentError
from tolgen.messages import Setting
from tolstore.datafile.account import Account
from tolstore.datafile.cells import names
from tolstore.datafile.cells.markers import is_censored, meaning
from tolstore.datafile.columns import pairs
from tolstore.datafile.columns.counts import find_count
from tolstore.datafile.columns.roles import Roles
from tolstore.datafile.columns.selection import Selection
from tolstore.datafile.columns.status import choose_status, is_status, may_be_status
from tolstore.datafile.columns.values import find_values
from tolstore.datafile.layout.column import Column
from tolstore.datafile.options import Options
from tolstore.observations import NON_DETECT


def choose_roles(selection: Selection, value: Column | None, options: Options, account: Account) -> Roles:
    """Give the columns their roles for one sample. `value` is its column, if the user has named one."""
    roles = Roles([*selection.free], options, account, value)
    for option in ("lower", "upper", "minus", "status", "failed_when_filled", "count"):
        for column in selection.named[option].values():
            roles.take(**{"status" if option == "failed_when_filled" else option: column})
    if options.failed_when_filled is not None and (options.failed is not None or selection.named["status"]):
        raise ArgumentError(Setting("failed_when_filled"), " takes the place of ", Setting("status"))
    owners = pairs.statuses_named_after_values(roles, selection.table.columns)
    pairs.refuse_truncation(roles)
    is_plain = not (roles.upper or roles.minus or selection.stack_labels)
    if is_plain and not options.settles_status and options.failed is None:
        pairs.find_censored_column(roles)
    finds_status = not (options.settles_status or roles.censored or roles.inspected)
    # The only column of numbers is no status, whatever its name.
    needed = roles.numeric if not roles.values and len(roles.numeric) == 1 == len(roles.free) else []
    statuses = [
        column for column in roles.free if finds_status and column not in needed and is_status(column)
    ]
    statuses += [roles.status] if roles.status else []
    roles.free = [column for column in roles.free if column not in statuses]
    if options.count is None and not (roles.failures or selection.stack_labels):
        roles.take(count=find_count(roles, bool(statuses)))
    if is_plain and not roles.censored:
        pairs.find_ends(roles, statuses)
    if not roles.values:
        has_survivors = bool(roles.failures) or any(map(_shows_survivors, statuses))
        roles.take(values=find_values(roles.free, has_survivors, account))
    if finds_status:
        roles.free = sorted(roles.free + statuses, key=lambda column: column.position)
        for column in roles.free:
            owner = column.position if column.position in owners.values() else owners.get(column.position)
            if owner not in (None, roles.value.position):
                roles.take(unused=column)  # it belongs to another sample
        statuses = [column for column in statuses if column in roles.free]
        if options.failed is not None:
            statuses = statuses or [column for column in roles.free if may_be_status(column, roles)]
        roles.take(status=choose_status(statuses, roles))
    if options.failed is not None and not roles.status:
        raise ArgumentError(Setting("failed"), " needs a status column: name it with ", Setting("status"))
    roles.set_aside_empty_columns()
    return roles


def _shows_survivors(status: Column) -> bool:
    """Whether a status is of the kind that goes with lifetimes, and not all its rows are failures."""
    if status.is_flag or status.is_numeric:
        return len(status.given) > 1 and not names.says(status.heading, names.ONE_IS_DETECT)
    marks = {meaning(label) for label in status.given - {"left"}}
    return NON_DETECT not in marks and any(map(is_censored, marks))
