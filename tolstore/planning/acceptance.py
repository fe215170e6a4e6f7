"""Acceptance sampling: the least plan that keeps a producer's and a consumer's risk."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tolgen.engine.inference import Estimated
from tolgen.engine.solving import Effort, accurate_law, solve_on
from tolgen.errors import ArgumentError
from tolgen.kinds import KINDS, kind_name
from tolgen.laws.accuracy import method_of
from tolgen.laws.base import Law
from tolgen.limits.order_statistics import least_tight_sample
from tolgen.request import make_design
from tolgen.spec.checks import MAX_N, checked_runs, real_number, refuse_given, whole_number
from tolgen.spec.design import Design
from tolgen.spec.question import ONE_SIDED_KINDS, Question, Solution
from tolstore.intervals.methods.order_statistics import NONPARAMETRIC
from tolstore.intervals.registry import any_family_name
from tolstore.lookup.live import live_effort
from tolstore.planning.operating import (
    FRACTION_RANGE,
    Curve,
    SamplingPlan,
    VariablesCurve,
    checked_fractions,
    fractions_accepted,
    operating_points,
    plan_effort,
)
from tolstore.planning.search import RISK_RANGE, Sizes, check_family, confidence_at, least_design

DEFAULT_PRODUCER_RISK, DEFAULT_CONSUMER_RISK = 0.05, 0.10
_SHOWN_PROBABILITIES = (0.99, 0.9, 0.5, 0.1, 0.01)
_LARGEST_K = 1e6
_REMEDY = "larger risks, or fractions that are further apart"


class _Goal(NamedTuple):
    acceptable: float
    rejectable: float
    producer_risk: float
    consumer_risk: float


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
    name, kind, effort = any_family_name(family), kind_name(kind), live_effort(runs, seed)
    if kind not in ONE_SIDED_KINDS:
        raise ArgumentError(f"a sampling plan is for one limit: use kind 'lower' or 'upper', not '{kind}'")
    acceptable, rejectable = _checked_qualities(acceptable, rejectable)
    listed = None if fractions is None else checked_fractions("fractions", fractions).ravel()
    if name == NONPARAMETRIC:
        refuse_given("a plan by attributes, which has n and c", k=k, r=r, known=known, estimator=estimator)
    else:
        check_family(name)
        refuse_given(f"a plan by variables (by attributes, the family is {NONPARAMETRIC})", c=c)

    if k is not None or c is not None:
        refuse_given("a given plan", producer_risk=producer_risk, consumer_risk=consumer_risk)
        if n is None:
            raise ArgumentError(f"a given plan needs n beside its {'k' if c is None else 'c'}")
        if c is None:
            design = make_design(name, n, r, estimator, known=known)[1]
            plan = _by_variables(name, kind, design, real_number("k", k, -_LARGEST_K, _LARGEST_K))
        else:
            plan = _by_attributes(kind, n, c)
        plan = replace(plan, runs=checked_runs(runs), seed=effort.seed)
        return _described(plan, plan.curve, acceptable, rejectable, listed)

    if acceptable is None or rejectable is None:
        raise ArgumentError("give the acceptable and rejectable fractions, or a plan: n with its k or c")
    refuse_given("a plan that is still to be found, only to one whose k is given", r=r)
    goal = _Goal(
        acceptable,
        rejectable,
        _checked_risk("producer_risk", producer_risk, DEFAULT_PRODUCER_RISK),
        _checked_risk("consumer_risk", consumer_risk, DEFAULT_CONSUMER_RISK),
    )
    if name == NONPARAMETRIC:
        refuse_given("a plan by attributes that is still to be found, only to one whose c is given", n=n)
        plan = _least_by_attributes(kind, goal)
        curve = plan.curve
    else:
        plan, curve = _least_by_variables(Sizes.checked(name, n, estimator, known), kind, goal, effort)
    asked = {"producer_risk": goal.producer_risk, "consumer_risk": goal.consumer_risk}
    plan = replace(plan, runs=checked_runs(runs), seed=effort.seed, **asked)  # type: ignore[arg-type]
    return _described(plan, curve, acceptable, rejectable, listed)


def _checked_qualities(acceptable: object, rejectable: object) -> tuple[float | None, float | None]:
    good, bad = (
        None if value is None else real_number(f"{name}, a fraction of the lot,", value, *FRACTION_RANGE)
        for name, value in (("acceptable", acceptable), ("rejectable", rejectable))
    )
    if good and bad and good >= bad:
        raise ArgumentError(
            f"acceptable, {good:g}, must be below rejectable, {bad:g}: both are fractions beyond the limit"
        )
    return good, bad


def _checked_risk(name: str, risk: object, default: float) -> float:
    return default if risk is None else real_number(name, risk, *RISK_RANGE)


def _by_attributes(kind: str, n: Any, c: Any) -> SamplingPlan:
    n = whole_number("n", n, 1, MAX_N)
    c = whole_number("c", c, 0, n - 1, f"n − 1 = {n - 1:,}")
    return SamplingPlan(family=NONPARAMETRIC, kind=kind, n=n, r=n, c=c)


def _by_variables(name: str, kind: str, design: Design, k: float) -> SamplingPlan:
    return SamplingPlan(
        family=name,
        kind=kind,
        n=design.n,
        r=design.failures,
        k=k,
        estimator=design.estimator,
        known=design.known,
        method=method_of(design),
    )


def _least_by_attributes(kind: str, goal: _Goal) -> SamplingPlan:
    """A lot is rejected just when the order statistic of depth c + 1 is beyond the limit."""
    found = least_tight_sample(
        kind, 1 - goal.rejectable, 1 - goal.consumer_risk, 1 - goal.acceptable, goal.producer_risk, MAX_N
    )
    if found is None:
        raise ArgumentError(f"no n up to {MAX_N:,} meets both risks: allow {_REMEDY}")
    return _by_attributes(kind, found[0], found[1] - 1)


def _least_by_variables(sizes: Sizes, kind: str, goal: _Goal, effort: Effort) -> tuple[SamplingPlan, Curve]:
    """k is the one-sided factor that covers the good lot with a confidence of only the producer's risk."""
    producer = Question(kind, 1 - goal.acceptable, goal.producer_risk)
    consumer = Question(kind, 1 - goal.rejectable, 1 - goal.consumer_risk)
    solved: dict[Design, tuple[Law, dict[Question, Solution]]] = {}

    def risk_of(design: Design, effort: Effort) -> Estimated:
        effort = plan_effort(design, effort, min(goal.producer_risk, goal.consumer_risk))
        law, solutions = accurate_law(design, [producer], effort)
        rejected, error = confidence_at(law, producer, solutions[producer], 1 - goal.rejectable)
        if 1 - rejected <= goal.consumer_risk:  # only a design that will do can be the plan
            solved[design] = law, solutions
        return Estimated(1 - rejected, error)

    design, _, notes = least_design(sizes, risk_of, goal.consumer_risk, effort, _REMEDY)
    law, solutions = solved[design]
    solutions |= solve_on(law, [consumer])
    (side,) = KINDS[kind].sides
    k, least_k = (side * getattr(solutions[question], kind) for question in (producer, consumer))
    error = 0.0 if law.exact else getattr(solutions[producer], f"{kind}_error")
    plan = replace(_by_variables(sizes.family, kind, design, k), k_error=error, least_k=least_k, notes=notes)
    return plan, VariablesCurve(law, side, k)


def _described(
    plan: SamplingPlan, curve: Curve, acceptable: float | None, rejectable: float | None, listed: Any
) -> SamplingPlan:
    """The plan with its risks and its operating characteristic."""
    if acceptable is not None:
        (good,) = operating_points(curve, np.array([acceptable]))
        risk = 1 - good.accept_probability
        plan = replace(
            plan, acceptable=acceptable, achieved_producer_risk=risk, producer_risk_error=good.error
        )
    if rejectable is not None:
        (bad,) = operating_points(curve, np.array([rejectable]))
        risk = bad.accept_probability
        plan = replace(
            plan, rejectable=rejectable, achieved_consumer_risk=risk, consumer_risk_error=bad.error
        )
    if listed is None:
        spanning = fractions_accepted(curve, _SHOWN_PROBABILITIES)
        listed = np.unique([float(f"{fraction:.3g}") for fraction in spanning])
    plan = replace(plan, operating_characteristic=operating_points(curve, listed))
    plan.__dict__["curve"] = curve  # the law that settled the plan need not be simulated again
    return plan
