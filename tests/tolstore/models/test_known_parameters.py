"""A known shape, threshold or scale, against closed forms."""

import numpy as np
import pytest
from scipy import optimize, stats

from tolgen.diagnostics.goodness import run_fit_test
from tolgen.models.known import KnownShapeFit
from tolstore import ArgumentError, TolstoreWarning, interval, survival
from tolstore.observations import observe

pytestmark = pytest.mark.filterwarnings("ignore:.*far beyond the data")

HOURS = np.array([140.0, 390, 610, 880, 1250, 1700, 2300, 3100, 4400, 6900])
LOWER = {"content": 0.9, "kind": "lower"}
# The power of the time in the cumulative hazard, and the threshold
MODELS = [
    ("weibull", {"shape": 1.3}, 1.3, 0),
    ("exponential", {"threshold": 0}, 1, 0),
    ("rayleigh", {"threshold": -2500}, 2, -2500),
]
SURVIVORS = np.arange(10) % 3 == 1


def quantile_bound(times, power, threshold, probability, df, level):
    exposure = np.sum((times - threshold) ** power)
    return threshold + (-np.log1p(-probability) * 2 * exposure / stats.chi2.ppf(level, df)) ** (1 / power)


def test_a_known_shape_needs_no_failure():
    sample = {"x": [800], "family": "weibull", "shape": 2, "censored": [True], "counts": [22]}
    found = interval(**sample, **LOWER, confidence=0.9)
    assert found.lower == pytest.approx(802.66, abs=0.005)
    assert (found.r, found.method, found.weibull_scale) == (0, "chi-square", None)
    assert "conservative" in str(found)
    assert survival(**sample, at=800, confidence=0.9).lower == pytest.approx(0.1 ** (1 / 22))
    with pytest.raises(ArgumentError, match="no upper bound: use the kind lower"):
        interval(**sample, content=0.9)


def test_a_known_threshold_keeps_the_limit_above_it():
    assert interval(HOURS, "exponential", threshold=0, **LOWER).lower == pytest.approx(145.38, abs=0.005)


@pytest.mark.parametrize(("family", "known", "power", "threshold"), MODELS)
@pytest.mark.parametrize(
    ("scheme", "times"),
    [
        ({}, HOURS),
        ({"n": 13}, np.append(HOURS, [6900] * 3)),
        ({"removals": [2, *[0] * 8, 1]}, np.append(HOURS, [140, 140, 6900])),
    ],
)
def test_a_fixed_number_of_failures_is_exact(family, known, power, threshold, scheme, times):
    found = interval(HOURS, family, **known, **scheme, **LOWER, check_fit=False)
    assert found.method == found.factor.method == "exact"
    assert found.lower == pytest.approx(quantile_bound(times, power, threshold, 0.1, 20, 0.95), rel=1e-6)
    bound = survival(HOURS, family, **known, **scheme, at=found.lower, check_fit=False)
    assert bound.lower == pytest.approx(0.9) and not bound.approximate


@pytest.mark.parametrize(("family", "known", "power", "threshold"), MODELS)
def test_other_survivors_get_the_conservative_bounds(family, known, power, threshold):
    found = interval(HOURS, family, **known, censored=SURVIVORS, content=0.9, check_fit=False)
    assert found.method == "chi-square"
    assert found.lower == pytest.approx(quantile_bound(HOURS, power, threshold, 0.05, 16, 0.975))
    assert found.upper == pytest.approx(quantile_bound(HOURS, power, threshold, 0.95, 14, 0.025))
    implied = found.location + found.factor.lower * found.scale
    assert found.lower == pytest.approx(np.exp(implied) if family == "weibull" else implied)


@pytest.mark.parametrize(("family", "known", "power", "threshold"), MODELS)
@pytest.mark.parametrize(
    "data",
    [
        stats.CensoredData(HOURS[3:], left=[500, 500, 700]),
        stats.CensoredData(left=[1000] * 4, interval=[[1000, 3000]] * 3, right=[3000] * 3),
    ],
    ids=["non-detects", "inspections"],
)
def test_non_detects_and_inspections_get_bounds_from_the_likelihood(family, known, power, threshold, data):
    def loss(life):
        return stats.weibull_min._penalized_nnlf((power, threshold, life), data)

    by_ratio = interval(data, family, **known, **LOWER, method="likelihood-ratio", check_fit=False).lower
    life = (by_ratio - threshold) / (-np.log(0.9)) ** (1 / power)
    lost = loss(life) - optimize.minimize_scalar(loss, bounds=(500, 20_000)).fun
    assert np.sqrt(2 * lost) == pytest.approx(stats.norm.ppf(0.95), abs=1e-4)
    found = interval(data, family, **known, **LOWER, runs=1000)
    assert found.method == "calibrated" and found.lower - threshold == pytest.approx(
        by_ratio - threshold, rel=0.15
    )


