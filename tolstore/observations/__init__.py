"""From users' values to a validated sample, with the kind of censoring that they show."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tolgen.errors import ArgumentError
from tolgen.spec.observations import Observations
from tolstore.observations.arrays import as_counts, as_flags, as_floats, beside, require_one_index
from tolstore.observations.classifying import classify, parse_censoring
from tolstore.observations.marks import CENSORED, EXACT, INTERVAL, NON_DETECT, SURVIVOR, ends

__all__ = [
    "CENSORED",
    "EXACT",
    "INTERVAL",
    "NON_DETECT",
    "SURVIVOR",
    "Observations",
    "classify",
    "observe",
    "parse_censoring",
    "positive_sample",
]


def observe(
    x: Any,
    *,
    n: int | None = None,
    censored: Any = None,
    censoring: str | None = None,
    positive: bool = False,
    counts: Any = None,
    removals: Iterable[int] | None = None,
    columns: Mapping[str, Any] | None = None,
) -> Observations:
    """Validate a sample and find its censoring.

    Args:
        x: The values, as a list, an array, a Series or SciPy's `CensoredData`. With censoring="interval",
            also two columns: the lower and upper ends, infinite where open.
        n: x holds the smallest of n values, or the largest with censoring="left".
        censored: True where a value is a censoring time or a detection limit.
        censoring: The side or the scheme, in place of what the data show.
        positive: Refuse values that have no logarithm.
        counts: How many units each value stands for.
        removals: x holds the failures of a progressive test that withdrew these survivors.
        columns: Whatever else is known of each value, by name.

    Returns:
        The sample, which `interval` and its relatives take in place of x.

    >>> observe([2.2, 4.0, 15.0], n=10).censoring
    'type-2'
    """
    upper, name = None, getattr(x, "name", "")
    if hasattr(x, "num_censored"):
        if censored is not None:
            raise ArgumentError("CensoredData says which values are censored: leave out censored=")
        if counts is not None or columns:
            raise ArgumentError(
                "CensoredData does not keep the order of its values, so nothing can be matched to them: "
                "pass x and censored=, or for intervals x as two columns, the lower and upper ends"
            )
        values, marks, upper = _unpacked(x)
    elif parse_censoring(censoring) == "interval" and _has_two_columns(x):
        if censored is not None:
            raise ArgumentError("the two ends say which values are censored: leave out censored=")
        values, upper = (as_floats(end, "x") for end in np.asarray(x, dtype=object).T)
        marks = np.full(len(values), INTERVAL, np.int8)
    else:
        values = as_floats(x, "x")
        flags = np.zeros(len(values), bool) if censored is None else as_flags(censored, x, len(values))
        marks = (flags * CENSORED).astype(np.int8)
    units = None if counts is None else as_counts(counts, x, len(values))
    others = {key: beside(each, key, x, len(values)) for key, each in (columns or {}).items()}
    require_one_index({"censored": censored, "counts": counts, **(columns or {})})
    return classify(
        values,
        marks,
        units,
        upper=upper,
        n=n,
        censoring=parse_censoring(censoring),
        removals=removals,
        positive=positive,
        columns=others,
        name=name if isinstance(name, str) else "",
    )


def positive_sample(sample: Observations) -> Observations:
    """Check a sample for a family of positive values. An interval that starts at 0 becomes left censored."""
    if sample.extent[0] > 0:
        return sample
    marks = np.full(len(sample.low), INTERVAL, np.int8)
    return replace(sample, low=ends(sample.low, marks, sample.high, False, True, lambda _: "the sample")[0])


def _has_two_columns(x: Any) -> bool:
    try:
        return np.shape(x)[1:] == (2,)
    except ValueError:  # ragged, which the check of a vector then names
        return False


def _unpacked(data: Any) -> tuple[NDArray[np.float64], NDArray[np.int8], NDArray[np.float64]]:
    # SciPy offers no public access to the four parts.
    parts = (data._uncensored, data._right, data._left, data._interval[:, 0])
    marks = np.repeat(np.array([EXACT, SURVIVOR, NON_DETECT, INTERVAL], np.int8), list(map(len, parts)))
    upper = np.concatenate([*parts[:3], data._interval[:, 1]])
    return np.concatenate(parts).astype(np.float64), marks, upper.astype(np.float64)
