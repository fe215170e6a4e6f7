"""A design says how data arise and what is asked of them. The studies of true confidence share these."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import stats

from tolgen.numerics.special import Array

# The populations come from SciPy, so that our own families do not judge themselves.
POPULATIONS: dict[str, Callable[[float], Any]] = {
    "normal": lambda _: stats.norm(5),
    "logistic": lambda _: stats.logistic(),
    "sev": lambda _: stats.gumbel_l(),
    "lev": lambda _: stats.gumbel_r(-1),
    "laplace": lambda _: stats.laplace(),
    "exponential": lambda _: stats.expon(3),
    "rayleigh": lambda _: stats.rayleigh(3),
    "uniform": lambda _: stats.uniform(),
    "weibull": lambda _: stats.weibull_min(2),
    "lognormal": lambda _: stats.lognorm(0.5),
    "loglogistic": lambda _: stats.fisk(2),
    "frechet": lambda _: stats.invweibull(2),
    "gamma": stats.gamma,
    # For each of these powers, the transformed values have the mean 0 and the standard deviation 0.25.
    "box-cox": {0: stats.lognorm(0.25), 0.5: stats.ncx2(1, 64, scale=1 / 64), 1: stats.norm(1, 0.25)}.get,
}
_SCALE_OF_LOGS = 0.5  # of the four log families above

Arguments = dict[str, Any]


@dataclass(frozen=True)
class Design:
    """One way to draw a sample, and one question about it.

    Attributes:
        population: A key of `POPULATIONS`. It is also the family that is asked for, unless `options` differ.
        test: A key of `TESTS`, which says how the values are recorded.
        plan: The shares of the population below the times of the test, or the share of the units that fail.
        kind: A kind of limit, or "survival" for a bound on the share that outlasts the quantile.
        options: Further arguments of the call, as pairs.
        shape: A gamma's shape, or the power of a Box–Cox transformation.
        stresses: The conditions of each level, which are dealt out to the units in turn. One unit of stress
            takes one scale off the log life. Limits are asked for at no stress; `plan` is for the mean one.
        batches, between: The sizes of the batches, and the share of the variance that lies between them.
    """

    population: str
    n: int
    test: str = "complete"
    plan: tuple[float, ...] = ()
    kind: str = "lower"
    content: float = 0.9
    options: tuple[tuple[str, Any], ...] = ()
    shape: float = 3
    stresses: tuple[tuple[float, ...], ...] = ()
    batches: tuple[int, ...] = ()
    between: float = 0

    @cached_property
    def law(self) -> Any:
        return POPULATIONS[self.population](self.shape)

    @cached_property
    def level(self) -> Array:
        return np.arange(self.n) % max(len(self.stresses), 1)

    @cached_property
    def acceleration(self) -> Array:
        """The factor by which stress divides each unit's life."""
        return np.exp(_SCALE_OF_LOGS * np.sum(self.stresses or [[0]], axis=1))[self.level]

    @cached_property
    def times(self) -> Array:
        return self.law.ppf(self.plan) / math.exp(np.log(self.acceleration).mean())

    def draw(self, rng: Generator) -> Arguments:
        """Draw a sample, and give it with the other arguments that describe it to `interval`."""
        arguments: Arguments = {"family": self.population, **dict(self.options)}
        shares = rng.random(self.n)
        if self.batches:
            arguments["batch"] = batch = np.repeat(np.arange(len(self.batches)), self.batches)
            effects = math.sqrt(self.between) * rng.standard_normal(len(self.batches))[batch]
            shares = stats.norm.cdf(effects + math.sqrt(1 - self.between) * rng.standard_normal(self.n))
        if self.stresses:
            on = {f"stress {i}": each[self.level] for i, each in enumerate(np.transpose(self.stresses))}
            arguments |= {"on": on, "at": dict.fromkeys(on, 0.0)}
        return arguments | TESTS[self.test](self, self.law.ppf(shares) / self.acceleration, rng)

    def __str__(self) -> str:
        parts = [self.population + f" ({self.shape:g})" * (self.population in ("gamma", "box-cox"))]
        parts += [f"{name} {value}" for name, value in self.options if name not in ("family", "method")]
        if len(set(self.batches)) == 1:
            parts.append(f"{len(self.batches)} batches of {self.batches[0]}")
        elif self.batches:
            parts.append(f"{len(self.batches)} batches of {min(self.batches)} to {max(self.batches)}")
        parts.append(f"ρ = {self.between:g}" if self.batches else f"n = {self.n}")
        parts += [f"{len(self.stresses)} levels"] * bool(self.stresses)
        if self.plan:
            parts.append(f"{self.test} ({' '.join(f'{share:.3g}' for share in self.plan)})")
        return f"{', '.join(parts)}; {self.kind}, p = {self.content:g}"


