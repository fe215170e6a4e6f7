"""The search that all plans share: the smallest test at which some risk is small enough."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from tolgen.engine.inference import Estimated
from tolgen.engine.solving import Effort
from tolgen.families import FAMILIES
from tolgen.laws.accuracy import is_exact, needs_plain_simulation
from tolgen.numerics.special import probit
from tolgen.request import make_design
from tolgen.spec.checks import MAX_N
from tolgen.spec.design import Design

RISK_RANGE = (0.0001, 0.5)
_ROUGH_RUNS = 30_000  # most sizes are plainly too small or too large
_RUNS_IF_SLOW, _WANTED_EVENTS = 250_000, 100
_DECISIVE_ERRORS = 4
_FIRST_SIZE = 12
_SECANTS = 10  # after so many, every other step halves the range


@dataclass(frozen=True)
class Candidates:
    """The designs that a search chooses among, numbered by their size r, the number of values observed.

    The samples are complete unless they are Type II censored, either with a fixed number `n` of units on
    test, or with as many units as make r at most the `observed_share` of them.
    """

    family: str
    estimator: str | None = None
    known: str | None = None
    n: int | None = None
    observed_share: float = 1.0

    @property
    def smallest(self) -> int:
        return 1 if self.known else 2

    @property
    def largest(self) -> int:
        return self.n or math.floor(MAX_N * self.observed_share)

    def design(self, size: int) -> Design:
        n = self.n or math.ceil(round(size / self.observed_share, 6))
        return make_design(self.family, n, size, self.estimator, known=self.known)[1]


class Search(NamedTuple):
    """The least design whose risk is allowed. If there is none, `found` is false and it is the largest."""

    design: Design
    risk: Estimated
    found: bool = True
    next_size_fails: bool = False  # the risk zigzags, and is too high again one size up
    within_noise: bool = False  # simulation error could make another size the least


def planning_effort(design: Design, effort: Effort, smallest_risk: float = 0.5) -> Effort:
    """Ask less accuracy than a factor has of a design that is slow to simulate, since a search tries many."""
    if FAMILIES[design.family].regular and not needs_plain_simulation(design):
        return effort
    return replace(effort, runs=max(effort.runs or _RUNS_IF_SLOW, _WANTED_EVENTS / smallest_risk))


def least_design(
    candidates: Candidates, risk_of: Callable[[Design, Effort], Estimated], allowed: float, effort: Effort
) -> Search:
    """Find the least candidate whose risk is at most `allowed`, given that the risk falls with the size.

    Sizes are simulated roughly where that settles them. The one that is chosen gets the full effort.
    """
    smallest, largest = candidates.smallest, candidates.largest
    rough = [replace(effort, runs=_ROUGH_RUNS)] if (effort.runs or math.inf) > _ROUGH_RUNS else []
    risks: dict[int, Estimated] = {}
    accurate: set[int] = set()

    def risk(size: int, fully: bool = False) -> Estimated:
        if size not in (accurate if fully else risks):
            design = candidates.design(size)
            for attempt in [effort] if fully or is_exact(design) else [*rough, effort]:
                value, error = risks[size] = risk_of(design, attempt)
                if attempt is effort:
                    accurate.add(size)
                if abs(value - allowed) > _DECISIVE_ERRORS * error:
                    break
        return risks[size]

    def meets(size: int) -> bool:
        return smallest <= size <= largest and risk(size).value <= allowed

    zigzags = FAMILIES[candidates.family].kinked_at_median
    while (size := _secant_search(risk, allowed, smallest, largest)) <= largest:
        while zigzags and (smaller := [each for each in (size - 2, size - 1) if meets(each)]):
            size = smaller[0]
        if risk(size, fully=True).value <= allowed:
            nearest = [risks[each] for each in (size - 1, size) if each in risks]
            return Search(
                candidates.design(size),
                risks[size],
                next_size_fails=zigzags and size < largest and not meets(size + 1),
                within_noise=any(abs(value - allowed) < 2 * error for value, error in nearest),
            )
    return Search(candidates.design(largest), risk(largest), found=False)


def _secant_search(risk: Callable[[int], Estimated], allowed: float, least: int, most: int) -> int:
    """Find the least size whose risk is allowed, or give most + 1 if there is none.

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
