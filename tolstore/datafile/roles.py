"""Giving each column its role: the user's choices first, and then those that only one column can have."""

import re
from dataclasses import dataclass, replace
from itertools import permutations

from tolgen.errors import ArgumentError
from tolstore.datafile import names
from tolstore.datafile.account import Account
from tolstore.datafile.column import Column, listed
from tolstore.datafile.layout import Table
from tolstore.datafile.markers import NO, meaning
from tolstore.datafile.options import Choice, Options, is_none
from tolstore.datafile.status import shows_survivors, status_evidence
from tolstore.datafile.values import find_value, is_identifier
from tolstore.observations import INTERVAL

_EXACT = names.ONE_IS_FAILURE | names.ONE_IS_DETECT | names.ONE_IS_EXACT
_CENSORED = names.ONE_IS_SURVIVOR | names.ONE_IS_NON_DETECT | names.ONE_IS_CENSORED
TRUNCATED = "truncated data are not supported, since units that failed before they were watched are missing"


@dataclass
class Roles:
    """With `upper`, `values` are the lower ends. `censored` holds the censored units: their number on each
    row beside `failures`, and otherwise their values."""

    free: list[Column]
    account: Account
    values: Column | None = None
    upper: Column | None = None
    status: Column | None = None
    count: Column | None = None
    failures: Column | None = None
    censored: Column | None = None
    inspected: Column | None = None
    limit: Column | None = None
    unit: str = ""  # as written in the cells of the values

    @property
    def value(self) -> Column:
        assert self.values
        return self.values

    def take(self, role: str, column: Column | None) -> None:
        if column:
            self.free = [each for each in self.free if each.position != column.position]
            self.account.roles[column.position] = role
            setattr(self, "values" if role == "lower" else role, column)

    def numeric(self) -> list[Column]:
        return [column for column in self.free if column.is_numeric]


def choose_roles(
    table: Table, value: Column | None, taken: list[Column], options: Options, account: Account
) -> Roles:
    """`value` is the user's choice, and `taken` are the columns that already have a use."""
    owners, columns = _with_owners(table.columns)
    roles = Roles(
        [column for column in columns if all(column.position != each.position for each in taken)], account
    )
    roles.take("values", value)

    def take_given(role: str, choice: Choice | None) -> None:
        if choice is not None and not (role in ("status", "count") and is_none(choice)):
            position = table.find(choice, f"--{role}").position
            column = next((column for column in roles.free if column.position == position), None)
            if column is None:
                raise ArgumentError(f"--{role} names {table.find(choice, '')}, which already has another use")
            roles.take(role, column)

    if (options.lower is None) != (options.upper is None) or (options.lower is not None and value):
        raise ArgumentError("give --lower and --upper together, and in place of --column")
    for role in ("lower", "upper", "status", "count"):
        take_given(role, getattr(options, role))
    empty = [column for column in roles.free if column.is_empty]
    for column in empty:
        account.roles.setdefault(column.position, "empty")
    roles.free = [
        column for column in roles.free if column not in empty and not _is_idle_truncation(column, account)
    ]

    if options.status is None and not roles.upper:
        _find_pair(roles, options)
    statuses = [] if options.status is not None or roles.censored or roles.inspected else _statuses(roles)
    others = [column for column in roles.free if column not in statuses]
    if options.count is None and not roles.failures:
        # Value, status and count is the customary layout of a file without a header.
        is_customary = (
            not any(c.name for c in columns) and bool(statuses or roles.status) and len(others) == 2
        )
        roles.take("count", _find_count(others, is_customary and not value, bool(roles.values)))
    statuses = [column for column in statuses if column is not roles.count]
    if not roles.upper and not roles.censored:
        _find_ends(roles, statuses + ([roles.status] if roles.status else []))
    if not roles.values:
        owned = [
            column
            for column in roles.free
            for each in statuses
            if owners.get(each.position) == column.position
        ]
        is_censored = bool(roles.failures) or any(
            map(shows_survivors, [roles.status] if roles.status else statuses)
        )
        others = [column for column in roles.free if column not in statuses]
        roles.take(
            "values", owned[0] if len(owned) == 1 == len(statuses) else find_value(others, empty, is_censored)
        )
    if options.status is None:
        _choose_status(roles, statuses, owners)
    if options.failed is not None and not roles.status:
        raise ArgumentError("--failed is given, but no status column is found: name it with --status")
    for column in empty:
        if not roles.status and names.is_only_status_name(column.name):
            account.notes.append(f"No status is read from {column}, which is empty.")
    return roles


