"""One representation for every sample: exact, left, right and interval values, with counts."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

Censoring = Literal["none", "type-2", "type-1", "left", "progressive", "multiple", "interval"]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

# What methods tell apart. It is the censoring, with the three forms of left censoring named separately.
PATTERNS = {
    "none": "complete",
    "type-2": "Type II",
    "left-type-2": "left Type II",
    "progressive": "progressive Type II",
    "type-1": "Type I",
    "one-limit": "one detection limit",
    "several-limits": "several detection limits",
    "multiple": "survivors at several times",
    "interval": "interval censored",
}
FIXED_COUNT = ("none", "type-2", "left-type-2", "progressive")  # the number of failures was set beforehand
FIXED_TIME = ("type-1", "one-limit")  # one censoring point was set beforehand


@dataclass(frozen=True, eq=False)
class Origin:
    """What the diagnostics need to know of the file that a sample came from.

    Attributes:
        lines: The line of each row of the sample. Rows for unlisted units come last, and have none.
        unused_columns: The columns that could separate the values, under the text by which an option names
            them. Each has an entry for each line: a whole number for a label, or a float for a quantity.
        guesses: What the reading assumed without an option to confirm it.
        missing: How many missing values were left out on request.
        spec: Specification limits that the file states, with None for an open end. They are never applied.
    """

    lines: NDArray[np.integer[Any]]
    unused_columns: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    guesses: tuple[str, ...] = ()
    missing: int = 0
    spec: tuple[float | None, float | None] | None = None


@dataclass(frozen=True, eq=False)
class Observations:
    """Row i stands for `counts[i]` units whose values lie from `low[i]` to `high[i]`.

    The two ends of an exact value are equal. A survivor has an infinite `high`, and a non-detect an infinite
    `low`. Rows keep the order of the data, and `columns` holds whatever else is known of each row, such as
    its batch or its temperature. `name` says what was measured, and `origin` is there if a file was read.
    `is_stated` says that the user named the censoring, which was otherwise read from the values.
    """

    low: Floats
    high: Floats
    counts: NDArray[np.int64]
    censoring: Censoring
    removals: tuple[int, ...] | None = None
    columns: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    name: str = ""
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    origin: Origin | None = None
    is_stated: bool = False

    def __post_init__(self) -> None:
        for array in (self.low, self.high, self.counts):
            array.flags.writeable = False

    @cached_property
    def exact(self) -> Mask:
        return self.low == self.high

    @cached_property
    def right(self) -> Mask:
        return self.high == np.inf

    @cached_property
    def left(self) -> Mask:
        return self.low == -np.inf

    @cached_property
    def failed(self) -> Mask:
        """The rows that count towards r."""
        return ~self.right if self.censoring == "interval" else self.exact

    @cached_property
    def n(self) -> int:
        return int(self.counts.sum())

    @cached_property
    def r(self) -> int:
        """The exact values; under interval censoring, every unit that is not a survivor."""
        return int(self.counts[self.failed].sum())

    @cached_property
    def values(self) -> Floats:
        """The exact values in ascending order, one for each unit."""
        values = np.sort(np.repeat(self.low[self.exact], self.counts[self.exact]))
        values.flags.writeable = False
        return values

    @cached_property
    def recorded(self) -> Floats:
        """A finite number for each row: its value, its censoring point, or the upper end of its interval."""
        return np.where(self.right, self.low, self.high)

    @cached_property
    def extent(self) -> tuple[float, float]:
        """The least and the greatest number in the data, censoring points included."""
        return float(np.where(self.left, self.high, self.low).min()), float(self.recorded.max())

    @cached_property
    def cutoff(self) -> float | None:
        """The one point, at or past all exact values, beyond which the other units lie, if there is one."""
        if self.censoring not in ("type-1", "type-2", "left"):
            return None
        end = self.extent[0 if self.censoring == "left" else 1]
        return end if (self.recorded[~self.exact] == end).all() else None

    @property
    def cutoff_is_observed(self) -> bool:
        """Whether the cutoff equals the nearest exact value: the smallest under left censoring."""
        return self.cutoff is not None and self.cutoff in self.low[self.exact]

    @property
    def fixed_ends(self) -> tuple[float, ...]:
        """The points, set before the test, beyond which it only counted its units."""
        if self.cutoff_is_observed and self.censoring != "type-1":
            return ()
        tails = zip((self.high[self.left], self.low[self.right]), self.extent, strict=True)
        return tuple(end for points, end in tails if len(points) and (points == end).all())

    @property
    def pattern(self) -> str:
        """A key of PATTERNS."""
        if self.censoring != "left":
            return self.censoring
        if self.cutoff is None:
            return "several-limits"
        return "left-type-2" if self.cutoff_is_observed else "one-limit"

    def rows(self, chosen: NDArray[Any]) -> Self:
        """Some of the rows, by a mask or by their indexes. The censoring keeps its name."""
        low, high, counts = self.low[chosen], self.high[chosen], self.counts[chosen]
        columns = {name: column[chosen] for name, column in self.columns.items()}
        return replace(self, low=low, high=high, counts=counts, columns=columns, origin=None)

    def merged(self) -> Self:
        """One row for each distinct record, in ascending order, and without `columns` or `origin`."""
        order = self.low.argsort() if self.censoring == "none" else np.lexsort((self.high, self.low))
        low, high = self.low[order], self.high[order]
        first = np.flatnonzero(np.append(True, (low[1:] != low[:-1]) | (high[1:] != high[:-1])))
        counts = np.add.reduceat(self.counts[order], first)
        return replace(self, low=low[first], high=high[first], counts=counts, columns={}, origin=None)

    def describe(self) -> str:
        if self.censoring == "none":
            return f"complete sample, n = {self.n}"
        sizes, others = f"n = {self.n}, r = {self.r}", self.n - self.r
        if self.cutoff is not None:
            name, place = {
                "type-2": ("Type II", "surviving the last failure, at"),
                "type-1": ("Type I", "surviving at"),
                "left": ("left", "below the detection limit"),
            }[self.censoring]
            return f"{name} censored, {sizes}: {others} {place} {self.cutoff:.12g}"
        name, place = {
            "left": ("left", "below their detection limits"),
            "progressive": ("progressive Type II", "withdrawn at the failures"),
            "multiple": ("multiply", "surviving at their own times"),
            "interval": ("interval", "surviving"),
        }[self.censoring]
        return f"{name} censored, {sizes}: {others} {place}"
