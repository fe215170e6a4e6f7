"""Maximum likelihood for any log-concave family, by damped Newton steps over a block of samples."""

import numpy as np

from tolgen.errors import ComputationError
from tolgen.numerics.distribution import Distribution, Estimate
from tolgen.numerics.samples import Samples
from tolgen.numerics.special import Array, weighted_sum

_MAX_STEPS = 2000
_LAST_STEP = 1e-5  # in standardised values; the step after it would be about its square
_WIDEST_START = 30.0  # scales; keeps exp() finite when data hold a far outlier


def maximise_likelihood(family: Distribution, samples: Samples) -> Estimate:
    """The log-likelihood is concave in (μ/σ, 1/σ), so limited steps in those reach its one maximum."""
    location, scale = _probability_plot_fit(family, samples)
    active = np.arange(samples.size)
    for _ in range(_MAX_STEPS):
        standard = samples.standardised(location[active], scale[active])
        shift, stretch = _newton_step(family, standard)
        length = np.maximum.reduce(
            [np.abs(shift + stretch * end) for end in (standard.values[0], standard.cutoff)]
            + [2 * np.abs(stretch)]
        )
        # Curvature changes by at most about e^length along a step, so a logarithmic length still climbs.
        damping = np.where(length > 1, np.log2(1 + length) / np.maximum(length, 1), 1.0)
        damping /= np.maximum(1, -2 * damping * stretch)
        scale[active] /= 1 + damping * stretch
        location[active] -= damping * shift * scale[active]
        moving = ~(length < _LAST_STEP)
        if not moving.any():
            return location, scale
        if not moving.all():
            active, samples = active[moving], samples.columns(moving)
    raise ComputationError(f"the {family.name} fit did not converge for {active.size} samples")


def _newton_step(family: Distribution, samples: Samples) -> tuple[Array, Array]:
    """The Newton step z → z + shift + stretch·z on standardised samples."""
    z = samples.values
    first, second = family.log_pdf_derivatives(z)
    second_z = second * z
    sums = [samples.total(terms) for terms in (first, first * z, second, second_z, second_z * z)]
    for z, count in samples.censored():
        first, second = family.log_sf_derivatives(z)
        for total, term in zip(sums, (first, first * z, second, second * z, second * z * z), strict=True):
            total += count * term
    by_shift, by_stretch = sums[0], sums[1] + samples.r
    shift2, cross, stretch2 = sums[2] - 1e-12, sums[3], sums[4] - samples.r
    determinant = shift2 * stretch2 - cross * cross
    return (
        (cross * by_stretch - stretch2 * by_shift) / determinant,
        (cross * by_shift - shift2 * by_stretch) / determinant,
    )


def _probability_plot_fit(family: Distribution, samples: Samples) -> Estimate:
    values, weights, ranks = samples.values, samples.weights, samples.ranks
    if samples.survivors:
        values = np.vstack([values, samples.cutoff])
        weights, ranks = np.append(weights, 1.0), np.append(ranks, samples.r + 0.5)
    expected = family.quantile((ranks - 0.5) / samples.n)
    weights = weights / weights.sum()
    centre = float(np.sum(weights * expected))
    slope = weights * (expected - centre) / np.sum(weights * (expected - centre) ** 2)
    scale = np.maximum(weighted_sum(slope, values - values[0]), (values[-1] - values[0]) / _WIDEST_START)
    if samples.r < samples.n / 2:
        return values[-1] - scale * expected[-1], scale
    return weighted_sum(weights, values) - scale * centre, scale
