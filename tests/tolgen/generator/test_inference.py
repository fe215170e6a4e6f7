import numpy as np
import pytest
from scipy import stats

from tolgen.engine.inference import law_near, location_factors, scale_factors, standardised_bound
from tolgen.engine.solving import Effort, solve_on
from tolgen.laws.base import UPPER
from tolgen.laws.plain import simulate_estimates
from tolgen.spec.design import Design
from tolgen.spec.question import Question

ROUGH = Effort(runs=200_000)


def survival_bound(law, time, confidence):
    with np.errstate(over="ignore"):
        return np.exp(law.family.log_sf(np.array([standardised_bound(law, time, confidence).value])))[0]


@pytest.fixture(scope="module")
def normal_law():
    return law_near(Design.stopped_at("normal", "sd", 12, 12), 0.95, ROUGH)


def test_normal_parameter_intervals_are_students_and_chi_squared(normal_law):
    half = stats.t.ppf(0.975, 11) / 12**0.5
    assert [end.value for end in location_factors(normal_law, 0.95)] == pytest.approx([-half, half], rel=1e-7)
    assert scale_factors(normal_law, 0.95) == pytest.approx(np.sqrt(11 / stats.chi2.ppf([0.975, 0.025], 11)))


@pytest.mark.parametrize("time", [-4.0, -1.0, 0.0, 2.0])
def test_the_normal_survival_bound_inverts_the_noncentral_t(normal_law, time):
    bound = survival_bound(normal_law, time, 0.95)
    assert stats.nct.ppf(0.95, 11, stats.norm.ppf(bound) * 12**0.5) == pytest.approx(
        -time * 12**0.5, abs=1e-6
    )


@pytest.mark.parametrize(
    "design",
    [
        Design.stopped_at("sev", "mle", 20, 8),
        Design.stopped_at("exponential", "mle", 9, 9),
        Design.stopped_at("rayleigh", "me", 8, 8),
    ],
)
def test_the_bound_at_a_limit_is_its_content(design):
    law = law_near(design, 0.9, ROUGH)
    lower, upper = solve_on(law, [Question("lower", 0.8, 0.9), Question("upper", 0.8, 0.9)]).values()
    assert survival_bound(law, lower.lower, 0.9) == pytest.approx(0.8, abs=1e-3)
    assert law.family.cdf(
        np.array([standardised_bound(law, upper.upper, 0.9, UPPER).value])
    ) == pytest.approx(0.8, abs=1e-3)


def test_the_bound_falls_from_one_to_zero_over_any_range():
    law = law_near(Design.stopped_at("lev", "mle", 10, 4), 0.95, ROUGH)
    bounds = [survival_bound(law, time, 0.95) for time in (-1e12, -30, -1, 0, 1, 30, 1e12)]
    assert bounds == sorted(bounds, reverse=True)
    assert (bounds[0], bounds[-1]) == pytest.approx((1, 0), abs=1e-9)


@pytest.mark.parametrize(
    "design", [Design.stopped_at("sev", "mle", 20, 8), Design.stopped_at("exponential", "mle", 9, 5)]
)
def test_each_end_of_a_parameter_interval_misses_as_often_as_stated(design):
    law = law_near(design, 0.95, ROUGH)
    z1, z2 = np.hstack(list(simulate_estimates(design, 100_000, np.random.default_rng(5))))
    (low, high), (least, most) = location_factors(law, 0.9), scale_factors(law, 0.9)
    misses = [z1 + low.value * z2 > 0, z1 + high.value * z2 < 0, least * z2 > 1, most * z2 < 1]
    assert np.mean(misses, axis=1) == pytest.approx([0.05] * 4, abs=0.003)
