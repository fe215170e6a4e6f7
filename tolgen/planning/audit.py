"""The true confidence of given factors, simulated until it meets the accuracy standard."""

from dataclasses import replace

import numpy as np

from tolgen.engine.inference import law_near, true_confidence
from tolgen.engine.solving import Effort, Simulator
from tolgen.laws import accuracy
from tolgen.laws.base import Law, SimulatedLaw
from tolgen.laws.plain import PlainLaw
from tolgen.numerics.special import Array
from tolgen.spec.checks import CONFIDENCE_RANGE, DEFAULT_CONFIDENCE
from tolgen.spec.design import Design
from tolgen.spec.question import Question

_PILOT_RUNS = 10_000
_WATCHED_PAIRS = 32  # the noisiest few stand for the rest while the simulation grows
_GRID_ERROR = 1e-7  # the mass that a conditional law may leave outside its grid


def measure_confidence(
    design: Design, question: Question, lower: Array, upper: Array, effort: Effort
) -> tuple[Array, Array, float]:
    """Give the confidence of each pair of factors, its error, and the worst error over the allowed one.

    The simulation grows until that ratio is at most 1, or until the effort's time is up.
    """
    law = law_near(design, DEFAULT_CONFIDENCE, replace(effort, runs=_PILOT_RUNS))
    allowed = accuracy.allowed_units(design, effort.runs)

    def measured(pairs: Array | slice) -> tuple[Array, Array, Array]:
        confidence, error = true_confidence(law, question, lower[pairs], upper[pairs])
        error = np.maximum(error, _least_error(law))
        # u vanishes at 0 and 1, so past the highest confidence on offer it keeps its size there.
        level = np.clip(confidence, 1 - CONFIDENCE_RANGE[1], CONFIDENCE_RANGE[1])
        return confidence, error, error / (allowed * accuracy.unit(level))

    simulator = Simulator(law, design, effort) if isinstance(law, SimulatedLaw) else None
    while True:
        confidence, error, excess = measured(slice(None))
        worst = float(excess.max())
        if worst <= 1 or simulator is None or simulator.out_of_time:
            return confidence, error, worst
        watched = np.argsort(excess)[-_WATCHED_PAIRS:]
        while worst > 1 and not simulator.out_of_time:
            simulator.reach(simulator.law.effort * min(1.3 * worst**2, 8))
            worst = float(measured(watched)[2].max())


def _least_error(law: Law) -> float:
    """Far in a tail every batch agrees, though the law cannot resolve so small a probability."""
    if isinstance(law, PlainLaw):
        return 1 / law.effort
    return accuracy.EXACT_RELATIVE_ERROR if law.exact else _GRID_ERROR
