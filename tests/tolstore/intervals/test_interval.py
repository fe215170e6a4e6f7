import dataclasses
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tolstore
from tolstore import ArgumentError, TolstoreWarning, interval, rank_families

pytestmark = pytest.mark.filterwarnings("ignore::tolstore.TolstoreWarning")
X = 50 * np.random.default_rng(0).weibull(2.5, 20)
SMALLEST, LARGEST = np.sort(X)[:14], np.sort(X)[6:]


def test_every_container_gives_one_answer_and_is_left_alone():
    flags = SMALLEST[-1] < X
    recorded = np.minimum(X, SMALLEST[-1])
    before, expected = recorded.copy(), interval(list(SMALLEST), "weibull", content=0.9, n=20)
    for x, censored in (
        (recorded, flags),
        (pd.Series(recorded), pd.Series(flags)),
        (stats.CensoredData.right_censored(recorded, flags), None),
    ):
        found = interval(x, "Weibull", content=0.9, censored=censored)
        assert (found.lower, found.upper, found.n, found.r) == (expected.lower, expected.upper, 20, 14)
    assert (recorded == before).all()
    with pytest.raises(dataclasses.FrozenInstanceError):
        expected.lower = 0


def test_summary_statistics_stand_in_for_the_data():
    fitted = interval(SMALLEST, "weibull", content=0.9, n=20)
    given = interval(family="weibull", location=fitted.location, scale=fitted.scale, n=20, r=14, content=0.9)
    assert (given.lower, given.upper) == pytest.approx((fitted.lower, fitted.upper), rel=1e-12)


def test_a_pooled_variance_with_a_fractional_n():
    found = interval(family="normal", location=10, scale=2, n=4.5, df=30, content=0.9, kind="upper")
    factor = stats.nct.ppf(0.95, 30, stats.norm.ppf(0.9) * 4.5**0.5) / 4.5**0.5
    assert (found.lower, found.upper) == (None, pytest.approx(10 + 2 * factor))
    assert "df = 30" in str(found)


@pytest.mark.parametrize(("family", "law"), [("sev", stats.gumbel_l), ("logistic", stats.logistic)])
@pytest.mark.parametrize("side", ["right", "left"])
def test_censored_fits_agree_with_scipy(family, law, side):
    kept = SMALLEST if side == "right" else LARGEST
    data = stats.CensoredData(kept, **{side: [kept[-1 if side == "right" else 0]] * 6})
    found = interval(data, family, content=0.9, kind="lower", check_fit=False)
    assert (found.location, found.scale) == pytest.approx(law.fit(data), rel=1e-4)


@pytest.mark.parametrize(("kind", "image"), [("lower", "upper"), ("two-sided", "two-sided")])
def test_left_censoring_is_the_mirror_image(kind, image):
    left = interval(LARGEST, "weibull", content=0.9, kind=kind, n=20, censoring="left", parameters=True)
    right = interval(1 / LARGEST, "frechet", content=0.9, kind=image, n=20, parameters=True)
    assert (left.lower, left.upper) == pytest.approx((1 / right.upper, right.lower and 1 / right.lower))
    assert left.lower == pytest.approx(math.exp(left.location + left.factor.lower * left.scale))
    assert left.parameters.location == pytest.approx([-end for end in right.parameters.location[::-1]])


def test_a_fit_that_leaves_no_room_for_the_survivors_warns():
    x = [*np.linspace(1, 2, 60), 1e4]
    with pytest.warns(TolstoreWarning, match="beyond the censoring point"):
        found = interval(x, "exponential", content=0.9, kind="lower", censored=np.array(x) > 2)
    assert found.fit_test.rejected and found.sentence.startswith("With about 95%")


