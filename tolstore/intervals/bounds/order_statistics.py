"""Distribution-free bounds, which are values of the sample itself."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from tolgen.censoring.empirical import empirical_steps
from tolgen.errors import ArgumentError
from tolgen.inference.order_statistics import OrderRanks, deepest_rank, least_sample_size, order_ranks
from tolgen.messages import Setting
from tolgen.numerics.special import Array, special
from tolgen.spec.observations import Observations
from tolgen.spec.question import Estimated, Question
from tolstore.intervals.bounds.base import SIDES, QuantileBounds, Remarks, score_of_share
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Account, Interval
from tolstore.text.numbers import figure


@dataclass(frozen=True)
class _Empirical:
    """The sample's own distribution function, by Kaplan–Meier or Turnbull if it is censored."""

    sample: Observations

    def quantile(self, probabilities: Any) -> Array:
        """In a complete sample it is the value of rank p·(n + 1), interpolated.

        It is NaN past the censoring.
        """
        if self.sample.censoring == "none":
            ranks = np.clip(np.asarray(probabilities) * (self.sample.n + 1), 1, self.sample.n)
            low, high = (
                _at_rank(self.sample.low, self.sample.counts, rank)
                for rank in (np.floor(ranks), np.ceil(ranks))
            )
            return low + (ranks - np.floor(ranks)) * (high - low)
        values, before, after = empirical_steps(self.sample)
        found = np.append(values, np.nan)[np.searchsorted(after, probabilities)]
        return np.where(np.asarray(probabilities) < before[:1].sum(), np.nan, found)

    def score(self, value: float) -> float:
        values, before, after = empirical_steps(self.sample)
        return score_of_share(
            np.append(before[:1].sum(), after)[np.searchsorted(values, value, side="right")].round(12)
        )

    def parameters(self) -> dict[str, Any]:
        return {}


class OrderBounds(QuantileBounds):
    """The number of values below any point is binomial, whatever the distribution.

    A censored unit is put at whichever end of its range makes the bound safer. `ranks` keeps the rank of the
    last bound on each side.
    """

    hedge = "at least"

    def __init__(self, request: IntervalRequest) -> None:
        super().__init__(request)
        self.sample, self.fitted = request.sample, _Empirical(request.sample)
        self.ranks: dict[str, int | None] = {}
        self._is_past_the_test = False

    def quantile(self, probability: float, side: int, level: float) -> Estimated:
        sample = self.sample
        depth = deepest_rank(sample.n, probability if side < 0 else 1 - probability, level)
        rank = depth if side < 0 else sample.n + 1 - depth
        value = (
            float(_at_rank(sample.low if side < 0 else sample.high, sample.counts, rank))
            if depth
            else side * math.inf
        )
        self.ranks["lower_rank" if side < 0 else "upper_rank"] = rank if math.isfinite(value) else None
        return Estimated(value)

    def score(self, value: float, side: int, level: float) -> Estimated:
        """This is Clopper and Pearson's bound on a binomial share."""
        sample, n = self.sample, self.sample.n
        self._is_past_the_test |= value > sample.extent[1] and sample.extent[1] in sample.low[sample.right]
        below = int(sample.counts[(sample.high <= value) | (side > 0) & (sample.low < value)].sum())
        if side > 0:
            return Estimated(
                score_of_share(special.betaincinv(below + 1, n - below, level) if below < n else 1)
            )
        return Estimated(score_of_share(special.betaincinv(below, n - below + 1, 1 - level) if below else 0))

    def curve(self, result: Any, probabilities: Array) -> None:
        return None

    def limits(self, question: Question) -> Interval:
        sample, ranks, notes = self.sample, self._ranks(question), list[str]()
        ends = (
            rank and self._safe_value(end, rank, notes)
            for end, rank in zip(SIDES, (ranks.lower, ranks.upper), strict=True)
        )
        lower, upper = ends
        if len(np.unique(sample.low[sample.exact])) < sample.counts[sample.exact].sum():
            notes.append("The sample has ties: values equal to a limit count as within it.")
        listed = " and ".join(f"{rank:,}" for rank in (ranks.lower, ranks.upper) if rank)
        what, level = (
            ("confidence", ranks.confidence)
            if ranks.confidence
            else ("expected content", ranks.expected_content or 0)
        )
        making = (
            ("ranks", f"{listed} from the smallest, for any distribution"),
            ("achieved", f"{what} {figure(level, 1 - level)}"),
        )
        return self.answer(
            question,
            lower,
            upper,
            lower_rank=ranks.lower,
            upper_rank=ranks.upper,
            achieved_confidence=ranks.confidence,
            expected_content=ranks.expected_content,
            account=Account(making=making),
            notes=tuple(notes),
        )

    def remarks(self) -> Remarks:
        if not self.ranks:
            past = (
                f"No unit was watched beyond {self.sample.extent[1]:.15g}. The estimate assumes that none "
                "fails later, while the bound assumes that all the survivors do: rely on the bound."
            )
            return Remarks(
                technical=[("method", "order statistics: the count of values below a point is binomial")],
                notes=[past] * self._is_past_the_test,
            )
        listed = " and ".join(f"{rank:,}" for rank in self.ranks.values() if rank)
        return Remarks(
            making=[("ranks", f"{listed} from the smallest, for any distribution")], fields=dict(self.ranks)
        )

    def _ranks(self, question: Question) -> OrderRanks:
        sample, (kind, content, confidence, *_) = self.sample, question
        # Only under Type II is r fixed in advance. Ranks chosen from a random r would lose their confidence.
        known = sample.r if sample.censoring == "type-2" else None
        try:
            return order_ranks(sample.n, kind, content or 0, confidence, r=known)
        except ArgumentError as error:
            if confidence is None or sample.n >= least_sample_size(kind, content or 0, confidence):
                raise
            raise ArgumentError(
                f"{error}; ",
                Setting("method", "hanson-koopmans"),
                " gives a one-sided limit from fewer positive values (complete or Type II), if their logs "
                "have a log-concave tail",
                code="too-few-values",
            ) from None

    def _safe_value(self, end: str, rank: int, notes: list[str]) -> float:
        """Give the value of a rank with every unit at the outer end of what is known of it."""
        least, greatest = (
            float(_at_rank(ends, self.sample.counts, rank)) for ends in (self.sample.low, self.sample.high)
        )
        value = least if end == "lower" else greatest
        if math.isinf(value):
            raise ArgumentError(
                f"a distribution-free {end} limit needs the value of rank {rank:,} of {self.sample.n:,}, "
                "which is censored: ask for the other side alone, for less content, or for a family",
                code="censored-rank",
            )
        if least != greatest:
            notes.append(
                f"The value of rank {rank:,} is censored, so the {end} limit is the "
                f"{'least' if end == 'lower' else 'most'} that it can be, which is safer."
            )
        return value


def _at_rank(values: Array, counts: Array, rank: Any) -> Array:
    order = np.argsort(values)
    return values[order[np.searchsorted(np.cumsum(counts[order]), rank)]]
