"""Batches, and a variance pooled across groups."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import ROOT

from tolgen.diagnostics.cmh17 import critical_residual, same_population, same_variance, split
from tolgen.diagnostics.goodness import run_fit_test
from tolgen.inference.anova import true_confidences
from tolgen.models.groups import GroupsFit
from tolstore import ArgumentError, TolstoreWarning, interval
from tolstore.intervals.pooling import pooled_intervals
from tolstore.observations import observe

pytestmark = pytest.mark.filterwarnings("ignore:.*far beyond the data")

DATA = pd.read_csv(ROOT / "data" / "examples" / "batches.csv")
X, BATCH = DATA.strength.to_numpy(), DATA.batch.to_numpy()
LOWER = {"content": 0.9, "kind": "lower"}
GROUP = np.repeat(np.arange(4), [5, 9, 12, 7])


def normal_scatter(values, group):
    return run_fit_test(GroupsFit("normal", observe(values, columns={"group": group}), "group"))


def test_the_anova_limit_allows_for_the_batches():
    found = interval(DATA.strength, "normal", batch=DATA.batch, **LOWER, method="anova")
    assert (found.method, round(found.lower, 2)) == ("anova", 39.09)
    assert found.details.same_population.rejected and not found.details.same_variance.rejected
    assert "they differ" in found.text(verbose=True) and "3 batches of 5" in str(found)
    mirrored = interval(-X, "normal", batch=BATCH, content=0.9, kind="upper", method="anova")
    assert mirrored.upper == pytest.approx(-found.lower)


def test_batches_that_are_alike_get_the_factor_of_independent_values():
    found = interval(
        [1, 2, 3, 4.1, 4, 3, 2, 1], "normal", batch=list("aaaabbbb"), **LOWER, runs=100, method="anova"
    )
    assert found.details.k == pytest.approx(2.582, abs=5e-4)


def mixture_draws(x, batch, terms, point, size=200_000):
    """Draws the mean and the standard deviation from the mixture as it is defined, with whole matrices."""
    same, shares = batch[:, None] == batch, np.append(0, (np.arange(2000) + 0.5) / 2000)
    df, rows = len(x) - terms.shape[1], []
    for share in shares:
        inverse = np.linalg.inv(np.where(np.eye(len(x)), 1, share * same))
        covariance = np.linalg.inv(terms.T @ inverse @ terms)
        projection = inverse - inverse @ terms @ covariance @ terms.T @ inverse
        m = projection @ (same - np.eye(len(x)))
        prior = (
            np.sqrt(np.trace(m @ m) - np.trace(m) ** 2 / df) / 2000
            if share
            else 2 / np.sqrt(len(set(batch)) - 1)
        )
        likelihood = np.sqrt(np.linalg.det(inverse) * np.linalg.det(covariance) / (x @ projection @ x) ** df)
        rows.append(
            (
                prior * likelihood,
                point @ covariance @ terms.T @ inverse @ x,
                point @ covariance @ point,
                x @ projection @ x,
            )
        )
    weights, *given = np.array(rows).T
    rng = np.random.default_rng(0)
    mean, variance, squares = np.array(given)[:, rng.choice(len(shares), size, p=weights / weights.sum())]
    sd = np.sqrt(squares / rng.chisquare(df, size))
    return mean + np.sqrt(variance) * sd * rng.standard_normal(size), sd


@pytest.mark.filterwarnings("ignore::tolstore.TolstoreWarning")
@pytest.mark.parametrize("with_a_slope", [False, True])
def test_every_kind_of_mixture_limit_has_its_confidence_under_the_mixture_as_defined(with_a_slope):
    rng, month = np.random.default_rng(6), np.arange(33.0) % 5
    x = 0.5 * rng.standard_normal(4)[GROUP] + rng.standard_normal(33) + month * with_a_slope
    terms = np.column_stack([np.ones(33), month])[:, : 1 + with_a_slope]
    mean, sd = mixture_draws(x, GROUP, terms, np.array([1, 6.0])[: 1 + with_a_slope])
    model = {"batch": GROUP} | ({"on": {"month": month}, "at": 6} if with_a_slope else {})

    def tails(kind):
        found = interval(x, "normal", content=0.9, kind=kind, check_fit=False, **model)
        assert found.method == "mixture"
        return stats.norm.cdf(found.lower, mean, sd), stats.norm.sf(found.upper or np.inf, mean, sd)

    held = [
        tails("lower")[0] <= 0.1,
        sum(tails("two-sided")) <= 0.1,
        np.maximum(*tails("equal-tailed")) <= 0.05,
    ]
    assert np.mean(held, axis=1) == pytest.approx([0.95] * 3, abs=0.002)
    assert tails("expectation-lower")[0].mean() == pytest.approx(0.1, abs=0.001)


def test_the_mixture_prints_the_anova_value_beside_it_and_keeps_the_details():
    found = interval(X, "normal", batch=BATCH, **LOWER)
    assert round(found.details.anova_limit, 2) == 39.09 and "39.09" in str(found)
    assert found.lower == pytest.approx(found.location - found.details.k * found.scale)
    assert found.details.sizes == (5, 5, 5) and found.details.same_population.rejected


def test_batches_of_equal_values_count_as_one_value_each():
    found = interval(
        np.repeat([3.0, 5, 6, 9], 4), "normal", batch=np.repeat(list("abcd"), 4), **LOWER, check_fit=False
    )
    assert found.lower == pytest.approx(interval([3, 5, 6, 9], "normal", **LOWER).lower, rel=1e-3)


def test_batches_that_a_condition_accounts_for_are_refused():
    with pytest.raises(ArgumentError, match="explain every difference between the batches"):
        interval(X[:10], "normal", batch=BATCH[:10], on={"t": [1] * 5 + [2] * 5}, at=1, **LOWER)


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
        found = interval(
            x, "normal", batch=GROUP, **asked, method="anova" if kind == "upper" else "hoffman-kringle"
        )
        held.append(stats.norm.cdf(found.upper) - stats.norm.cdf(found.lower or -np.inf) >= 0.9)
    stated = true_confidences(sizes, kind == "two-sided", 0.9, 0.7, 20_000, 0)[3]
    assert np.mean(held) == pytest.approx(stated, abs=0.08)


def test_hoffman_kringle_keeps_its_confidence_with_unequal_batches():
    found = true_confidences(np.array([1, 2, 3, 5, 10]), True, 0.9, 0.95, 20_000, 0)
    assert 0.94 < found.min() < found.max() < 0.975


def test_a_dominant_batch_is_warned_of():
    x = np.random.default_rng(2).standard_normal(24)
    with pytest.warns(TolstoreWarning, match="can be as low as 0.8"):
        interval(x, "normal", batch=[0, 0, 1, 1, *[2] * 20], **LOWER, check_fit=False, method="anova")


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
    p_values = [normal_scatter(rng.standard_normal(33) + 9 * GROUP, GROUP).p_value for _ in range(150)]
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


@pytest.mark.parametrize(("batches", "size", "between"), [(20, 6, 0.14), (10, 20, 0.07), (10, 3, 0.33)])
def test_many_batches_that_differ_a_little_keep_the_confidence_at_a_low_content(batches, size, between):
    """For even batches, a limit depends only on the mean and two sums of squares, whose laws are known."""
    n, rng = batches * size, np.random.default_rng(0)
    of_a_batch = 1 - between + size * between
    across = of_a_batch * rng.chisquare(batches - 1, 200_000)
    within = (1 - between) * rng.chisquare(n - batches, 200_000)
    shares, group = across / (across + within), np.repeat(np.arange(batches), size)
    nodes = np.quantile(shares, stats.norm.cdf(np.linspace(-4, 4, 17)))
    means, residuals = stats.zscore(group), stats.zscore(np.tile(np.arange(size), batches))
    samples = [(means * share**0.5 + residuals * (1 - share) ** 0.5) / n**0.5 for share in nodes]
    asked = {"batch": group, "content": 0.5, "kind": "upper", "check_fit": False}
    distances = np.interp(shares, nodes, [interval(x, "normal", **asked).upper for x in samples])
    confidence = stats.norm.cdf(distances * np.sqrt((across + within) * n / of_a_batch)).mean()
    assert 0.94 < confidence < 0.955
