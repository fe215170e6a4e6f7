"""Simulators that draw samples from any population and censor them as the real test was censored.

Only failures are drawn, and survivors stay counts. Everything is drawn by inversion, so that one seed gives
nearly the same samples from nearly the same population.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.random import Generator

from tolgen.censoring.blocks import Block, Covariates, Form, Rows
from tolgen.numerics.special import Array, probit

_LARGE_MEAN = 40  # past this a binomial is drawn from its first three moments


class Population(Protocol):
    """A distribution at each condition. The arguments broadcast, and the values are always finite."""

    def cdf(self, values: Array, covariates: Covariates = ()) -> Array: ...

    def quantile(self, probabilities: Array, covariates: Covariates = ()) -> Array: ...


@dataclass(frozen=True)
class CensoringSimulator(ABC):
    """Draws samples that are censored as the real test was.

    Attributes:
        share: The share of the real test's units that is simulated. It is below 1 for a very large test.
        rows: About how many rows a simulated sample has, which sets its cost.
    """

    share: float
    rows: int

    @abstractmethod
    def draw(self, population: Population, size: int, rng: Generator) -> Block:
        """Draw `size` samples. Some of them may have too few failures for a fit."""

    def failing_fraction(self, population: Population) -> float | None:
        """Give the expected fraction of the units that are seen to fail, or None if the test fixes it."""
        return None


@dataclass(frozen=True)
class CensoringTimes:
    """The times at which the units leave the test unless they have failed.

    A real survivor keeps its own time. The time of a unit that failed was never seen, so it is drawn.

    Attributes:
        times: The distinct times, of which the last is infinite.
        keys: For each group of real survivors, level·len(times) plus the index of its time.
        counts: The size of each of those groups.
        levels: The level of each group of real failures.
        left_by: For each group of real failures, how many are expected to have left by each time.
    """

    times: Array
    keys: Array
    counts: Array
    levels: Array
    left_by: Array

    def draw(self, rng: Generator) -> tuple[Array, Array, Array]:
        """Give the level, the time and the size of each group of units. One draw serves a whole block."""
        leaving = np.floor(self.left_by + rng.random((len(self.left_by), 1)))
        leaving[:, 1:] -= leaving[:, :-1].copy()
        row, place = np.nonzero(leaving)
        keys = np.append(self.keys, self.levels[row] * len(self.times) + place)
        keys, index = np.unique(keys, return_inverse=True)
        counts = np.bincount(index, np.append(self.counts, leaving[row, place]))
        return keys // len(self.times), self.times[keys % len(self.times)], counts

    @cached_property
    def typical(self) -> tuple[Array, Array, Array]:
        """One draw that stays the same."""
        return self.draw(np.random.default_rng(0))


@dataclass(frozen=True)
class TimeCensoring(CensoringSimulator):
    """Each unit is watched until its own time, as in Type I and multiple censoring."""

    conditions: Array
    censoring_times: CensoringTimes

    def draw(self, population: Population, size: int, rng: Generator) -> Block:
        level, times, counts = self.censoring_times.draw(rng)
        conditions, ends = self.conditions[level], np.isfinite(times)
        reach = np.ones(len(times))
        reach[ends] = population.cdf(times[ends], tuple(conditions[ends].T))
        failed = binomials(counts[:, None], reach[:, None], rng.random((len(times), size)))
        totals = failed.sum(axis=0)
        used = np.arange(max(totals.max(), 1))[:, None] < totals
        group = np.full(used.shape, reach.argmax())
        group.T[used.T] = np.repeat(np.tile(np.arange(len(times)), size), failed.T.ravel().astype(int))
        covariates = tuple(x[group] for x in conditions.T)
        values = population.quantile(_inside(rng.random(used.shape) * reach[group]), covariates)
        parts: dict[Form, Rows] = {"exact": Rows(values, used.astype(float), covariates)}
        if ends.any():
            survivors = (counts[:, None] - failed)[ends]
            parts["right"] = Rows(times[ends, None], survivors, _shared(conditions[ends]))
        return Block(parts)

    def failing_fraction(self, population: Population) -> float:
        level, times, counts = self.censoring_times.typical
        ends = np.isfinite(times)
        surviving = 1 - population.cdf(times[ends], tuple(self.conditions[level[ends]].T))
        return float(1 - counts[ends] @ surviving / counts.sum())


@dataclass(frozen=True)
class FailureCensoring(CensoringSimulator):
    """Survivors leave at failures that were fixed beforehand, as in complete, Type II and progressive tests.

    Attributes:
        conditions: The covariates of each level of the test.
        removals: For each level, how many survivors leave at each of its failures.
    """

    conditions: Array
    removals: tuple[Array, ...]

    def draw(self, population: Population, size: int, rng: Generator) -> Block:
        hazards = []
        for removals in self.removals:
            on_test = np.cumsum((removals + 1)[::-1])[::-1]
            hazards.append(
                np.cumsum(rng.standard_exponential((len(on_test), size)) / on_test[:, None], axis=0)
            )
        conditions = self.conditions.repeat(list(map(len, self.removals)), axis=0)
        values = population.quantile(_inside(-np.expm1(-np.concatenate(hazards))), _shared(conditions))
        parts: dict[Form, Rows] = {"exact": Rows(values, np.ones_like(values), _shared(conditions))}
        if (at := (removals := np.concatenate(self.removals)) > 0).any():
            parts["right"] = Rows(values[at], np.tile(removals[at, None], size), _shared(conditions[at]))
        return Block(parts)


@dataclass(frozen=True)
class JointFailureCensoring(CensoringSimulator):
    """All levels stop together, when `failures` of their units have failed.

    `first_failures` draws each level's own first failures, as many as could come before that.
    """

    first_failures: FailureCensoring
    failures: int

    def draw(self, population: Population, size: int, rng: Generator) -> Block:
        exact, levels = self.first_failures.draw(population, size, rng).parts["exact"], self.first_failures
        earliest = exact.values.argsort(axis=0)[: self.failures]
        values = np.take_along_axis(exact.values, earliest, axis=0)
        level = np.repeat(np.arange(len(levels.removals)), list(map(len, levels.removals)))[earliest]
        survivors = [len(own) + own.sum() - (level == i).sum(axis=0) for i, own in enumerate(levels.removals)]
        return Block(
            {
                "exact": Rows(values, np.ones_like(values), tuple(x[level] for x in levels.conditions.T)),
                "right": Rows(
                    values[[-1] * len(survivors)], np.array(survivors, float), _shared(levels.conditions)
                ),
            }
        )


@dataclass(frozen=True)
class CurrentStatus(CensoringSimulator):
    """Each group of units is inspected once, at its own time, and found failed or not."""

    conditions: Array
    times: Array
    counts: Array

    def draw(self, population: Population, size: int, rng: Generator) -> Block:
        times, counts, covariates = self.times[:, None], self.counts[:, None], _shared(self.conditions)
        failed = binomials(counts, population.cdf(times, covariates), rng.random((len(times), size)))
        return Block(
            {"left": Rows(times, failed, covariates), "right": Rows(times, counts - failed, covariates)}
        )

    def failing_fraction(self, population: Population) -> float:
        return float(np.average(population.cdf(self.times, tuple(self.conditions.T)), weights=self.counts))


@dataclass(frozen=True)
class ScheduledInspections(TimeCensoring):
    """Units are inspected at the times in their level's row of `schedules`, padded with its last time."""

    schedules: Array

    def draw(self, population: Population, size: int, rng: Generator) -> Block:
        schedules, (level, times, counts) = self.schedules, self.censoring_times.draw(rng)
        leaving = np.zeros(schedules.shape)
        last = np.minimum((schedules[level] < times[:, None]).sum(axis=1), schedules.shape[1] - 1)
        np.add.at(leaving, (level, last), counts)
        reach = population.cdf(schedules, _shared(self.conditions))[:, :, None]
        failed = binomials(leaving[:, :, None], reach, rng.random((*schedules.shape, size)))
        survivors = leaving[:, :, None] - failed
        # From the last inspection back, those that had failed by each are split at the one before it.
        for j in range(schedules.shape[1] - 1, 0, -1):
            share = np.minimum(reach[:, j - 1] / np.maximum(reach[:, j], 1e-300), 1)
            earlier = binomials(failed[:, j], share, rng.random((len(schedules), size)))
            failed[:, j] -= earlier
            failed[:, j - 1] += earlier
        half = np.diff(schedules, prepend=schedules[:, :1]) / 2

        def rows(chosen: Array, weights: Array, values: Array) -> Rows:
            return Rows(
                values[chosen, None], weights[chosen], _shared(self.conditions[np.nonzero(chosen)[0]])
            )

        first = np.broadcast_to(np.arange(schedules.shape[1]) == 0, schedules.shape)
        spans = replace(rows(half > 0, failed, schedules - half), half_widths=half[half > 0, None])
        left, right = rows(first, failed, schedules), rows(leaving > 0, survivors, schedules)
        return Block({"left": left, "interval": spans, "right": right})


