"""Maximum likelihood for many gamma samples at once, freely or with one quantile held.

Everything is on the scale of the logs. A fit moves in the log shape and in the log of one quantile, which is
either held or free.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from tolgen.errors import ComputationError
from tolgen.fitting.blocks import Block, Rows
from tolgen.limits.gamma.distribution import (
    LOG_SHAPES,
    excess,
    log_tail,
    quantile_by_log_shape,
    width,
)
from tolgen.numerics.gamma import log_gamma_peak
from tolgen.numerics.special import Array

_STEP = 3e-4  # of the differences in log shape
_FREE_Z = 0.5  # the quantile in which a free fit moves
_LONGEST_STEP, _MOST_STEPS = 1.5, 400


@dataclass(frozen=True)
class GammaSamples:
    """One sample per column, by its sufficient statistics.

    Of its r exact values, `centre` is the log of the mean, and `spread` its excess over the mean of the logs.
    `counts` further units are censored at `points`: they are `survivors`, or else non-detects.
    """

    r: Array
    centre: Array
    spread: Array
    points: Array
    counts: Array
    survivors: bool

    @classmethod
    def of(cls, block: Block) -> Self:
        """From logs that are censored on one side at most."""
        exact, none = block.parts["exact"], np.zeros((0, block.size))
        censored = block.parts.get("right") or block.parts.get("left") or Rows(none, none)
        points = np.broadcast_to(censored.values, censored.weights.shape)
        return cls(
            *_statistics(exact.values, exact.weights), points, censored.weights, "right" in block.parts
        )

    def columns(self, which: Array) -> Self:
        parts = (self.r, self.centre, self.spread, self.points, self.counts)
        r, centre, spread, points, counts = (part[..., which] for part in parts)
        return type(self)(r, centre, spread, points, counts, self.survivors)

    def log_likelihood(self, log_mean: Array, log_shape: Array) -> tuple[Array, Array, Array]:
        """That of the logs, and its two derivatives in the log mean."""
        a, gap = np.exp(log_shape), np.minimum(self.centre - log_mean, 300)
        peak = log_gamma_peak(a)
        value = self.r * (peak - a * (excess(gap) + self.spread))
        slope, bend = self.r * a * np.expm1(gap), -self.r * a * np.exp(gap)
        rows, columns = np.nonzero(self.counts)
        if not len(rows):
            return value, slope, bend
        a, u = a[columns], np.minimum(self.points[rows, columns] - log_mean[columns], 300)
        tail = log_tail(a, u, self.survivors)
        rate = np.exp(np.minimum(peak[columns] - a * excess(u) - tail, 300)) * (1 if self.survivors else -1)
        terms = (tail, rate, np.minimum(rate * (a * np.expm1(u) - rate), 0))
        sums = [np.bincount(columns, self.counts[rows, columns] * term, len(value)) for term in terms]
        return value + sums[0], slope + sums[1], bend + sums[2]


class GammaFits(NamedTuple):
    log_mean: Array
    log_shape: Array
    log_likelihood: Array

    def log_quantile(self, z: float) -> Array:
        return self.log_mean + quantile_by_log_shape(z)(self.log_shape)


def fit_gamma(samples: GammaSamples, start: GammaFits | None = None) -> GammaFits:
    """`start` is one fit that is near them all, which helps only where some units are censored."""
    if start is None or not samples.counts.any():
        start = _rough_fit(samples)
    ones = np.ones(len(samples.r))
    return _maximise(samples, _FREE_Z, start.log_quantile(_FREE_Z) * ones, start.log_shape * ones, held=False)


def fit_gamma_at(samples: GammaSamples, z: float, log_quantile: float, log_shape: Array) -> GammaFits:
    """The best fits whose quantile at Φ(z) is the given one, from a first guess of the log shape."""
    ones = np.ones(len(samples.r))
    return _maximise(samples, z, log_quantile * ones, log_shape * ones, held=True)


def _statistics(logs: Array, weights: Array) -> tuple[Array, Array, Array]:
    r, top = weights.sum(axis=0), np.where(weights > 0, logs, -np.inf).max(axis=0)
    below = np.where(weights > 0, logs - top, 0)
    lift = np.log1p(np.sum(weights * np.expm1(below), axis=0) / r)
    return r, top + lift, lift - np.sum(weights * below, axis=0) / r


def _rough_fit(samples: GammaSamples) -> GammaFits:
    """Within 1.5% for a complete sample. Censored units enter at their points."""
    n, centre, spread = _statistics(
        np.vstack([samples.centre, samples.points]), np.vstack([samples.r, samples.counts])
    )
    s = np.maximum(spread + samples.spread * samples.r / n, 1e-34)
    return GammaFits(centre, np.log((3 - s + np.sqrt((s - 3) ** 2 + 24 * s)) / (12 * s)), np.zeros(0))


def _maximise(samples: GammaSamples, z: float, place: Array, log_shape: Array, held: bool) -> GammaFits:
    """Newton's method, whose steps are halved wherever the likelihood falls."""
    offset, size = quantile_by_log_shape(z), len(place)
    point, step = np.array([place, np.clip(log_shape, *LOG_SHAPES)]), np.zeros((2, size))
    best, promised, rows = np.full(size, -np.inf), np.full(size, np.inf), np.arange(size)
    # A simulated sample's fit is only wanted for its likelihood, which the last step predicts.
    enough = 1e-4 if size > 1 else 1e-11
    for _ in range(_MOST_STEPS):
        trial = point[:, rows] + step[:, rows]
        value, onward, gain = _newton_step(samples.columns(rows), offset, trial, held)
        better = (value >= best[rows]) & np.isfinite(onward).all(axis=0)
        taken = rows[better]
        point[:, taken], step[:, taken] = trial[:, better], onward[:, better]
        best[taken], promised[taken] = value[better], gain[better]
        step[:, rows[~better]] /= 2
        settled = better & (gain < enough + 1e-13 * np.abs(value)) & (np.abs(onward[1]) < 0.1)
        point[:, rows[settled]] += onward[:, settled]
        best[rows[settled]] += gain[settled]
        # Where no step, however short, helps, the maximum is reached to within rounding.
        length = np.abs(step[0, rows]) / width(np.exp(trial[1])) + np.abs(step[1, rows])
        if not len(rows := rows[~settled & (better | (length > 1e-9))]):
            break
    if failures := np.count_nonzero(~(promised < 1e-3 + 1e-12 * np.abs(best))):
        raise ComputationError(f"the gamma fit did not converge for {failures:,} of {size:,} samples")
    return GammaFits(point[0] - offset(point[1]), point[1], best)


