"""Confidence bounds from the signed root of the likelihood ratio, R, for any model that can give it.

The likelihood-ratio bound is where R equals a normal quantile. The calibrated bound is where R equals its
own quantile, simulated from the best fit that has the bound as its true value.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from tolgen.errors import ArgumentError, ComputationError
from tolgen.fitting.blocks import Block
from tolgen.fitting.replicas import Plan, Population
from tolgen.numerics.special import Array, normal_cdf, normal_pdf, probit

RUNS = 20_000
_LEAST_RUNS = 2_000
_MOST_ROWS = 6_000_000  # over all runs, by default
_BEYOND = 20  # simulated samples that should lie past the quantile, by default
_BLOCK_ROWS, _BLOCK_RUNS = 40_000, 1_000
_MOST_DRAWS = 100  # for each run that counts
# R's quantile is simulated where R is a multiple of this, and is joined by lines. A bound then changes
# smoothly with the data and the levels, whatever path the search takes.
_SPACING = 0.5
_FARTHEST_SHIFT = 3.0  # from the normal quantile
_FARTHEST = 19.0  # asinh of the standard errors past which a bound is infinite
_KINK_REACH = 4.0  # the same, past which a kink is too far away to matter
_NEAR = 5e-4  # in R; one more secant step then leaves under a hundredth of that

Progress = Callable[[int, int], None]  # takes the runs that are done in this round, and their total


class Profile(Protocol):
    """A fitted model, and one quantity of it that may be any real number. `error` is its standard error,
    or a guess at that."""

    @property
    def estimate(self) -> float: ...

    @property
    def error(self) -> float: ...

    def root(self, value: float) -> float:
        """R = sign(value − estimate)·√(2·(ℓ(fit) − ℓ(best fit with this value)))."""

    def population(self, value: float) -> Population:
        """The best fit with this value."""

    def roots(self, block: Block, value: float) -> Array:
        """R of simulated samples: NaN where a fit failed, and left out where there is no maximum."""


class Bound(NamedTuple):
    """`error` is the simulation's. Beside the `runs` that were fitted, `refused` samples had too few failures
    or no maximum, and the fit of `failed` ones did not converge. A bound that has not `settled` is the
    farthest value that could be tried, and the true one lies beyond it."""

    value: float
    error: float = 0.0
    runs: int = 0
    refused: int = 0
    failed: int = 0
    settled: bool = True


class _Round(NamedTuple):
    roots: Array  # ascending
    refused: int
    failed: int


@dataclass
class Bounds:
    """Bounds on one quantity. `side` is −1 for a lower one and 1 for an upper, and `level` is the confidence.

    It keeps what it has found, so that a second level costs little.

    `kinks` are values where R's quantile turns sharply, and is simulated too. A quantile has one at the end
    of a test: there R depends on little but the number of failures, so a line drawn past it would put the
    bound of every sample with that number on the same side.
    """

    profile: Profile
    kinks: tuple[float, ...] = ()
    _known: dict[float, float] = field(default_factory=lambda: {0.0: 0.0})  # R, by `_value`'s distance
    _rounds: dict[tuple[float, int, int], _Round] = field(default_factory=dict)

    def wald(self, side: int, level: float) -> Bound:
        return Bound(self.profile.estimate + side * probit(level) * self.profile.error)

    def likelihood_ratio(self, side: int, level: float) -> Bound:
        return Bound(self._value(self._distance(side * probit(level))))

    def calibrated(
        self,
        side: int,
        level: float,
        plan: Plan,
        runs: int | None = None,
        seed: int = 0,
        progress: Progress | None = None,
    ) -> Bound:
        """`plan` must be the same in every call."""
        normal, runs = side * probit(level), _checked_runs(runs, level, plan)
        # Past a kink a second root can follow. Starting there finds the outer one, which is the safe one.
        starts = [root for root in self._kink_roots if abs(root - normal) < _SPACING]
        node, last = starts[0] if starts else _SPACING * round(normal / _SPACING), None
        while True:
            value = self._value(self._distance(node))
            found = self._round(value, (node, runs, seed), plan, progress) if math.isfinite(value) else None
            if found is None:
                if last is None and node:  # start nearer to the estimate
                    node = self._next_node(node, -math.copysign(1, node))
                    continue
                if last is None:
                    raise ComputationError(
                        "too few simulated samples have a fit: use the likelihood-ratio method"
                    )
                node, gap, error, found = last
                if math.isinf(value):
                    return self._bound(node + gap, error, found)
                return self._bound(node + gap, error, found)._replace(settled=False)
            quantile, error = _quantile(found.roots, normal)
            # A miniature's R is further from normal, as 1/√(its size).
            gap = normal + (quantile - normal) * math.sqrt(plan.share) - node
            error *= math.sqrt(plan.share)
            if last and last[1] * gap <= 0:
                part = last[1] / (last[1] - gap) if gap else 1.0
                error = (last[2] + part * (error - last[2])) * (node - last[0]) / (last[1] - gap or 1e-9)
                return self._bound(last[0] + part * (node - last[0]), min(abs(error), _SPACING), found)
            if gap * (node - normal) > 0 and abs(node - normal) > _FARTHEST_SHIFT:
                return self._bound(node + gap, error, found)._replace(settled=False)
            last, node = (node, gap, error, found), self._next_node(node, math.copysign(1, gap))

    def _next_node(self, node: float, way: float) -> float:
        ahead = [way * root for root in self._kink_roots if way * root > way * node]
        return way * min([_SPACING * (math.floor(way * node / _SPACING) + 1), *ahead])

    @cached_property
    def _kink_roots(self) -> list[float]:
        distances = [math.asinh((kink - self.profile.estimate) / self.profile.error) for kink in self.kinks]
        near = {each: self.profile.root(self._value(each)) for each in distances if abs(each) < _KINK_REACH}
        self._known |= near
        return list(near.values())

    def _bound(self, root: float, error: float, found: _Round) -> Bound:
        distance = self._distance(root)
        if math.isfinite(distance):
            roots, distances = self._curve()
            inner = float(np.interp(root - math.copysign(0.05, root), roots, distances))
            error *= abs(distance - inner) / 0.05 * self.profile.error * math.cosh(distance)
        return Bound(self._value(distance), error, len(found.roots), found.refused, found.failed)

    def _value(self, distance: float) -> float:
        """On this scale R is nearly a line even where the likelihood falls slowly."""
        return self.profile.estimate + self.profile.error * math.sinh(distance)

    def _curve(self) -> tuple[list[float], list[float]]:
        distances = sorted(self._known)
        return [self._known[each] for each in distances], distances

    def _distance(self, root: float) -> float:
        """Where R has this value, by secant steps between the nearest points that are known."""
        for step in range(200):
            points = sorted((abs(found - root), at, found) for at, found in self._known.items())
            (miss, at, found), rate = points[0], 1 / math.hypot(1, root / 2)
            if len(points) > 1 and points[1][2] != found:
                rate = abs((at - points[1][1]) / (found - points[1][2]))
            elif len(points) > 1:
                rate = 2 / max(miss, 1e-9)
            low = max((each for _, each, value in points if value < root), default=-math.inf)
            high = min((each for _, each, value in points if value > root), default=math.inf)
            trial = at + min(2.0, max(-2.0, (root - found) * rate))
            if miss < _NEAR or high - low < 1e-9:
                return trial if miss < _NEAR else at
            if max(low, -high) >= _FARTHEST:
                return math.copysign(math.inf, root)
            if not low < trial < high or (step > 8 and step % 2):
                trial = low + 2 if high == math.inf else high - 2 if low == -math.inf else (low + high) / 2
            self._known[trial] = self.profile.root(self._value(trial))
        raise ComputationError("the search for a likelihood-ratio bound did not converge")

    def _round(
        self, value: float, key: tuple[float, int, int], plan: Plan, progress: Progress | None
    ) -> _Round | None:
        """R in simulated tests where `value` is true, or None if almost none of them can be fitted."""
        if key in self._rounds:
            return self._rounds[key]
        (_, runs, seed), population = key, self.profile.population(value)
        size = min(runs, _BLOCK_RUNS, max(_BLOCK_ROWS // plan.rows, 8))
        parts, done, drawn = [], 0, 0
        while done < runs:
            if drawn >= _MOST_DRAWS * (done + size):
                return None
            block = plan.draw(population, size, np.random.default_rng([seed, drawn // size]))
            chosen = np.flatnonzero(block.fittable())[: runs - done]
            drawn += size if done + len(chosen) < runs else int(chosen[-1]) + 1
            if len(chosen):
                parts.append(
                    self.profile.roots(block if len(chosen) == size else block.columns(chosen), value)
                )
                done += len(parts[-1])
                drawn += -drawn % size if done < runs else 0
            if progress:
                progress(done, runs)
        roots = np.sort(np.concatenate(parts))
        if (failed := int(np.isnan(roots).sum())) > runs / 10:
            raise ComputationError(f"the fit did not converge for {failed:,} of {runs:,} simulated samples")
        self._rounds[key] = _Round(roots[: runs - failed], drawn - runs, failed)
        return self._rounds[key]


def _checked_runs(runs: int | None, level: float, plan: Plan) -> int:
    tail = min(level, 1 - level)
    if runs is None:
        # A miniature's error shrinks with the rest of its departure from the normal.
        usual = max(_LEAST_RUNS, min(RUNS * plan.share, _MOST_ROWS / plan.rows))
        return 100 * math.ceil(max(usual, _BEYOND / tail) / 100)
    if runs < (least := math.ceil(2 / tail - 1e-6)):
        raise ArgumentError(f"runs = {runs:,} is too few for this confidence: use at least {least:,}")
    return runs


def _quantile(roots: Array, normal: float) -> tuple[float, float]:
    """The quantile of ascending `roots` at Φ(normal), averaged over its own noise, and its standard error."""
    level, count = float(normal_cdf(normal)), len(roots)
    noise = math.sqrt(level * (1 - level) / count) / float(normal_pdf(np.array(normal)))
    reach = min(noise, max(0.0, -probit(1 / (count + 1)) - abs(normal)))
    inward = -math.copysign(max(0.25, 3 * noise), normal)
    places = normal + np.append(reach * np.linspace(-1, 1, 21), inward)
    found = np.interp(normal_cdf(places) * (count + 1), np.arange(1, count + 1), roots)
    quantile = float(found[:-1].mean())
    return quantile, noise * max(abs(float(found[-1] - quantile) / inward), 0.5)
