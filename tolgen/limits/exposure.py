"""Lives whose cumulative hazard is ((x − threshold)/life)^power, with only `life` unknown.

That is a Weibull of known shape, and an exponential or a Rayleigh of known threshold. The hazard summed
over all units is a gamma variable of shape r when the test stops at a failure. When it stops at a time, the
shapes r + 1 and r bound it, as they do for a Poisson count.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
from scipy.special import gammaincinv

from tolgen.fitting.fit_statistic import weighted_distance
from tolgen.fitting.goodness import LEAST_FAILURES, FitTest
from tolgen.numerics.special import Array
from tolgen.spec.observations import Observations

_RUNS, _MOST_SIMULATED = 3_999, 100  # the statistic's law has settled by this many failures


@dataclass(frozen=True)
class Exposure:
    """`shares` holds each row's (x − threshold)^power, as a share of that of the `longest` x − threshold."""

    sample: Observations
    power: float
    threshold: float
    longest: float
    shares: Array

    @classmethod
    def of(cls, sample: Observations, power: float, threshold: float = 0.0) -> Self:
        times = sample.low - threshold
        longest = float(times.max())
        return cls(sample, power, threshold, longest, np.exp(power * (np.log(times) - math.log(longest))))

    def log_life(self, failures: float) -> float:
        """The log of the life at which this many failures are expected. At r it is the estimate."""
        if not failures:
            return math.inf
        return math.log(self.longest) + math.log(self.shares @ self.sample.counts / failures) / self.power

    def log_life_bound(self, confidence: float, upper: bool, stopped_at_failure: bool) -> float:
        r = self.sample.r
        if upper:
            return self.log_life(gammaincinv(r, 1 - confidence) if r else 0)
        return self.log_life(gammaincinv(r if stopped_at_failure else r + 1, confidence))

    def quantile(self, probability: Array | float, log_life: float) -> Array:
        with np.errstate(over="ignore"):
            return self.threshold + np.exp(log_life + np.log(-np.log1p(-probability)) / self.power)

    def survival(self, at: float, log_life: float) -> float:
        if at <= self.threshold:
            return 1.0
        return math.exp(-math.exp(min(700, self.power * (math.log(at - self.threshold) - log_life))))

    def check_fit(self) -> FitTest | None:
        """Anderson–Darling on the exposure used up at each failure, which is uniform under the model."""
        sample, order = self.sample, np.argsort(self.shares)
        if sample.r < LEAST_FAILURES:
            return None
        shares, counts = self.shares[order], sample.counts[order]
        used = np.cumsum(shares * counts) + shares * (sample.n - np.cumsum(counts))
        points = np.repeat(used / used[-1], counts * sample.exact[order])
        if sample.low[sample.exact].max() == sample.low.max():
            points = points[:-1]  # a failure that ends the test has used it all
        # So has one that is tied with it, which must not make the statistic infinite.
        points = np.where(points < 1 - 1e-12, np.maximum(points, 1e-300), 1 - 0.5 / sample.r)
        null = _null_statistics(min(len(points), _MOST_SIMULATED))
        return FitTest.against(_distance_from_uniform(points[:, None])[0], null)


def _distance_from_uniform(points: Array) -> Array:
    n, points = len(points), np.sort(points, axis=0)
    return weighted_distance(np.log(points), np.log1p(-points), np.arange(1, n + 1), n) - n


@lru_cache(maxsize=16)
def _null_statistics(n: int) -> Array:
    return _distance_from_uniform(np.random.default_rng(0).random((n, _RUNS)))
