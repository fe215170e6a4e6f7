"""Batches, and a variance pooled across groups."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import ROOT

from tolgen.diagnostics.groups import critical_residual, normal_scatter, same_population, same_variance, split
from tolgen.inference.anova import true_confidences
from tolstore import ArgumentError, TolstoreWarning, interval
from tolstore.intervals.pooling import pooled_intervals

pytestmark = pytest.mark.filterwarnings("ignore:.*far beyond the data")

DATA = pd.read_csv(ROOT / "data" / "examples" / "batches.csv")
X, BATCH = DATA.strength.to_numpy(), DATA.batch.to_numpy()
LOWER = {"content": 0.9, "kind": "lower"}
GROUP = np.repeat(np.arange(4), [5, 9, 12, 7])


def test_the_anova_limit_allows_for_the_batches():
    found = interval(DATA.strength, "normal", batch=DATA.batch, **LOWER)
    assert (found.method, round(found.lower, 2)) == ("anova", 39.09)
    assert found.details.same_population.rejected and not found.details.same_variance.rejected
    assert "they differ" in str(found) and "3 batches of 5" in str(found)
    mirrored = interval(-X, "normal", batch=BATCH, content=0.9, kind="upper")
    assert mirrored.upper == pytest.approx(-found.lower)


def test_batches_that_are_alike_get_the_factor_of_independent_values():
    found = interval([1, 2, 3, 4.1, 4, 3, 2, 1], "normal", batch=list("aaaabbbb"), **LOWER, runs=100)
    assert found.details.k == pytest.approx(2.582, abs=5e-4)


@pytest.mark.parametrize("kind", ["lower", "two-sided"])
def test_logs_counts_order_and_offsets_change_nothing(kind):
    asked, counts = {"content": 0.9, "kind": kind, "check_fit": False}, 1 + np.arange(15) % 2
    order = np.random.default_rng(0).permutation(counts.sum())
    plain = interval(X.repeat(counts)[order], "normal", batch=BATCH.repeat(counts)[order], **asked).lower
    asked |= {"batch": BATCH, "counts": counts}
    assert np.log(interval(np.exp(X), "lognormal", **asked).lower) == pytest.approx(plain)
    assert interval(X + 1e9, "normal", **asked).lower - 1e9 == pytest.approx(plain, abs=1e-5)


@pytest.mark.parametrize("kind", ["upper", "two-sided"])
def test_the_stated_true_confidence_is_that_of_raw_values(kind):
    rng, held, sizes = np.random.default_rng(1), [], np.bincount(GROUP)
    for _ in range(300):
        x = (rng.standard_normal(4)[GROUP] + rng.standard_normal(len(GROUP))) / np.sqrt(2)
        asked = {"content": 0.9, "confidence": 0.7, "kind": kind, "check_fit": False, "runs": 40}
        found = interval(x, "normal", batch=GROUP, **asked)
        held.append(stats.norm.cdf(found.upper) - stats.norm.cdf(found.lower or -np.inf) >= 0.9)
    stated = true_confidences(sizes, kind == "two-sided", 0.9, 0.7, 20_000, 0)[3]
    assert np.mean(held) == pytest.approx(stated, abs=0.08)


def test_hoffman_kringle_keeps_its_confidence_with_unequal_batches():
    found = true_confidences(np.array([1, 2, 3, 5, 10]), True, 0.9, 0.95, 20_000, 0)
    assert 0.94 < found.min() < found.max() < 0.975


def test_a_dominant_batch_is_warned_of():
    x = np.random.default_rng(2).standard_normal(24)
    with pytest.warns(TolstoreWarning, match="can be as low as 0.8"):
        interval(x, "normal", batch=[0, 0, 1, 1, *[2] * 20], **LOWER, check_fit=False)


@pytest.mark.filterwarnings("ignore::tolstore.TolstoreWarning")
def test_an_outlier_is_flagged_and_kept():
    x = np.where(X == 66.1, 80, X)
    found = interval(x, "normal", batch=BATCH, **LOWER)
    assert [(each.value, each.batch) for each in found.details.outliers] == [(80, "B")]
    assert found.n == 15 and found.location == pytest.approx(x.mean())


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(3))
def test_the_tests_between_groups_agree_with_scipy(seed):
    values = np.round(np.random.default_rng(seed).standard_normal(len(GROUP)) + GROUP * 0.45, 1)
    ours, theirs = same_variance(values, GROUP), stats.levene(*split(values, GROUP))
    assert (ours.statistic, ours.p_value) == pytest.approx(theirs)
    p_value = np.clip(same_population(values, GROUP).p_value, 0.001, 0.25)
    assert np.log(p_value) == pytest.approx(
        np.log(stats.anderson_ksamp(split(values, GROUP)).pvalue), rel=0.1
    )


def test_the_checks_keep_their_levels():
    rng = np.random.default_rng(3)
    z = np.abs(stats.zscore(rng.standard_normal((20_000, 8)), axis=1, ddof=1)).max(axis=1)
    assert np.mean(z > critical_residual(8)) == pytest.approx(0.05, abs=0.005)
    p_values = [normal_scatter(rng.standard_normal(33) + 9 * GROUP, GROUP).p_value for _ in range(300)]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01
    assert normal_scatter(rng.lognormal(0, 1.5, 33), GROUP).rejected


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"batch": ["A"] * 15}, "one batch"),
        ({"batch": range(15)}, "each batch has one value"),
        ({"batch": [*BATCH[:-1], None]}, "missing for 1 of the values, first for value 15"),
        ({"batch": [" ", *BATCH[1:]]}, "missing"),
        ({"batch": [np.nan, *[1.0, 2.0] * 7]}, "missing"),
        ({"batch": BATCH, "censored": X > 71}, "does not serve this sample"),
        ({"batch": BATCH, "family": "weibull"}, "normal and lognormal"),
    ],
)
def test_bad_batches_get_their_cause(arguments, cause):
    with pytest.raises(ArgumentError, match=cause):
        interval(X, **{"family": "normal"} | LOWER | arguments)


@pytest.mark.parametrize("family", ["normal", "lognormal"])
def test_a_pooled_variance_gives_the_noncentral_t_limit(family):
    back, table = np.exp if family == "lognormal" else np.asarray, DATA[:11]
    found = pooled_intervals(back(table.strength), family, by=table.batch, **LOWER)
    groups = table.groupby("batch").strength
    sd = np.sqrt(np.sum((table.strength - groups.transform("mean")) ** 2) / 8)
    assert [each.n for each in found.values()] == [5, 5, 1]
    for label, own in groups:
        k = stats.nct.ppf(0.95, 8, stats.norm.ppf(0.9) * np.sqrt(len(own))) / np.sqrt(len(own))
        assert np.log(found[label].lower) == pytest.approx(np.log(back(own.mean() - k * sd)))


def test_pooling_unequal_variances_is_warned_of():
    x = np.random.default_rng(4).standard_normal(33) * 10.0**GROUP
    with pytest.warns(TolstoreWarning) as caught:
        pooled_intervals(x, by=GROUP, **LOWER)
    assert sum("variances differ" in str(each.message) for each in caught) == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"by": [1] * 15}, "at least 2 groups"),
        ({"by": range(15)}, "no spread"),
        ({"by": BATCH, "family": "weibull"}, "normal and lognormal"),
    ],
)
def test_what_cannot_be_pooled_gets_its_cause(arguments, cause):
    with pytest.raises(ArgumentError, match=cause):
        pooled_intervals(X, **LOWER, **arguments)
