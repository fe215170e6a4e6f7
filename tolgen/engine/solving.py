"""From a design to its factors: choose a law, and simulate until every factor is accurate enough."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tolgen.engine.critical_values import critical_values
from tolgen.engine.direct import solve_direct
from tolgen.errors import ComputationError
from tolgen.families import FAMILIES
from tolgen.kinds import KINDS, mirrored_kind
from tolgen.laws.accuracy import (
    EXACT_RELATIVE_ERROR,
    UNIT_RUNS,
    allowed_units,
    exact_error,
    is_direct,
    is_exact,
    needs_plain_simulation,
    unit,
)
from tolgen.laws.base import Law, SimulatedLaw
from tolgen.laws.conditional import ConditionalLaw
from tolgen.laws.exact import exact_law
from tolgen.laws.plain import PlainLaw
from tolgen.spec.design import FIT_TEST, Design, design_rng
from tolgen.spec.question import Question, Solution

_PILOT_QUESTIONS = 8  # per kind: enough to find the noisiest factor
_ROUGH_STEP = 0.1
_SOLVED_TOGETHER = 128  # bounds the memory of the quadrature
_MARGIN = 1.35  # on the effort, since errors from 32 batches are themselves noisy
_WANTED_PLAIN_MISSES = 50  # for a steady error
_USABLE_PLAIN_MISSES = 9  # with fewer, a factor would be little more than the largest one simulated
_SLOW_SECONDS = 3.0


@dataclass(frozen=True)
class Effort:
    """How hard to work.

    `runs` is the accuracy in plain runs, and None the design's standard. `plain` asks for the papers'
    method. Past `seconds` the work stops short of the accuracy. `on_slow` hears of a long wait first.
    `least_units` widens the allowance for the grid, where finer errors are of no use.
    """

    runs: float | None = None
    seed: int = 0
    plain: bool = False
    seconds: float = math.inf
    on_slow: Callable[[Design, float], None] | None = None
    least_units: float = 0.0


@dataclass(frozen=True)
class Solved:
    """A design's factors, and how they were made. `effort` counts configurations or plain runs."""

    design: Design
    solutions: dict[Question, Solution]
    method: str
    effort: int
    seed: int

    @property
    def worst_units(self) -> float:
        return worst_units(self.solutions)


def solve(design: Design, questions: Sequence[Question], effort: Effort | None = None) -> Solved:
    """Compute all of a design's factors, from one law."""
    effort = effort or Effort()
    if design.estimator == FIT_TEST:
        allowed, rng = allowed_units(design, effort.runs), design_rng(design, effort.seed)
        found, runs = critical_values(design, questions, allowed, rng)
        return Solved(design, found, "simulation", runs, effort.seed)
    mirror = FAMILIES[design.family].mirror
    if design.complete and mirror and mirror > design.family:
        flipped = [each._replace(kind=mirrored_kind(each.kind)) for each in questions]
        image = solve(replace(design, family=mirror), flipped, effort)
        found = {
            each: image.solutions[twin].mirrored() for each, twin in zip(questions, flipped, strict=True)
        }
        return Solved(design, found, image.method, image.effort, effort.seed)
    direct = [] if effort.plain else [each for each in questions if is_direct(design, each)]
    found = dict(zip(direct, solve_direct([(design, each) for each in direct]), strict=True))
    if direct and len(direct) == len(questions):
        return Solved(design, found, "exact", 0, effort.seed)
    law, others = accurate_law(design, [each for each in questions if each not in found], effort)
    found |= others
    if isinstance(law, SimulatedLaw):
        return Solved(design, found, law.method, law.effort, effort.seed)
    return Solved(design, found, "exact", 0, effort.seed)


def accurate_law(
    design: Design, questions: Sequence[Question], effort: Effort
) -> tuple[Law, dict[Question, Solution]]:
    """Return a law on which these questions meet the accuracy, with their solutions."""
    if is_exact(design) and not effort.plain:
        exact = exact_law(design)
        return exact, solve_on(exact, questions)

    allowed, rng = allowed_units(design, effort.runs), design_rng(design, effort.seed)
    law: SimulatedLaw
    if effort.plain or needs_plain_simulation(design):
        law = PlainLaw(design, rng)
        simulator = Simulator(law, design, effort)
        rarest = min(1 - question.level for question in questions)
        # The error of plain runs is known. The small excess covers the noise in the measured error.
        runs = (effort.runs if effort.plain else None) or 1.12 * UNIT_RUNS / allowed**2
        simulator.reach(min(max(runs, _WANTED_PLAIN_MISSES / rarest), max(runs, UNIT_RUNS)))
        if law.effort * rarest < _USABLE_PLAIN_MISSES:
            raise ComputationError(
                f"the time allowed gave {law.effort:,} runs of {design}, too few for a level of "
                f"{1 - rarest:.10g}: compute(..., runs=N) takes as long as it needs"
            )
        if effort.plain:
            return law, solve_on(law, questions)
    else:
        law = ConditionalLaw(design, rng)
        law.numerical_units = max(law.numerical_units, effort.least_units)
        simulator = Simulator(law, design, effort)
        if design.failures > 2:
            # Rough factors have nearly the errors of the true ones, which is all that sets the effort.
            pilot, fine, law.last_newton_step = _pilot_questions(questions), law.last_newton_step, _ROUGH_STEP
            if len(pilot) < len(questions):
                _refine(simulator, pilot, 0.92 * allowed)
            else:  # the next solution is usually the last, so it is made the fine one
                _suffices(simulator, solve_on(law, pilot), 0.98 * allowed)
            law.last_newton_step = fine
    return law, _refine(simulator, questions, allowed)


