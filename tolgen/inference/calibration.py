"""The quantiles of R, the signed root of the likelihood ratio, found by simulating the real test again."""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tolgen.errors import ArgumentError, ComputationError
from tolgen.likelihood.profiles import Profile
from tolgen.messages import Setting
from tolgen.models.likelihood import LikelihoodFit
from tolgen.numerics.special import Array, normal_cdf, normal_pdf, probit, special

GUARDED_FAILURES = 8  # for each parameter; with more failures than that, the guard would change nothing
_COST_OF_THE_GUARD = 4  # it simulates three populations, and many of their samples have too few failures
_LEAST_RUNS = 2_000
_BEYOND = 20  # simulated samples that should lie past the quantile, by default
_BLOCK_ROWS, _BLOCK_RUNS = 40_000, 1_000
_MOST_DRAWS, _MOST_DRAWS_FOR_THE_GUARD = 100, 10  # for each run that counts
_TIED = 1e-6  # roots that are this close come from equal samples
_WIDENINGS = np.geomspace(0.02, 5, 14)  # logs of the factors by which the guard tries changing the spread

Progress = Callable[[int, int], None]  # takes the runs that are done in one simulation, and their total


class CriticalValue(NamedTuple):
    """A simulated quantile of R, with its standard error.

    Beside the `runs` that were fitted, `refused` samples had too few failures or no maximum, and the fits of
    `failed` ones did not converge.
    """

    root: float
    error: float
    runs: int
    refused: int
    failed: int