def _newton_step(
    samples: GammaSamples, offset: Callable[[Array], Array], point: Array, held: bool
) -> tuple[Array, Array, Array]:
    """The log-likelihood at a point, a step uphill of bounded length, and the gain that it promises."""
    place, log_shape = point
    shapes = log_shape + np.array([[-_STEP], [0], [_STEP]])
    below, drift, sway = _differences(offset(shapes))
    values, slopes, bends = zip(*(samples.log_likelihood(place - below, b) for b in shapes), strict=True)
    with np.errstate(all="ignore"):
        (value, ascent, curvature), (slope, cross, _) = _differences(values), _differences(slopes)
        bend = np.minimum(bends[1], -1e-300)
        # The log mean shifts towards its best value, if it is free, and leans with the log shape.
        shift, lean = (0, -drift) if held else (-slope / bend, -cross / bend)
        ascent += lean * slope
        curvature += lean * (2 * cross + lean * bend) - held * slope * sway
        move = ascent / np.maximum(-curvature, np.abs(ascent) / _LONGEST_STEP + 1e-300)
        move = np.clip(log_shape + move, *LOG_SHAPES) - log_shape
        step = np.array([shift + (lean + drift) * move, move])
        step /= np.maximum(1, np.abs(step[0]) / (5 * width(np.exp(log_shape))))
        return value, step, (shift * slope + move * ascent) / 2


def _differences(three: Any) -> tuple[Array, Array, Array]:
    """The middle of three values a step apart, and two derivatives there."""
    low, middle, high = three
    return middle, (high - low) / (2 * _STEP), (high - 2 * middle + low) / _STEP**2
