"""Simulating a censored test again, from any distribution.

Only failures are drawn, and survivors stay counts. Everything is drawn by inversion, so that one seed gives
nearly the same samples from nearly the same distribution.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.random import Generator

from tolgen.fitting.blocks import Block, Covariates, Form, Rows
from tolgen.numerics.special import Array, probit

_LARGE_MEAN = 40  # past this a binomial is drawn from its first three moments


class Population(Protocol):
    """A distribution at each condition. The arguments broadcast, and the values are always finite."""

    def cdf(self, values: Array, covariates: Covariates = ()) -> Array: ...

    def quantile(self, probabilities: Array, covariates: Covariates = ()) -> Array: ...


@dataclass(frozen=True)
class Plan(ABC):
    """`share` is the part of the real test's units that is simulated: a very large test is run in miniature.
    A simulated sample has about `rows` rows."""

    share: float
    rows: int

    @abstractmethod
    def draw(self, population: Population, size: int, rng: Generator) -> Block:
        """`size` samples, of which some may not be `fittable`."""


@dataclass(frozen=True)
class Endings:
    """When each unit leaves the test unless it has failed. The last of `times` is infinite.

    The real survivors keep their times: `counts` of them have each of `keys`, which is level·len(times) plus
    the index of a time. Row i of `left_by` is for some real failures at `levels[i]`, and holds how many of
    them are expected to have left by each time.
    """

    times: Array
    keys: Array
    counts: Array
    levels: Array
    left_by: Array

    def draw(self, rng: Generator) -> tuple[Array, Array, Array]:
        """The level, the time and the size of each group of units. One draw serves a block of samples."""
        leaving = np.floor(self.left_by + rng.random((len(self.left_by), 1)))
        leaving[:, 1:] -= leaving[:, :-1].copy()
        row, place = np.nonzero(leaving)
        keys = np.append(self.keys, self.levels[row] * len(self.times) + place)
        keys, index = np.unique(keys, return_inverse=True)
        counts = np.bincount(index, np.append(self.counts, leaving[row, place]))
        return keys // len(self.times), self.times[keys % len(self.times)], counts


@dataclass(frozen=True)
class ByTime(Plan):
    """Each unit is watched until its own time."""

    conditions: Array
    endings: Endings

    def draw(self, population: Population, size: int, rng: Generator) -> Block:
        level, times, counts = self.endings.draw(rng)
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


@dataclass(frozen=True)
class ByCount(Plan):
    """`removals[i]` survivors leave at failure i + 1: complete, Type II and progressive samples."""

    removals: Array

    def draw(self, population: Population, size: int, rng: Generator) -> Block:
        on_test = np.cumsum((self.removals + 1)[::-1])[::-1]
        hazards = np.cumsum(rng.standard_exponential((len(on_test), size)) / on_test[:, None], axis=0)
        values = population.quantile(_inside(-np.expm1(-hazards)))
        parts: dict[Form, Rows] = {"exact": Rows(values, np.ones_like(values))}
        if (at := self.removals > 0).any():
            parts["right"] = Rows(values[at], np.tile(self.removals[at, None], size))
        return Block(parts)


@dataclass(frozen=True)
class SeenOnce(Plan):
    """Each group of units is inspected once, at its own time."""

    conditions: Array
    times: Array
    counts: Array

    def draw(self, population: Population, size: int, rng: Generator) -> Block:
        times, counts, covariates = self.times[:, None], self.counts[:, None], _shared(self.conditions)
        failed = binomials(counts, population.cdf(times, covariates), rng.random((len(times), size)))
        return Block(
            {"left": Rows(times, failed, covariates), "right": Rows(times, counts - failed, covariates)}
        )


@dataclass(frozen=True)
class Inspected(Plan):
    """Units are inspected on their level's row of `schedules`, which is filled up with its last time."""

    conditions: Array
    endings: Endings
    schedules: Array

    def draw(self, population: Population, size: int, rng: Generator) -> Block:
        schedules, (level, times, counts) = self.schedules, self.endings.draw(rng)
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
class Mirrored(Plan):
    """Non-detects are the survivors of −X, which `plan` censors."""

    plan: Plan

    def draw(self, population: Population, size: int, rng: Generator) -> Block:
        parts = self.plan.draw(_Negated(population), size, rng).parts
        return Block(
            {
                "exact" if form == "exact" else "left": replace(rows, values=-rows.values)
                for form, rows in parts.items()
            }
        )


@dataclass(frozen=True)
class _Negated:
    population: Population

    def cdf(self, values: Array, covariates: Covariates = ()) -> Array:
        return 1 - self.population.cdf(-values, covariates)

    def quantile(self, probabilities: Array, covariates: Covariates = ()) -> Array:
        return -self.population.quantile(_inside(1 - probabilities), covariates)


def binomials(counts: Array, shares: Array, uniforms: Array) -> Array:
    """Binomial quantiles, in the shape of `uniforms`. NumPy's own draws jump about as a share changes."""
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
