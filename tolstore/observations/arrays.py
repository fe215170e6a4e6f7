"""Users' lists, arrays and Series as checked vectors."""

from collections.abc import Iterator, Mapping, Set
from decimal import Decimal
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tolgen.errors import ArgumentError
from tolgen.spec.checks import MAX_N, MAX_UNITS


def as_vector(items: Any, name: str) -> NDArray[Any]:
    if isinstance(items, str | bytes | Mapping | Set):
        raise ArgumentError(f"{name} must be a list, an array or a Series, not {type(items).__name__}")
    if hasattr(items, "mask") and np.ma.is_masked(items):
        index = np.ma.getmaskarray(items).argmax()
        raise ArgumentError(f"position {index} of {name} is masked; drop masked values with .compressed()")
    if isinstance(items, Iterator):
        items = list(items)
    try:
        array = np.asarray(items)
        if array.dtype.kind in "US":
            # NumPy turns the numbers of a mixed list into text, which would hide the culprit.
            array = np.asarray(items, dtype=object)
    except (TypeError, ValueError):
        raise ArgumentError(f"{name} must be a flat sequence of numbers") from None
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != 1:
        raise ArgumentError(f"{name} must be one-dimensional, not of shape {array.shape}")
    if len(array) > MAX_N:
        raise ArgumentError(f"{name} has {len(array):,} values, over the limit of {MAX_N:,}: give counts")
    return array


def as_floats(items: Any, name: str, flags: bool = False) -> NDArray[np.float64]:
    array = as_vector(items, name)
    wanted = "True or False" if flags else "a real number"
    if array.dtype.kind == "O":
        for index, item in enumerate(array):
            if not (flags if isinstance(item, bool | np.bool_) else isinstance(item, Real | Decimal)):
                raise ArgumentError(f"position {index} of {name}: {str(item)[:40]!r} is not {wanted}")
    elif array.dtype.kind not in ("biuf" if flags else "iuf"):
        raise ArgumentError(f"{name} holds {array.dtype} values; each must be {wanted}")
    try:
        return array.astype(np.float64)
    except (OverflowError, ValueError):
        raise ArgumentError(f"{name} holds a value that is not a finite floating-point number") from None


def beside(items: Any, name: str, x: Any, size: int, noun: str = "entries") -> NDArray[Any]:
    """A vector with one entry for each of the `size` values of x."""
    array = as_vector(items, name)
    if len(array) != size:
        raise ArgumentError(f"{name} has {len(array)} {noun} for {size} values; give one for each value")
    if hasattr(x, "iloc") and hasattr(items, "iloc") and not x.index.equals(items.index):
        raise ArgumentError(f"x and {name} have different indexes: align them, or pass arrays")
    return array


def require_one_index(vectors: Mapping[str, Any]) -> None:
    """Rows are matched by position, which is wrong for two Series that are ordered differently."""
    indexes = [(name, items.index) for name, items in vectors.items() if hasattr(items, "iloc")]
    for (first, one), (second, other) in pairwise(indexes):
        if not one.equals(other):
            raise ArgumentError(f"{first} and {second} have different indexes: align them, or pass arrays")


def as_flags(censored: Any, x: Any, size: int) -> NDArray[np.bool_]:
    flags = as_floats(beside(censored, "censored", x, size, "flags"), "censored", flags=True)
    _require((flags == 0) | (flags == 1), flags, "censored", "True or False")
    return flags == 1


def as_counts(counts: Any, x: Any, size: int) -> NDArray[np.int64]:
    found = as_floats(beside(counts, "counts", x, size), "counts")
    valid = (found >= 0) & (found <= MAX_UNITS) & (found == np.floor(found))
    _require(valid, found, "counts", f"a whole number from 0 to {MAX_UNITS:,}")
    return found.astype(np.int64)


def _require(valid: NDArray[np.bool_], values: NDArray[np.float64], name: str, wanted: str) -> None:
    if not valid.all():
        index = int(valid.argmin())
        raise ArgumentError(f"position {index} of {name}: {values[index]:g} is not {wanted}")
