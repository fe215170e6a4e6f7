"""Hanson–Koopmans limits, which reach past the extreme value of a sample too small for order statistics."""

from dataclasses import dataclass, replace

from tolgen.errors import ArgumentError
from tolgen.limits.hanson_koopmans import hanson_koopmans_factor, tabled_rank
from tolgen.limits.order_statistics import least_sample_size
from tolgen.spec.question import ONE_SIDED_KINDS
from tolstore.intervals.frame import Frame
from tolstore.intervals.method import Method
from tolstore.intervals.methods import order_statistics
from tolstore.intervals.request import IntervalRequest
from tolstore.intervals.result import Account, Interval
from tolstore.text.numbers import figure

_ASSUMED = {"lower": "a log-concave distribution function", "upper": "a hazard that never falls"}


@dataclass(frozen=True)
class HansonKoopmansDetails:
    """The limit is inner·(outer/inner)^k, for the values of these ranks, counted from the smallest."""

    outer_rank: int
    inner_rank: int
    k: float


def _limits(request: IntervalRequest) -> Interval:
    sample, (kind, content, confidence, *_) = request.sample, request.question
    assert content and confidence
    if sample.n >= least_sample_size(kind, content, confidence):
        result = order_statistics.limits(request)
        note = (
            "The sample is large enough for an order statistic, which needs no assumption: that is the limit."
        )
        return replace(result, notes=(*result.notes, note))
    if sample.r < 2:
        raise ArgumentError("a Hanson–Koopmans limit needs at least 2 observed values")
    tabled = tabled_rank(sample.n, content)
    depth = min(tabled or sample.n, sample.r)
    ranks = (1, depth) if kind == "lower" else (sample.n, sample.n + 1 - depth)
    outer, inner = (float(sample.values[rank - 1]) for rank in ranks)
    if outer == inner:
        raise ArgumentError(
            f"the values of ranks {ranks[0]:,} and {ranks[1]:,} are equal ({outer:.12g}), so they show no "
            "spread for a Hanson–Koopmans limit: give the values with more digits"
        )
    k, frame = hanson_koopmans_factor(sample.n, depth, content, confidence), Frame(True, inner)
    distance = float(frame.coordinates(outer))
    limit = frame.value(k * distance)
    credit = ", the second from CMH-17's Table 8.5.14" if depth == tabled else ""
    making = (
        ("ranks", f"{ranks[0]:,} and {ranks[1]:,} from the smallest{credit}"),
        (
            "factor",
            f"{figure(k)}, by Hanson–Koopmans: the limit is {inner:.15g}·({outer:.15g}/{inner:.15g})^k",
        ),
        ("assumes", f"the logs have {_ASSUMED[kind]}, as for Weibull, lognormal and gamma data"),
    )
    return request.answer(
        *((limit, None) if kind == "lower" else (None, limit)),
        details=HansonKoopmansDetails(*ranks, k),
        account=Account(hedge="at least", making=making, spread=abs(distance), relative=True),
    )


def _objection(request: IntervalRequest) -> str | None:
    if request.data and (least := request.data.extent[0]) <= 0:
        return f"it works on logs, so the values must be above 0, and the least is {least:.12g}"
    if request.pattern == "type-2" and request.question.kind == "upper":
        return "an upper limit needs the largest value, which is censored"
    return None


METHODS = (
    Method(
        name="hanson-koopmans",
        model="Positive values whose logs have a log-concave tail",
        accuracy="At least the stated confidence, and usually far more.",
        families=lambda: (order_statistics.NONPARAMETRIC,),
        patterns=("none", "type-2"),
        kinds=ONE_SIDED_KINDS,
        objection=_objection,
        positive=True,
        limits=_limits,
    ),
)
