"""Maximum likelihood for a block of samples at once.

For a given θ the best α has a closed form, so the search is for one root of the profile score in log θ.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tolgen.exponentiated.base import Base, Floats, standard_log_quantile

_MAX_STEPS = 120
# In units of the base's spread: a step that ends the search, and a slope or curvature per value that is nil.
_TOLERANCE = 1e-6
_FLAT = 1e-6


class Estimates(NamedTuple):
    """One entry per sample, all NaN for a sample whose likelihood has no maximum.

    The observed information is held in a form that stays well conditioned at large α: `curvature` is the
    profile's information on log θ, `drift` is d log α̂/d log θ along the profile, and the information on
    log α at a fixed θ is n.
    """

    log_theta: Floats
    log_alpha: Floats
    curvature: Floats
    drift: Floats

    @property
    def found(self) -> NDArray[np.bool_]:
        return np.isfinite(self.log_theta)


def maximise(base: Base, logs: Floats, start: float | None = None) -> Estimates:
    """Fit each row of log values by Newton steps, kept inside a bracket once there is one."""
    count, n = logs.shape
    results = np.full((4, count), np.nan)
    rows = np.flatnonzero(np.ptp(logs, axis=1) > 0)
    if start is None:
        point = logs[rows].max(axis=1) - standard_log_quantile(base, 0.0, n / (n + 1))
    else:
        point = np.full(rows.size, start)
    previous = point.copy()
    low, high = np.full(rows.size, -np.inf), np.full(rows.size, np.inf)
    for iteration in range(_MAX_STEPS):
        if not rows.size:
            break
        score, log_alpha, curvature, drift = _profile_derivatives(base, logs[rows] - point[:, None])
        low, high = np.where(score > 0, point, low), np.where(score < 0, point, high)
        reach = base.spread * 1.15**iteration
        step = score / np.maximum(curvature, np.abs(score) / reach + 1e-300)
        usable = np.isfinite(step)
        settled = usable & (np.minimum(np.abs(step), high - low) < _TOLERANCE * base.spread)
        peaked = curvature * base.spread**2 > _FLAT * n
        done = settled & peaked
        # The last step is free, but only where log α̂ is linear over it.
        last = np.where(np.abs(drift) * step**2 < 1e-10, step, 0.0)
        results[:, rows[done]] = np.array([point + last, log_alpha + drift * last, curvature, drift])[:, done]
        bracketed = np.isfinite(high - low)
        levelled_off = ~peaked & ~bracketed & (np.abs(score) * base.spread < _FLAT * n)
        cornered = ~usable & (np.abs(point - previous) < _TOLERANCE * base.spread)

        proposal = point + step
        # Bisect where Newton leaves the bracket, and on alternate late steps, in case it cycles.
        distrusted = (proposal <= low) | (proposal >= high) | (iteration > 10 and iteration % 2 == 0)
        bisect = bracketed & distrusted
        proposal[bisect] = (low[bisect] + high[bisect]) / 2
        proposal = np.where(usable, proposal, (point + previous) / 2)
        previous = np.where(usable, point, previous)
        going = ~(settled | levelled_off | cornered)
        rows, point, previous, low, high = (part[going] for part in (rows, proposal, previous, low, high))
    return Estimates(*results)


def profile_log_likelihood(base: Base, u: Floats) -> Floats:
    """The log-likelihood of each row of u = log(x/θ) at its best α, up to a constant."""
    level, slope, _, _ = base.terms(u)
    shifted = level - level.max(axis=1, keepdims=True)
    return (shifted + np.log(-slope)).sum(axis=1) - u.shape[1] * np.log(np.exp(shifted).sum(axis=1))


def log_quantile_and_error(base: Base, fits: Estimates, n: int, probability: float) -> tuple[Floats, Floats]:
    """log x̂_p and its standard error by the observed information."""
    u = standard_log_quantile(base, fits.log_alpha, probability)
    slope = base.terms(u).slope
    variance = (1 - fits.drift / slope) ** 2 / fits.curvature + 1 / (n * slope**2)
    return fits.log_theta + u, np.sqrt(variance)


def _profile_derivatives(base: Base, u: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The profile's score in log θ, the best log α, the curvature and the drift."""
    n = u.shape[1]
    level, slope, m1, m2 = base.terms(u)
    top = level.max(axis=1)
    weights = np.exp(level - top[:, None])
    total = weights.sum(axis=1)
    weights *= (n / total)[:, None]
    drift = np.einsum("ij,ij->i", weights, slope) / n
    centred = slope - drift[:, None]
    score = -(centred + m1).sum(axis=1)
    curvature = (weights * centred * centred + (weights - 1) * slope * m1 - m2).sum(axis=1)
    return score, np.log(n / total) - top, curvature, drift
