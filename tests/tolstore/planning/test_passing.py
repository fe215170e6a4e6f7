import json
import math

import numpy as np
import pytest
from scipy import stats
from weibull_fits import LOTS, weibull_fits

import tolstore
from tolgen.laws.plain import simulate_estimates
from tolstore import ArgumentError, TolstoreWarning, pass_probability, sample_size
from tolstore.text.spelling import as_flag

PROCESS = {"content": 0.99, "spec": (95, 105), "location": 98.5, "scale": 1}
LIFE = {"content": 0.9, "weibull_shape": 2.5, "weibull_scale": 1000}


def assert_counted(found, location, scale, low, high):
    """Compare a probability with the share of simulated fits whose limits, from `factor`, pass."""
    k = tolstore.factor(
        found.family, found.n, found.r, found.content, kind=found.kind, known=found.factor.known
    )
    passed = np.ones(len(location), bool)
    if k.lower is not None:
        passed &= location + k.lower * scale >= low
    if k.upper is not None:
        passed &= location + k.upper * scale <= high
    p = found.probability
    assert 0.1 < p < 0.9
    noise = math.hypot((p * (1 - p) / len(location)) ** 0.5, found.probability_error)
    assert passed.mean() == pytest.approx(p, abs=4 * noise)


def test_the_reference_values():
    assert pass_probability("normal", n=20, **PROCESS).probability == pytest.approx(0.4621, abs=5e-5)
    plan = sample_size("normal", power=0.80, **PROCESS)
    assert plan.n == 42 and plan.passing == pass_probability("normal", n=42, **PROCESS)
    assert pass_probability("normal", n=41, **PROCESS).probability < 0.80 <= plan.achieved_power


@pytest.mark.parametrize("spec", [(95, None), (None, 102)])
def test_one_normal_limit_follows_the_noncentral_t(spec):
    n = np.arange(2, 60)
    k = stats.nct.ppf(0.95, n - 1, stats.norm.ppf(0.99) * n**0.5)
    chances = stats.nct.sf(k, n - 1, 3.5 * n**0.5)
    plan, first = sample_size("normal", power=0.9, **PROCESS | {"spec": spec}), np.argmax(chances >= 0.9)
    assert (plan.n, plan.achieved_power) == (n[first], pytest.approx(chances[first]))


def test_brute_force_confirms_a_normal_sample():
    x = np.random.default_rng(1).normal(98.5, 1, (200_000, 20))
    found = pass_probability("normal", n=20, **PROCESS | {"spec": (95, 102.5)})
    assert_counted(found, x.mean(axis=1), x.std(axis=1, ddof=1), 95, 102.5)


@pytest.mark.parametrize(
    ("n", "r", "spec"),
    [(20, 20, (150, 2100)), (20, 20, (250, None)), (30, 12, (120, 3000)), (30, 12, (250, None))],
)
def test_brute_force_confirms_a_weibull_sample_complete_or_censored(n, r, spec):
    found = pass_probability("weibull", n=n, r=r, spec=spec, **LIFE)
    location, scale = weibull_fits(n, r)
    assert_counted(found, math.log(1000) + location / 2.5, scale / 2.5, *np.log([spec[0], spec[1] or np.inf]))


@pytest.mark.parametrize(
    ("family", "r", "spec", "others"),
    [
        ("normal", 8, (-2.8, 3.2), {"kind": "equal-tailed"}),
        ("exponential", 8, (-0.15, 6), {}),
        ("lev", 12, (-2, 4), {"kind": "shortest"}),
        ("normal", 12, (-2, 2.1), {"known": "scale"}),
        ("rayleigh", 12, (0.22, 3.1), {"known": "location"}),
        ("logistic", 12, (-3.6, 3.9), {"known": "scale", "runs": 100_000}),
    ],
)
def test_every_type_of_law_agrees_with_simulated_fits(family, r, spec, others):
    found = pass_probability(family, n=12, r=r, content=0.9, spec=spec, location=0, scale=1, **others)
    fits = np.hstack(list(simulate_estimates(found.factor.design, LOTS, np.random.default_rng(2))))
    assert_counted(found, *fits, *spec)


def test_a_process_that_only_just_has_the_content_passes_as_often_as_the_confidence_allows():
    b10 = stats.weibull_min(2.5, scale=1000).ppf(0.1)
    found = pass_probability("weibull", n=15, r=9, spec=(b10, None), **LIFE)
    assert found.probability == pytest.approx(0.05, abs=1e-4)