def solve_on(law: Law, questions: Sequence[Question]) -> dict[Question, Solution]:
    groups = defaultdict(list)
    for question in dict.fromkeys(questions):
        # A plain law holds large arrays for one content at a time.
        content = question.content if isinstance(law, PlainLaw) else None
        groups[question.kind, question.m, question.at_least, content].append(question)
    found: dict[Question, Solution] = {}
    for (kind, *_), group in groups.items():
        for start in range(0, len(group), _SOLVED_TOGETHER):
            part = group[start : start + _SOLVED_TOGETHER]
            found.update(
                zip(part, (_finished(law, each) for each in KINDS[kind].solve(law, part)), strict=True)
            )
    return found


def worst_units(solutions: dict[Question, Solution]) -> float:
    return max(each.worst_confidence_error / unit(question.level) for question, each in solutions.items())


def _finished(law: Law, solution: Solution) -> Solution:
    if not all(math.isfinite(value) for value in solution if value is not None):
        raise ComputationError(f"a {law.family.name} factor or its error is not finite")
    lower, upper = solution.lower, solution.upper
    if law.symmetric and lower is not None and upper is not None:
        solution = solution._replace(lower=-upper, lower_error=solution.upper_error)
    if not law.exact:
        return solution
    error = exact_error(max(abs(lower or 0), abs(upper or 0)))
    return solution._replace(
        lower_error=None if lower is None else error,
        upper_error=None if upper is None else error,
        adjusted_confidence_error=None if solution.adjusted_confidence is None else EXACT_RELATIVE_ERROR,
    )


def _pilot_questions(questions: Sequence[Question]) -> list[Question]:
    by_kind = defaultdict(list)
    for question in questions:
        by_kind[question.kind].append(question)
    if all(len(group) <= _PILOT_QUESTIONS for group in by_kind.values()):
        return list(questions)
    return [
        group[index]
        for group in by_kind.values()
        for index in np.unique(np.linspace(0, len(group) - 1, _PILOT_QUESTIONS).round().astype(int))
    ]


class Simulator:
    """Extends a law within the time allowed, and announces a long wait."""

    def __init__(self, law: SimulatedLaw, design: Design, effort: Effort) -> None:
        self.law, self._design = law, design
        self._left, self._on_slow = effort.seconds, effort.on_slow
        self._seconds_each = 0.0
        self._extend(law.first_effort)

    @property
    def out_of_time(self) -> bool:
        return self._left <= 0

    def reach(self, total: float) -> None:
        while (more := math.ceil(total) - self.law.effort) > 0 and not self.out_of_time:
            seconds = more * self._seconds_each
            if seconds > _SLOW_SECONDS and self._on_slow:
                self._on_slow(self._design, min(seconds, self._left))
                self._on_slow = None
            if seconds > self._left:
                more = max(self.law.first_effort, int(more * self._left / seconds))
            self._extend(more)

    def _extend(self, more: int) -> None:
        start = time.perf_counter()
        self.law.extend(more)
        spent = time.perf_counter() - start
        self._seconds_each, self._left = spent / more, self._left - spent


def _refine(simulator: Simulator, questions: Sequence[Question], allowed: float) -> dict[Question, Solution]:
    while not _suffices(simulator, found := solve_on(simulator.law, questions), allowed):
        pass
    return found


def _suffices(simulator: Simulator, found: dict[Question, Solution], allowed: float) -> bool:
    """Whether these solutions must do. If not, the law is extended towards the accuracy."""
    law, excess = simulator.law, worst_units(found) / allowed
    if excess <= 1 or simulator.out_of_time:
        return True
    # The error falls faster in larger hypercubes, so a large increase is made in two steps.
    growth = excess**2 * (1.1 if isinstance(law, PlainLaw) else _MARGIN)
    simulator.reach(law.effort * (growth if growth < 40 else growth / 4))
    return False
