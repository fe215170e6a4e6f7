"""Seeded samples at θ = 1 and their fits, in blocks of bounded memory."""

from collections.abc import Iterator

import numpy as np

from tolgen.errors import ComputationError
from tolgen.exponentiated.base import Base, Floats, standard_log_quantile
from tolgen.exponentiated.fit import require_evaluable
from tolgen.exponentiated.likelihood import Estimates, maximise

# Small enough for the solver's temporaries to stay in the processor's cache.
_BLOCK_VALUES = 12_000
# The law of a standardised fit moves like 1/log α, so past this it changes by less than rounding adds.
_LARGEST_LOG_ALPHA = 1e6


def simulation_model(base: Base, log_alpha: float) -> tuple[Base, float]:
    """The base and log α to simulate with."""
    log_alpha = min(log_alpha, _LARGEST_LOG_ALPHA)
    require_evaluable(standard_log_quantile(base, log_alpha, 0.5))
    return base.for_simulation(log_alpha), log_alpha


def block_sizes(runs: int, n: int) -> Iterator[int]:
    rows = max(1, _BLOCK_VALUES // n)
    return (min(rows, runs - start) for start in range(0, runs, rows))


def simulated_fits(
    base: Base, log_alpha: float, n: int, runs: int, rng: np.random.Generator
) -> Iterator[tuple[Floats, Estimates]]:
    """Blocks of log samples, each with its fits."""
    for rows in block_sizes(runs, n):
        logs = base.inverse_level(np.log(rng.standard_exponential((rows, n))) - log_alpha)
        require_evaluable(logs)
        yield logs, maximise(base, logs, start=0.0)


def require_most_fitted(unfitted: int, runs: int) -> None:
    if 2 * unfitted > runs:
        raise ComputationError(
            f"{unfitted / runs:.0%} of samples like this one have no maximum likelihood fit: "
            "the data cannot determine α for this base"
        )
