"""Noticing that an unused column separates the values, so that the rows are not one population."""

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.spec.observations import Floats, Observations
from tolstore.datafile import names
from tolstore.datafile.column import Column
from tolstore.datafile.grid import Rows
from tolstore.datafile.numbers import parse_numbers

_LEVEL = 0.003  # of all tests on one sample; scripts/benchmark_files.py measures the rate that results
_LEAST_SHARE = 0.1  # of the variation, so that a large sample does not warn of a trifle
_MOST_ROWS = 20_000


def levels_of(columns: list[Column], value: Column, decimal: str | None) -> dict[Column, Rows | Floats]:
    """The columns that may hold a condition: each row's level, or its number if the condition never repeats."""
    found: dict[Column, Rows | Floats] = {}
    for column in columns:
        is_outcome = names.is_status_name(column.heading) or names.words(column.heading) & (
            names.MODE | names.CODE | names.LIMIT
        )
        if is_outcome or names.words(column.heading) & names.REMARK or len(column.rows) != len(value.rows):
            continue
        is_measured = column.is_numeric and names.is_value_name(column.heading) and not column.is_planned
        if 1 < len(column.labels) <= len(column.rows) / 2 and not is_measured:
            if (
                np.mean(np.array(column.sample[:50]) == np.array(value.sample[:50])) < 0.3
                if len(column.sample) == len(value.sample)
                else True
            ):
                found[column] = column.levels.astype(np.uint8)
        elif (
            column.is_numeric and names.is_condition_name(column.heading) and names.can_survive(value.heading)
        ):
            try:
                found[column] = parse_numbers(column, decimal).values
            except ArgumentError:
                continue
    return found


def pooling_caution(
    sample: Observations, rows: Rows, conditions: dict[Column, Rows | Floats]
) -> tuple[str, ...]:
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


def _explained(scores: Floats, levels: Rows | Floats, counts: Rows, level: float) -> float:
    """The share of the variation that the levels explain, or 0 if an F test finds that it may be chance."""
    from scipy.special import fdtrc

    size, scores = counts.sum(), scores - np.average(scores, weights=counts)
    if levels.dtype.kind == "f":
        trend = _ranks(levels, levels, counts)  # type: ignore[arg-type]
        between, terms = (counts @ (trend * scores)) ** 2 / (counts @ trend**2 or 1), 1
    else:
        units, sums = np.bincount(levels, counts), np.bincount(levels, counts * scores)  # type: ignore[arg-type]
        between, terms = (sums[units > 0] ** 2 / units[units > 0]).sum(), np.count_nonzero(units) - 1
    total, left = counts @ scores**2, size - terms - 1
    if terms < 1 or left < 4 or total < 1e-20:
        return 0.0
    share = min(between / total, 1 - 1e-12)
    return (
        float(share - terms / size)
        if fdtrc(terms, left, share / terms / ((1 - share) / left)) < level
        else 0.0
    )
