"""`capability` and `percentile`, against the noncentral t and against brute force."""

import numpy as np
import pytest
from scipy import stats

import tolstore
from tolstore import ArgumentError, capability, interval, percentile

pytestmark = pytest.mark.filterwarnings("ignore::tolstore.TolstoreWarning")
OFF_CENTRE = {"family": "normal", "location": 0.96, "scale": 0.019, "n": 30, "spec": (0.9, 1.1)}
X = 10 * np.random.default_rng(4).weibull(6, 30)
MODELS = {
    "weibull": {"x": X, "family": "weibull"},
    "left Type II": {"x": np.sort(X)[5:], "n": 30, "censoring": "left", "family": "weibull"},
    "Type I": {
        "x": np.minimum(X, 10.5),
        "censored": X > 10.5,
        "family": "lognormal",
        "method": "likelihood-ratio",
    },
    "gamma": {"x": X, "family": "gamma", "method": "likelihood-ratio"},
    "known shape": {"x": X, "family": "weibull", "shape": 5},
    "known scale": {"x": X, "family": "normal", "known_scale": 2},
    "known power": {"x": X, "family": "box-cox", "shape": 2},
    "batches": {"x": X, "family": "normal", "batch": np.arange(30) % 5},
    "anova": {"x": X, "family": "normal", "batch": np.arange(30) % 5, "method": "anova"},
    "regression": {"x": X, "family": "normal", "on": {"t": np.arange(30) % 5}, "at": 1},
    "auto": {"x": X, "family": "auto", "families": ["normal", "weibull"]},
    "exponentiated": {"x": X, "family": "exponentiated-exponential", "method": "asymptotic"},
}


def test_an_off_centre_normal_process():
    found = capability(**OFF_CENTRE)
    assert (found.within_lower, found.ppk, found.ppk_lower) == pytest.approx(
        (0.99184, 1.0526, 0.8005), abs=6e-5
    )
    for tail, distance in ((found.below_upper, 0.06), (found.above_upper, 0.14)):
        t = stats.nct.ppf(0.95, 29, stats.norm.isf(tail) * 30**0.5)
        assert t == pytest.approx(distance / 0.019 * 30**0.5, rel=1e-5)
    assert found.below == pytest.approx(stats.norm.cdf(0.9, 0.96, 0.019)) and "795 ppm" in str(found)


def test_a_two_sided_verdict_points_to_capability_only_where_that_would_pass():
    near, far = (interval(**OFF_CENTRE, content=content) for content in (0.99, 0.995))
    assert near.demonstrated_content == pytest.approx(0.9847, abs=1e-4)
    assert ["capability" in str(each) for each in (near, far)] == [True, False]
    assert [capability(**OFF_CENTRE, content=content).verdict for content in (0.99, 0.995)] == [
        "shown",
        "not shown",
    ]


@pytest.mark.parametrize("model", MODELS)
def test_each_tails_bound_is_the_content_of_the_limit_that_falls_there(model):
    lower, upper = (
        getattr(interval(**MODELS[model], content=0.95, kind=kind), kind) for kind in ("lower", "upper")
    )
    found = capability(**MODELS[model], spec=(lower, upper))
    assert (found.below_upper, found.above_upper, found.within_lower) == pytest.approx(
        (0.05, 0.05, 0.9), abs=3e-4
    )
    assert found.below < 0.05 and found.ppk > found.ppk_lower == pytest.approx(1.645 / 3, abs=1e-3)


@pytest.mark.parametrize("model", MODELS)
def test_the_outer_end_of_a_percentiles_interval_is_a_tolerance_limit(model):
    found = percentile(**MODELS[model], q=0.1, confidence=0.9)
    assert found.lower == pytest.approx(interval(**MODELS[model], content=0.9, kind="lower").lower, rel=1e-6)
    assert found.lower < found.estimate < found.upper and found.diagnostics["fit"].outcome != "not run"


def test_a_limit_of_agreement():
    found = percentile(family="normal", location=-16.29412, scale=19.61099, n=85, q=0.975)
    assert (found.lower, found.upper) == pytest.approx((15.794, 30.368), abs=6e-4)


def test_a_reference_limit_with_no_family():
    x = np.arange(1.0, 121)
    found = percentile(x, "nonparametric", q=0.025, confidence=0.9)
    assert (found.lower_rank, found.upper_rank, found.lower, found.upper) == (1, 7, 1, 7)
    assert found.estimate == pytest.approx(np.quantile(x, 0.025, method="weibull"))
    with pytest.warns(tolstore.TolstoreWarning, match="no lower end"):
        assert percentile(x[:50], "nonparametric", q=0.025).lower is None


def test_with_no_family_a_value_on_a_limit_is_within():
    found = capability(np.arange(1.0, 101), "nonparametric", spec=(3, 100))
    assert (found.below, found.above) == (pytest.approx(0.02), 0)
    assert (found.below_upper, found.above_upper) == pytest.approx(stats.beta.ppf(0.95, [3, 1], [98, 100]))


def test_a_tail_too_small_to_hold_in_a_float_is_not_stated_as_none():
    text = str(capability(family="normal", n=40, location=10, scale=0.1, spec=(0, 20)))
    assert text.count("and at most 1e-06 ppm") == 2
    assert "at least 99.9999999999000% of all values" in text


def test_an_open_side_and_a_limit_that_no_value_can_pass():
    found = capability(X, "weibull", spec=(0, None))
    assert (found.below, found.below_upper, found.above, found.ppk) == (0, 0, None, np.inf)


@pytest.mark.parametrize(
    ("family", "law", "observed"),
    [
        ("normal", stats.norm(), 12),
        ("weibull", stats.weibull_min(2), 12),
        ("weibull", stats.weibull_min(2), 8),
    ],
)
def test_by_brute_force(family, law, observed):
    """Exactly 90% lie inside the specification, so a bound above that is a wrong pass."""
    samples = np.sort(law.rvs((400, 12), random_state=5))[:, :observed]
    asked, spec = (
        {"family": family, "n": 12, "confidence": 0.8, "check_fit": False},
        tuple(law.ppf([0.09, 0.99])),
    )
    passes = np.mean([capability(x, spec=spec, **asked).within_lower > 0.9 for x in samples])
    intervals = [percentile(x, q=0.1, **asked) for x in samples]
    misses = np.mean([(each.lower > law.ppf(0.1), each.upper < law.ppf(0.1)) for each in intervals], axis=0)
    assert 0.02 < passes < 0.2 + 0.04 and misses == pytest.approx([0.1, 0.1], abs=0.04)


@pytest.mark.parametrize(
    ("call", "arguments", "cause"),
    [
        (percentile, {"q": 0}, "q must be a number from"),
        (percentile, {"q": 10}, "for 10%, give q=0.1"),
        (capability, {"spec": (None, None)}, "no limit"),
        (capability, {"spec": None}, "give the specification"),
        (capability, {"spec": (9, 3)}, "wrong order"),
    ],
)
def test_a_request_that_makes_no_sense_gets_its_cause(call, arguments, cause):
    with pytest.raises(ArgumentError, match=cause):
        call(X, "normal", **arguments)


def test_a_sample_with_no_failure_is_given_no_misleading_estimate():
    survivors = {"x": [800], "censored": [True], "counts": [22]}
    assert "estimated" not in str(
        tolstore.capability(**survivors, family="weibull", shape=2, spec=(500, 5000))
    )
    within, beyond = (tolstore.survival(**survivors, family="nonparametric", at=at) for at in (800, 801))
    assert "No unit was watched beyond 800" in str(beyond) and "watched" not in str(within)
