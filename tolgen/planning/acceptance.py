"""Acceptance sampling: operating characteristic (OC) curves, and the least plan by variables.

An OC curve gives the probability of accepting a lot against the lot's fraction beyond its limit.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from tolgen.engine.inference import Estimated
from tolgen.engine.solving import Effort, accurate_law, solve_on
from tolgen.families import FAMILIES
from tolgen.inference.order_statistics import at_least_chance
from tolgen.kinds import KINDS, LOWER
from tolgen.laws.base import Law
from tolgen.numerics.special import Array
from tolgen.planning.limits import coverage_probability
from tolgen.planning.search import Candidates, Search, least_design, planning_effort
from tolgen.spec.design import Design
from tolgen.spec.question import Question, Solution

FRACTION_RANGE = (1e-6, 1 - 1e-6)
_EVALUATED_TOGETHER = 128  # bounds the memory of the quadrature
_LOGIT_REACH, _HALVINGS = 30.0, 20


@dataclass(frozen=True)
class AttributesCurve:
    """The binomial OC curve of a plan that accepts a lot if at most c of n units are beyond the limit."""

    n: int
    c: int

    def __call__(self, fractions: Array, errors: bool = False) -> Array:
        return 0 * fractions if errors else at_least_chance(self.n - self.c, self.n, 1 - fractions)


@dataclass(frozen=True)
class VariablesCurve:
    """The OC curve of a plan that accepts a lot if μ̂ − k·σ̂ (or μ̂ + k·σ̂) is inside the limit.

    The limit is a quantile of the lot, so the lot is accepted just when that statistic fails to cover it.
    """

    law: Law
    side: int
    k: float

    @classmethod
    def of_plan(cls, design: Design, kind: str, k: float, effort: Effort) -> Self:
        """Make the curve of a given plan, most accurately about the lot that it accepts half the time."""
        (side,) = KINDS[kind].sides
        below = float(FAMILIES[design.family].cdf(np.array([np.clip(side * k, -30, 30)]))[0])
        content = float(np.clip(1 - below if side == LOWER else below, *FRACTION_RANGE))
        questions = [Question(kind, content, level) for level in (0.1, 0.9)]
        return cls(accurate_law(design, questions, planning_effort(design, effort))[0], side, k)

    def __call__(self, fractions: Array, errors: bool = False) -> Array:
        """Give the probability of accepting lots with these fractions, or else its standard error."""
        family = self.law.family
        quantile = family.quantile if self.side == LOWER else family.upper_quantile
        limits, found = quantile(np.clip(fractions, 1e-300, 1 - 1e-16)), np.empty(len(fractions))
        for start in range(0, len(limits), _EVALUATED_TOGETHER):
            rows = slice(start, start + _EVALUATED_TOGETHER)
            event = (self.side, limits[rows], np.full_like(limits[rows], self.side * self.k))
            found[rows] = np.clip(self.law.one_sided_miss(*event), 0, 1)
            if errors:
                found[rows] = self.law.standard_error(self.law.one_sided_miss(*event, True), found[rows])
        return found


Curve = AttributesCurve | VariablesCurve


def fractions_accepted(curve: Curve, probabilities: ArrayLike) -> Array:
    """Invert an OC curve by bisection, to about five figures."""
    heights = np.asarray(probabilities)
    logits, step = np.zeros(len(heights)), _LOGIT_REACH
    for _ in range(_HALVINGS):
        step /= 2
        logits += np.where(curve(expit(logits)) > heights, step, -step)
    return expit(logits)


class RiskPoints(NamedTuple):
    """The two points that an OC curve must meet: a good lot and a bad one, each with its risk."""

    acceptable: float
    rejectable: float
    producer_risk: float
    consumer_risk: float


def least_variables_plan(
    candidates: Candidates, kind: str, points: RiskPoints, effort: Effort
) -> tuple[Search, VariablesCurve, float, float]:
    """Find the least plan that keeps both risks, with its curve, the error of its k, and the least k.

    The plan's k is the one-sided tolerance factor that covers the good lot with a confidence equal to the
    producer's risk, so it meets that risk exactly. The search is then for the consumer's risk.
    """
    producer = Question(kind, 1 - points.acceptable, points.producer_risk)
    consumer = Question(kind, 1 - points.rejectable, 1 - points.consumer_risk)
    solved: dict[Design, tuple[Law, dict[Question, Solution]]] = {}

    def consumer_risk(design: Design, effort: Effort) -> Estimated:
        effort = planning_effort(design, effort, min(points.producer_risk, points.consumer_risk))
        law, solutions = accurate_law(design, [producer], effort)
        rejected, error = coverage_probability(law, producer, solutions[producer], 1 - points.rejectable)
        # A law can be large, so it is kept only if the search could end on it.
        if 1 - rejected <= points.consumer_risk or design.failures == candidates.largest:
            solved[design] = law, solutions
        return Estimated(1 - rejected, error)

    search = least_design(candidates, consumer_risk, points.consumer_risk, effort)
    law, solutions = solved[search.design]
    solutions |= solve_on(law, [consumer])
    (side,) = KINDS[kind].sides
    k, least_k = (side * getattr(solutions[question], kind) for question in (producer, consumer))
    k_error = 0.0 if law.exact else getattr(solutions[producer], f"{kind}_error")
    return search, VariablesCurve(law, side, k), k_error, least_k
