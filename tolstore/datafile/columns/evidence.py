"""What the values themselves show about the rows that a column may mark as censored."""

from dataclasses import dataclass

import numpy as np

from tolgen.spec.observations import Floats
from tolstore.datafile.cells import names
from tolstore.datafile.cells.markers import DETECT_WORDS
from tolstore.datafile.columns.roles import Roles
from tolstore.datafile.formats.grid import Mask, Rows
from tolstore.datafile.layout.column import Column
from tolstore.datafile.questions import UnclearFileError, reading
from tolstore.observations import NON_DETECT, SURVIVOR

UNCENSORED = reading("nothing is censored", status="none")
_LEFT = reading("the censored values are non-detects", censoring="left")
_RIGHT = reading("the censored values are survivors", censoring="right")


@dataclass(frozen=True, eq=False)
class Evidence:
    """A table's values and counts. Each of `groupings` numbers the rows by the tests that they may form."""

    roles: Roles
    values: Floats
    counts: Rows
    groupings: list[Rows]

    @property
    def is_life(self) -> bool:
        return names.is_lifetime_name(self.roles.value.heading)

    @property
    def given_side(self) -> int | None:
        """The mark of censored values, if the user has given their side."""
        sides = {None: None, "none": None, "interval": None, "left": NON_DETECT}
        return sides.get(self.roles.options.censoring, SURVIVOR)

    def come_last(self, censored: Mask, tied: bool) -> bool:
        """Whether these rows end each test, as when it is stopped. `tied` asks that they share one value."""
        values = -self.values if self.given_side == NON_DETECT else self.values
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

    def may_have_survived(self, rows: Mask) -> bool:
        """Whether these rows could be survivors: the values are lives, and not every failure comes later."""
        return self.is_life and bool(rows.all() or self.values[rows].max() >= self.values[~rows].min())

    def side_of(self, censored: Mask, column: Column) -> int:
        """Decide whether the rows that `column` only calls censored are survivors or non-detects, or ask."""
        name, values, log = self.roles.value.heading, self.values, self.roles.log
        if column.given & DETECT_WORDS.keys():
            return NON_DETECT
        has_failures = self.roles.options.failed is not None or column.given == {"f", "c"}
        has_failures |= names.says(" ".join([column.heading, *column.given]), names.ONE_IS_FAILURE)
        # Several censored units at the least value look like a detection limit.
        at_least = self.counts[censored & (values == values.min())].sum()
        if self.is_life or names.is_calendar_name(name):
            if has_failures or censored.all() or values[censored].max() > values[~censored].min():
                return SURVIVOR
        elif self.come_last(censored, tied=False) and (has_failures or not names.cannot_survive(name)):
            return SURVIVOR
        elif at_least < 2 and (names.can_survive(name) or (has_failures and not names.cannot_survive(name))):
            if not has_failures:
                log.guess(f"the censored values in {column} are taken as survivors", _RIGHT, _LEFT)
            return SURVIVOR
        if column.name == f"{self.roles.value.name}Cen" and at_least and not names.can_survive(name):
            log.notes.append(f"As in the files of the R package NADA, {column} marks non-detects.")
            return NON_DETECT
        raise UnclearFileError(f"{column} does not show on which side the values are censored", _LEFT, _RIGHT)