@pytest.mark.parametrize(
    ("question", "wording"),
    [
        ({"content": 0.9}, "With 95% confidence, at least 90% of all values lie between {} and {}."),
        ({"content": 0.9, "kind": "lower"}, "With 95% confidence, at least 90% of all values lie above {}."),
        ({"content": 0.9, "kind": "equal-tailed"}, "between {} and {}, with at most 5% beyond each limit."),
        ({"kind": "mean", "confidence": 0.9}, "With 90% confidence, the population mean lies between {} and"),
        ({"kind": "prediction"}, "the next value will lie between {} and {}."),
        ({"kind": "prediction", "m": 4}, "the mean of the next 4 values will lie between {} and {}."),
        ({"content": 0.9, "kind": "expectation-upper"}, "over samples, 90% of all values lie below {1}."),
    ],
)
def test_the_first_line_states_the_promise(question, wording):
    found = interval(X, "normal", **question)
    assert wording.format(*found.limit_texts) in str(found).splitlines()[0]


@pytest.mark.parametrize("family", ["normal", "lognormal", "weibull"])
def test_a_large_offset_keeps_its_printed_digits(family):
    found = interval(1e9 + X / 1e4, family, content=0.9)
    printed = [float(text) - 1e9 for text in found.limit_texts]
    assert printed == pytest.approx([found.lower - 1e9, found.upper - 1e9], abs=2e-5)


def test_limits_past_the_range_of_a_float_say_so():
    with pytest.warns(TolstoreWarning, match="past the range"):
        found = interval([1e-30, 1e30], "lognormal", content=0.99, confidence=0.99)
    assert (found.lower, found.upper, len(found.cautions)) == (0, math.inf, 2)


def test_doubts_are_warned_of_and_kept():
    skewed = np.random.default_rng(1).lognormal(size=80)
    with pytest.warns(TolstoreWarning, match="normal family does not fit") as caught:
        assert interval(skewed, "normal", content=0.9).cautions == tuple(str(each.message) for each in caught)
    assert interval(skewed, "normal", content=0.9, check_fit=False).fit_test is None
    assert "far beyond the data" in interval(SMALLEST[:4], "weibull", content=0.9, n=20).cautions[-1]
    assert "rounding" in interval(np.tile(X, 20).round(-1), "normal", content=0.9).cautions[0]
    assert interval(X, "normal", content=0.9).cautions == ()


def test_distribution_free_limits():
    x = np.arange(1.0, 94)
    found = interval(x[::-1], "nonparametric", content=0.95)
    assert (found.lower, found.upper, found.lower_rank, found.upper_rank) == (1, 93, 1, 93)
    assert found.achieved_confidence == pytest.approx(stats.binom.cdf(91, 93, 0.95))
    with pytest.raises(ArgumentError, match="n = 93"):
        interval(x[1:], "nonparametric", content=0.95)


def test_distribution_free_limits_under_a_detection_limit():
    x = np.arange(1.0, 101)
    censored = {"x": np.maximum(x, 70.5), "censored": x < 70.5, "censoring": "left"}
    complete = interval(x, "nonparametric", content=0.9, kind="upper")
    assert interval(**censored, family="nonparametric", content=0.9, kind="upper").upper == complete.upper
    assert interval(**censored, family="nonparametric", content=0.5, kind="upper").upper == 70.5
    with pytest.raises(ArgumentError, match="censored"):
        interval(**censored, family="nonparametric", content=0.9, kind="lower")


def test_an_exponentiated_family_warns_once():
    with pytest.warns(TolstoreWarning, match="divides") as caught:
        found = interval(
            X, "exponentiated", base=stats.expon(), content=0.9, kind="upper", method="as-published"
        )
    built_in = interval(X, "exponentiated-exponential", content=0.9, kind="upper", method="as-published")
    assert len(caught) == len(set(found.cautions)) and str(found).startswith("As published")
    assert (found.upper, found.log_alpha) == pytest.approx((built_in.upper, math.log(built_in.alpha)))