@pytest.mark.parametrize("size", [{"observed_share": 0.5}, {"n": 60}])
def test_a_life_test_is_the_least_that_has_the_power(size):
    goal = LIFE | {"spec": (230, None)}
    plan = sample_size("weibull", **size, **goal)
    assert plan.n == size.get("n", 2 * plan.r) and f"r = {plan.r} have failed" in str(plan)
    fewer = pass_probability("weibull", n=size.get("n", plan.n - 2), r=plan.r - 1, **goal)
    assert fewer.probability < 0.8 <= plan.achieved_power


def test_a_log_family_is_its_base_family_on_the_logs():
    logs = {"n": 20, "content": 0.99, "location": 3.5, "scale": 1}
    expected = pass_probability("normal", spec=(0, 10), **logs).probability
    assert pass_probability("lognormal", spec=(1, math.exp(10)), **logs).probability == pytest.approx(
        expected
    )
    k = tolstore.factor("normal", 20, content=0.99).upper
    only_above = stats.nct.sf(k * 20**0.5, 19, 3.5 * 20**0.5)
    from_zero = pass_probability("lognormal", spec=(0, math.exp(7)), **logs)
    assert from_zero.probability == pytest.approx(only_above)


@pytest.mark.parametrize(
    ("family", "location", "scale", "spec"),
    [
        ("weibull", 1000, 2.5, (300, None)),
        ("lognormal", 98.5, 1, (95, 105)),
        ("lognormal", 2, 0.1, (1.5, 2.5)),
    ],
)
def test_parameters_that_are_not_those_of_the_logs_get_a_warning(family, location, scale, spec):
    with pytest.warns(TolstoreWarning, match="natural logs"):
        found = pass_probability(family, n=20, content=0.9, spec=spec, location=location, scale=scale)
    assert "--location and --scale" in found.text(spelling=as_flag)


def test_a_bad_process_has_a_small_chance_and_no_warning_about_logs():
    found = pass_probability("lognormal", n=20, content=0.9, spec=(None, 500), location=6.9, scale=1)
    assert found.probability < 1e-4 and not found.cautions and "No sample size" in found.notes[0]


@pytest.mark.parametrize(
    ("family", "changes", "cause"),
    [
        ("normal", {"location": 96}, "closes in on 93.42, .* 95. .* 84.13"),
        ("normal", {"location": 102.5}, "upper tolerance limit .* too far off centre"),
        ("normal", {"location": 97.5759}, "no n up to 1,000,000"),
        ("normal", {"n": 10}, "no r up to n = 10"),
        ("normal", {"power": 80}, "power must be"),
        ("normal", {"scale": 0}, "scale must be"),
        ("normal", {"scale": None}, "give location and scale"),
        ("normal", {"spec": None}, "needs the specification"),
        ("normal", {"kind": "lower"}, "does not match"),
        ("normal", {"risk": 0.1}, "risk does not apply"),
        ("normal", {"n": 50, "observed_share": 0.5}, "observed_share does not apply"),
        ("normal", {"weibull_shape": 2}, "weibull_shape does not apply"),
        ("weibull", {"weibull_shape": 2}, "or else weibull_shape and weibull_scale"),
        ("weibull", {"spec": (None, -1)}, "needs a positive limit"),
        ("nonparametric", {}, "depends on the distribution"),
        ("gamma", {}, "has no plan"),
    ],
)
def test_an_impossible_plan_gets_its_cause(family, changes, cause):
    with pytest.raises(ArgumentError, match=cause):
        sample_size(family, **PROCESS | changes)


def test_plans_print_in_the_users_terms_and_convert_to_json():
    normal = sample_size("normal", **PROCESS)
    weibull = pass_probability("weibull", n=20, spec=(250, None), **LIFE)
    assert "mean 98.5, standard deviation 1" in str(normal) and "fail" not in str(normal)
    assert "characteristic life 1000, shape 2.5" in str(weibull) and "(simulated)" in weibull.sentence
    assert "maximum likelihood" in weibull.text(verbose=True) and "likelihood" not in str(weibull)
    audit = tolstore.true_confidence("normal", 10, content=0.9, lower=[-2, -3], upper=3)
    plans = tolstore.demonstration(content=0.9), tolstore.sampling_plan("normal", n=9, k=1)
    for result in (normal, weibull, audit, *plans):
        assert json.loads(json.dumps(result.to_dict())) == result.to_dict()
