"""Other statements from a design's law: audits of a factor, and bounds on parameters and on survival."""

import math

import numpy as np

from tolgen.engine.solving import Effort, accurate_law
from tolgen.kinds import KINDS
from tolgen.kinds.base import factor_rate
from tolgen.laws.base import LOWER, UPPER, Law
from tolgen.numerics.roots import find_roots
from tolgen.numerics.special import Array, confidence_probit, normal_pdf, probit
from tolgen.spec.design import Design
from tolgen.spec.question import Estimated, Question

_AUDITED_TOGETHER = 128


def law_near(design: Design, confidence: float, effort: Effort) -> Law:
    """A law that meets the accuracy for one-sided limits from the centre to the tails, at this confidence."""
    questions = [
        Question(kind, content, confidence) for kind in ("lower", "upper") for content in (0.5, 0.99)
    ]
    return accurate_law(design, questions, effort)[0]


def true_confidence(law: Law, question: Question, lower: Array, upper: Array) -> tuple[Array, Array]:
    """The probability that each pair of factors keeps the question's promise, and its standard error."""
    kind = KINDS[question.kind]
    confidence, error = np.empty(len(lower)), np.empty(len(lower))
    for start in range(0, len(lower), _AUDITED_TOGETHER):
        part = slice(start, start + _AUDITED_TOGETHER)
        confidence[part] = np.clip(1 - kind.miss(law, question, lower[part], upper[part]), 0, 1)
        error[part] = law.standard_error(
            kind.miss(law, question, lower[part], upper[part], True), confidence[part]
        )
    return confidence, error


def standardised_bound(law: Law, standardised_time: float, confidence: float, side: int = LOWER) -> Estimated:
    """Bound the standardised value (t − μ)/σ of a time t, from its estimate (t − μ̂)/σ̂.

    The bound is the standard quantile whose limit on this side falls at t. With side=LOWER it is an upper
    bound, and so gives a lower bound on P(X > t). With side=UPPER it is a lower bound.
    """
    factor, level = np.array([standardised_time]), np.array([confidence])
    goal = probit(level)
    centre, below, above = (float(law.pivot(UPPER, np.zeros(1)).factor(np.array([z]))[0]) for z in (0, -1, 1))
    z2 = law.scale_quantile(np.array([0.16, 0.5, 0.84]))
    start = z2[1] * (standardised_time - centre)
    # Signed, so that a larger x always means a smaller, safer bound.
    spread = -side * math.hypot(z2[1] * (above - below), (z2[2] - z2[0]) * (standardised_time - centre)) / 2

    def gap(x: Array, rows: Array) -> Array:
        return confidence_probit(law.one_sided_miss(side, start + spread * x, factor)) - goal

    x, _ = find_roots(gap, goal, law.tolerance(goal), max_step=4)
    step, row = law.probit_step, np.zeros(1, dtype=int)
    slope = np.maximum((gap(x + step, row) - gap(x - step, row)) / (2 * step), 1e-3)
    point = start + spread * x
    error = law.standard_error(law.one_sided_miss(side, point, factor, True), level) / normal_pdf(goal)
    return Estimated(float(point[0]), float(abs(spread * error / slope)[0]))


def quantile_factor(law: Law, target: float, side: int, confidence: float) -> Estimated:
    """Give the k for which μ̂ + k·σ̂ bounds μ + target·σ on this side, for any quantile."""
    level, targets = np.array([confidence]), np.array([target])
    pivot, z = law.pivot(side, targets), probit(level)
    factor = pivot.factor(z)
    error = law.standard_error(law.one_sided_miss(side, targets, factor, True), level)
    return Estimated(float(factor[0]), float((error * factor_rate(law, pivot, z))[0]))


def location_factors(law: Law, confidence: float) -> tuple[Estimated, Estimated]:
    """Give the factors k for which μ̂ + k·σ̂ are the ends of a confidence interval for μ."""
    level = (1 + confidence) / 2
    return quantile_factor(law, 0.0, LOWER, level), quantile_factor(law, 0.0, UPPER, level)


def scale_factors(law: Law, confidence: float) -> tuple[float, float]:
    """Multiples of σ̂ that bound the scale σ with this confidence."""
    low, high = law.scale_quantile(np.array([(1 - confidence) / 2, (1 + confidence) / 2])).tolist()
    return 1 / high, 1 / low