@dataclass(frozen=True)
class LeftCensoring(CensoringSimulator):
    """Non-detects are the survivors of −X, which `mirror_image` censors."""

    mirror_image: CensoringSimulator

    def draw(self, population: Population, size: int, rng: Generator) -> Block:
        parts = self.mirror_image.draw(_Negated(population), size, rng).parts
        return Block(
            {
                "exact" if form == "exact" else "left": replace(rows, values=-rows.values)
                for form, rows in parts.items()
            }
        )

    def failing_fraction(self, population: Population) -> float | None:
        return self.mirror_image.failing_fraction(_Negated(population))


@dataclass(frozen=True)
class _Negated:
    population: Population

    def cdf(self, values: Array, covariates: Covariates = ()) -> Array:
        return 1 - self.population.cdf(-values, covariates)

    def quantile(self, probabilities: Array, covariates: Covariates = ()) -> Array:
        return -self.population.quantile(_inside(1 - probabilities), covariates)


def binomials(counts: Array, shares: Array, uniforms: Array) -> Array:
    """Draw binomials by inverting `uniforms`. NumPy's own draws would jump about as a probability changes."""
    flipped = shares > 0.5
    shares, uniforms = np.where(flipped, 1 - shares, shares), np.where(flipped, 1 - uniforms, uniforms)
    found, none = np.zeros(uniforms.shape), np.exp(counts * np.log1p(-shares))
    large = counts * shares > _LARGE_MEAN
    at = np.nonzero((uniforms > none) & ~large)
    n, odds, mass = (np.broadcast_to(each, found.shape)[at] for each in (counts, shares / (1 - shares), none))
    rest, place, k = uniforms[at] - mass, np.ravel_multi_index(at, found.shape), 0
    while len(place):
        k += 1
        found.ravel()[place] = k
        mass = mass * odds * (n - (k - 1)) / k
        rest = rest - mass
        more = np.flatnonzero((rest > 1e-14) & (n > k))
        n, odds, mass, rest, place = n[more], odds[more], mass[more], rest[more], place[more]
    if large.any():
        z, mean = probit(_inside(uniforms)), counts * shares
        skewed = mean + np.sqrt(mean * (1 - shares)) * z + (1 - 2 * shares) * (z * z - 1) / 6
        found = np.where(large, np.clip(np.rint(skewed), 0, counts), found)
    return np.where(flipped, counts - found, found)


def _inside(probabilities: Array) -> Array:
    return np.clip(probabilities, 1e-300, 1 - 2e-16)


def _shared(conditions: Array) -> Covariates:
    return tuple(x[:, None] for x in conditions.T)
