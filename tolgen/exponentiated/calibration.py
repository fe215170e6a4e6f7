"""Calibrated factors: quantiles of T = log(x_p/x̂_p)/se(log x̂_p), simulated at a given α."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from tolgen.errors import ComputationError
from tolgen.exponentiated.base import (
    LOG_ALPHA_RANGE,
    MIN_N,
    Base,
    Floats,
    standard_cdf,
    standard_log_quantile,
)
from tolgen.exponentiated.fit import require_evaluable
from tolgen.exponentiated.large_sample import limiting_factor
from tolgen.exponentiated.likelihood import Estimates, log_quantile_and_error
from tolgen.exponentiated.simulation import require_most_fitted, simulated_fits, simulation_model
from tolgen.exponentiated.supplied import resolve_base
from tolgen.spec.checks import (
    MAX_N,
    checked_seed,
    confidence_level,
    content_level,
    one_of,
    real_number,
    whole_number,
)
from tolgen.spec.question import CONTENT_KINDS, ONE_SIDED_KINDS, tail_probabilities

_DEFAULT_RUNS = 100_000
_MAX_RUNS = 10_000_000
# How many runs must be expected to miss: by default, and at the least.
_DEFAULT_MISSES = 100
_FEWEST_MISSES = 20
# The largest size simulated is the budget of values over the runs, within these bounds.
_VALUE_BUDGET = 15_000_000
_SIZE_BOUNDS = (60, 150)
_HALF_SAMPLES = 32


@dataclass(frozen=True)
class CalibratedFactor:
    """Signed factors, limit = x̂_p · exp(factor · se(log x̂_p)), with None on an open side.

    The errors are standard errors, interpolation included. `sizes` are the sample sizes simulated, `runs`
    times each. `unfitted` is the share of those samples that had no fit, and so would have given no limit.
    """

    lower: float | None
    upper: float | None
    lower_error: float | None
    upper_error: float | None
    runs: int
    sizes: tuple[int, ...]
    unfitted: float


def calibrated_factor(
    base: Any,
    log_alpha: float,
    n: int,
    kind: str,
    content: float,
    confidence: float,
    runs: int | None = None,
    seed: int = 0,
) -> CalibratedFactor:
    """The factors that reach the confidence at this α. The result depends on the arguments alone."""
    kind = one_of("kind", kind, CONTENT_KINDS)
    real_number("log α", log_alpha, *LOG_ALPHA_RANGE)
    whole_number("n", n, MIN_N, MAX_N)
    content_level(content)
    confidence_level(confidence)
    checked_seed(seed)
    if runs is None:
        runs = max(_DEFAULT_RUNS, round(_DEFAULT_MISSES / (1 - confidence)))
    whole_number("runs at this confidence", runs, round(_FEWEST_MISSES / (1 - confidence)), _MAX_RUNS)
    resolved = resolve_base(base)
    calibration = _Calibration(*simulation_model(resolved, log_alpha), kind, content, confidence)
    rng = np.random.default_rng(seed)
    largest = int(np.clip(_VALUE_BUDGET // runs, *_SIZE_BOUNDS))
    sizes = (n,) if n <= largest else (largest, largest // 3)
    values, errors, unfitted = (
        np.array(part) for part in zip(*(calibration.run(size, runs, rng) for size in sizes), strict=True)
    )
    if n <= largest:
        value, error = values[0], errors[0]
    else:
        limit = limiting_factor(resolved, log_alpha, kind, content, confidence)
        value, error = _interpolate(n, sizes, values, errors, limit)
    return CalibratedFactor(
        lower=None if kind == "upper" else -float(value[0]),
        upper=None if kind == "lower" else float(value[-1]),
        lower_error=None if kind == "upper" else float(error[0]),
        upper_error=None if kind == "lower" else float(error[-1]),
        runs=runs,
        sizes=sizes,
        unfitted=float(unfitted.max()),
    )


def quantile_factors(
    base: Base, log_alpha: float, n: int, probabilities: list[float], confidence: float, runs: int, seed: int
) -> tuple[Floats, Floats]:
    """Give a row of lower and a row of upper factors for any quantiles, and their standard errors.

    A large sample takes the factors of the largest size that is simulated, which are a little wider.
    """
    base, log_alpha = simulation_model(base, log_alpha)
    size, runs = min(n, _SIZE_BOUNDS[1]), max(runs, round(_FEWEST_MISSES / (1 - confidence)))
    blocks = [fits for _, fits in simulated_fits(base, log_alpha, size, runs, np.random.default_rng(seed))]
    fits = Estimates(*np.hstack([np.array(each)[:, each.found] for each in blocks]))
    factors, inward = [], math.sqrt(confidence * (1 - confidence) / runs)
    for probability in probabilities:
        estimates, errors = log_quantile_and_error(base, fits, size, probability)
        needed = (standard_log_quantile(base, log_alpha, probability) - estimates) / errors
        factors.append(
            np.nanquantile(needed, [1 - confidence, confidence, 1 - confidence + inward, confidence - inward])
        )
    found = np.array(factors).T
    return found[:2], np.abs(found[2:] - found[:2])


def _interpolate(
    n: int, sizes: tuple[int, ...], values: Floats, errors: Floats, limit: float
) -> tuple[Floats, Floats]:
    """A parabola in 1/√n through the limit and two sizes. Its whole bend counts as error."""
    x, near, far = np.array([n, *sizes]) ** -0.5
    weights = np.array([x * (far - x) / near, x * (x - near) / far]) / (far - near)
    parabola = weights @ (values - limit)
    line = x / near * (values[0] - limit)
    return limit + parabola, np.sqrt(weights**2 @ errors**2 + (parabola - line) ** 2)


@dataclass(frozen=True)
class _Calibration:
    """Arrays have one row for each end, lower first. Factors here count outward from the estimate."""

    base: Base
    log_alpha: float
    kind: str
    content: float
    confidence: float

    def run(self, n: int, runs: int, rng: np.random.Generator) -> tuple[Floats, Floats, float]:
        """The factors, their standard errors, and the share of samples with no fit."""
        low, high = tail_probabilities(self.kind, self.content)
        ends = [(p, sign) for p, sign in ((low, -1), (high, 1)) if p is not None]
        blocks = []
        for _, fits in simulated_fits(self.base, self.log_alpha, n, runs, rng):
            found = Estimates(*(part[fits.found] for part in fits))
            blocks.append(np.array([log_quantile_and_error(self.base, found, n, p) for p, _ in ends]))
        estimates, errors = np.concatenate(blocks, axis=2).swapaxes(0, 1)
        evaluable = np.isfinite(errors).all(axis=0)
        fitted = int(evaluable.sum())
        require_most_fitted(runs - fitted, runs)
        truth = np.array([standard_log_quantile(self.base, self.log_alpha, p) for p, _ in ends])
        require_evaluable(truth)
        outward = errors * np.array([[sign] for _, sign in ends])
        needed = (truth - estimates) / outward
        law = np.array([needed, estimates, outward]).compress(evaluable, axis=2)
        factors = self._solve(law)
        # A random half of the runs differs from the whole as much as the whole does from the truth.
        halves = [self._solve(law.compress(rng.random(fitted) < 0.5, axis=2)) for _ in range(_HALF_SAMPLES)]
        return factors, np.sqrt(np.mean((np.array(halves) - factors) ** 2, axis=0)), 1 - fitted / runs

    def _solve(self, law: Floats) -> Floats:
        """The least factors, of one rank at both ends, with which enough runs succeed."""
        candidates = np.sort(law[0], axis=1)
        count = candidates.shape[1]
        wanted = math.ceil(self.confidence * (count + 1))
        if wanted > count:
            raise ComputationError("too few simulated samples have a fit for this confidence: raise runs")
        if self.kind in ONE_SIDED_KINDS:
            return candidates[:, wanted - 1]
        too_low, enough = -1, count - 1
        while enough - too_low > 1:
            middle = (too_low + enough) // 2
            succeeds = self._succeeds(law, candidates[:, middle, None])
            successes = int(succeeds.sum())
            # Success grows with the rank, so each step settles one group of runs for good.
            if successes >= wanted:
                enough, law = middle, law.compress(succeeds, axis=2)
            else:
                too_low, law, wanted = middle, law.compress(~succeeds, axis=2), wanted - successes
        return candidates[:, enough]

    def _succeeds(self, law: Floats, factors: Floats) -> np.ndarray:
        needed, estimates, outward = law
        if self.kind == "equal-tailed":
            return np.all(needed <= factors, axis=0)
        below_lower, below_upper = standard_cdf(self.base, self.log_alpha, estimates + factors * outward)
        return below_upper - below_lower >= self.content