@pytest.mark.parametrize("failures", [[1000], [400, 1000, 1000]])
def test_failures_that_tie_with_the_survivors_are_taken_as_found_at_the_end(failures):
    sample = {
        "x": [*failures, 1000],
        "censored": [False] * len(failures) + [True],
        "counts": [1] * len(failures) + [19],
    }
    found, stated = (
        interval(**sample, family="weibull", shape=2, **LOWER, check_fit=False, censoring=each)
        for each in (None, "type-2")
    )
    assert (found.method, found.censoring, stated.method) == ("chi-square", "type-1", "exact")
    times = np.append(failures, [1000.0] * 19)
    assert found.lower == pytest.approx(quantile_bound(times, 2, 0, 0.1, 2 * len(failures) + 2, 0.95))
    assert found.notes[0].code == "tied-with-survivors"


def test_the_mean_life_has_its_interval():
    found = interval(HOURS, "exponential", threshold=0, **LOWER, parameters=True).parameters
    assert found.scale == pytest.approx(2 * HOURS.sum() / stats.chi2.ppf([0.975, 0.025], 20))


def test_a_steep_shape_does_not_overflow():
    found = interval(HOURS * 1e200, "weibull", shape=200, **LOWER, check_fit=False)
    assert found.lower == pytest.approx(6900e200 * (0.10536 / 15.7052) ** (1 / 200), rel=1e-6)


def test_a_wrong_shape_is_noticed():
    with pytest.warns(TolstoreWarning, match="does not fit"):
        interval(HOURS, "weibull", shape=4, **LOWER)


def test_the_test_of_fit_keeps_its_level_under_censoring():
    rng, p_values = np.random.default_rng(0), []
    for _ in range(400):
        lives, ends = rng.weibull(2, 20), rng.uniform(0.5, 2, 20)
        sample = observe(np.minimum(lives, ends), censored=lives > ends)
        p_values.append(run_fit_test(KnownShapeFit("weibull", sample, 2)).p_value)
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


@pytest.mark.parametrize("family", ["normal", "lognormal"])
@pytest.mark.parametrize("values", [[10.1], [9.8, 10.1, 10.3, 9.9]])
def test_a_known_scale(family, values):
    back = np.exp if family == "lognormal" else np.asarray
    found = interval(back(values), family, known_scale=0.2, **LOWER)
    reach = stats.norm.ppf(0.9) + stats.norm.ppf(0.95) / np.sqrt(len(values))
    assert found.lower == pytest.approx(back(np.mean(values) - 0.2 * reach))
    assert survival(back(values), family, known_scale=0.2, at=found.lower).lower == pytest.approx(0.9)


def test_a_wrong_scale_is_noticed():
    with pytest.warns(TolstoreWarning, match="at odds with the known scale"):
        interval([9.0, 10.1, 11.3, 9.9], "normal", known_scale=0.2, **LOWER)


@pytest.mark.parametrize(
    ("family", "arguments", "cause"),
    [
        ("exponential", {"threshold": 140}, "140 is at or below the known threshold"),
        ("exponential", {"threshold": np.nan}, "threshold must be a number"),
        ("weibull", {"shape": 0}, "shape must be a number"),
        ("weibull", {"shape": 2, "censored": HOURS > 0, "censoring": "left"}, "no maximum"),
        ("weibull", {"threshold": 0}, "threshold does not apply"),
        ("normal", {"known_scale": 0}, "known_scale must be a number"),
        ("normal", {"known_scale": 1, "n": 12}, "does not serve this sample"),
    ],
)
def test_bad_input_gets_its_cause(family, arguments, cause):
    with pytest.raises(ArgumentError, match=cause):
        interval(HOURS, family, **arguments, **LOWER)
