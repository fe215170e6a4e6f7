"""Distribution-free limits: values of the sample itself."""

import numpy as np

from tolgen.errors import ArgumentError
from tolgen.limits.order_statistics import KINDS, OrderRanks, least_sample_size, order_ranks
from tolgen.numerics.special import Array
from tolgen.spec.observations import PATTERNS, Observations
from tolstore.intervals.method import Method
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Account, Interval
from tolstore.text.numbers import figure

NONPARAMETRIC = "nonparametric"


def limits(request: IntervalRequest) -> Interval:
    sample, ranks = request.sample, _ranks(request)
    notes: list[str] = []
    lower, upper = (
        None if rank is None else _safe_value(sample, side, rank, notes)
        for side, rank in (("lower", ranks.lower), ("upper", ranks.upper))
    )
    if len(np.unique(sample.low[sample.exact])) < sample.counts[sample.exact].sum():
        notes.append("The sample has ties: values equal to a limit count as within it.")
    listed = " and ".join(f"{rank:,}" for rank in (ranks.lower, ranks.upper) if rank)
    what = "confidence" if ranks.confidence else "expected content"
    level = ranks.confidence or ranks.expected_content or 0
    making = (
        ("ranks", f"{listed} from the smallest, for any distribution"),
        ("achieved", f"{what} {figure(level, 1 - level)}"),
    )
    return request.answer(
        lower,
        upper,
        lower_rank=ranks.lower,
        upper_rank=ranks.upper,
        achieved_confidence=ranks.confidence,
        expected_content=ranks.expected_content,
        account=Account(hedge="at least", making=making),
        notes=tuple(notes),
    )


def _ranks(request: IntervalRequest) -> OrderRanks:
    sample, (kind, content, confidence, *_) = request.sample, request.question
    # Only under Type II is r fixed in advance. Ranks chosen from a random r would lose their confidence.
    known = sample.r if sample.censoring == "type-2" else None
    try:
        return order_ranks(sample.n, kind, content or 0, confidence, r=known)
    except ArgumentError as error:
        if confidence is None or sample.n >= least_sample_size(kind, content or 0, confidence):
            raise
        raise ArgumentError(
            f"{error}; the method hanson-koopmans gives a one-sided limit from fewer positive values "
            "(complete or Type II), if their logs have a log-concave tail"
        ) from None


def _safe_value(sample: Observations, side: str, rank: int, notes: list[str]) -> float:
    """The value of a rank with every unit at the outer end of what is known of it, which is always safe."""
    least, greatest = (_at_rank(ends, sample.counts, rank) for ends in (sample.low, sample.high))
    value = least if side == "lower" else greatest
    if np.isinf(value):
        raise ArgumentError(
            f"a distribution-free {side} limit needs the value of rank {rank:,} of {sample.n:,}, "
            "which is censored: ask for the other side alone, for less content, or for a family"
        )
    if least != greatest:
        notes.append(
            f"The value of rank {rank:,} is censored, so the {side} limit is the "
            f"{'least' if side == 'lower' else 'most'} that it can be, which is safer."
        )
    return value


def _band(request: IntervalRequest, probabilities: Array) -> Array:
    """The number of values below a quantile is binomial. An edge that no rank reaches is open."""
    from scipy.stats import binom

    sample, band = request.sample, np.array([[-np.inf], [np.inf]]).repeat(len(probabilities), axis=1)
    for edge, (ends, tails) in enumerate(((sample.low, probabilities), (-sample.high, 1 - probabilities))):
        depths = binom.ppf(1 - request.question.level, sample.n, tails).astype(int)
        for index in np.flatnonzero(depths > 0):
            band[edge, index] = (-1) ** edge * _at_rank(ends, sample.counts, depths[index])
    return band


def _at_rank(values: np.ndarray, counts: np.ndarray, rank: int) -> float:
    order = np.argsort(values)
    return float(values[order[np.searchsorted(np.cumsum(counts[order]), rank)]])


METHODS = (
    Method(
        name="order-statistics",
        model="Any distribution",
        accuracy="At least the stated confidence; the result gives the one achieved.",
        families=lambda: (NONPARAMETRIC,),
        patterns=PATTERNS,
        kinds=KINDS,
        preference=10,
        limits=limits,
        band=_band,
    ),
)
