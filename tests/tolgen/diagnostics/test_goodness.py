import numpy as np
import pytest
from scipy import integrate, stats

from tolgen.censoring.blocks import Block
from tolgen.diagnostics import goodness
from tolgen.diagnostics.base import NotTestableError
from tolgen.diagnostics.rounding import without_rounding
from tolgen.families import FAMILIES
from tolgen.fitting.fit_statistic import anderson_darling
from tolgen.likelihood.populations import LocationScale
from tolgen.models.base import Refitted
from tolgen.models.location_scale import LocationScaleFit
from tolgen.numerics.samples import Samples
from tolstore.observations import observe


def check(family, x, **censoring):
    return goodness.run_fit_test(LocationScaleFit(family, observe(x, **censoring)))


def staggered(x, rng):
    ends = rng.uniform(-1, 2, len(x))
    return {"x": np.minimum(x, ends), "censored": x > ends, "censoring": "right"}


def one_sample(values, n=None, cutoff=None):
    return Samples.of(
        np.sort(values)[:, None], n or len(values), None if cutoff is None else np.array([cutoff])
    )


def test_the_statistic_is_scipys_for_a_complete_sample():
    x = np.random.default_rng(1).gumbel(size=40)
    loc, scale = stats.gumbel_r.fit(x)
    expected = stats.goodness_of_fit(
        stats.gumbel_r, x, known_params={"loc": loc, "scale": scale}, statistic="ad", n_mc_samples=1
    )
    assert anderson_darling(FAMILIES["lev"], one_sample(x))[0] == pytest.approx(expected.statistic, rel=1e-5)


def test_the_censored_statistic_is_its_defining_integral():
    sample, family = one_sample([0.1, 0.5, 0.6, 1.4, 2.0], n=12, cutoff=2.5), FAMILIES["logistic"]
    standard = sample.standardised(*family.mle(sample))
    edges = [0, *family.cdf(standard.values[:, 0]), family.cdf(standard.cutoff)[0]]
    pieces = [
        integrate.quad(lambda u, k=k: (k / 12 - u) ** 2 / (u * (1 - u)), edges[k], edges[k + 1])[0]
        for k in range(6)
    ]
    assert anderson_darling(family, sample)[0] == pytest.approx(12 * sum(pieces))


@pytest.mark.parametrize(
    ("name", "n", "r"), [("sev", 20, 20), ("exponential", 15, 15), ("laplace", 30, 12), ("normal", 900, 900)]
)
def test_a_true_family_is_rejected_once_in_twenty(name, n, r):
    rng, runs = np.random.default_rng(2), 1500
    samples = np.sort(FAMILIES[name].quantile(rng.random((runs, n))))[:, :r]
    rate = np.mean([check(name, each, n=n).rejected for each in samples])
    assert rate == pytest.approx(0.05, abs=0.02)


def test_a_true_family_is_rejected_once_in_twenty_under_type_one():
    samples = np.random.default_rng(3).standard_exponential((1500, 40))
    rejected = [check("exponential", np.minimum(x, 0.9), censored=x > 0.9).rejected for x in samples]
    assert np.mean(rejected) == pytest.approx(0.05, abs=0.02)


@pytest.mark.parametrize("r", [200, 120])
def test_a_wrong_family_is_rejected(r):
    x = np.sort(np.random.default_rng(4).lognormal(size=200))[:r]
    assert check("sev", x, n=200).p_value < 0.001


def test_with_one_far_survivor_the_censored_statistic_is_that_of_a_complete_sample():
    x = np.random.default_rng(1).gumbel(size=2000)
    x = (x - x.mean()) / x.std(ddof=1)
    ranks, ordered = np.arange(1, 4000, 2), np.sort(x)
    expected = -2000 - ranks @ (stats.norm.logcdf(ordered) + stats.norm.logsf(ordered[::-1])) / 2000
    sample = Refitted(
        Block.of(observe(x, censored=x == x.max())), LocationScale.at(FAMILIES["normal"]), [True]
    )
    assert goodness.anderson_darling(sample)[0] == pytest.approx(expected, rel=0.05)


def test_under_multiple_censoring_p_values_are_uniform_for_the_true_family_and_small_for_a_wrong_one():
    rng = np.random.default_rng(2)
    true = [check("normal", **staggered(rng.normal(size=20), rng)) for _ in range(25)]
    assert stats.kstest([each.p_value for each in true], "uniform").pvalue > 0.01
    assert check("sev", **staggered(rng.gumbel(size=400), rng)).p_value < 0.005


@pytest.mark.parametrize(
    ("sample", "reason"),
    [
        ({"x": [1.0, 2.0], "n": 9}, "3 observed values"),
        (
            {"x": [[-np.inf, 0], [0, 1], [1, np.inf]], "censoring": "interval", "counts": [5] * 3},
            "inspections at 3",
        ),
        (
            {"x": [[0, 2], [1, 3], [2.5, 4], [3.5, 6]], "censoring": "interval", "counts": [5] * 4},
            "no schedule",
        ),
    ],
)
def test_a_test_that_cannot_be_made_says_why(sample, reason):
    with pytest.raises(NotTestableError, match=reason):
        check("normal", **sample)


@pytest.mark.parametrize("options", [{}, {"n": 12}, {"n": 12, "censoring": "left"}])
def test_spreading_ties_keeps_each_value_in_its_step_and_the_censoring(options):
    sample = observe([1, 2, 2, 3, 3, 3, 4, 5, 5], **options)
    spread = without_rounding(LocationScaleFit("weibull", sample))[0].sample
    assert (spread.pattern, spread.n) == (sample.pattern, sample.n)
    assert len(set(spread.values)) == 9 and (np.round(spread.values) == sample.values).all()


@pytest.mark.parametrize("values", [[1] * 9 + [5] * 9, [1, 2, 3] + [2] * 30])
def test_a_few_distinct_values_are_not_taken_for_rounding(values):
    with pytest.raises(NotTestableError, match="too coarse"):
        without_rounding(LocationScaleFit("normal", observe(values)))


@pytest.mark.parametrize("family", ["normal", "sev", "logistic", "exponential", "rayleigh"])
@pytest.mark.parametrize("observed", [1, 0.6])
def test_a_large_rounded_sample_passes_and_one_of_another_family_fails(family, observed):
    def p_value(truth):
        x = np.sort(FAMILIES[truth].quantile(np.random.default_rng(5).random(20_000)))
        rounded = np.round(x / x.std() * 2 + 0.3)[: round(20_000 * observed)]
        return goodness.run_fit_test(
            without_rounding(LocationScaleFit(family, observe(rounded, n=20_000)))[0]
        ).p_value

    assert p_value(family) > 0.05 > 0.001 > p_value("laplace" if family != "logistic" else "lev")
