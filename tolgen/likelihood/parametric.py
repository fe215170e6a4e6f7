"""The likelihood of any `ParametricFamily`, for exact, right, left and interval values with counts.

The family need give no derivatives: Newton's method takes them from differences.
"""

from collections.abc import Callable
from itertools import combinations
from typing import Self

import numpy as np

from tolgen.censoring.blocks import Block
from tolgen.families.shape import ParametricFamily, Theta
from tolgen.likelihood.location_scale import FAILED, FOUND, NO_MAXIMUM, Maximum, newton_step
from tolgen.numerics.special import Array

_MOST_STEPS = 400
_LONGEST_STEP = 1.5  # in any shape parameter, such as the log of a gamma’s
_DIFFERENCE = 1e-3  # the step of a difference, in standard errors of its parameter
_NARROW = 1e-6  # an interval that holds less of its tail has the probability width × density


class Likelihood:
    """The log-likelihood of each sample in a block, as a function of θ."""

    def __init__(
        self, family: ParametricFamily, censored: Block, summary: tuple[Array, ...], size: int
    ) -> None:
        self.family, self.size, self._censored, self._summary = family, size, censored, summary
        # A tail is costly, and most simulated samples leave some rows empty, so only
        # the used ones are listed.
        self._records = []
        for form, rows in censored.parts.items():
            used = np.nonzero(rows.weights)
            u, half = (
                np.broadcast_to(each, rows.weights.shape)[used] for each in (rows.values, rows.half_widths)
            )
            self._records.append((form, used[1], rows.weights[used], u, half))

    @classmethod
    def of(cls, family: ParametricFamily, block: Block) -> Self:
        censored = dict(block.parts)
        exact = censored.pop("exact", None)
        return cls(
            family,
            Block(censored),
            family.summarise(exact.values, exact.weights) if exact else (),
            block.size,
        )

    def columns(self, chosen: Array) -> Self:
        """Keep the samples with these indexes."""
        summary = tuple(each.take(chosen, axis=-1) for each in self._summary)
        return type(self)(self.family, self._censored.columns(chosen), summary, len(chosen))

    def guess(self) -> Array | None:
        """Give a θ close to each sample's maximum, where a formula does: only for complete samples."""
        return None if self._records else self.family.guess_from_summary(self._summary)

    def __call__(self, theta: Theta) -> Array:
        total = (
            self.family.exact_log_likelihood(self._summary, theta) if self._summary else np.zeros(self.size)
        )
        for form, sample, weights, u, half in self._records:
            own = [np.broadcast_to(each, self.size)[sample] for each in theta]
            terms = (
                self._interval(u, half, own)
                if form == "interval"
                else self.family.log_tail(u, own, form == "right")
            )
            total = total + np.bincount(sample, weights * terms, self.size)
        return total

    def _interval(self, middle: Array, half: Array, theta: Theta) -> Array:
        """Give the log of each interval's probability, from the tail in which it keeps its digits."""
        near, far = (self.family.log_tail(middle + side * half, theta, False) for side in (1, -1))
        if (high := far > -1e-4).any():
            own = [each[high] for each in theta]
            near[high], far[high] = (
                self.family.log_tail((middle + side * half)[high], own, True) for side in (-1, 1)
            )
        found = near + np.log(-np.expm1(far - near))
        if (narrow := ~(near - far > _NARROW)).any():
            found = np.where(narrow, self.family.log_density(middle, theta) + np.log(2 * half), found)
        return found


