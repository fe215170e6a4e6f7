"""From a user's lists to a layout. The size is checked before anything is expanded."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping
from itertools import chain, islice
from typing import Any

from tolgen.errors import ArgumentError
from tolgen.grids.grid import whole_ranges
from tolgen.kinds import kind_name
from tolgen.spec.checks import MAX_M, MAX_N
from tolstore.tables.layout import Layout, crossed

MAX_FACTORS = 20_000


def custom_layout(
    family: Any, n: Any, r: Any, content: Any, confidence: Any, kind: Any, estimator: Any, m: Any
) -> Layout:
    if family is None or n is None:
        raise ArgumentError("a table needs a preset, such as hk2021-2, or else a family and a list of n")
    sizes = _whole_numbers("n", n, 2, MAX_N)
    futures = [None] if m is None else _whole_numbers("m", m, 1, MAX_M)
    kinds = [kind_name(each) for each in _items("kind", "two-sided" if kind is None else kind)]
    contents, confidences = _items("content", content), _items("confidence", confidence)
    failures = [] if r is None else _whole_numbers("r", r, 2, MAX_N)

    rows = sum(bisect_right(failures, size) for size in sizes) if failures else len(sizes)
    if not rows:
        raise ArgumentError(f"every r is larger than every n: r must be from 2 to n, here {sizes[-1]:,}")
    count = rows * len(kinds) * len(contents) * len(confidences) * len(futures)
    if count > MAX_FACTORS:
        raise _too_large(f"the lists make {count:,} factors")
    samples = [
        (size, observed)
        for size in sizes
        for observed in (failures[: bisect_right(failures, size)] if failures else [size])
    ]
    layout = crossed(family, samples, kinds, contents, confidences, futures, estimator)
    if not failures or not (left_out := len(sizes) * len(failures) - rows):
        return layout
    note = f"Combinations with $r > n$ do not exist and are left out: {left_out:,} of {left_out + rows:,}."
    return layout._replace(notes=(note,))


def _items(name: str, value: Any) -> list[Any]:
    single = isinstance(value, str | bytes | Mapping) or getattr(value, "ndim", 1) == 0
    items = [value] if single or not isinstance(value, Iterable) else list(islice(value, MAX_FACTORS + 1))
    if not items:
        raise ArgumentError(f"{name} is an empty list")
    if len(items) > MAX_FACTORS:
        raise _too_large(f"{name} lists more than {MAX_FACTORS:,} values")
    return items


def _whole_numbers(name: str, value: Any, low: int, high: int) -> list[int]:
    ranges = whole_ranges(name, _items(name, value), low, high)
    if (count := sum(map(len, ranges))) > MAX_FACTORS:
        raise _too_large(f"{name} lists {count:,} values")
    return sorted(set(chain(*ranges)))


def _too_large(cause: str) -> ArgumentError:
    return ArgumentError(f"{cause}, and a table holds at most {MAX_FACTORS:,} factors: shorten the lists")
