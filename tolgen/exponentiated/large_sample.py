"""What the expected information gives: limiting factors, and the expected content of a plug-in limit."""

from typing import Any, NamedTuple

import numpy as np

from tolgen.errors import ComputationError
from tolgen.exponentiated.base import LOG_ALPHA_RANGE, MIN_N, Base, standard_log_quantile
from tolgen.exponentiated.fit import require_evaluable
from tolgen.exponentiated.supplied import resolve_base
from tolgen.numerics.special import special
from tolgen.spec.checks import MAX_N, content_level, one_of, real_number, whole_number
from tolgen.spec.question import EXPECTATION_KINDS, tail_probabilities

# Past this, every quantity here is at its limit to four digits, and rounding would begin to show.
_LARGEST_LOG_ALPHA = 1e5


class _Moments(NamedTuple):
    """Per observation, for the uncorrelated parameters log θ and b = log α − drift · log θ.

    The information on b is 1. The biases are n times those of the estimates, by Cox and Snell's formula.
    """

    information: float
    drift: float
    log_theta_bias: float
    b_bias: float


def expected_coverage(
    base: Any,
    log_alpha: float,
    n: int,
    content: float,
    *,
    kind: str = "expectation-upper",
    include_bias: bool = True,
) -> float:
    """The expected content of the plug-in limit, to order 1/n: Theorem 1 of Shirke, Kumbhar and Kundu.

    This evaluates the general formula of their appendix, since the printed coefficients contain errors. That
    formula takes θ̂ and α̂ as unbiased, but their bias is also of order 1/n; `include_bias` adds its term.
    """
    kind = one_of("kind", kind, EXPECTATION_KINDS)
    real_number("log α", log_alpha, *LOG_ALPHA_RANGE)
    whole_number("n", n, MIN_N, MAX_N)
    content_level(content)
    resolved, log_alpha = resolve_base(base), min(log_alpha, _LARGEST_LOG_ALPHA)
    upper = kind == "expectation-upper"
    probability = content if upper else 1 - content
    information, drift, log_theta_bias, b_bias = _moments(resolved, log_alpha)
    if not include_bias:
        # The logs of unbiased estimates are biased by half their variance.
        log_theta_bias = -0.5 / information
        b_bias = -0.5 * (1 + drift**2 / information) - drift * log_theta_bias
    slope, m1 = _slope_and_m1(resolved, log_alpha, probability)
    # F = exp(−eᵍ) with g = w + log α; `lever` is the derivative of g in log θ at a fixed b.
    lever, exponent = drift - slope, -np.log(probability)
    first, second = -exponent * probability, (exponent - 1) * exponent * probability
    from_variance = second * (1 + lever**2 / information) / 2 - first * m1 * (lever + slope / 2) / information
    from_bias = -first * (lever * log_theta_bias + b_bias)
    coverage = content + (1 if upper else -1) * float(from_variance + from_bias) / n
    if not 0 < coverage < 1:
        raise ComputationError(f"n = {n} is too small for the expansion of the expected content")
    return coverage


def limiting_factor(base: Base, log_alpha: float, kind: str, content: float, confidence: float) -> float:
    """The size of the calibrated factors as n grows without bound."""
    normal_point = float(special.ndtri(confidence))
    low, high = tail_probabilities(kind, content)
    if low is None or high is None:
        return normal_point
    log_alpha = min(log_alpha, _LARGEST_LOG_ALPHA)
    moments = _moments(base, log_alpha)
    # The error of F at each fitted quantile, on two independent standard normal variables.
    loadings = []
    for probability in (low, high):
        lever = moments.drift - _slope_and_m1(base, log_alpha, probability)[0]
        loadings.append(probability * np.log(probability) * np.array([lever / moments.information**0.5, 1]))
    sizes = np.linalg.norm(loadings, axis=1)
    if kind == "two-sided":
        return normal_point * float(np.linalg.norm(loadings[1] - loadings[0]) / sizes.sum())

    from scipy.optimize import brentq  # slow to import, and needed only here

    correlation = -loadings[0] @ loadings[1] / sizes.prod()
    skew = np.sqrt((1 - correlation) / (1 + correlation))
    return float(brentq(lambda k: special.ndtr(k) - 2 * special.owens_t(k, skew) - confidence, -1, 6))


def _slope_and_m1(base: Base, log_alpha: float, probability: float) -> tuple[float, float]:
    terms = base.terms(standard_log_quantile(base, log_alpha, probability))
    require_evaluable(terms.m1)
    return float(terms.slope[0]), float(terms.m1[0])


def _moments(base: Base, log_alpha: float) -> _Moments:
    # −log F(X) is standard exponential, and the trapezoid rule converges fast in its log.
    nodes, step = np.linspace(-30, 3.5, 671, retstep=True)
    terms = np.array(base.terms(base.inverse_level(nodes - log_alpha)))
    usable = np.isfinite(terms).all(axis=0)
    exponent = np.exp(nodes[usable])
    weights = exponent * np.exp(-exponent) * step
    if weights.sum() < 1 - 1e-6:
        raise ComputationError("the base cannot be evaluated far enough into its tails for the information")
    weights /= weights.sum()
    _, slope, m1, m2 = terms[:, usable]
    drift = float(weights @ (exponent * slope))
    lever = drift - slope
    b_score = 1 - exponent
    log_theta_score = b_score * lever - m1
    information = float(weights @ log_theta_score**2)
    log_theta_second = b_score * slope * m1 - exponent * lever**2 + m2
    trace = (log_theta_second + log_theta_score**2) / information + b_score**2 - exponent
    return _Moments(
        information,
        drift,
        float(-weights @ (log_theta_score * trace)) / (2 * information),
        float(-weights @ (b_score * trace)) / 2,
    )
