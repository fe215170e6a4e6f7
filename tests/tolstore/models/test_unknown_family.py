"""The family "auto", the ranking and Box–Cox."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import tolstore
from tolgen.models.box_cox import BoxCox
from tolstore import ArgumentError, TolstoreWarning, interval

pytestmark = pytest.mark.filterwarnings("ignore::tolstore.TolstoreWarning")
X = np.random.default_rng(0).lognormal(2, 0.6, 40)
QUICK = {"content": 0.9, "runs": 200}


@pytest.mark.parametrize(
    ("sample", "families"),
    [
        ({"x": X}, {"normal", "lognormal", "weibull", "loglogistic", "frechet", "gamma"}),
        (
            {"x": np.minimum(X, 12), "censored": X > 12},
            {"normal", "lognormal", "weibull", "loglogistic", "frechet", "gamma"},
        ),
        ({"x": np.log(X) - 2}, {"normal", "logistic", "sev", "lev"}),
    ],
    ids=["positive", "censored", "signed"],
)
def test_the_envelope_is_the_outermost_limit_of_the_families_near_the_best(sample, families):
    found = interval(**sample, family="auto", **QUICK)
    ranking = tolstore.rank_families(**sample, families=families, **QUICK, check_fit=False)
    kept = {
        each.family: each.interval for each in ranking if each.log_likelihood >= ranking[0].log_likelihood - 3
    }
    assert found.method == "envelope" and {each.family for each in found.details} == families
    assert {each.family: each.upper for each in found.details if each.kept} == {
        name: each.upper for name, each in kept.items()
    }
    assert (found.lower, found.upper) == (
        min(each.lower for each in kept.values()),
        max(each.upper for each in kept.values()),
    )
    (setter,) = (each for each in found.details if "upper" in each.sets)
    assert setter.upper == found.upper and len(kept) > 1 and all(name in str(found) for name in families)


def test_the_families_can_be_chosen_and_one_that_cannot_be_fitted_is_warned_of():
    alone = interval(X, "auto", families=["weibull"], content=0.9)
    assert alone.lower == interval(X, "weibull", content=0.9).lower
    with pytest.warns(TolstoreWarning, match="does not protect against the lognormal family.*not positive"):
        interval(X - 9, "auto", families=["lev", "lognormal"], content=0.9)


def test_data_that_fit_no_family_are_in_doubt():
    found = interval(
        np.random.default_rng(1).permutation(np.append(X + 100, X + 300)),
        "auto",
        **QUICK | {"content": 0.99},
        spec=(None, 1e5),
    )
    assert found.verdict == "in doubt" and "None of the families" in found.diagnostics["fit"].message


def test_the_ranking_warns_against_its_winner_and_lists_threshold_families_last():
    with pytest.warns(TolstoreWarning, match="family='auto'"):
        ranking = tolstore.rank_families(X, ["exponential", "normal", "rayleigh"], content=0.9)
    assert (ranking[0].family, ranking[0].comparable) == ("normal", True)
    assert ranking[1].log_likelihood > ranking[0].log_likelihood and "not comparable" in str(ranking)


def test_a_known_power_gives_the_normal_limits_of_the_transformed_values():
    for power in (-1, 0, 0.5):
        found = interval(X, "box-cox", shape=power, content=0.75)
        normal = interval(special.boxcox(X, power), "normal", content=0.75)
        assert (found.method, found.shape) == ("exact", power)
        assert special.boxcox([found.lower, found.upper], power) == pytest.approx(
            [normal.lower, normal.upper]
        )
        assert (found.location, found.scale) == pytest.approx((normal.location, normal.scale))


def test_the_plug_in_method_has_scipys_power_and_warns():
    with pytest.warns(TolstoreWarning, match="take the fitted power as known"):
        found = interval(X, "box-cox", content=0.9, method="plug-in")
    assert found.shape == pytest.approx(stats.boxcox(X)[1], abs=1e-5)
    assert found.upper == pytest.approx(interval(X, "box-cox", shape=found.shape, content=0.9).upper)


def test_a_fitted_power_is_profiled_out():
    found = interval(X, "box-cox", content=0.99, kind="upper", runs=2000)

    def loss(point):
        power, sd = point[0], np.exp(point[1])
        mean = special.boxcox(found.upper, power) - stats.norm.ppf(0.99) * sd
        return -np.sum(stats.norm.logpdf(special.boxcox(X, power), mean, sd) + (power - 1) * np.log(X))

    best = stats.boxcox_llf(found.shape, X) - 20 * (1 + np.log(2 * np.pi))
    root = np.sqrt(2 * (best + optimize.minimize(loss, [0, 0], method="Nelder-Mead", tol=1e-9).fun))
    assert root == pytest.approx(found.bounds.found[0].root, abs=1e-3) and 1.5 < root < 2.2
    assert found.upper > interval(X, "box-cox", content=0.99, kind="upper", method="plug-in").upper


def test_values_that_differ_only_in_their_last_digits_keep_a_fitted_power():
    near, far = (interval(offset + np.log(X), "box-cox", **QUICK).upper - offset for offset in (1e3, 1e6))
    assert near == pytest.approx(far, rel=2e-3)


def test_a_limit_outside_the_range_of_the_transformation_says_so():
    with pytest.warns(TolstoreWarning, match="lower limit is given as 0"):
        assert interval(X, "box-cox", shape=1, content=0.999).lower == 0
    assert interval(1 / X[:10], "box-cox", content=0.9999, kind="upper", runs=200).upper == np.inf


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"family": "box-cox", "x": X - 9}, "not positive"),
        ({"family": "box-cox", "x": [1, 2, 3]}, "at least 4 values"),
        ({"family": "box-cox", "n": 50}, "only: complete; it is served with shape"),
        ({"family": "auto", "families": ["weibull", "exponential"]}, "exponential cannot be compared"),
        ({"family": "auto", "families": ["weibul"]}, "unknown family"),
        ({"family": "auto", "x": [2, 2, 2]}, "no family gives a result"),
        ({"family": "weibull", "families": ["weibull"]}, "families does not apply"),
    ],
)
def test_refusals(arguments, cause):
    with pytest.raises(ArgumentError, match=cause):
        interval(**{"x": X, "content": 0.9} | arguments)


def test_a_refusal_names_the_option_that_needs_a_known_power():
    with pytest.raises(ArgumentError, match="the box-cox family needs shape for parameters"):
        interval(X, "box-cox", content=0.9, parameters=True)


@pytest.mark.parametrize(("mean", "sd"), [(25.4, 0.005), (0.02, 1e-5), (3, 0.05), (10, 2)])
@pytest.mark.parametrize("seed", [0, 2, 3])
def test_a_box_cox_formula_gives_its_limit_however_large_the_power(mean, sd, seed):
    x = np.random.default_rng(seed).normal(mean, sd, 30)
    result = tolstore.interval(x, "box-cox", content=0.9, method="plug-in")
    assert "inf" not in str(result)
    for line, limit in zip(result.formula, (result.lower, result.upper), strict=True):
        numbers = line.split(" = ")[2].replace("×", "*").replace("−", "-").replace("^", "**")
        assert eval(numbers) == pytest.approx(limit, abs=sd / 200)


@pytest.mark.parametrize("power", [1, -1])
def test_box_cox_draws_come_from_the_normal_that_is_cut_off_at_its_range(power):
    theta, z = [0.0, np.log(0.8), power], 0.5 * power
    ends = sorted((-power / 0.8, power * np.inf))
    assert stats.norm.cdf(BoxCox().drawn_score(z, theta)) == pytest.approx(stats.truncnorm.cdf(z, *ends))


def test_mass_outside_the_range_of_box_cox_does_not_push_a_limit_to_zero():
    x = 0.1 + 10 * np.random.default_rng(11).weibull(3, 24)
    lower = interval(x, "box-cox", content=0.9, kind="lower", runs=1000).lower
    assert lower == pytest.approx(interval(x, "weibull", content=0.9, kind="lower").lower, rel=0.15)
    share = tolstore.capability(x, "box-cox", spec=(lower, None), runs=1000).within_lower
    assert share == pytest.approx(0.9, abs=0.005)


def test_auto_says_when_a_value_shuts_out_the_skewed_families():
    def said(x, **more):
        found = interval(x, "auto", **QUICK, **more)
        kinds = {"caution": found.cautions, "note": found.notes}
        return [kind for kind, texts in kinds.items() if any("does not protect" in each for each in texts)]

    assert said(np.append(X, 0)) == said(np.append(X, -0.01)) == ["caution"]
    assert said(np.log(X) - 2) == ["note"]
    assert said(X) == said(np.append(X, 0), families=["normal", "lev"]) == []


@pytest.mark.parametrize("arguments", [{"families": 5}, {"accept": True}])
def test_a_list_of_names_that_is_none_is_refused(arguments):
    with pytest.raises(ArgumentError, match="takes a name or a list of names"):
        interval(X, "auto", **QUICK, **arguments)
