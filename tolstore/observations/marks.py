"""What each recorded number stands for, and the two ends that follow from that."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from tolgen.errors import ArgumentError
from tolgen.spec.observations import Floats

# CENSORED leaves the side open: right, unless the user says left. An INTERVAL's upper end is given beside it.
EXACT, SURVIVOR, NON_DETECT, CENSORED, INTERVAL = range(5)
Marks = NDArray[np.int8]


Place = Callable[[int], str]  # names a row for a message: its position in x, or its line in a file


def ends(
    values: Floats, marks: Marks, upper: Floats | None, left_asked: bool, positive: bool, place: Place
) -> tuple[Floats, Floats]:
    """Give the least and the greatest value that each row allows. An interval may be open at one end."""
    spans = marks == INTERVAL
    below = (marks == NON_DETECT) | ((marks == CENSORED) & (left_asked or bool(NON_DETECT in marks)))
    low = np.where(below, -np.inf, values)
    high = np.where((marks == EXACT) | below, values, np.inf)
    if upper is not None:
        high[spans] = upper[spans]

    def refuse(bad: NDArray[np.bool_], cause: Callable[[int], str]) -> None:
        if bad.any():
            index = int(bad.argmax())
            raise ArgumentError(f"{place(index)}: {cause(index)}")

    refuse(np.isnan(low) | np.isnan(high), lambda _: "the value is NaN; every value must be finite")
    refuse(np.isinf(low) & np.isinf(high), lambda _: "the value is infinite; every value must be finite")
    refuse(low > high, lambda i: f"the interval's ends are reversed: {low[i]:.12g} is above {high[i]:.12g}")
    if positive:
        # A unit that failed between 0 and its first inspection is known only to lie below that.
        low[spans & (low == 0) & (high > 0) & np.isfinite(high)] = -np.inf
        least = np.where(np.isinf(low), high, low)
        refuse(least <= 0, lambda i: f"{least[i]:.12g} is not positive, and this family needs values > 0")
    return low, high