def maximise(
    likelihood: Likelihood,
    start: Array,
    complete: Callable[[Array], Theta] | None = None,
    *,
    tolerance: float = 1e-4,
) -> Maximum:
    """Maximise the likelihood of every sample by Newton's method, halving any step that does not climb.

    Args:
        likelihood: The samples.
        start: The parameters that may move: one set of them, or one for each sample.
        complete: Makes the whole θ from those parameters, where a constraint fixes the rest.
        tolerance: A search ends when a step would gain less than this. That step is still taken.
    """
    size, count = likelihood.size, len(start)
    point = np.array(np.broadcast_to(start.reshape(count, -1) if count else np.zeros((0, 1)), (count, size)))
    whole = complete or (lambda free: free)
    # Without a constraint the first parameter places the distribution, and no step in it is too long.
    shapes, limits = slice(0 if complete else 1, None), likelihood.family.shape_range
    found = Maximum(point.copy(), np.full(size, np.nan), np.full(size, FAILED))
    active, best = np.arange(size), np.full(size, -np.inf)
    step, spacing = np.zeros_like(point), np.full_like(point, 1e-4)
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            trial = point + step
            value, gradient, hessian = _derivatives(likelihood, whole, trial, spacing)
            errors = np.abs(np.einsum("iib->ib", hessian)) ** -0.5
            newton = newton_step(gradient, hessian, None)
            gain = 0.5 * np.sum(gradient * newton, axis=0)
            climbed = (value >= best - 1e-13 * np.abs(best)) & np.isfinite(gain)
            # Differences that were too wide for this peak are taken again, narrower.
            wanted = np.fmin(_DIFFERENCE * errors * np.sqrt(1 + 1e-4 * np.abs(value)), 1e-3)
            too_wide = (wanted < spacing / 30).any(axis=0)
            spacing = np.where(climbed, np.maximum(wanted, spacing / 1e4), spacing)
            newton /= np.maximum(1, np.abs(newton[shapes]).max(axis=0, initial=0) / _LONGEST_STEP)
            newton[shapes] = np.clip(trial[shapes] + newton[shapes], *limits) - trial[shapes]
            point, best = np.where(climbed, trial, point), np.where(climbed, value, best)
            step = np.where(climbed, newton * ~too_wide, step / 4)
            done = climbed & ~too_wide & (gain < tolerance + 1e-13 * np.abs(value))
            # Where no step climbs, however short, rounding hides whatever is left to gain.
            stalled = ~climbed & (np.abs(step) < 1e-2 * spacing).all(axis=0)
            if not (ended := done | stalled).any():
                continue
            found.theta[:, active[ended]] = (point + step * done)[:, ended]
            found.log_likelihood[active[ended]] = (best + np.where(done, gain, 0))[ended]
            is_flat = done & (np.abs(newton[shapes]) > 0.1).any(axis=0) & (tolerance < 1e-6)
            found.outcome[active[ended]] = np.where(
                np.isfinite(best), np.where(is_flat, NO_MAXIMUM, FOUND), FAILED
            )[ended]
            if ended.all():
                break
            left = np.flatnonzero(~ended)
            active, best, point, step, spacing = (
                each[..., left] for each in (active, best, point, step, spacing)
            )
            likelihood = likelihood.columns(left)
        return found._replace(theta=np.array(np.broadcast_arrays(*whole(found.theta), found.outcome)[:-1]))


def _derivatives(
    likelihood: Likelihood, whole: Callable[[Array], Theta], point: Array, spacing: Array
) -> tuple[Array, Array, Array]:
    """Give the log-likelihood, and its gradient and Hessian from differences with this spacing."""
    count = len(point)

    def moved(direction: Array) -> Array:
        return likelihood(whole(point + direction[:, None] * spacing))

    axes, value = np.eye(count), likelihood(whole(point))
    up, down = (np.reshape([moved(side * axis) for axis in axes], point.shape) for side in (1, -1))
    hessian = axes[:, :, None] * (up - 2 * value + down) / spacing**2
    for i, j in combinations(range(count), 2):
        mixed = moved(axes[i] + axes[j]) - up[i] - up[j] + value
        hessian[i, j] = hessian[j, i] = mixed / (spacing[i] * spacing[j])
    return value, (up - down) / (2 * spacing), hessian
