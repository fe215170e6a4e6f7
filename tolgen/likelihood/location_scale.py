"""The likelihood of a location-scale family, for exact, right, left and interval values with covariates.

A value y at the covariates x is standardised as z = b·y − a₀ − Σ aⱼ·xⱼ. The parameters θ = (a₀, a₁, …, b) are
the coefficients over σ, and then 1/σ. In them the log-likelihood is concave, and to fix a quantile or the
scale is a linear constraint. Samples run along the last axis of every array.
"""

from typing import NamedTuple

import numpy as np

from tolgen.censoring.blocks import Block, Rows
from tolgen.likelihood.tails import Curve, Tails
from tolgen.numerics.special import Array

FOUND, NO_MAXIMUM, FAILED = range(3)
PRECISE = 1e-7  # the last gain in a real sample's log-likelihood; the error is far smaller
MOST_STEPS = 1500  # for a real sample
_NARROW = 1e-5  # a standardised half width below which an interval's probability is width × density
_FLAT = 1e-11  # a gain this small from a step that is still long: the top is approached but never reached


class Maximum(NamedTuple):
    """Where the search ended for each sample. `outcome` is FOUND, NO_MAXIMUM or FAILED."""

    theta: Array
    log_likelihood: Array
    outcome: Array


def standardised(rows: Rows, theta: Array) -> Array:
    z = rows.values * theta[-1]
    z -= theta[0]
    for x, a in zip(rows.covariates, theta[1:-1], strict=True):
        z -= x * a
    return z


def log_likelihood(tails: Tails, block: Block, theta: Array) -> tuple[Array, Array, Array]:
    """The log-likelihood of each sample, its gradient, and its Hessian."""
    count, size = theta.shape
    total, gradient, hessian = np.zeros(size), np.zeros((count, size)), np.zeros((count, count, size))
    b = theta[-1]
    for form, rows in block.parts.items():
        z, weights, features = standardised(rows, theta), rows.weights, (*rows.covariates, rows.values)
        if form == "interval":
            (value, slope, curvature), widening = _interval(
                tails, z, rows.half_widths * np.maximum(b, 1e-100)
            )
            _add_widening(rows, widening, gradient, hessian)
        else:
            value, slope, curvature = getattr(tails, form)(z)
        weighted = weights * slope
        total += _sum(weights, value)
        gradient[0] += weighted.sum(axis=0)
        for i, feature in enumerate(features, 1):
            gradient[i] += _sum(weighted, feature)
        if curvature is not slope:
            weighted = weights * curvature
        hessian[0, 0] += weighted.sum(axis=0)
        for i, feature in enumerate(features, 1):
            product = weighted * feature
            hessian[i, 0] += product.sum(axis=0)
            for j in range(1, i + 1):
                hessian[i, j] += _sum(product, features[j - 1])
        if form == "exact":
            failures = weights.sum(axis=0)
            total += failures * np.log(b)
            gradient[-1] += failures / b
            hessian[-1, -1] -= failures / b**2
    # The sums took every feature with a plus sign, and filled one triangle.
    gradient[:-1] *= -1
    hessian[-1, :-1] *= -1
    for i in range(1, count):
        hessian[:i, i] = hessian[i, :i]
    return total, gradient, hessian


def maximise(
    tails: Tails,
    block: Block,
    start: Array,
    directions: Array | None = None,
    *,
    tolerance: float = 1e-4,
    steps: int = 200,
) -> Maximum:
    """Maximise the likelihood of every sample by Newton's method.

    `start` is one θ, or one for each sample. With `directions`, θ moves only along their columns. A search
    ends when a step would gain less than `tolerance`, and that step is still taken. A sample with no exact
    value and no closed interval has a likelihood that continues through 1/σ = 0, and so may its search.
    """
    size, positive = block.size, block.bracketed()
    theta = np.array(np.broadcast_to(start.reshape(len(start), -1), (len(start), size)))
    found = Maximum(theta.copy(), np.full(size, np.nan), np.full(size, FAILED))
    active, best, step = np.arange(size), np.full(size, -np.inf), np.zeros_like(theta)
    with np.errstate(all="ignore"):
        for _ in range(steps):
            trial = theta + step
            value, gradient, hessian = log_likelihood(tails, block, trial)
            newton = newton_step(gradient, hessian, directions)
            gain = 0.5 * _sum(gradient, newton)
            length = (np.abs(newton) / (1 + np.abs(trial))).max(axis=0)
            climbed = (value >= best - 1e-12 * np.abs(best) - 1e-13) & np.isfinite(length)
            shortening = np.fmax(np.maximum(0.5 * length, 1), -1.5 * positive * newton[-1] / trial[-1])
            if climbed.all():
                theta, best, step = trial, value, newton / shortening
            else:
                theta, best = np.where(climbed, trial, theta), np.where(climbed, value, best)
                step = np.where(climbed, newton / shortening, step / 4)
            settled = length < 0.01
            done = climbed & (np.abs(gain) < np.where(settled, tolerance, _FLAT))
            if not done.any():
                continue
            ended = active[done]
            found.theta[:, ended] = (theta + step)[:, done]
            found.log_likelihood[ended] = (value + gain)[done]
            found.outcome[ended] = np.where(settled[done], FOUND, NO_MAXIMUM)
            if done.all():
                break
            left = np.flatnonzero(~done)
            active, best, theta, step = active[left], best[left], theta[:, left], step[:, left]
            block, positive = block.columns(left), positive[left]
    return found


