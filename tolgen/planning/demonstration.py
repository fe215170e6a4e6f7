"""Reliability demonstration tests, in which the number of units that fail is binomial.

With a Weibull shape β, a unit that has reliability R over one lifetime survives t lifetimes with
probability R^(t^β). A test demonstrates R with the confidence that such units would fail it.
"""

import math

from scipy.special import betaincinv

from tolgen.inference.order_statistics import at_least_chance, first_from
from tolgen.spec.checks import MAX_N

_ROUNDING = 1e-12  # an exact tie meets the confidence


def hazard_ratio(lifetimes: float, shape: float) -> float:
    """Give t^β, the cumulative hazard of a test over that of one lifetime, without overflow."""
    return math.exp(min(max(shape * math.log(lifetimes), -600), 600))


def least_units(hazard: float, failures: int, confidence: float) -> tuple[int, float] | None:
    """Find the least n that bounds a test's cumulative hazard, with the confidence that it achieves."""

    def achieved(n: int) -> float:
        return float(at_least_chance(failures + 1, n, -math.expm1(-hazard)))

    n = first_from(failures + 1, lambda n: n > MAX_N or achieved(n) >= confidence - _ROUNDING)
    return None if n > MAX_N else (n, achieved(n))


def hazard_bound(n: int, failures: int, confidence: float) -> float:
    """Give the exact upper confidence bound on the cumulative hazard of a test in which so many fail."""
    return -math.log1p(-betaincinv(failures + 1, n - failures, confidence))