def _with_owners(columns: list[Column]) -> tuple[dict[int, int], list[Column]]:
    """The column that each status belongs to by its name, as D_Lead and LeadCen do to Lead; and all columns,
    with such a status headed by the rest of its name."""

    def squashed(name: str) -> str:
        return re.sub(r"[(\[].*|[\W_]", "", names.fold(name))

    positions = {squashed(column.name): column.position for column in columns if column.name}
    owners, headed = {}, list(columns)
    for index, column in enumerate(columns):
        key = squashed(column.name)[:100]
        for cut in range(1, len(key)):
            for stem, rest in ((key[:-cut], key[-cut:]), (key[cut:], key[:cut])):
                is_proucl = rest == "d" and column.name[:2].lower() == "d_"
                says = stem in positions and (is_proucl or names.is_status_name(rest) or rest in names.CODE)
                if (
                    says
                    and index + 1 not in owners
                    and (column.is_flag or not column.is_numeric)
                    and columns[positions[stem] - 1].is_numeric
                ):
                    owners[index + 1] = positions[stem]
                    headed[index] = replace(column, heading="detected" if is_proucl else rest)
    return owners, headed


def _is_idle_truncation(column: Column, account: Account) -> bool:
    """Whether the column says that no unit is truncated. One that says otherwise is refused."""
    found = names.words(column.heading) & names.TRUNCATION
    is_entry = (
        column.is_numeric
        and not column.is_row_number
        and not names.is_identifier_name(column.name.lower().replace("entry", ""))
    )
    if not any(word.startswith("trunc") for word in found) and not (found and is_entry):
        return False
    if not column.labels or column.given - NO - {"exact"}:
        raise ArgumentError(f"{column} marks units that came under observation late: {TRUNCATED}")
    account.roles[column.position] = "unused"
    return True


def _find_pair(roles: Roles, options: Options) -> None:
    """Failures and censored units in two columns: their values, or how many there are at each value."""
    columns = roles.numeric() + ([roles.values] if roles.values else [])

    def named(what: frozenset[str], without: frozenset[str]) -> list[Column]:
        return [c for c in columns if names.words(c.heading) & what and not names.words(c.heading) & without]

    exact = [
        c
        for c in named(_EXACT, _CENSORED)
        if not names.words(c.heading)
        & {"not", "non", "no"} - ({"no"} if "of" in names.words(c.heading) else set())
        or names.is_sure_count_name(c.heading)
    ]
    censored = named(_CENSORED, frozenset()) + [c for c in named(_EXACT, _CENSORED) if c not in exact]
    inspected = [c for c in columns if names.counts_only(c.heading, frozenset({"inspected", "tested"}))]
    others = [c for c in columns if c not in exact + censored + inspected]
    if len(exact) == 1 == len(censored + inspected):
        pair = exact[0], (censored + inspected)[0]
        least = min(min(column.whole_numbers, default=-1) for column in pair)
        has_times = any(names.is_value_name(column.heading) or not is_identifier(column) for column in others)
        is_small = 0 <= least <= 2 or (least > 2 and any(names.is_lifetime_name(c.heading) for c in others))
        only_count = names.counts_only(pair[0].heading, _EXACT) and roles.values not in pair
        if is_small and only_count and has_times and options.count is None:
            if not all(column.is_flag for column in pair):
                roles.take("failures", pair[0])
                roles.take("censored" if censored else "inspected", pair[1])
            return
        is_full = all(column.filled.all() and column.whole_numbers for column in pair)
        may_count = is_full and (least == 0 or (only_count and others and least < 20))
        if censored and not pair[1].is_flag and not may_count and roles.values in (None, *pair):
            roles.take("values", pair[0])
            roles.take("censored", pair[1])
    elif len(censored) == 1 and not exact and not censored[0].is_flag:
        # Each row has a value in one of the two.
        partners = [column for column in others if (column.filled != censored[0].filled).all()]
        if len(partners) == 1 and roles.values in (None, partners[0]):
            roles.take("values", partners[0])
            roles.take("censored", censored[0])


def _statuses(roles: Roles) -> list[Column]:
    """The columns that may hold a status, without the only one that could hold the values."""
    numeric = roles.numeric()
    needed = numeric if not roles.values and len(numeric) == 1 else []
    spare = [
        c
        for c in roles.free
        if c not in needed or (len(roles.free) > 1 and names.is_only_status_name(c.name))
    ]
    evidence = {column: status_evidence(column) for column in spare}
    least = 2 if max(evidence.values(), default=0) > 1 else 1
    return sorted((column for column in spare if evidence[column] >= least), key=lambda c: -evidence[c])


def _choose_status(roles: Roles, statuses: list[Column], owners: dict[int, int]) -> None:
    value = roles.value
    if len(statuses) > 1 and len(roles.numeric()) >= len([c for c in statuses if c.is_numeric]) + 1:
        owners = (
            _owners_by_place(statuses, [value, *(c for c in roles.numeric() if c not in statuses)]) | owners
        )
    for column in roles.free:
        if owners.get(column.position, value.position) != value.position:
            roles.account.roles.setdefault(column.position, "unused")
    roles.free = [c for c in roles.free if owners.get(c.position, value.position) == value.position]
    statuses = [column for column in statuses if column in roles.free]
    best = [column for column in statuses if status_evidence(column) == status_evidence(statuses[0])]
    if len(best) > 1:
        raise ArgumentError(
            f"several columns may hold the status ({listed(best)}): choose with --status, or --status none"
        )
    roles.take("status", best[0] if best else None)