def _sum(first: Array, second: Array) -> Array:
    return np.einsum("kb,kb->b", first, second)


def _interval(tails: Tails, middle: Array, half: Array) -> tuple[Curve, Curve]:
    """Give the log of each interval's probability, and its derivatives.

    The first three values are the log and its two derivatives by the interval's middle. The other three are
    its derivatives by the half width, by both, and by the half width twice.
    """
    wide = np.maximum(half, _NARROW)
    low, high = middle - wide, middle + wide
    # The difference is taken in the nearer tail, where it keeps its digits.
    above, near, far = middle > 0, np.empty_like(middle), np.empty_like(middle)
    for chosen, tail, inner, outer in ((above, tails.right, low, high), (~above, tails.left, high, low)):
        near[chosen], far[chosen] = tail(inner[chosen])[0], tail(outer[chosen])[0]
    value = near + np.log(np.maximum(-np.expm1(far - near), 1e-300))
    (at_low, slope_low, _), (at_high, slope_high, _) = tails.exact(low), tails.exact(high)
    by_low, by_high = np.exp(np.minimum(at_low - value, 50)), np.exp(np.minimum(at_high - value, 50))
    by_middle, by_half = by_high - by_low, by_high + by_low
    curvature = by_high * slope_high - by_low * slope_low
    cross = by_high * slope_high + by_low * slope_low - by_middle * by_half
    found = [value, by_middle, curvature - by_middle**2, by_half, cross, curvature - by_half**2]
    if (narrow := half < _NARROW).any():
        density, slope, curvature = tails.exact(middle)
        limits = (density + np.log(2 * half), slope, curvature, 1 / half, 0 * half, -1 / half**2)
        found = [np.where(narrow, limit, wider) for limit, wider in zip(limits, found, strict=True)]
    return (found[0], found[1], found[2]), (found[3], found[4], found[5])


def _add_widening(rows: Rows, widening: Curve, gradient: Array, hessian: Array) -> None:
    """Add the terms that arise because a larger b also widens the standardised intervals."""
    by_half, cross, twice = (rows.weights * rows.half_widths * each for each in widening)
    gradient[-1] += by_half.sum(axis=0)
    hessian[-1, 0] += cross.sum(axis=0)
    for j, x in enumerate(rows.covariates, 1):
        hessian[-1, j] += _sum(cross, x)
    hessian[-1, -1] += 2 * _sum(cross, rows.values) + _sum(twice, rows.half_widths)


def newton_step(gradient: Array, hessian: Array, directions: Array | None) -> Array:
    """Solve for Newton's step by elimination.

    A library's solver would let one singular sample fail them all.
    """
    if directions is None:
        step, matrix = gradient.copy(), -hessian
    else:
        step = np.einsum("im,ib->mb", directions, gradient)
        matrix = -np.einsum("im,jn,ijb->mnb", directions, directions, hessian)
    for i in range(len(step)):
        # Far in a tail the curvature can vanish. The step is then long, and is shortened by the caller.
        matrix[i, i] = np.maximum(matrix[i, i], 1e-8 * np.abs(step[i]) * (matrix[i, i] <= 0) + 1e-290)
        for j in range(i + 1, len(step)):
            ratio = matrix[j, i] / matrix[i, i]
            matrix[j] -= ratio * matrix[i]
            step[j] -= ratio * step[i]
    for i in reversed(range(len(step))):
        step[i] /= matrix[i, i]
        if i:
            step[:i] -= matrix[:i, i] * step[i]
    return step if directions is None else np.einsum("im,mb->ib", directions, step)