def _right_censored(x: Array, ends: Any) -> Arguments:
    survived = x > ends
    return {"x": np.minimum(x, ends), "censored": survived, "censoring": "right" if survived.any() else None}


def _as_intervals(low: Array, high: Array) -> Arguments:
    return {"x": np.column_stack([low, high]), "censoring": "interval"}


def _between_inspections(x: Array, times: Array) -> tuple[Array, Array]:
    """Give the inspections before and after each value. `times` has one row, or a row for each unit."""
    is_before = times < x[:, None]
    return np.where(is_before, times, -np.inf).max(axis=1), np.where(is_before, np.inf, times).min(axis=1)


def _stopped_at_a_failure(design: Design, x: Array, _: Generator) -> Arguments:
    return _right_censored(x, np.sort(x)[round(design.plan[0] * len(x)) - 1])


def _levels_stopped_at_a_failure(design: Design, x: Array, _: Generator) -> Arguments:
    levels = (np.sort(x[design.level == level]) for level in range(len(design.stresses)))
    ends = np.array([own[max(round(design.plan[0] * len(own)), 1) - 1] for own in levels])
    return _right_censored(x, ends[design.level])


def _detection_limits(design: Design, x: Array, _: Generator) -> Arguments:
    limits = np.resize(design.times, len(x))
    is_below = x < limits
    return {"x": np.maximum(x, limits), "censored": is_below, "censoring": "left" if is_below.any() else None}


def _own_inspections(design: Design, x: Array, rng: Generator) -> Arguments:
    """Inspect each unit at times of its own, which are scattered about the planned ones."""
    times = design.times * np.exp(0.3 * rng.standard_normal((len(x), len(design.plan))))
    return _as_intervals(*_between_inspections(x, times))


def _partly_inspected(design: Design, x: Array, _: Generator) -> Arguments:
    """Watch every other unit until the last inspection, and only inspect the rest."""
    is_seen = (np.arange(len(x)) // max(len(design.stresses), 1) % 2 == 0) & (x < design.times[-1])
    return _as_intervals(*np.where(is_seen, x, _between_inspections(x, design.times)))


def _censored_on_both_sides(design: Design, x: Array, _: Generator) -> Arguments:
    is_seen = (design.times[0] < x) & (x < design.times[-1])
    return _as_intervals(*np.where(is_seen, x, _between_inspections(x, design.times)))


def _found_at_the_end(design: Design, x: Array, _: Generator) -> Arguments:
    """Record each failure as if it had happened at the end of the test, when it was found."""
    return {"x": np.full(len(x), design.times[0]), "censored": x > design.times[0]}


TESTS: dict[str, Callable[[Design, Array, Generator], Arguments]] = {
    "complete": lambda design, x, rng: {"x": x},
    "stopped at a time": lambda design, x, rng: _right_censored(x, np.resize(design.times, len(x))),
    "random entry": lambda design, x, rng: _right_censored(x, design.times[0] * rng.random(len(x))),
    "stopped at a failure": _stopped_at_a_failure,
    "each level stopped at a failure": _levels_stopped_at_a_failure,
    "detection limits": _detection_limits,
    "inspections": lambda design, x, rng: _as_intervals(*_between_inspections(x, design.times)),
    "one inspection each": lambda design, x, rng: _as_intervals(
        *_between_inspections(x, np.resize(design.times, len(x))[:, None])
    ),
    "overlapping intervals": _own_inspections,
    "exact values and intervals": _partly_inspected,
    "censored on both sides": _censored_on_both_sides,
    "found at the end": _found_at_the_end,
}
