"""What `survival`, `capability` and `percentile` return."""

from dataclasses import dataclass

from tolgen.spec.question import Question
from tolstore.intervals.result import wording
from tolstore.intervals.result.base import Analysis
from tolstore.intervals.result.wording import SMALLEST_TAIL, Spec, Verdict, share_text
from tolstore.text.numbers import figure, percent
from tolstore.text.rows import Row


@dataclass(frozen=True, repr=False, kw_only=True)
class Survival(Analysis):
    """A lower confidence bound on the share of the population that outlasts a time.

    Attributes:
        lower: The bound on P(X > at).
        lower_error: The standard error that simulation leaves in it.
        estimate: The fitted value of that share.
        approximate: The bound's confidence is not exact.
    """

    lower: float
    lower_error: float
    estimate: float
    at: float
    confidence: float
    approximate: bool

    @property
    def sentence(self) -> str:
        claim = f"the probability of exceeding {self.at:.15g} is at least {_probability(self.lower)}"
        return wording.with_confidence(self.confidence, claim, self.account.hedge, self.account.condition)

    def _answer_rows(self) -> list[Row]:
        return [("estimate", _probability(self.estimate))]

    def __repr__(self) -> str:
        return (
            f"Survival(lower={_probability(self.lower)}, estimate={_probability(self.estimate)}, "
            f"at={self.at!r}, confidence={self.confidence!r}, family={self.family!r})"
        )


@dataclass(frozen=True, repr=False, kw_only=True)
class Capability(Analysis):
    """The share of the population inside a specification. The fields of an open side are None.

    Attributes:
        within, within_lower: The estimate of that share, and its lower confidence bound.
        within_error: The standard error that simulation leaves in the bound.
        below, below_upper, above, above_upper: The share beyond each limit, and its upper confidence bound.
        ppk, ppk_lower: A third of the normal quantile of the worse tail, and its lower confidence bound.
        conforms, verdict: If a `content` was required, whether `within_lower` reaches it, as for an
            `Interval`.
    """

    spec: Spec
    confidence: float
    within: float
    within_lower: float
    within_error: float
    below: float | None
    below_upper: float | None
    above: float | None
    above_upper: float | None
    ppk: float
    ppk_lower: float
    content: float | None = None
    conforms: bool | None = None
    verdict: Verdict | None = None

    @property
    def sentence(self) -> str:
        share = share_text(min(self.within_lower, 1 - SMALLEST_TAIL))
        claim = f"at least {share} of all values lie {wording.spec_text(self.spec)}"
        text = wording.with_confidence(self.confidence, claim, self.account.hedge, self.account.condition)
        if not self.verdict:
            return text
        question = Question("two-sided", self.content, self.confidence)
        return f"{self._verdict_sentence(question, self.spec, self.verdict)}\n{text}"

    @property
    def formula(self) -> tuple[str, ...]:
        bounds = {
            side: bound
            for side, bound in (("below", self.below_upper), ("above", self.above_upper))
            if bound is not None
        }
        words, numbers = (
            " − ".join(f"bound {side}" for side in bounds),
            " − ".join(f"{each:.6g}" for each in bounds.values()),
        )
        return (f"share within = 1 − {words} = 1 − {numbers} = {self.within_lower:.6g}", *super().formula)

    def _answer_rows(self) -> list[Row]:
        tails = (("below", self.below, self.below_upper), ("above", self.above, self.above_upper))
        has_estimates = self.r != 0  # with no failure, the fitted life is infinite

        def with_estimate(estimate: str, bound: str) -> str:
            return f"estimated {estimate}, and {bound}" if has_estimates else bound

        return [
            ("within", f"estimated {share_text(self.within)}" if has_estimates else ""),
            *(
                (side, with_estimate(share_text(share), f"at most {share_text(max(bound, SMALLEST_TAIL))}"))
                for side, share, bound in tails
                if share is not None and bound is not None
            ),
            ("Ppk", with_estimate(f"{self.ppk:.3f}", f"at least {self.ppk_lower:.3f}")),
        ]

    def __repr__(self) -> str:
        verdict = f"verdict={self.verdict!r}, " if self.verdict else ""
        return (
            f"Capability({verdict}within_lower={_probability(self.within_lower)}, "
            f"ppk_lower={self.ppk_lower:.3f}, spec={self.spec!r}, confidence={self.confidence!r}, "
            f"family={self.family!r})"
        )


@dataclass(frozen=True, repr=False, kw_only=True)
class Percentile(Analysis):
    """A percentile of the population, with a two-sided confidence interval.

    Attributes:
        q: The share of the population below the percentile.
        estimate: Its fitted value. With no family it is None if censoring hides it.
        lower, upper: The interval. With no family, an end that the sample cannot give is None.
        lower_error, upper_error: The standard errors that simulation leaves in the ends.
        lower_rank, upper_rank: With no family, the ranks of the ends, counted from the smallest value.
    """

    q: float
    confidence: float
    estimate: float | None
    lower: float | None
    upper: float | None
    lower_error: float | None = None
    upper_error: float | None = None
    lower_rank: int | None = None
    upper_rank: int | None = None

    @property
    def sentence(self) -> str:
        place = wording.place_text(self.account.number(self.lower), self.account.number(self.upper))
        claim = f"the value below which {percent(self.q)} of the population lies is {place}"
        return wording.with_confidence(self.confidence, claim, self.account.hedge, self.account.condition)

    def _answer_rows(self) -> list[Row]:
        return [
            (
                "estimate",
                "" if self.estimate is None else figure(self.estimate, self.account.spread or float("inf")),
            )
        ]

    def __repr__(self) -> str:
        ends = (
            f"{name}={self.account.number(getattr(self, name)) or None}"
            for name in ("estimate", "lower", "upper")
        )
        asked = f"q={self.q!r}, confidence={self.confidence!r}, family={self.family!r}"
        return f"Percentile({', '.join(ends)}, {asked})"


def _probability(value: float) -> str:
    return figure(value, 1 - value)