@pytest.mark.parametrize(
    ("family", "arguments", "cause"),
    [
        (None, {}, "unknown family None.*nonparametric"),
        ("weibull", {"method": "cube-root"}, "does not apply to the weibull"),
        ("weibull", {"r": 5}, "r does not apply to data"),
        ("normal", {"df": 5}, "df does not apply to data"),
        ("normal", {"n": 30, "estimator": "sd"}, "needs a complete sample"),
        ("normal", {"x": None, "location": 1, "n": 5}, "location, scale and n"),
        ("normal", {"x": None, "location": 1, "scale": 0, "n": 5}, "scale must be"),
        ("normal", {"x": [-1e308, 1e308]}, "change their unit"),
        ("weibull", {"x": [1, 0, 2]}, "not positive"),
        ("weibull", {"kind": "mean", "content": None}, "not a location-scale quantity"),
        ("rayleigh", {"n": 30, "censoring": "left"}, "left censoring is not available for the rayleigh"),
        ("nonparametric", {"estimator": "mle"}, "estimator does not apply"),
        ("nonparametric", {"kind": "shortest"}, "no shortest limits"),
        ("exponentiated", {}, "needs base="),
        ("exponentiated-exponential", {"base": stats.expon()}, "base does not apply"),
        ("exponentiated-exponential", {"n": 30}, "Type II., only: complete"),
        ("exponentiated-exponential", {"parameters": True}, "parameters does not apply"),
    ],
)
def test_refusals(family, arguments, cause):
    with pytest.raises(ArgumentError, match=cause):
        interval(**{"x": X, "family": family, "content": 0.9, **arguments})


def test_ranked_likelihoods_are_those_of_the_data_as_recorded():
    names = ["normal", "weibull", "exponentiated-exponential"]
    complete = {each.family: each for each in rank_families(X, names, content=0.9, kind="expectation-upper")}
    fit = complete["exponentiated-exponential"].interval
    expected = {
        "normal": stats.norm(*stats.norm.fit(X)),
        "weibull": stats.weibull_min(*stats.weibull_min.fit(X, floc=0)),
        "exponentiated-exponential": stats.exponweib(fit.alpha, 1, scale=fit.theta),
    }
    likelihoods = {name: law.logpdf(X).sum() for name, law in expected.items()}
    assert {name: each.log_likelihood for name, each in complete.items()} == pytest.approx(likelihoods)
    assert list(complete) == sorted(likelihoods, key=likelihoods.get, reverse=True)

    left = rank_families(LARGEST, "weibull", content=0.9, n=20, censoring="left")
    law = stats.weibull_min(left.best.weibull_shape, scale=left.best.weibull_scale)
    assert left[0].log_likelihood == pytest.approx(law.logpdf(LARGEST).sum() + 6 * law.logcdf(LARGEST[0]))


def test_a_family_that_cannot_be_ranked_says_why():
    ranking = rank_families(X - 40, ["lognormal", "normal"], content=0.9)
    assert ranking.best == interval(X - 40, "normal", content=0.9)
    assert "not positive" in ranking[-1].reason and ranking[-1].reason in str(ranking)


def test_a_store_gives_its_own_factors():
    with tolstore.open() as store:
        assert store.interval(X, "normal", content=0.9) == interval(X, "normal", content=0.9)
    with pytest.raises(tolstore.DatabaseError, match="closed"):
        store.interval(X, "normal", content=0.9)


def test_a_store_may_be_named_by_its_path(small_database):
    x, options = [3, 5, 8, 13], {"content": 0.9, "n": 6}
    with tolstore.open(small_database) as store:
        expected = store.interval(x, "weibull", **options)
    assert expected != tolstore.interval(x, "weibull", **options)
    for path in (small_database, str(small_database)):
        assert tolstore.interval(x, "weibull", store=path, **options) == expected
        assert tolstore.rank_families(x, ["weibull"], store=path, **options).best == expected
        assert tolstore.table(family="weibull", n=6, r=4, content=0.9, store=path).factors == (
            expected.factor,
        )
    with pytest.raises(tolstore.ArgumentError, match="path"):
        tolstore.interval(x, "weibull", store=3, **options)


@pytest.mark.filterwarnings("ignore::tolstore.TolstoreWarning")
@pytest.mark.parametrize("step", [0.25, 0.5])
def test_rounding_does_not_fail_the_test_of_fit(step):
    rng = np.random.default_rng(8)

    def rejected(draw):
        samples = np.round(draw(size=(200, 100)) / step) * step
        return np.mean([tolstore.interval(x, "normal", content=0.9).fit_test.rejected for x in samples])

    assert rejected(rng.normal) <= 0.05 + 2 * (0.05 * 0.95 / 200) ** 0.5
    assert rejected(rng.gumbel) > 0.7
