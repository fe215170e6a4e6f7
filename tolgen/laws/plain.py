"""The papers' method: fit many simulated samples, and count."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from tolgen.errors import ArgumentError, ComputationError
from tolgen.families import FAMILIES, Family
from tolgen.fitting.known import fit_design
from tolgen.fitting.sampling import draw_blocks, draw_type_one_blocks
from tolgen.laws.base import LOWER, UPPER, Pivot, SimulatedLaw
from tolgen.laws.future import Future, Ranked, future_law
from tolgen.numerics.distribution import Estimate
from tolgen.numerics.special import Array, normal_cdf, normal_pdf
from tolgen.spec.design import Design

BATCHES = 2000  # so many that an error is itself known to 2%
MAX_RUNS = 60_000_000
_DRAWN_ONE_BY_ONE = 50  # future values; larger means come from their distribution
_KEPT_PIVOTS = 2  # a pair needs two at a time, and each is as large as the simulation
_TRIED_BYTES = 1 << 25


def simulate_estimates(
    design: Design, runs: int, rng: np.random.Generator, *, grouped: bool = True
) -> Iterator[Estimate]:
    """Yield the estimates (μ̂, σ̂) of `runs` standard samples, block by block."""
    family = FAMILIES[design.family]
    if design.observed_fraction:
        blocks = draw_type_one_blocks(family, design.n, design.observed_fraction, runs, rng, grouped=grouped)
    elif design.df:
        yield rng.standard_normal(runs) / design.n**0.5, np.sqrt(rng.chisquare(design.df, runs) / design.df)
        return
    else:
        blocks = draw_blocks(
            family, design.n, design.failures, runs, rng, grouped=grouped, removals=design.removals
        )
    for samples in blocks:
        z1, z2 = fit_design(design, samples)
        if not (np.isfinite(z1).all() and (z2 > 0).all()):
            raise ComputationError(f"a simulated sample of {design} has no valid fit")
        yield z1, z2


def simulate_futures(family: Family, m: Future, runs: int, rng: np.random.Generator) -> Array:
    if isinstance(m, Ranked):
        below, above = (rng.standard_gamma(shape, runs) for shape in (m.rank, m.m + 1 - m.rank))
        return family.from_hazard(np.log1p(below / above))
    if m > _DRAWN_ONE_BY_ONE:
        return future_law(family, m).draw(runs, rng)
    total = np.zeros(runs)
    for _ in range(m):
        total += family.from_hazard(rng.standard_exponential(runs))
    return total / m


class _Tried(NamedTuple):
    """A pair of factors, and the runs in which it held less than the content."""

    content: float
    lower: float
    upper: float
    misses: Array
    total: int


class PlainLaw(SimulatedLaw):
    """The empirical law of the simulated estimates."""

    method = "simulation"
    probit_step = 0.15
    first_effort = 10 * BATCHES

    def __init__(self, design: Design, rng: np.random.Generator) -> None:
        self.design, self.family, self._rng = design, FAMILIES[design.family], rng
        self._estimates = np.empty((2, 0))

    def extend(self, effort: int) -> None:
        runs = -(-effort // BATCHES) * BATCHES
        if self.effort + runs > MAX_RUNS:
            raise ArgumentError(
                f"plain simulation keeps every run in memory: ask for at most {MAX_RUNS // 2:,} runs"
            )
        estimates = np.empty((2, self.effort + runs))
        estimates[:, : self.effort] = self._estimates
        filled = self.effort
        for z1, z2 in simulate_estimates(self.design, runs, self._rng):
            estimates[:, filled : filled + len(z1)] = z1, z2
            filled += len(z1)
        # Batches take every BATCHES-th run, so they stay alike though Type I samples come ordered by r.
        if self.design.observed_fraction:
            estimates[:, self.effort :] = estimates[:, self.effort + self._rng.permutation(runs)]
        self._estimates, self.effort = estimates, filled
        self._future_seed = int(self._rng.integers(2**63))
        self._pivots: dict[object, Array] = {}
        self._tried: deque[_Tried] = deque(maxlen=min(64, _TRIED_BYTES // filled))

    def tolerance(self, z: Array) -> Array:
        return (0.6 + 0.02 * np.sqrt(self.effort * normal_cdf(-np.abs(z)))) / (self.effort * normal_pdf(z))

    def one_sided_miss(self, side: int, target: Array, factor: Array, batches: bool = False) -> Array:
        misses = (_beyond(side, self._needed(q), k) for q, k in zip(target, factor, strict=True))
        return self._shares(misses, batches)

    def either_side_miss(
        self, low: Array, high: Array, lower: Array, upper: Array, batches: bool = False
    ) -> Array:
        return self._shares(map(self._misses_a_side, low, high, lower, upper), batches)

    def content_miss(self, content: Array, lower: Array, upper: Array, batches: bool = False) -> Array:
        return self._shares(map(self._misses_content, content, lower, upper), batches)

    def future_miss(self, side: int, m: Future, factor: Array, batches: bool = False) -> Array:
        return self._shares((_beyond(side, self._needed_for_future(m), k) for k in factor), batches)

    def pivot(self, side: int, target: Array) -> Pivot:
        distinct, which = np.unique(target, return_inverse=True)
        return _SortedPivot(side, [np.sort(self._needed(q)) for q in distinct], which)

    def future_pivot(self, side: int, m: Future, count: int) -> Pivot:
        return _SortedPivot(side, [np.sort(self._needed_for_future(m))], np.zeros(count, dtype=int))

    def scale_quantile(self, probability: Array) -> Array:
        return np.quantile(self._estimates[1], probability)

    def _shares(self, misses: Iterator[Array], batches: bool) -> Array:
        if batches:
            return np.array([each.reshape(-1, BATCHES).sum(axis=0, dtype=np.uint16) for each in misses]) / (
                self.effort // BATCHES
            )
        return np.array([np.count_nonzero(each) / self.effort for each in misses])

    def _misses_a_side(self, low: float, high: float, lower: float, upper: float) -> Array:
        return _beyond(LOWER, self._needed(low), lower) | _beyond(UPPER, self._needed(high), upper)

    def _misses_content(self, content: float, lower: float, upper: float) -> Array:
        # A search tries nested pairs, and only samples on which its neighbours differ need the cdf.
        tried = [each for each in self._tried if each.content == content]
        inside = [each for each in tried if each.lower >= lower and each.upper <= upper]
        outside = [each for each in tried if each.lower <= lower and each.upper >= upper]
        if inside:
            misses = min(inside, key=lambda each: each.total).misses.copy()
        else:  # an interval that controls both tails holds the content
            tail = (1 - content) / 2
            misses = self._misses_a_side(
                self.family.quantile(tail), self.family.upper_quantile(tail), lower, upper
            )
        doubtful = np.flatnonzero(
            misses & ~max(outside, key=lambda each: each.total).misses if outside else misses
        )
        z1, z2 = self._estimates[0][doubtful], self._estimates[1][doubtful]
        misses[doubtful] = self.family.cdf(z1 + upper * z2) - self.family.cdf(z1 + lower * z2) < content
        self._tried.append(_Tried(content, lower, upper, misses, int(np.count_nonzero(misses))))
        return misses

    def _needed(self, target: float) -> Array:
        """Return the factor with which each sample would just reach the target."""
        return self._kept(round(float(target), 12), lambda: target)

    def _needed_for_future(self, m: Future) -> Array:
        rng = np.random.default_rng([self._future_seed, *np.atleast_1d(m)])
        return self._kept(("future", m), lambda: simulate_futures(self.family, m, self.effort, rng))

    def _kept(self, key: object, target: Callable[[], Array | float]) -> Array:
        if key not in self._pivots:
            if len(self._pivots) == _KEPT_PIVOTS:
                del self._pivots[next(iter(self._pivots))]
            self._pivots[key] = (target() - self._estimates[0]) / self._estimates[1]
        return self._pivots[key]


def _beyond(side: int, needed: Array, factor: float) -> Array:
    return needed < factor if side == LOWER else needed > factor


class _SortedPivot:
    def __init__(self, side: int, ordered: list[Array], which: Array) -> None:
        self._side, self._ordered, self._which = side, ordered, which

    def factor(self, z: Array, rows: Array | slice = slice(None)) -> Array:
        runs = len(self._ordered[0])
        position = np.clip(normal_cdf(self._side * z) * (runs + 1) - 1, 0, runs - 1.001)
        rank = position.astype(int)
        ends = np.array([self._ordered[i][k : k + 2] for i, k in zip(self._which[rows], rank, strict=True)])
        return ends[:, 0] + (position - rank) * (ends[:, 1] - ends[:, 0])
