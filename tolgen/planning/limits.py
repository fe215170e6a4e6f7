"""What the tolerance limits of a sample that is still to be taken will do.

A limit is μ̂ + k·σ̂. In standard units it is z₁ + k·z₂, where z₁ = (μ̂ − μ)/σ and z₂ = σ̂/σ have a law that
depends on the design alone. Each probability here is an integral over that law.
"""

import math

import numpy as np

from tolgen.engine.inference import Estimated, true_confidence
from tolgen.families import Family
from tolgen.kinds import KINDS, LOWER, UPPER
from tolgen.laws.base import Law
from tolgen.laws.content import narrowest_split, window
from tolgen.numerics.special import Array, normal_pdf, probit
from tolgen.spec.question import Question, Solution

_FARTHEST = 1e12  # in standard units; no limit gets so far, and larger numbers would overflow


def coverage_probability(law: Law, question: Question, factors: Solution, content: float) -> Estimated:
    """Give the probability that the limits which answer a question hold another content.

    At a larger content, this is the risk that the limits are needlessly wide.
    """
    lower, upper = (np.array([end or 0.0]) for end in (factors.lower, factors.upper))
    level, error = true_confidence(law, question._replace(content=content), lower, upper)
    return _with_factor_error(float(level[0]), error[0], question, factors)


def passing_probability(
    law: Law, question: Question, factors: Solution, spec: tuple[float, float]
) -> Estimated:
    """Give the probability that the limits fall inside a specification.

    The specification is in standard units, (limit − μ)/σ, and is infinite on an open side. With A for
    "the lower limit is inside" and B for "the upper limit is inside", P(A and B) = P(A) + P(B) − P(A or B).
    """
    low, high = np.clip(spec, -_FARTHEST, _FARTHEST)[:, None]
    lower, upper = (np.array([end or 0.0]) for end in (factors.lower, factors.upper))

    def inside(batches: bool) -> Array:
        # A limit is inside the specification just when it falls short of that end, which a law calls a miss.
        if factors.upper is None:
            return law.one_sided_miss(LOWER, low, lower, batches)
        if factors.lower is None or spec[0] == -math.inf:
            return law.one_sided_miss(UPPER, high, upper, batches)
        each = law.one_sided_miss(LOWER, low, lower, batches) + law.one_sided_miss(
            UPPER, high, upper, batches
        )
        return each - law.either_side_miss(low, high, lower, upper, batches)

    probability = np.clip(inside(False), 0, 1)
    error = law.standard_error(inside(True), probability)[0]
    return _with_factor_error(float(probability[0]), error, question, factors)


def large_sample_limits(family: Family, question: Question) -> dict[int, float]:
    """Give the point of the standard distribution that the limit on each side tends to as n grows."""
    kind, content = KINDS[question.kind], question.content or 0
    if kind.name == "shortest":
        points = window(family, content, np.array(narrowest_split(family, content)))
        return {LOWER: float(points[0]), UPPER: float(points[1])}
    return dict(zip(kind.sides, map(float, kind.targets(family, content)), strict=True))


def _with_factor_error(probability: float, error: float, question: Question, factors: Solution) -> Estimated:
    """Add the error of a simulated factor, which moves the probits of this and of its confidence alike."""
    there, here = normal_pdf(probit(np.clip([probability, question.level], 1e-12, 1 - 1e-12)))
    return Estimated(probability, math.hypot(error, factors.confidence_error * there / here))
