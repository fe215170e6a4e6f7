"""The search that plans share: the least n, or with n fixed the least r, at which a risk is small enough."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tolgen.engine.inference import Estimated, true_confidence
from tolgen.engine.solving import Effort
from tolgen.errors import ArgumentError
from tolgen.families import FAMILIES
from tolgen.laws.accuracy import is_exact
from tolgen.laws.base import Law
from tolgen.numerics.special import normal_pdf, probit
from tolgen.request import make_design
from tolgen.spec.checks import MAX_N, whole_number
from tolgen.spec.design import Design
from tolgen.spec.question import Question, Solution
from tolstore.intervals.methods.order_statistics import NONPARAMETRIC

RISK_RANGE = (0.0001, 0.5)
_ROUGH_RUNS = 30_000  # most sizes are plainly too small or too large
_DECISIVE_ERRORS = 4
_FIRST_SIZE = 12
_SECANTS = 10  # after so many, every other step halves the range


@dataclass(frozen=True)
class Sizes:
    """The designs to choose among. A size is n for complete samples, or r among `units`."""

    family: str
    units: int | None
    estimator: str | None
    known: str | None

    @classmethod
    def checked(cls, family: str, n: object, estimator: str | None, known: str | None) -> Self:
        check_family(family)
        if n is None:
            return cls(family, None, estimator, known)
        # Under censoring every size must use one estimator, the last, r = n, included.
        sizes = cls(family, whole_number("n", n, 1 if known else 2, MAX_N), estimator or "mle", known)
        if sizes.design(sizes.most).estimator != "mle":
            raise ArgumentError(f"estimator {estimator!r} needs a complete sample: leave out n, or use 'mle'")
        return sizes

    @property
    def least(self) -> int:
        return 1 if self.known else 2

    @property
    def most(self) -> int:
        return self.units or MAX_N

    def design(self, size: int) -> Design:
        return make_design(self.family, self.units or size, size, self.estimator, known=self.known)[1]


def check_family(name: str) -> None:
    if name not in FAMILIES:
        raise ArgumentError(f"the {name} family has no plan: use {NONPARAMETRIC} or {', '.join(FAMILIES)}")


def least_design(
    sizes: Sizes, risk_of: Callable[[Design, Effort], Estimated], allowed: float, effort: Effort, remedy: str
) -> tuple[Design, Estimated, tuple[str, ...]]:
    """The least design whose risk is allowed, with that risk and any doubts about it."""
    least, most = sizes.least, sizes.most
    rough = [replace(effort, runs=_ROUGH_RUNS)] if (effort.runs or math.inf) > _ROUGH_RUNS else []
    found: dict[int, tuple[Estimated, bool]] = {}

    def risk(size: int, fully: bool = False) -> Estimated:
        """Unless `fully`, no more accurate than it takes to tell whether the risk is allowed."""
        if size not in found or (fully and not found[size][1]):
            design = sizes.design(size)
            for rung in [effort] if fully or is_exact(design) else [*rough, effort]:
                value, error = estimate = risk_of(design, rung)
                found[size] = estimate, rung is effort
                if abs(value - allowed) > _DECISIVE_ERRORS * error:
                    break
        return found[size][0]

    def meets(size: int) -> bool:
        return least <= size <= most and risk(size).value <= allowed

    zigzags = FAMILIES[sizes.family].kinked_at_median
    while (size := _least(risk, allowed, least, most)) <= most:
        while zigzags and (smaller := [each for each in (size - 2, size - 1) if meets(each)]):
            size = smaller[0]
        if risk(size, fully=True).value <= allowed:
            break
    if size > most:
        raise ArgumentError(
            f"no {'r up to n =' if sizes.units else 'n up to'} {most:,} brings the risk down to {allowed:g} "
            f"(there it is {risk(most).value:.3g}): allow {'a larger n, or ' if sizes.units else ''}{remedy}"
        )
    notes = []
    if zigzags and size < most and not meets(size + 1):
        notes.append(f"The risk zigzags with the size: {size + 1:,} would not do.")
    if any(abs(each.value - allowed) < 2 * each.error for each in map(risk, {size, size - 1} & set(found))):
        notes.append("The risk is within its simulation error of the target, so another size may be least.")
    return sizes.design(size), risk(size), tuple(notes)


def confidence_at(law: Law, question: Question, solution: Solution, content: float) -> Estimated:
    """The probability that the limits which answer a question hold another content."""
    lower, upper = (np.array([end or 0.0]) for end in (solution.lower, solution.upper))
    level, error = true_confidence(law, question._replace(content=content), lower, upper)
    # An error in the factor moves the probits of both probabilities about equally.
    there, here = normal_pdf(probit(np.clip([level[0], question.level], 1e-12, 1 - 1e-12)))
    return Estimated(float(level[0]), math.hypot(error[0], solution.confidence_error * there / here))


def _least(risk: Callable[[int], Estimated], allowed: float, least: int, most: int) -> int:
    """The least size whose risk is allowed, given that it falls with the size; most + 1 if there is none.

    A risk's probit is nearly a straight line in √size, so secants find the place in a few steps.
    """
    failing, meeting, size = least - 1, most + 1, min(_FIRST_SIZE, most)
    points: list[tuple[float, float]] = []
    while meeting - failing > 1:
        value, error = risk(size)
        if allowed - 2 * error < value <= allowed:
            return size  # a smaller one could pass only by the luck of its simulation
        failing, meeting = (failing, size) if value <= allowed else (size, meeting)
        x, y = math.sqrt(size), float(probit(min(max(value, 1e-9), 1 - 1e-9)))
        # Aiming just inside the target saves simulating size after size in its noise.
        aim = allowed - error if abs(value - allowed) < _DECISIVE_ERRORS * error < allowed else allowed
        # Points that are close together would give a slope of noise.
        x0, y0 = next((point for point in reversed(points) if abs(point[1] - y) > 0.05), (x, y))
        points.append((x, y))
        guess = math.nan
        if (x - x0) * (y - y0) < 0:
            guess = min(max(x + (float(probit(aim)) - y) * (x - x0) / (y - y0), 0), 6 * x) ** 2
        if not failing - 1 < min(guess, most) < meeting + 1 or (len(points) > _SECANTS and len(points) % 2):
            guess = min(math.sqrt((failing + 1) * meeting), 4 * size if meeting > most else meeting)
        size = min(max(math.ceil(guess), failing + 1), meeting - 1)
    return meeting
