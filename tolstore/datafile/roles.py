"""Giving each column its role: the user's choices first, and then those that only one column can have."""

from dataclasses import dataclass
from itertools import pairwise

from tolgen.errors import ArgumentError
from tolstore.datafile import names, pairs
from tolstore.datafile.account import Account
from tolstore.datafile.column import Column, listed
from tolstore.datafile.layout import Table
from tolstore.datafile.options import Options
from tolstore.datafile.status import MERE_FLAG, shows_survivors, status_evidence
from tolstore.datafile.values import find_value, is_identifier


@dataclass
class Roles:
    """`free` are the columns that have none yet. With `upper`, `values` are the lower ends.

    `censored` holds the censored units: how many each row has beside `failures`, and otherwise their values.
    """

    free: list[Column]
    account: Account
    values: Column | None = None
    upper: Column | None = None
    status: Column | None = None
    count: Column | None = None
    failures: Column | None = None
    censored: Column | None = None
    inspected: Column | None = None
    unit: str = ""  # as written in the cells of the values

    @property
    def value(self) -> Column:
        assert self.values
        return self.values

    @property
    def numeric(self) -> list[Column]:
        return [column for column in self.free if column.is_numeric]

    def take(self, **columns: Column | None) -> None:
        for role, column in columns.items():
            if column:
                self.free = [each for each in self.free if each is not column]
                if role != "unused" or column.position not in self.account.roles:
                    self.account.roles[column.position] = role
                if hasattr(self, field := "values" if role == "lower" else role):
                    setattr(self, field, column)


def choose_roles(
    table: Table, value: Column | None, taken: set[int], options: Options, account: Account
) -> Roles:
    """`value` is the user's choice, and `taken` the positions of the columns that already have a use."""
    owners, columns = pairs.owners_by_name(table.columns)
    roles = Roles([column for column in columns if column.position not in taken], account, value)
    if (options.lower is None) != (options.upper is None) or (options.lower is not None and value):
        raise ArgumentError("give --lower and --upper together, and in place of --column")
    for role in ("lower", "upper", "status", "count"):
        choice = getattr(options, role)
        if choice is not None and str(choice).lower() != "none":
            column = columns[table.columns.index(table.find(choice, f"--{role}"))]
            if column not in roles.free:
                raise ArgumentError(f"--{role} names {column}, which already has another use")
            roles.take(**{role: column})
    empty = [column for column in roles.free if column.is_empty]
    for column in roles.free:
        if column.is_empty or pairs.is_idle_truncation(column):
            roles.take(**{"empty" if column.is_empty else "unused": column})

    chosen = [value] if value else []
    if options.status is None and options.failed is None and not roles.upper:
        roles.take(**pairs.find_censored_column(roles.numeric + chosen, value, options.count is None))
    finds_status = options.status is None and not (roles.censored or roles.inspected)
    statuses = _statuses(roles) if finds_status else [roles.status] if roles.status else []
    if options.count is None and not roles.failures:
        others = [column for column in roles.free if column not in statuses]
        # Value, status and count is the customary layout of a file without a header.
        is_customary = len(columns) == 3 and len(statuses) == 1 and not any(column.name for column in columns)
        roles.take(count=_find_count(others, is_customary, bool(roles.values)))
    if not roles.upper and not roles.censored:
        ends = [column for column in roles.free if column.is_numeric or not column.sample] + empty + chosen
        sure = [column for column in statuses if status_evidence(column) > MERE_FLAG or len(statuses) == 1]
        roles.take(**pairs.find_ends(ends, value, sure, bool(roles.count)))
    if not roles.values:
        others = [column for column in roles.free if column not in statuses]
        marked = [column for column in others if column.position in owners.values()]
        has_survivors = bool(roles.failures) or any(map(shows_survivors, statuses))
        roles.take(values=find_value(others, empty, marked, has_survivors))
    if finds_status:
        _choose_status(
            roles, statuses, pairs.owners_by_place(statuses, [*roles.numeric, roles.value]) | owners
        )
    if options.failed is not None and not roles.status:
        raise ArgumentError("--failed is given, but no status column is found: name it with --status")
    for column in empty:
        if not roles.status and names.is_only_status_name(column.name):
            account.notes.append(f"No status is read from {column}, which is empty.")
        elif names.is_sure_count_name(column.name):
            account.notes.append(f"No counts are read from {column}, which is empty.")
        elif column.name and account.roles[column.position] == "empty":
            account.notes.append(f"Nothing is read from {column}, which is empty.")
    return roles


