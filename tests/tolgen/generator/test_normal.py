"""The direct normal factors against the general exact law, over the whole range of every argument."""

import numpy as np
import pytest
from scipy import integrate

from tolgen.engine.direct import solve_direct
from tolgen.engine.solving import solve_on
from tolgen.kinds import KINDS
from tolgen.laws.accuracy import is_direct
from tolgen.laws.exact import exact_law
from tolgen.numerics.gamma import gamma_cdf, log_gamma_density
from tolgen.request import make_request

DIRECT_KINDS = ["lower", "upper", "two-sided", "equal-tailed", "shortest", "mean", "prediction"]
DIRECT_KINDS += ["expectation-lower", "expectation-upper", "two-sided", "two-sided"]


def random_pairs(count):
    rng = np.random.default_rng(0)

    def between(low, high):
        """Log-uniform, and at either end one time in eight."""
        return float(np.clip(low * (high / low) ** rng.uniform(-1 / 6, 7 / 6), low, high))

    for index in range(count):
        kind = KINDS[DIRECT_KINDS[index % len(DIRECT_KINDS)]]
        if rng.random() < 0.6:
            sample = {"n": between(0.01, 1e6), "df": between(1, 1e9 if rng.random() < 0.7 else 4)}
        else:
            sample = {"n": round(between(2, 1e6)), "estimator": str(rng.choice(["sd", "mle"]))}
        yield make_request(
            "normal",
            content=1 - between(1e-6, 0.5) if kind.takes_content else None,
            confidence=1 - between(1e-4, 0.5),
            kind=kind.name,
            m=round(between(1, 1000)) if kind.takes_m else None,
            **sample,
        )[1:]


def assert_close(found, expected, relative, absolute):
    np.testing.assert_allclose(np.array(found, float), np.array(expected, float), relative, absolute)


def test_they_agree_with_the_general_law_together_and_alone():
    pairs = list(random_pairs(110))
    for (design, question), together in zip(pairs, solve_direct(pairs), strict=True):
        assert is_direct(design, question)
        general = solve_on(exact_law(design), [question])[question]
        assert_close(together[:2], general[:2], 1e-8, 1e-11)
        assert_close(together[2:3], general[2:3], 0, 1e-8)
        assert_close(together[3:], general[3:], 1e-6, 0)
        assert_close(solve_direct([(design, question)])[0], together, 1e-10, 1e-10)


def test_every_search_ends_and_keeps_its_place_in_a_long_list():
    pairs = list(random_pairs(4000))
    found = solve_direct(pairs)
    assert np.isfinite([value for each in found for value in each if value is not None]).all()
    assert_close(found[-1], solve_direct(pairs[-1:])[0], 1e-10, 0)


@pytest.mark.parametrize("shape", [2e6, 5e8])
def test_the_gamma_cdf_holds_in_the_lower_tail_of_a_huge_shape(shape):
    spread = shape**-0.5
    expected = integrate.quad(lambda t: log_gamma_density(shape, t), -12 * spread, -4.6 * spread, epsabs=0)[0]
    assert gamma_cdf(shape, np.exp(-4.6 * spread)) == pytest.approx(expected, rel=1e-5)
