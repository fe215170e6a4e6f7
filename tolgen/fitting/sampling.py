"""Drawing the r smallest of n standard values from their spacings.

The cost follows r, not n. Past `GROUP_ABOVE` failures it stops growing: the order statistics at
selected ranks are drawn exactly, and those between two of them are replaced by two weighted points
whose mean and spread have the right first two moments.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from tolgen.families.base import Family
from tolgen.numerics.samples import Samples
from tolgen.numerics.special import Array

GROUP_ABOVE = 200
_SMALLEST_GROUP = 5  # below this the two points could leave their interval
_BLOCK_VALUES = 1 << 16  # a block's temporaries stay in the processor's cache


def draw(
    family: Family,
    n: int,
    r: int,
    size: int,
    rng: np.random.Generator,
    *,
    strata: int = 1,
    grouped: bool = True,
    removals: Sequence[int] | None = None,
) -> Samples:
    """`size` Type II or progressive samples. With `strata`, each run of that many is a Latin hypercube."""
    if removals is not None:
        on_test = np.cumsum(np.add(removals, 1.0)[::-1])[::-1]
        hazard = _accumulate(_exponentials(r, size, rng, strata) / on_test[:, None])
        return Samples.of(family.from_hazard(hazard), n).withdrawing(removals)
    ranks = drawn_ranks(family, n, r) if grouped else np.arange(1, r + 1)
    hazard, weights, ranks = _hazards(n, ranks, size, rng, strata)
    values = family.from_hazard(hazard)
    return Samples(values, weights, ranks, n, r, values[-1])


def draw_blocks(
    family: Family,
    n: int,
    r: int,
    runs: int,
    rng: np.random.Generator,
    *,
    grouped: bool = True,
    removals: Sequence[int] | None = None,
) -> Iterator[Samples]:
    """`runs` independent Type II samples, in blocks of bounded memory."""
    for size in _block_sizes(runs, r, grouped and removals is None):
        yield draw(family, n, r, size, rng, grouped=grouped, removals=removals)


def draw_type_one_blocks(
    family: Family, n: int, fraction: float, runs: int, rng: np.random.Generator, *, grouped: bool = True
) -> Iterator[Samples]:
    """`runs` samples censored at the `fraction` quantile, given at least one failure, ordered by r."""
    # The position of the first failure is a truncated geometric, and the rest are binomial.
    log_survival = math.log1p(-fraction)
    first = np.ceil(np.log1p(rng.random(runs) * math.expm1(n * log_survival)) / log_survival)
    failures = 1 + rng.binomial(n - np.clip(first, 1, n).astype(np.int64), fraction)
    cutoff = float(family.quantile(fraction))
    for r, count in np.column_stack(np.unique(failures, return_counts=True)).tolist():
        drawn = _drawn_ranks(r, r, _kink(family, n)) if grouped else np.arange(1, r + 1)
        for size in _block_sizes(count, r, grouped):
            hazard, weights, ranks = _hazards(r, drawn, size, rng, 1)
            values = family.quantile(-fraction * np.expm1(-hazard))
            yield Samples(values, weights, ranks, n, r, np.full(size, cutoff))


def _block_sizes(runs: int, r: int, grouped: bool) -> Iterator[int]:
    block = max(1, _BLOCK_VALUES // (min(r, GROUP_ABOVE) if grouped else r))
    for start in range(0, runs, block):
        yield min(block, runs - start)


def drawn_ranks(family: Family, n: int, r: int) -> Array:
    """Return the ranks of the order statistics that are drawn exactly in a Type II sample."""
    return _drawn_ranks(n, r, _kink(family, n))


def _kink(family: Family, n: int) -> float | None:
    return (n + 1) / 2 if family.kinked_at_median else None


@lru_cache(maxsize=64)
def _drawn_ranks(n: int, r: int, kink: float | None) -> Array:
    """Ranks to draw exactly. Groups grow away from both tails, and stay small around a kink."""
    if r <= GROUP_ABOVE:
        return np.arange(1, r + 1)
    # This spreads the two-point rule's bias evenly, and keeps its sum below 0.0003 standard deviations.
    growth = (0.025 * r**0.3) ** 0.25
    stops = sorted({r} | ({min(r, math.floor(kink)), min(r, math.ceil(kink))} if kink else set()))
    ranks = [1]
    for stop in stops:
        while (rank := ranks[-1]) < stop:
            depth = min(rank, 0.75 * (n - rank))
            group = min(growth * depth**0.8, 0.4 * depth, stop - rank)
            if kink:
                reach = math.sqrt(2 * kink)
                group = min(group, max(reach / 8, _SMALLEST_GROUP, 0.3 * (abs(rank - kink) - 3 * reach)))
            ranks.append(rank + (int(group) if group >= _SMALLEST_GROUP else 1))
    return np.array(ranks)


def _exponentials(rows: int, size: int, rng: np.random.Generator, strata: int) -> Array:
    if strata == 1:
        return rng.standard_exponential((rows, size))
    cells = rng.permuted(np.broadcast_to(np.arange(1.0, strata + 1), (rows, size // strata, strata)), axis=2)
    return -np.log((cells.reshape(rows, size) - rng.random((rows, size))) / strata)


def _hazards(
    n: int, ranks: Array, size: int, rng: np.random.Generator, strata: int
) -> tuple[Array, Array, Array]:
    """Cumulative hazards of the order statistics, with the weight and the rank of each row."""
    if ranks[-1] == len(ranks):
        hazard = _exponentials(len(ranks), size, rng, strata)
        hazard /= (n + 1.0 - ranks)[:, None]
        return _accumulate(hazard), np.ones(len(ranks)), ranks.astype(float)

    steps = np.diff(ranks, prepend=0)
    wide = steps > 1
    spacings = np.empty((len(ranks) + 1, size))
    spacings[:-1][~wide] = _exponentials(int((~wide).sum()), size, rng, strata)
    spacings[:-1][wide] = rng.standard_gamma(steps[wide, None], (int(wide.sum()), size))
    spacings[-1] = rng.standard_gamma(n + 1 - ranks[-1], size)
    return hazards_from_spacings(ranks, spacings, rng)


def hazards_from_spacings(
    ranks: Array, spacings: Array, rng: np.random.Generator
) -> tuple[Array, Array, Array]:
    """The same from gamma spacings: a row for the step up to each rank, and a last one for the survivors."""
    steps, size = np.diff(ranks, prepend=0), spacings.shape[1]
    wide = steps > 1
    remaining = _accumulate(spacings[::-1].copy())[::-1]
    hazard = _accumulate(np.log1p(spacings[:-1] / remaining[1:]))

    inner = steps[wide] - 1.0
    spread = np.sqrt((1 - 1 / inner) / 12)
    centre = 0.5 + (rng.random((len(inner), size)) - 0.5) / np.sqrt(inner)[:, None]
    share = spacings[:-1][wide] / remaining[:-1][wide]
    start = hazard[np.flatnonzero(wide) - 1]
    middle_rank, rank_spread = ranks[wide] - steps[wide] / 2, (inner - 1) / (12 * spread)
    inside = [start - np.log1p(-share * (centre + sign * spread[:, None])) for sign in (-1, 1)]
    all_ranks = np.concatenate([ranks, middle_rank - rank_spread, middle_rank + rank_spread])
    weights = np.concatenate([np.ones(len(ranks)), inner / 2, inner / 2])
    order = np.argsort(all_ranks)
    return np.concatenate([hazard, *inside])[order], weights[order], all_ranks[order]


def _accumulate(rows: Array) -> Array:
    """Cumulative sums down the rows, in place. Row by row is faster when rows are long."""
    if rows.shape[1] < 128:
        return np.cumsum(rows, axis=0, out=rows)
    for index in range(1, len(rows)):
        rows[index] += rows[index - 1]
    return rows
