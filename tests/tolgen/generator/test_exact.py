"""The exact designs against closed forms and adaptive quadrature."""

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from tolgen.engine.solving import Effort, solve
from tolgen.spec.design import Design
from tolgen.spec.question import Question

LEVELS = [(0.5, 0.9999), (0.9, 0.95), (0.999999, 0.5), (0.999999, 0.9999)]


def solved(design, *question):
    return solve(design, [Question(*question)]).solutions[Question(*question)]


def normal(n, df=None):
    return Design("normal", "sd", n, df=df)


@pytest.mark.parametrize(
    ("n", "df"), [(2, None), (17, None), (10**6, None), (3.7, 25), (0.4, 3), (10, 10**6)]
)
@pytest.mark.parametrize(("p", "g"), LEVELS)
def test_one_sided_normal_is_a_noncentral_t_quantile(n, df, p, g):
    expected = stats.nct.ppf(g, df or n - 1, stats.norm.ppf(p) * n**0.5) / n**0.5
    assert solved(normal(n, df), "upper", p, g).upper == pytest.approx(expected, rel=1e-8)
    assert solved(normal(n, df), "lower", p, g).lower == pytest.approx(-expected, rel=1e-8)


@pytest.mark.parametrize(("n", "df"), [(2, None), (17, None), (10**6, None), (3.7, 25), (2, 5000)])
@pytest.mark.parametrize(("p", "g"), LEVELS)
def test_two_sided_normal_solves_its_integral_equation(n, df, p, g):
    found, df = solved(normal(n, df), "two-sided", p, g), df or n - 1

    def miss(k):
        def given_mean(z):
            centre = z / n**0.5
            half = optimize.brentq(
                lambda h: special.ndtr(centre - h) + special.ndtr(-centre - h) - (1 - p), 0, 30, xtol=1e-14
            )
            return np.exp(-z * z / 2) * special.chdtr(df, df * (half / k) ** 2)

        return (2 / np.pi) ** 0.5 * integrate.quad(given_mean, 0, 9, epsabs=1e-14, epsrel=1e-12, limit=200)[0]

    assert found.lower == -found.upper
    assert miss(found.upper * (1 + 1e-8)) < 1 - g < miss(found.upper * (1 - 1e-8))


@pytest.mark.parametrize("n", [2, 12, 10**6])
def test_normal_mean_prediction_and_expectation_are_t_quantiles(n):
    t = stats.t(n - 1).ppf
    assert solved(normal(n), "mean", None, 0.95).upper == pytest.approx(t(0.975) / n**0.5, rel=1e-8)
    for m in (1, 4, 10**5):
        expected = t(0.995) * (1 / n + 1 / m) ** 0.5
        assert solved(normal(n), "prediction", None, 0.99, m).upper == pytest.approx(expected, rel=1e-8)
    for p in (0.9, 0.999999):
        expected = -t(p) * (1 + 1 / n) ** 0.5
        assert solved(normal(n), "expectation-lower", p, None).lower == pytest.approx(expected, rel=1e-8)


def test_the_normal_mle_factor_is_the_sd_factor_rescaled():
    by_mle = solved(Design.stopped_at("normal", "mle", 15, 15), "equal-tailed", 0.9, 0.9).upper
    assert by_mle == pytest.approx(
        solved(normal(15), "equal-tailed", 0.9, 0.9).upper * (15 / 14) ** 0.5, rel=1e-8
    )


@pytest.mark.parametrize(("n", "r"), [(2, 2), (12, 5), (25, 25)])
def test_exponential_lower_factor_has_a_closed_form(n, r):
    """Where the factor is negative, the miss is pⁿ·(1 − n·k/r)^(1 − r)."""
    expected = r / n * (1 - (0.99**n / 0.05) ** (1 / (r - 1)))
    assert solved(Design.stopped_at("exponential", "mle", n, r), "lower", 0.99, 0.95).lower == pytest.approx(
        expected, rel=1e-8
    )


@pytest.mark.parametrize(("n", "r"), [(2, 2), (12, 5), (1000, 1000), (1000, 4)])
@pytest.mark.parametrize(("p", "g"), [(0.5, 0.5), (0.75, 0.9), (0.999, 0.99)])
def test_two_sided_exponential_solves_its_integral_equation(n, r, p, g):
    found, scale = (
        solved(Design.stopped_at("exponential", "mle", n, r), "two-sided", p, g),
        stats.gamma(r - 1, scale=1 / r),
    )

    def confidence(lower, upper):
        z2 = scale.ppf((np.arange(400_000) + 0.5) / 400_000)
        least = np.maximum(-np.log1p(-p) - upper * z2, 0)
        most = -lower * z2 + np.log(-np.expm1((lower - upper) * z2) / p)
        return np.mean(
            (most >= -lower * z2) * np.maximum(np.exp(-n * least) - np.exp(-n * np.maximum(most, 0)), 0)
        )

    assert confidence(found.lower, found.upper) == pytest.approx(g, abs=3e-6)


def test_the_search_for_adjusted_confidence_reaches_low_roots():
    found = solved(Design.stopped_at("exponential", "mle", 1000, 1000), "two-sided", 0.75, 0.9)
    assert found.adjusted_confidence == pytest.approx(0.395, abs=5e-4)


def test_plain_simulation_agrees_with_an_exact_factor():
    question = Question("two-sided", 0.9, 0.95)
    plain = solve(normal(8), [question], Effort(runs=400_000, plain=True)).solutions[question]
    assert abs(plain.upper - solved(normal(8), *question).upper) < 4 * plain.upper_error