def _owners_by_place(statuses: list[Column], numeric: list[Column]) -> dict[int, int]:
    """Samples side by side, each with a status of the same name on the same side of it."""
    if len({names.words(column.heading) for column in statuses}) == 1:
        positions = {column.position for column in numeric if not is_identifier(column)}
        fitting = [
            step for step in (-1, 1) if all(column.position + step in positions for column in statuses)
        ]
        if len(fitting) == 1:
            return {column.position: column.position + fitting[0] for column in statuses}
    return {}


def _find_ends(roles: Roles, statuses: list[Column]) -> None:
    """Two columns named like the ends of intervals, if their cells bear that out."""
    columns = [c for c in roles.free if c.is_numeric or not c.sample] + (
        [roles.values] if roles.values else []
    )
    pairs = [pair for pair in permutations(columns[:50], 2) if names.are_ends(*(c.heading for c in pair))]
    if len(pairs) != 1 or all(len(set(c.sample)) == 1 and len(c.sample) == len(c.rows) > 1 for c in pairs[0]):
        return
    lower, upper = pairs[0]
    found, advice = names.words(lower.heading), f"--lower {lower.choice} --upper {upper.choice}"
    says_interval = any(meaning(label) == INTERVAL for column in statuses for label in column.labels)
    is_span = bool(found & {"start", "begin", "from"})
    if is_span and statuses and not says_interval and lower.labels != {"0"} and roles.values in (None, upper):
        raise ArgumentError(
            f"{lower} and {upper} give the span in which each unit was watched: {TRUNCATED}. If they are readings "
            f"of a clock, give their difference; if each failure lies between them, give {advice}"
        )
    if roles.values:
        if roles.values in (lower, upper):
            roles.account.cautions.append(
                f"Only one of {listed(pairs[0])} is read; if they are the ends of intervals, give {advice}."
            )
        return
    if is_span and statuses and not says_interval:
        roles.free.remove(lower)  # every unit was watched from 0
        return
    rivals = [c for c in roles.numeric() if c not in (lower, upper, *statuses) and not is_identifier(c)]
    is_chain = (
        len(set(lower.sample) & set(upper.sample)) >= min(len(set(lower.sample)), len(set(upper.sample))) / 2
    )
    is_open = len(upper.sample) < min(len(upper.rows), 400) and not found & {"start", "begin"}
    is_named = bool(found & {"lower", "last"})
    is_shown = (
        says_interval or "*" in lower.labels | upper.labels or (is_chain and bool(roles.count)) or is_open
    )
    has_rival = any(not (c.repeats and not names.is_value_name(c.heading)) for c in rivals)
    if says_interval or ((is_named or is_shown) and not has_rival):
        roles.take("lower", lower)
        roles.take("upper", upper)
    elif not any(names.is_value_name(column.heading) for column in rivals):
        raise ArgumentError(
            f"{listed(pairs[0])} may be the ends of intervals: give {advice}, or name the values with --column"
        )


def _find_count(columns: list[Column], may_be_unnamed: bool, has_value: bool) -> Column | None:
    rivals = [c for c in columns if not is_identifier(c) and any(map(str.isdigit, "".join(c.sample[:20])))]
    columns = [column for column in columns if has_value or any(other is not column for other in rivals[:2])]
    named = [
        column
        for column in columns
        if names.is_sure_count_name(column.heading)
        or (
            names.counts_only(column.heading, _EXACT)
            and column.whole_numbers
            and not column.is_flag
            and column.filled.all()
        )
    ]
    if len(named) == 1:
        return named[0]
    doubtful = named or [
        column
        for column in columns
        if column.whole_numbers
        and (
            (may_be_unnamed and column.is_mostly_ones)
            or (
                names.is_count_name(column.heading)
                and not (column.is_row_number and names.is_identifier_name(column.name))
                and not (names.is_measurement_name(column.heading) and min(column.whole_numbers) > 5)
            )
        )
    ]
    if not doubtful:
        return None
    column, numbers = doubtful[0], doubtful[0].whole_numbers
    tallies = column.is_mostly_ones or (1 < len(set(numbers)) < len(numbers) and min(numbers) <= 2)
    says_frequency = names.words(column.heading) & {"freq", "frequency", "of", "in"} and not column.is_planned
    if len(doubtful) == 1 and (tallies or says_frequency) and "hz" not in names.words(column.heading):
        return column
    raise may_count(doubtful)


def may_count(columns: list[Column]) -> ArgumentError:
    return ArgumentError(
        f"column {listed(columns)} may say how many units each row stands for: give --count "
        f"{columns[0].choice if len(columns) == 1 else 'with its name'} if so, and otherwise --count none"
    )
