"""The methods that assume no family: order statistics, and Hanson and Koopmans's extension of them."""

from dataclasses import dataclass, replace

from tolgen.errors import ArgumentError
from tolgen.inference.hanson_koopmans import B_BASIS_CONTENT, hanson_koopmans_factor, tabled_rank
from tolgen.inference.order_statistics import KINDS, least_sample_size
from tolgen.models.coordinates import Coordinates
from tolgen.spec.observations import PATTERNS
from tolgen.spec.question import ONE_SIDED_KINDS, Question
from tolstore.intervals.bounds.base import SIDES, attempt
from tolstore.intervals.bounds.order_statistics import OrderBounds
from tolstore.intervals.method import Method
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Account, Interval
from tolstore.text.numbers import figure, percent

NONPARAMETRIC = "nonparametric"
_ASSUMED = {"lower": "a log-concave distribution function", "upper": "a hazard that never falls"}


@dataclass(frozen=True)
class HansonKoopmansDetails:
    """The limit is inner·(outer/inner)^k, for the values of these ranks, counted from the smallest."""

    outer_rank: int
    inner_rank: int
    k: float


class HansonKoopmansBounds(OrderBounds):
    """Limits that reach past the extreme value of a sample that is too small for an order statistic."""

    gives_only_limits = True

    def limits(self, question: Question) -> Interval:
        sample, (kind, content, confidence, *_) = self.sample, question
        assert content and confidence
        if sample.n >= least_sample_size(kind, content, confidence):
            result = super().limits(question)
            note = (
                "The sample is large enough for an order statistic, which needs no assumption: that is the "
                "limit."
            )
            return replace(result, notes=(*result.notes, note))
        if sample.r < 2:
            raise ArgumentError(
                "a Hanson–Koopmans limit needs at least 2 observed values", code="too-few-values"
            )
        found = self._extended(question)
        # Past the B-basis's content the second rank changes, and the limit must not step back inward.
        if content > B_BASIS_CONTENT and sample.n < least_sample_size(kind, B_BASIS_CONTENT, confidence):
            at_b_basis, _ = attempt(lambda: self._extended(question, B_BASIS_CONTENT))
            note = (
                f"This is the limit for {percent(B_BASIS_CONTENT)}, since the ranks for a larger content "
                "give a less cautious one."
            )
            if at_b_basis and SIDES[kind] * (getattr(at_b_basis, kind) - getattr(found, kind)) > 0:
                return replace(at_b_basis, notes=(note,))
        return found

    def _extended(self, question: Question, content: float | None = None) -> Interval:
        sample, kind, content = self.sample, question.kind, content or question.content or 0
        tabled = tabled_rank(sample.n, content)
        depth = min(tabled or sample.n, sample.r)
        ranks = (1, depth) if kind == "lower" else (sample.n, sample.n + 1 - depth)
        outer, inner = (float(sample.values[rank - 1]) for rank in ranks)
        if outer == inner:
            raise ArgumentError(
                f"the values of ranks {ranks[0]:,} and {ranks[1]:,} are equal ({outer:.12g}), so they show "
                "no spread for a Hanson–Koopmans limit: give the values with more digits",
                code="no-spread",
            )
        k, logs = hanson_koopmans_factor(sample.n, depth, content, question.level), Coordinates(0.0, inner)
        distance = float(logs.of(outer))
        limit, credit = (
            logs.value(k * distance),
            ", the second from CMH-17's Table 8.5.14" if depth == tabled else "",
        )
        making = (
            ("ranks", f"{ranks[0]:,} and {ranks[1]:,} from the smallest{credit}"),
            (
                "factor",
                f"{figure(k)}, by Hanson–Koopmans: the limit is {inner:.15g}·({outer:.15g}/{inner:.15g})^k",
            ),
            ("assumes", f"the logs have {_ASSUMED[kind]}, as for Weibull, lognormal and gamma data"),
        )
        return self.answer(
            question,
            *((limit, None) if kind == "lower" else (None, limit)),
            details=HansonKoopmansDetails(*ranks, k),
            account=Account(making=making, spread=abs(distance), relative=True),
        )


def _hanson_koopmans_objection(request: IntervalRequest) -> str | None:
    if request.data and (least := request.data.extent[0]) <= 0:
        return f"it works on logs, so the values must be above 0, and the least is {least:.12g}"
    if request.pattern == "type-2" and request.question.kind == "upper":
        return "an upper limit needs the largest value, which is censored"
    return None


METHODS = (
    Method(
        name="order-statistics",
        model="Any distribution",
        accuracy="At least the stated confidence; the result gives the one achieved.",
        source="Wilks's distribution-free limits",
        families=lambda: (NONPARAMETRIC,),
        patterns=PATTERNS,
        kinds=KINDS,
        preference=10,
        bounds=OrderBounds,
    ),
    Method(
        name="hanson-koopmans",
        model="Positive values whose logs have a log-concave tail",
        accuracy="At least the stated confidence, and usually far more.",
        source="Hanson and Koopmans's limits, in the extended form of CMH-17-1G, Tables 8.5.14 and 8.5.15",
        families=lambda: (NONPARAMETRIC,),
        patterns=("none", "type-2"),
        kinds=ONE_SIDED_KINDS,
        objection=_hanson_koopmans_objection,
        positive=True,
        bounds=HansonKoopmansBounds,
    ),
)