def _statuses(roles: Roles) -> list[Column]:
    """The columns that may hold a status, without the only one that could hold the values."""
    needed = roles.numeric if not roles.values and len(roles.numeric) == 1 else []
    evidence = {
        column: status_evidence(column)
        for column in roles.free
        if column not in needed or (len(roles.free) > 1 and names.is_only_status_name(column.name))
    }
    least = MERE_FLAG + (max(evidence.values(), default=0) > MERE_FLAG)
    return [column for column, score in evidence.items() if score >= least]


def _choose_status(roles: Roles, statuses: list[Column], owners: dict[int, int]) -> None:
    for column in roles.free:
        owner = column.position if column.position in owners.values() else owners.get(column.position)
        if owner not in (None, roles.value.position):
            roles.take(unused=column)  # it is part of another sample
    evidence = {column: status_evidence(column) for column in statuses if column in roles.free}
    best = [column for column, score in evidence.items() if score == max(evidence.values())]
    if len(best) > 1:
        raise ArgumentError(
            f"several columns may hold the status ({listed(best)}): choose with --status, or --status none"
        )
    roles.take(status=best[0] if best else None)


def _find_count(columns: list[Column], may_be_unnamed: bool, has_value: bool) -> Column | None:
    rivals = [c for c in columns if not is_identifier(c) and any(map(str.isdigit, "".join(c.sample[:20])))]
    columns = [column for column in columns if has_value or any(other is not column for other in rivals[:2])]

    def counts_failures(column: Column) -> bool:
        is_full = column.whole_numbers and column.filled.all() and not column.is_flag
        return names.counts_only(column.heading, names.EXACT_UNITS) and bool(is_full)

    def is_possible(column: Column) -> bool:
        name, numbers = column.heading, column.whole_numbers
        if may_be_unnamed:
            # As many twos as ones are more likely two groups.
            return (
                column.position == 3 and column.is_mostly_ones and (max(numbers) > 2 or numbers.count(2) < 2)
            )
        restarts = max(numbers, default=0) > 2 and all(
            b in (1, a + 1) and b != a for a, b in pairwise(numbers)
        )
        is_numbering = (column.is_row_number or restarts) and names.is_identifier_name(name)
        is_weight = names.is_measurement_name(name) and min(numbers, default=0) > 5
        return bool(numbers) and names.is_count_name(name) and not is_numbering and not is_weight

    named = [
        column for column in columns if names.is_sure_count_name(column.heading) or counts_failures(column)
    ]
    possible = named or list(filter(is_possible, columns))
    if len(possible) == 1:
        column, numbers = possible[0], possible[0].whole_numbers
        # Specimens that are numbered afresh in each lot repeat small numbers too, but leave none out.
        distinct = set(numbers)
        has_gaps = bool(numbers) and len(distinct) <= max(numbers) - min(numbers)
        tallies = column.is_mostly_ones or (has_gaps and len(distinct) < len(numbers) and min(numbers) <= 2)
        says_frequency = (
            names.says(column.heading, {"freq", "frequency", "of", "in"}) and not column.is_planned
        )
        if named or tallies or says_frequency:
            return column
    if possible:
        raise may_count(listed(possible), possible[0].choice if len(possible) == 1 else "with its name")
    return None


def may_count(columns: str, choice: str) -> ArgumentError:
    return ArgumentError(
        f"column {columns} may say how many units each row stands for: give --count {choice} if so, and "
        "otherwise --count none"
    )