class Calibration:
    """Simulates R for any quantity of one fit, always with the same random numbers.

    With few failures, R's quantile depends strongly on how many failures are expected, which the fit only
    estimates. The guard then takes the most cautious quantile over three populations. All have the trial
    value as their true one. They are the constrained fit, and the two whose expected fraction failing lies
    half a standard error from its own, on the arcsine scale.

    Args:
        fit: The fit, whose test is simulated.
        runs: How many samples to simulate. None takes as many as `usual_runs`, or more at a high confidence.
        seed: The seed of the random numbers.
        usual_runs: The default for a test that is neither scaled down nor guarded.
        progress: Is called as a simulation goes on.
    """

    def __init__(
        self,
        fit: LikelihoodFit,
        runs: int | None,
        seed: int,
        usual_runs: float,
        progress: Progress | None = None,
    ) -> None:
        self.fit, self.simulator, self.seed, self._progress = fit, fit.nearest_simulator, seed, progress
        self._runs, self._usual_runs = runs, usual_runs
        self._simulated: dict[tuple[Profile, float, float, int], tuple[Array, int, int] | None] = {}
        fraction = self.simulator.failing_fraction(fit.population)
        is_left_to_chance = fraction is not None and fraction < 1
        self.is_guarded = (
            is_left_to_chance
            and fit.parameter_count > 1
            and fit.sample.r <= GUARDED_FAILURES * fit.parameter_count
        )

    def runs(self, level: float) -> int:
        """Give the number of samples that a bound with this confidence takes."""
        tail = min(level, 1 - level)
        if self._runs is None:
            # The error of a scaled-down test shrinks with the rest of its departure from the normal.
            usual = self._usual_runs * self.simulator.share / (_COST_OF_THE_GUARD if self.is_guarded else 1)
            usual = max(_LEAST_RUNS, usual, _BEYOND / tail)
            return 100 * math.ceil(usual / 100)
        if self._runs < (least := math.ceil(2 / tail - 1e-6)):
            raise ArgumentError(
                Setting("runs", self._runs),
                f" is too few for this confidence: use at least {least:,}",
                code="too-few-runs",
            )
        return self._runs

    def critical_value(self, profile: Profile, value: float, side: int, level: float) -> CriticalValue | None:
        """Give the quantile of R where `value` is true, or None if hardly any such test has a fit."""
        normal, share, found = probit(level), math.sqrt(self.simulator.share), []
        for widening in (0.0, *(self._guard_widenings(profile, value) if self.is_guarded else ())):
            key = (profile, value, widening, self.runs(level))
            if key not in self._simulated:
                self._simulated[key] = self._simulate(*key)
            if simulated := self._simulated[key]:
                roots, refused, failed = simulated
                quantile, error = _smoothed_quantile(side * roots, normal)
                # A scaled-down test's R is further from normal, by 1/√(its share of the units).
                root = side * (normal + (quantile - normal) * share)
                found.append(CriticalValue(root, error * share, len(roots), refused, failed))
            elif not widening:
                return None
        return max(found, key=lambda each: side * each.root)

    def _guard_widenings(self, profile: Profile, value: float) -> list[float]:
        """Find the changes of spread that move the expected fraction failing by half a standard error."""

        def angle(widening: float) -> float:
            with np.errstate(all="ignore"):
                fraction = self.simulator.failing_fraction(profile.population(value, widening))
            return math.asin(math.sqrt(min(max(fraction or 0, 0), 1)))

        centre, allowed, found = angle(0.0), 0.25 / math.sqrt(self.fit.sample.n), []
        for way in (-1, 1):
            last, moved_last = 0.0, 0.0
            for widening in _WIDENINGS.tolist():
                if (moved := abs(angle(way * widening) - centre)) >= allowed:
                    found.append(
                        way * (last + (widening - last) * (allowed - moved_last) / (moved - moved_last))
                    )
                    break
                last, moved_last = widening, moved
            else:
                found += [way * last] * (moved_last > 0.01 * allowed)
        return found

    def _simulate(
        self, profile: Profile, value: float, widening: float, runs: int
    ) -> tuple[Array, int, int] | None:
        """Give the simulated values of R, and how many samples were refused and failed."""
        population = profile.population(value, widening)
        largest = max(_BLOCK_ROWS // self.simulator.rows, 8)
        size, roots, drawn = min(2 * runs, _BLOCK_RUNS, largest), np.empty(0), 0.0
        for number in itertools.count():
            block = self.simulator.draw(population, size, np.random.default_rng([self.seed, number]))
            fittable = np.flatnonzero(self.fit.fittable(block))
            chosen, found = fittable[:runs], np.empty(0)
            if len(chosen):
                fitted = block if len(chosen) == size else block.columns(chosen)
                found = profile.simulated_roots(fitted, value, widening)
            # Of the last block, only the share that was needed counts as drawn.
            tried, wanted = size if len(fittable) <= runs else int(chosen[-1]) + 1, runs - len(roots)
            roots, drawn = np.append(roots, found[:wanted]), drawn + tried * wanted / max(len(found), wanted)
            if self._progress:
                self._progress(len(roots), runs)
            if len(roots) == runs:
                break
            if len(roots) < drawn // (_MOST_DRAWS_FOR_THE_GUARD if widening else _MOST_DRAWS):
                return None
            if len(found) < tried / 4:  # fitting a few samples takes nearly as long as fitting many
                size = min(4 * size, 4 * largest)
        if (failed := int(np.isnan(roots).sum())) <= runs / 10:
            return roots[~np.isnan(roots)], round(drawn) - runs, failed
        if widening:
            return None  # a population so extreme adds nothing to the guard
        raise ComputationError(
            f"the fit did not converge for {failed:,} of {runs:,} simulated samples", code="no-convergence"
        )


def _smoothed_quantile(roots: Array, normal: float) -> tuple[float, float]:
    """Give the quantile of the roots at Φ(normal), averaged over its own noise, and its error.

    Counts of failures give R only a few values. Tied roots all take the lowest of their ranks, so that a
    sample is past the quantile only if it and its equals together are rare enough, as in the binomial bound.
    """
    level, count = float(normal_cdf(normal)), len(roots)
    noise = math.sqrt(level * (1 - level) / count) / float(normal_pdf(np.array(normal)))
    reach = min(noise, max(0.0, -probit(1 / (count + 1)) - abs(normal)))
    inward = -math.copysign(max(0.25, 3 * noise), normal)
    places = normal + np.append(reach * np.linspace(-1, 1, 21), inward)
    roots = np.sort(roots)
    distinct = np.flatnonzero(np.diff(roots, prepend=-np.inf) > _TIED)
    scores = special.ndtri((distinct + 1) / (count + 1))
    found = np.interp(places, scores, roots[distinct]) + np.maximum(places - scores[-1], 0)
    quantile = float(found[:-1].mean())
    return quantile, noise * max(abs(float(found[-1] - quantile) / inward), 0.5)
