import numpy as np
import pytest
from scipy import integrate, stats

from tolgen.diagnostics.goodness import anderson_darling, check_fit
from tolgen.families import FAMILIES
from tolgen.numerics.samples import Samples
from tolgen.spec.design import Design
from tolgen.spec.schemes import TypeOne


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
    rng, design, runs = np.random.default_rng(2), Design.stopped_at(name, "mle", n, r), 2000
    samples = np.sort(FAMILIES[name].quantile(rng.random((runs, n))))[:, :r]
    rate = np.mean([check_fit(design, one_sample(each, n)).rejected for each in samples])
    assert rate == pytest.approx(0.05, abs=0.02)


def test_a_true_family_is_rejected_once_in_twenty_under_type_one():
    rng, family, rejected = np.random.default_rng(3), FAMILIES["exponential"], []
    for x in rng.standard_exponential((1500, 40)):
        sample = one_sample(x[x < 0.9], 40, 0.9)
        fraction = family.cdf(sample.standardised(*family.mle(sample)).cutoff)[0]
        rejected.append(check_fit(Design("exponential", "mle", 40, TypeOne(fraction)), sample).rejected)
    assert np.mean(rejected) == pytest.approx(0.05, abs=0.02)


@pytest.mark.parametrize("r", [200, 120])
def test_a_wrong_family_is_rejected(r):
    x = np.sort(np.random.default_rng(4).lognormal(size=200))[:r]
    assert check_fit(Design.stopped_at("sev", "mle", 200, r), one_sample(x, 200)).p_value < 0.001


def test_two_failures_cannot_be_tested():
    assert check_fit(Design.stopped_at("sev", "mle", 9, 2), one_sample([1.0, 2.0], 9)) is None
