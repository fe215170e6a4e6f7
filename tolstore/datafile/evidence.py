"""What the values themselves show about a column that may mark some of them as censored."""

import math
from dataclasses import dataclass

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.spec.observations import Floats
from tolstore.datafile import names
from tolstore.datafile.account import Account
from tolstore.datafile.column import Column
from tolstore.datafile.grid import Mask, Rows
from tolstore.datafile.markers import DETECT_WORDS, FAILURE_WORDS, MAY_SAY_CENSORED, is_censored, meaning
from tolstore.observations import NON_DETECT, SURVIVOR


@dataclass(frozen=True, eq=False)
class Evidence:
    """Each of `groupings` numbers the rows by the samples that they may form."""

    column: Column
    values: Floats
    counts: Rows
    groupings: list[Rows]
    side: int | None  # of the censored values, if the user gave it

    @property
    def is_life(self) -> bool:
        return names.is_lifetime_name(self.column.heading)

    def come_last(self, censored: Mask, tied: bool) -> bool:
        """Whether these rows end each sample, as when a test is stopped; `tied` asks for one time in each."""
        values = -self.values if self.side == NON_DETECT else self.values
        for groups in self.groupings:
            size = int(groups.max()) + 1
            greatest, first = np.full(size, -np.inf), np.full(size, np.inf)
            np.maximum.at(greatest, groups, np.where(censored & (not tied), -np.inf, values))
            np.minimum.at(first, groups[censored], values[censored])
            is_mixed = np.isin(groups[censored], groups[~censored]).any()
            at_end = np.bincount(groups, self.counts * (values == first[groups]))
            is_tied = at_end.max() > 1 and self.counts[censored].sum() > 1
            if (first >= greatest).all() and is_mixed and (is_tied or not tied):
                return True
        return False

    def are_tied_beyond_chance(self, rows: Mask, tries: int) -> bool:
        """Whether these rows all have the largest value, although rounding may also make values equal."""
        is_top, size = self.values == self.values.max(), int(rows.sum())
        if size < 2 or not is_top[rows].all():
            return False
        top, others = int(is_top.sum()), self.values[~is_top]
        chance = tries * math.prod((top - i) / (len(rows) - i) for i in range(min(size, 20)))
        return chance < 0.01 or (top == size and len(np.unique(others)) == len(others))

    def set_apart(self, rows: Mask) -> bool:
        """Whether rows with one remark may be censored: by the largest value, or by being several."""
        values, is_several = self.values[rows], rows.sum() > 1
        is_odd = (
            self.is_life or len(np.unique(values)) < len(values) or values.max() <= self.values[~rows].min()
        )
        return bool(values.min() >= self.values[~rows].max() or (is_several and is_odd))

    def may_mark(self, label: str, column: Column) -> bool:
        """Whether an unknown label sounds like censoring, or stands only on equal values at one end."""
        if names.is_mode_name(column.heading):
            is_other = label in ("left", "right") or (label == "c" and "b" in column.labels)
            if label == "0" or (is_censored(meaning(label)) and not is_other):
                return True
        rows = column.has({label})
        values, ends = self.values[rows], (self.values.min(), self.values.max())
        is_tied = self.counts[rows].sum() > 1 and values.min() == values.max() and not rows.all()
        return bool(MAY_SAY_CENSORED.search(label) or (is_tied and values[0] in ends))

    def side_of(self, censored: Mask, column: Column, has_failed: bool, account: Account) -> int:
        """What the rows are that `column` only calls censored. `has_failed` is for a given --failed."""
        name, values = self.column.heading, self.values
        if column.given & DETECT_WORDS.keys():
            return NON_DETECT
        has_failed |= names.says(
            column.heading,
            names.ONE_IS_FAILURE - {"event"} if names.cannot_survive(name) else names.ONE_IS_FAILURE,
        )
        has_failed |= bool(column.given & FAILURE_WORDS.keys()) or (
            "f" in column.given and not column.is_flag
        )
        is_last, at_least = (
            self.come_last(censored, tied=False),
            self.counts[censored & (values == values.min())].sum(),
        )
        if names.cannot_survive(name):
            is_right = is_last and has_failed
        elif self.is_life or names.is_calendar_name(name):
            is_right = has_failed or bool(censored.all() or values[censored].max() > values[~censored].min())
        else:
            # Several at the least value look like a detection limit.
            is_right = is_last or ((has_failed or names.can_survive(name)) and at_least < 2)
        if is_right:
            return SURVIVOR
        is_nada = column.name == f"{self.column.name}Cen" and column.given <= {"true", "false"}
        if is_nada and at_least and not names.can_survive(name):
            account.notes.append(
                f"As in NADA's files, {column} marks non-detects; --censoring right changes that."
            )
            return NON_DETECT
        raise ArgumentError(
            f"{column} does not show on which side the values are censored: give --censoring left for "
            "non-detects, --censoring right for survivors, or --status none if nothing is censored"
        )

    def advice(self, column: Column) -> str:
        """What settles a doubt about this column."""
        empty = " ('' for an empty one)" * ("" in column.labels)
        side = "" if self.side or self.is_life else ", and --censoring left or right"
        return (
            f"give --status {column.choice} and --failed with the cells that mark an exact value{empty}"
            f"{side}; or --status none if nothing is censored"
        )
