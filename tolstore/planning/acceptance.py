"""Acceptance sampling: the least plan that keeps a producer's and a consumer's risk."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tolgen.errors import ArgumentError
from tolgen.inference.order_statistics import least_tight_sample
from tolgen.kinds import kind_name
from tolgen.messages import Message, Setting
from tolgen.planning.acceptance import (
    FRACTION_RANGE,
    Curve,
    RiskPoints,
    fractions_accepted,
    least_variables_plan,
)
from tolgen.request import make_design
from tolgen.spec.checks import MAX_N, checked_runs, real_number, refuse_given, whole_number
from tolgen.spec.design import Design
from tolgen.spec.question import ONE_SIDED_KINDS, Question
from tolstore.intervals.methods.order_statistics import NONPARAMETRIC
from tolstore.lookup.live import live_effort
from tolstore.planning.arguments import checked_candidates, checked_risk, planned_family, request_fields
from tolstore.planning.operating import OperatingPoint, SamplingPlan, checked_fractions
from tolstore.planning.wording import search_notes, too_large

DEFAULT_PRODUCER_RISK, DEFAULT_CONSUMER_RISK = 0.05, 0.10
_SHOWN_PROBABILITIES = (0.99, 0.9, 0.5, 0.1, 0.01)
_LARGEST_K = 1e6
_REMEDY = Message(
    "allow larger risks, or put ", Setting("acceptable"), " and ", Setting("rejectable"), " further apart"
)


def sampling_plan(
    family: str,
    *,
    acceptable: float | None = None,
    rejectable: float | None = None,
    producer_risk: float | None = None,
    consumer_risk: float | None = None,
    kind: str = "lower",
    known: str | None = None,
    estimator: str | None = None,
    n: int | None = None,
    r: int | None = None,
    k: float | None = None,
    c: int | None = None,
    fractions: ArrayLike | None = None,
    runs: int | None = None,
    seed: int = 0,
) -> SamplingPlan:
    """The least plan that tells good lots from bad ones, or the operating characteristic of a given plan.

    Args:
        family: Any family of `factor` for a plan by variables, or "nonparametric" for one by attributes.
        acceptable, rejectable: The fractions beyond the limit in a good lot and in a bad one.
        producer_risk: The largest probability of rejecting the good lot, by default 0.05.
        consumer_risk: The largest probability of accepting the bad lot, by default 0.10.
        kind: "lower" or "upper", the side of the specification limit.
        known, estimator: As for `factor`.
        n: The units on a life test: the plan is then the least r. With `k` or `c`, a given plan's size.
        r, k, c: A given plan's failures (by default n), and its factor or its acceptance number.
        fractions: Where to list the operating characteristic. By default, five points that span it.
        runs, seed: For a family that is simulated, as for `compute`.

    Returns:
        The plan, with the risks that it achieves. Its k meets the producer's risk exactly.

    >>> plan = tolstore.sampling_plan("normal", acceptable=0.05, rejectable=0.15, consumer_risk=0.075)
    >>> plan.n, round(plan.k, 4), round(plan.accept_probability(0.05), 4)
    (49, 1.3265, 0.95)
    """
    name, kind, effort = planned_family(family), kind_name(kind), live_effort(runs, seed)
    if kind not in ONE_SIDED_KINDS:
        sides = Setting("kind", "lower"), " or ", Setting("kind", "upper")
        raise ArgumentError("a sampling plan is for one limit: use ", *sides, code="kind-not-served")
    acceptable, rejectable = _checked_qualities(acceptable, rejectable)
    listed = None if fractions is None else checked_fractions("fractions", fractions).ravel()
    if name == NONPARAMETRIC:
        refuse_given("a plan by attributes, which has n and c", k=k, r=r, known=known, estimator=estimator)
    else:
        refuse_given(f"a plan by variables (by attributes, the family is {NONPARAMETRIC})", c=c)

    curve = None
    if k is not None or c is not None:
        refuse_given("a given plan", producer_risk=producer_risk, consumer_risk=consumer_risk)
        if n is None:
            raise ArgumentError("a given plan needs ", Setting("n"), ", its number of units")
        if c is None:
            design = make_design(name, n, r, estimator, known=known)[1]
            plan = _by_variables(name, kind, design, real_number("k", k, -_LARGEST_K, _LARGEST_K))
        else:
            plan = _by_attributes(kind, n, c)
    elif acceptable is None or rejectable is None:
        lots = Setting("acceptable"), " and ", Setting("rejectable")
        given = Setting("n"), " with its ", Setting("k"), " or ", Setting("c")
        raise ArgumentError("give the ", *lots, " fractions, or a plan: ", *given)
    else:
        refuse_given("a plan that is still to be found, only to one whose k is given", r=r)
        producer_risk = checked_risk("producer_risk", producer_risk, DEFAULT_PRODUCER_RISK)
        consumer_risk = checked_risk("consumer_risk", consumer_risk, DEFAULT_CONSUMER_RISK)
        points = RiskPoints(acceptable, rejectable, producer_risk, consumer_risk)
        if name == NONPARAMETRIC:
            refuse_given("a plan by attributes that is still to be found, only to one whose c is given", n=n)
            plan = _least_by_attributes(kind, points)
        else:
            candidates = checked_candidates(name, estimator, known, n)
            search, curve, k_error, least_k = least_variables_plan(candidates, kind, points, effort)
            notes = search_notes(search, candidates, "meets both risks", _REMEDY)
            plan = _by_variables(name, kind, search.design, curve.k)
            plan = replace(plan, k_error=k_error, least_k=least_k, notes=notes)
        plan = replace(plan, producer_risk=producer_risk, consumer_risk=consumer_risk)
    plan = replace(
        plan, acceptable=acceptable, rejectable=rejectable, runs=checked_runs(runs), seed=effort.seed
    )
    return _with_operating_characteristic(plan, curve or plan.curve, listed)


def _checked_qualities(acceptable: object, rejectable: object) -> tuple[float | None, float | None]:
    good, bad = (
        None if value is None else real_number(f"{name}, a fraction of the lot,", value, *FRACTION_RANGE)
        for name, value in (("acceptable", acceptable), ("rejectable", rejectable))
    )
    if good and bad and good >= bad:
        order = Setting("acceptable"), f", {good:g}, must be below ", Setting("rejectable")
        raise ArgumentError(*order, f", {bad:g}: both are fractions beyond the limit")
    return good, bad


def _by_attributes(kind: str, n: Any, c: Any) -> SamplingPlan:
    n = whole_number("n", n, 1, MAX_N)
    c = whole_number("c", c, 0, n - 1, f"n − 1 = {n - 1:,}")
    return SamplingPlan(family=NONPARAMETRIC, kind=kind, n=n, r=n, c=c)


def _by_variables(name: str, kind: str, design: Design, k: float) -> SamplingPlan:
    return SamplingPlan(**request_fields(SamplingPlan, name, design, Question(kind, None, None)), k=k)


def _least_by_attributes(kind: str, points: RiskPoints) -> SamplingPlan:
    """A lot is rejected just when its (c + 1)-th most extreme value is beyond the limit."""
    good, bad, producer_risk, consumer_risk = points
    found = least_tight_sample(kind, 1 - bad, 1 - consumer_risk, 1 - good, producer_risk, MAX_N)
    if found is None:
        raise too_large("meets both risks", _REMEDY)
    return _by_attributes(kind, found[0], found[1] - 1)


def _with_operating_characteristic(plan: SamplingPlan, curve: Curve, listed: Any) -> SamplingPlan:
    """Add the risks that the plan achieves, and its curve at the listed fractions or at five that span it."""

    def points(*fractions: float) -> tuple[OperatingPoint, ...]:
        x = np.array(fractions, dtype=float)
        return tuple(OperatingPoint(*row) for row in np.transpose([x, curve(x), curve(x, True)]).tolist())

    if plan.acceptable is not None:
        (good,) = points(plan.acceptable)
        plan = replace(
            plan, achieved_producer_risk=1 - good.accept_probability, producer_risk_error=good.error
        )
    if plan.rejectable is not None:
        (bad,) = points(plan.rejectable)
        plan = replace(plan, achieved_consumer_risk=bad.accept_probability, consumer_risk_error=bad.error)
    if listed is None:
        listed = np.unique([float(f"{each:.3g}") for each in fractions_accepted(curve, _SHOWN_PROBABILITIES)])
    plan = replace(plan, operating_characteristic=points(*listed))
    plan.__dict__["curve"] = curve  # the law that settled the plan need not be simulated again
    return plan
