"""The Anderson–Darling statistic at the maximum likelihood fit, and its null distribution."""

from functools import lru_cache
from typing import Any

import numpy as np

from tolgen.families import FAMILIES, Family
from tolgen.fitting.sampling import draw_blocks, draw_type_one_blocks
from tolgen.numerics.samples import Samples
from tolgen.numerics.special import Array
from tolgen.spec.design import Design, design_rng
from tolgen.spec.schemes import TypeOne

LEAST_FAILURES = 3  # two values fit every family equally well
_LEAST_RUNS, _MOST_RUNS = 4_000, 20_000
_VALUES = 400_000  # to simulate, within those numbers of runs
# A larger Type I test is simulated with this many failures and the same fraction, which bounds the cost.
_MOST_FAILURES = 400


def weighted_distance(log_cdf: Array, log_sf: Array, ranks: Array, n: int) -> Array:
    """The part of the Anderson–Darling statistic that the failures make, for each column."""
    share = ((2 * ranks - 1) / n)[:, None]
    return -np.sum(share * log_cdf + (2 - share) * log_sf, axis=0)


def anderson_darling(family: Family, samples: Samples) -> Array:
    """n·∫(Fₙ − F)²/(F(1 − F)) dF up to the cutoff, for each sample at its own fit."""
    return statistic_of_standardised(family, samples.standardised(*family.mle(samples)))


def statistic_of_standardised(family: Any, standard: Samples) -> Array:
    """Give the same statistic for samples that are already fitted. `family` needs `cdf` and `log_sf`."""
    n, r, z = standard.n, standard.r, standard.values
    cdf, log_sf = family.cdf(z), family.log_sf(z)
    # A threshold fitted at the first failure gives it F = 0, which would make every statistic infinite.
    log_cdf = np.log(np.where((cdf == 0) & (z == 0), 0.5 / n, np.maximum(cdf, 1e-300)))
    if len(z) == r:
        inside = weighted_distance(log_cdf, log_sf, standard.ranks, n)
    else:
        weights = standard.weights[:, None]
        inside = weighted_distance(weights * log_cdf, weights * log_sf, standard.ranks, n)
        inside += _grouping_correction(standard)
    if not standard.survivors:
        return inside - n
    reached, log_left = family.cdf(standard.cutoff), family.log_sf(standard.cutoff)
    return inside - ((n - r) ** 2 * log_left - r**2 * np.log(reached)) / n - n * reached


def _grouping_correction(samples: Samples) -> float:
    """Return what the weighted sum lacks in simulated samples whose rows stand for groups of failures.

    The sum is measured from its value at a perfect fit, which is known exactly. The two points of a group
    of m also lack a variance of m/12 ranks, which adds its mean.
    """
    n, ranks, weights = samples.n, samples.ranks, samples.weights
    scatter = np.sum((weights**2 / (6 * ranks * (n + 1 - ranks)))[weights > 1])
    return _perfect_total(n, samples.r) - float(weights @ _perfect_terms(ranks, n)) + scatter


def _perfect_terms(ranks: Array, n: int) -> Array:
    cdf = (ranks - 0.5) / n
    return -2 * (cdf * np.log(cdf) + (1 - cdf) * np.log1p(-cdf))


@lru_cache(maxsize=16)
def _perfect_total(n: int, r: int) -> float:
    return float(_perfect_terms(np.arange(1, r + 1), n).sum())


def null_statistics(design: Design) -> Array:
    """Simulate the statistic for samples of this design that do come from its family."""
    return _null_statistics(FAMILIES[design.family], _simulated_design(design))


def _simulated_design(design: Design) -> Design:
    """Give a Type I design a bounded number of failures, and a fraction coarse enough to be met again."""
    if design.observed_fraction is None:
        return Design.stopped_at(design.family, "mle", design.n, design.failures)
    n = round(design.n * min(1.0, _MOST_FAILURES / design.failures))
    # Samples with too few failures are not tested, so enough of the simulated ones must have more.
    fraction = max(design.observed_fraction, 1 / n)
    odds = float(f"{fraction / (1 - fraction):.2g}")
    return Design(design.family, "mle", n, TypeOne(odds / (1 + odds)))


@lru_cache(maxsize=256)
def _null_statistics(family: Family, design: Design) -> Array:
    rng = design_rng(design, 0)
    runs = min(_MOST_RUNS, max(_LEAST_RUNS, _VALUES // design.failures)) - 1
    if design.observed_fraction:
        blocks = draw_type_one_blocks(family, design.n, design.observed_fraction, runs, rng, grouped=False)
    else:
        blocks = draw_blocks(family, design.n, design.failures, runs, rng)
    found = [anderson_darling(family, block) for block in blocks if block.r >= LEAST_FAILURES]
    return np.concatenate(found)
