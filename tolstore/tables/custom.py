"""Builds a layout from the user's lists, and refuses one that is too large before expanding them."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Set
from itertools import chain, islice
from typing import Any

from tolgen.errors import ArgumentError
from tolgen.grids.grid import removal_plans, whole_ranges
from tolgen.kinds import KINDS, kind_name
from tolgen.spec.checks import MAX_M, MAX_N, refuse_given
from tolstore.tables.layout import Layout, Sample, crossed_layout

MAX_FACTORS = 20_000


def custom_layout(
    *,
    family: Any,
    n: Any,
    r: Any,
    removals: Any,
    content: Any,
    confidence: Any,
    kind: Any,
    estimator: Any,
    known: Any,
    m: Any,
    at_least: Any,
) -> Layout:
    if family is None or (n is None and removals is None):
        raise ArgumentError("a table needs a preset, such as hk2021-2, or else a family and a list of n")
    kinds = [kind_name(each) for each in _as_list("kind", "two-sided" if kind is None else kind)]
    contents, confidences = _as_list("content", content), _as_list("confidence", confidence)
    takes_at_least = [KINDS[each].takes_at_least for each in kinds]
    if not any(takes_at_least):
        refuse_given("a table without the kind next-lower or next-upper", at_least=at_least)
    futures, future_notes = _future_counts(m, at_least, all(takes_at_least))
    per_row = len(kinds) * len(contents) * len(confidences) * len(futures)
    if removals is None:
        samples, notes = _samples(n, r, 2 if known is None else 1, per_row)
    else:
        refuse_given("a table of progressive tests, whose removals fix n and r", n=n, r=r)
        samples, notes = _progressive_samples(removals, per_row), ()
    layout = crossed_layout(family, samples, kinds, contents, confidences, futures, estimator, known)
    return layout._replace(notes=notes + future_notes)


def _samples(n: Any, r: Any, least: int, per_row: int) -> tuple[list[Sample], tuple[str, ...]]:
    sizes = _whole_numbers("n", n, least, MAX_N)
    if r is None:
        _check_count(len(sizes) * per_row)
        return [Sample(size, size) for size in sizes], ()
    if not (pairs := _pairs_up_to(sizes, failures := _whole_numbers("r", r, least, MAX_N), per_row)):
        raise ArgumentError(
            f"every r is larger than every n: r must be from {least} to n, here {sizes[-1]:,}"
        )
    return [Sample(*pair) for pair in pairs], _omission_note(
        "$r > n$", len(pairs), len(sizes) * len(failures)
    )


def _progressive_samples(removals: Any, per_row: int) -> list[Sample]:
    listed = [each.tolist() if hasattr(each, "tolist") else each for each in _as_list("removals", removals)]
    plans = dict.fromkeys(removal_plans(removals if isinstance(removals, str | Set) else listed))
    _check_count(len(plans) * per_row)
    samples = (Sample(len(plan) + sum(plan), len(plan), plan) for plan in plans)
    return sorted(samples, key=lambda sample: (sample.n, sample.r))


def _future_counts(
    m: Any, at_least: Any, all_take_at_least: bool
) -> tuple[list[tuple[Any, Any]], tuple[str, ...]]:
    """Return the pairs of m and `at_least`, with a note on any that are left out."""
    counts = [1] if m is None else _whole_numbers("m", m, 1, MAX_M)
    if at_least is None:
        return [(None if m is None else count, None) for count in counts], ()
    wanted = _whole_numbers("at_least", at_least, 1, MAX_N)
    if wanted[-1] > counts[-1] or (wanted[0] > counts[0] and not all_take_at_least):
        most, count = (wanted[-1], counts[-1]) if wanted[-1] > counts[-1] else (wanted[0], counts[0])
        raise ArgumentError(f"at_least must be at most m: {most:,} is above m = {count:,}")
    pairs = _pairs_up_to(counts, wanted, 1)
    return list(pairs), _omission_note("more than $m$ of $m$ values", len(pairs), len(counts) * len(wanted))


def _pairs_up_to(wholes: list[int], parts: list[int], factors_each: int) -> list[tuple[int, int]]:
    """List every pair in which the part is at most the whole, such as (n, r) with r ≤ n."""
    _check_count(sum(bisect_right(parts, whole) for whole in wholes) * factors_each)
    return [(whole, part) for whole in wholes for part in parts[: bisect_right(parts, whole)]]


def _omission_note(what: str, kept: int, total: int) -> tuple[str, ...]:
    note = f"Combinations with {what} do not exist and are left out: {total - kept:,} of {total:,}."
    return (note,) if kept < total else ()


def _check_count(factors: int) -> None:
    if factors > MAX_FACTORS:
        raise _too_large(f"the lists make {factors:,} factors")


def _as_list(name: str, value: Any) -> list[Any]:
    single = isinstance(value, str | bytes | Mapping) or getattr(value, "ndim", 1) == 0
    items = [value] if single or not isinstance(value, Iterable) else list(islice(value, MAX_FACTORS + 1))
    if not items:
        raise ArgumentError(f"{name} is an empty list")
    if len(items) > MAX_FACTORS:
        raise _too_large(f"{name} lists more than {MAX_FACTORS:,} values")
    return items


def _whole_numbers(name: str, value: Any, low: int, high: int) -> list[int]:
    ranges = whole_ranges(name, _as_list(name, value), low, high)
    if (count := sum(map(len, ranges))) > MAX_FACTORS:
        raise _too_large(f"{name} lists {count:,} values")
    return sorted(set(chain(*ranges)))


def _too_large(cause: str) -> ArgumentError:
    return ArgumentError(f"{cause}, and a table holds at most {MAX_FACTORS:,} factors: shorten the lists")
