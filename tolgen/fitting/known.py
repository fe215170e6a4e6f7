"""Maximum likelihood where one parameter is known: the scale is then 1, or the location 0."""

import math

import numpy as np

from tolgen.families import FAMILIES, Family
from tolgen.numerics.distribution import Estimate
from tolgen.numerics.roots import find_roots
from tolgen.numerics.samples import Samples
from tolgen.numerics.special import Array
from tolgen.spec.design import Design

KNOWN = ("scale", "location")
# With a known location, the scale's estimate is a mean of this power of the values, over this constant.
SCALE_POWERS = {"exponential": (1, 1), "rayleigh": (2, 2), "normal": (2, 1)}


def objection_to_known(design: Design) -> str | None:
    if design.r is None:
        return "a known parameter has factors only where the number of failures is fixed: give r"
    if design.known == "scale":
        return None
    if design.family not in SCALE_POWERS or (design.family == "normal" and not design.complete):
        return (
            "a known location has factors for exponential and rayleigh, where it is the threshold, "
            "and for complete normal samples"
        )
    return None


def has_gamma_or_normal_law(design: Design) -> bool:
    """Whether the one estimate has a law in closed form."""
    complete_only = design.complete and design.family in ("normal", "lev")
    return design.known == "location" or complete_only or design.family in ("sev", "exponential")


def fit_design(design: Design, samples: Samples) -> Estimate:
    """The design's own estimates, for samples of it."""
    family = FAMILIES[design.family]
    if design.known is None:
        return family.fit(samples, design.estimator)
    if design.known == "scale":
        return _location(family, samples), np.ones(samples.size)
    power, constant = SCALE_POWERS[design.family]
    total = samples.total(samples.values**power) + sum(count * x**power for x, count in samples.censored())
    return np.zeros(samples.size), (total / (constant * samples.r)) ** (1 / power)


def _location(family: Family, samples: Samples) -> Array:
    first = samples.values[0]
    if family.name == "exponential":
        return first
    if family.kinked_at_median:
        beyond_the_data = 2 * samples.r <= samples.n
        return (
            samples.cutoff + math.log(samples.n / (2 * samples.r))
            if beyond_the_data
            else family.mle(samples)[0]
        )

    def descent(location: Array, rows: Array) -> tuple[Array, Array]:
        """Minus the score, which rises, and its slope."""
        z = samples.columns(rows).standardised(location, np.ones(1))
        slope, bend = (samples.total(terms) for terms in family.log_pdf_derivatives(z.values))
        for point, count in z.censored():
            more_slope, more_bend = family.log_sf_derivatives(point)
            slope, bend = slope + count * more_slope, bend + count * more_bend
        return slope / samples.r, np.maximum(-bend / samples.r, 1e-9)

    middle = len(samples.values) // 2
    start = samples.values[middle] - family.quantile(samples.ranks[middle] / (samples.n + 1))
    if np.isfinite(family.log_pdf(np.array([-1.0])))[0]:
        return find_roots(descent, start, 1e-7, max_step=2.0)[0]
    # A threshold lies below the first failure.
    start = np.minimum(start, first - family.quantile(0.5 / samples.n))
    return find_roots(descent, start, 1e-7, high=first, max_step=2.0)[0]
