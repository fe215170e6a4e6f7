"""True confidence by brute force: simulate whole samples, fit them, and count. The independent check."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tolgen.families import FAMILIES
from tolgen.fitting.fit_statistic import anderson_darling
from tolgen.fitting.sampling import draw_blocks
from tolgen.kinds import KINDS
from tolgen.laws.plain import simulate_estimates, simulate_futures
from tolgen.numerics.special import scipy_special
from tolgen.spec.design import FIT_TEST, Design
from tolgen.spec.question import Question, Solution

FALSE_ALARM = 1e-4  # the chance that a sound set of checks fails


class Coverage(NamedTuple):
    """How many of `runs` simulated intervals kept a promise of `level`."""

    hits: int
    runs: int
    level: float
    factor_error: float  # the factor's own standard error, in confidence

    @property
    def confidence(self) -> float:
        return self.hits / self.runs

    @property
    def z(self) -> float:
        """The deviation in standard errors, from the exact binomial tail: misses can be very few."""
        special = scipy_special()
        at_most = special.bdtr(self.hits, self.runs, self.level)
        at_least = special.bdtrc(self.hits - 1, self.runs, self.level) if self.hits else 1.0
        z = float(special.ndtri(min(at_most, 0.5)) - special.ndtri(min(at_least, 0.5)))
        variance = self.level * (1 - self.level) / self.runs
        return z * math.sqrt(variance / (variance + self.factor_error**2))


def chance_limit(checks: int, degrees_of_freedom: float = 1e9) -> float:
    """Return the largest deviation, in standard errors, that chance explains among this many checks."""
    return -float(scipy_special().stdtrit(degrees_of_freedom, FALSE_ALARM / (2 * max(checks, 1))))


def brute_force(
    design: Design, solutions: Mapping[Question, Solution], runs: int, seed: int = 0, *, grouped: bool = False
) -> dict[Question, Coverage]:
    """Count how often each factor keeps its promise. `grouped` bounds the cost of a run at large r."""
    family, rng = FAMILIES[design.family], np.random.default_rng(seed)
    if design.estimator == FIT_TEST:
        blocks = draw_blocks(family, design.n, design.failures, runs, rng, grouped=grouped)
        statistics = np.concatenate([anderson_darling(family, block) for block in blocks])
        return {
            question: Coverage(
                int(np.sum(statistics <= each.upper)), runs, question.level, each.confidence_error
            )
            for question, each in solutions.items()
        }
    hits = dict.fromkeys(solutions, 0)
    aims = {question: KINDS[question.kind].future(question) for question in solutions}
    for start in range(0, runs, 100_000):
        size = min(100_000, runs - start)
        z1, z2 = np.hstack(list(simulate_estimates(design, size, rng, grouped=grouped)))
        futures = {each: simulate_futures(family, each, size, rng) for each in dict.fromkeys(aims.values())}
        for question, solution in solutions.items():
            low = z1 + z2 * (-np.inf if solution.lower is None else solution.lower)
            high = z1 + z2 * (np.inf if solution.upper is None else solution.upper)
            holds = KINDS[question.kind].holds(family, question, low, high, futures[aims[question]])
            hits[question] += int(np.count_nonzero(holds))
    return {
        question: Coverage(count, runs, question.level, solutions[question].confidence_error)
        for question, count in hits.items()
    }
