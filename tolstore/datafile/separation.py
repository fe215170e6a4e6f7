"""Noticing that an unused column separates the values, so that the rows are not one population."""

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tolgen.errors import ArgumentError
from tolgen.spec.observations import Floats, Observations
from tolstore.datafile import names
from tolstore.datafile.column import Column
from tolstore.datafile.grid import Rows
from tolstore.datafile.groups import combined
from tolstore.datafile.numbers import parse_numbers

Conditions = dict[Column, NDArray[Any]]  # each row's level, or its number where the condition never repeats
_OUTCOMES = names.CODE - {"code"} | names.LIMIT | names.REMARK
_LEVEL = 0.003  # of all tests on one sample; scripts/benchmarks/files.py measures the rate that results
_LEAST_SHARE = 0.1  # of the variation, so that a large sample does not warn of a trifle
_MOST_ROWS = 20_000


def find_conditions(
    columns: list[Column], value: Column, beside: dict[str, NDArray[Any]], decimal: str | None
) -> Conditions:
    """The columns that may hold a condition, but for those that only restate what is `beside` the values."""
    found: Conditions = {}
    for column in columns:
        name = column.heading
        if names.is_status_name(name) or names.is_mode_name(name) or names.says(name, _OUTCOMES):
            continue
        # Rounded measurements repeat too, and may well go with the values.
        is_measured = column.is_numeric and names.is_value_name(name) and not column.is_planned
        is_copy = sum(map(str.__eq__, column.sample, value.sample)) > len(value.sample) / 2
        if 1 < len(column.labels) <= len(column.rows) / 2 and not is_measured and not is_copy:
            found[column] = column.levels.astype(np.uint8)
        elif column.is_numeric and names.is_condition_name(name) and names.can_survive(value.heading):
            with suppress(ArgumentError):
                found[column] = parse_numbers(column, decimal).values
    if not beside:
        return found
    cells = combined(list(beside.values()))
    return {column: each for column, each in found.items() if combined([cells, each]).max() > cells.max()}


def pooling_caution(sample: Observations, rows: Rows, conditions: Conditions) -> tuple[str, ...]:
    """A warning that names the columns which separate the sample. `rows` are its rows of the table."""
    if not conditions or len(rows) < 6:
        return ()
    kept = np.arange(len(rows))
    if len(rows) > _MOST_ROWS:
        kept = np.random.default_rng(0).choice(len(rows), _MOST_ROWS, replace=False)
    low, high, counts = sample.low[kept], sample.high[kept], sample.counts[kept]
    scores = [_ranks(low, high, counts)]
    if sample.censoring == "none":
        # Ranks alone cannot tell of two small groups that lie far apart.
        scores.append(np.log(low) if low.min() > 0 else low / (np.abs(low).max() or 1))
    elif (
        counts[low == high].sum() < 5
        and min(counts[np.isfinite(low)].sum(), counts[np.isfinite(high)].sum()) < 5
    ):
        return ()
    shares = {
        column: max(_explained(each, levels[rows[kept]], counts, _LEVEL / len(conditions)) for each in scores)
        for column, levels in conditions.items()
    }
    separating = sorted(
        (column for column in shares if shares[column] >= _LEAST_SHARE), key=lambda c: -shares[c]
    )
    if not separating:
        return ()
    column, name = separating[0], separating[0].choice
    if names.words(column.heading) & names.BATCH:
        advice = f"--batch {name} to allow for the batches, --by {name} for a result for each"
    elif column.is_numeric and not names.is_grouping_name(column.heading):
        advice = (
            f"--by {name} for a result at each level, --where to keep one, --on {name} to model its effect"
        )
    else:
        advice = f"--by {name} for a result for each, --where to keep one"
    also = "".join(f" and {other}" for other in separating[1:4])
    return (
        f"The values differ clearly with {column}{also}, but are fitted as one sample: give {advice}, "
        "or --pool if they are one population.",
    )


def _ranks(low: Floats, high: Floats, counts: Rows) -> Floats:
    """The units surely below each row less those surely above it, which holds under any censoring."""

    def beyond(ends: Floats, of: Floats) -> Floats:
        order = np.argsort(ends)
        return np.append(0.0, np.cumsum(counts[order]))[np.searchsorted(ends[order], of)]

    # A censored value's own end is not among its possible values.
    is_open = low != high
    low, high = (
        np.where(is_open, np.nextafter(low, np.inf), low),
        np.where(is_open, np.nextafter(high, -np.inf), high),
    )
    return beyond(high, low) - beyond(-low, -high)


def _explained(scores: Floats, levels: NDArray[Any], counts: Rows, level: float) -> float:
    """The share of the variation that the levels explain, or 0 if an F test finds that it may be chance."""
    from scipy.special import fdtrc

    size, scores = counts.sum(), scores - np.average(scores, weights=counts)
    if levels.dtype.kind == "f":
        trend = _ranks(levels, levels, counts)
        between, terms = (counts @ (trend * scores)) ** 2 / (counts @ trend**2 or 1), 1
    else:
        units, sums = np.bincount(levels, counts), np.bincount(levels, counts * scores)
        between, terms = (sums[units > 0] ** 2 / units[units > 0]).sum(), int(np.count_nonzero(units)) - 1
    total, left = counts @ scores**2, size - terms - 1
    if terms < 1 or left < 4 or total < 1e-20:
        return 0.0
    share = min(float(between / total), 1 - 1e-12)
    return (
        float(share - terms / size)
        if fdtrc(terms, left, share / terms / ((1 - share) / left)) < level
        else 0.0
    )
