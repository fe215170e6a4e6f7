"""The gamma family, against SciPy's own likelihood and against its limit at large shapes."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from tolgen.families import FAMILIES
from tolgen.families.logistic import Logistic
from tolgen.models.gamma import log_tail, quantile
from tolstore import ArgumentError, TolstoreWarning, interval, rank_families, register_family, survival

pytestmark = pytest.mark.filterwarnings("ignore:.*far beyond the data")

X = np.random.default_rng(0).gamma(2, 5, 20)
ENDS = np.tile([4.0, 9, 14, 30], 5)
SAMPLES = {
    "complete": {"x": X},
    "survivors": {"x": np.minimum(X, ENDS), "censored": X > ENDS},
    "non-detects": {"x": np.maximum(X, ENDS / 3), "censored": X < ENDS / 3, "censoring": "left"},
}
UPPER = {"family": "gamma", "content": 0.95, "kind": "upper", "check_fit": False}


def log_likelihood(sample, shape, scale):
    law, x = stats.gamma(shape, scale=scale), sample["x"]
    tail = law.logcdf if "censoring" in sample else law.logsf
    return np.where(sample.get("censored", False), tail(x), law.logpdf(x)).sum()


@pytest.mark.parametrize("shape", [1e-3, 0.2, 30, 9_999, 10_001, 1e20])
def test_quantiles_and_tails_agree_at_any_shape(shape):
    z = np.linspace(-6, 6, 13)
    u = quantile(shape, z)
    assert log_tail(shape, u, False) == pytest.approx(special.log_ndtr(z), rel=1e-6)
    assert log_tail(shape, u, True) == pytest.approx(special.log_ndtr(-z), rel=1e-6)
    if 0.1 < shape < 1e5:
        assert stats.gamma.cdf(shape * np.exp(u), shape) == pytest.approx(special.ndtr(z), rel=1e-6)


@pytest.mark.parametrize("sample", SAMPLES.values(), ids=SAMPLES)
def test_the_fit_and_the_likelihood_ratio_are_scipys(sample):
    found = interval(**sample, **UPPER, method="likelihood-ratio")
    free = optimize.minimize(lambda logs: -log_likelihood(sample, *np.exp(logs)), [1, 1], tol=1e-7)
    assert (found.shape, found.scale) == pytest.approx(np.exp(free.x), rel=1e-5)
    held = optimize.minimize_scalar(
        lambda shape: -log_likelihood(sample, shape, found.upper / stats.gamma.ppf(0.95, shape)),
        bounds=(0.1, 10),
    )
    assert np.sqrt(2 * (held.fun - free.fun)) == pytest.approx(stats.norm.ppf(0.95), abs=1e-4)
    ranked = rank_families(**sample, families="gamma", content=0.95, kind="upper", runs=100)
    assert ranked[0].log_likelihood == pytest.approx(-free.fun)
    assert not ranked.best.fit_test.rejected


@pytest.mark.parametrize("kind", ["lower", "two-sided"])
def test_a_huge_shape_gives_the_exact_normal_limit(kind):
    x = 1e9 + X[:6]
    found, exact = (interval(x, family, content=0.9, kind=kind) for family in ("gamma", "normal"))
    assert found.method == "calibrated" and found.shape > 1e15
    assert abs(found.lower - exact.lower) < 3 * found.lower_error < 0.1 * (x.mean() - exact.lower)


def test_the_calibrated_limit_has_its_confidence_at_its_own_fit():
    """By SciPy alone: as many samples from the best fit with that quantile are as extreme as should be."""
    x, shapes = X[:5] ** 3, np.geomspace(0.01, 300, 500)[:, None]
    limit = interval(x, **UPPER).upper

    def best(samples, scales):
        mean, mean_log = samples.mean(axis=0), np.log(samples).mean(axis=0)
        values = shapes * (mean_log - np.log(scales)) - mean / scales - special.gammaln(shapes)
        return 5 * values.max(axis=0), values.argmax(axis=0)

    def root(samples):
        (free, at), (held, shape) = best(samples, samples.mean(axis=0) / shapes), best(samples, limit / tops)
        estimate = samples.mean(axis=0) * (tops / shapes)[at, 0]
        return np.sign(limit - estimate) * np.sqrt(2 * np.abs(free - held)), shape

    tops = stats.gamma.ppf(0.95, shapes)
    observed, at = root(x[:, None])
    simulated = np.random.default_rng(1).gamma(shapes[at], limit / tops[at], (5, 10_000))
    assert np.mean(root(simulated)[0] > observed) == pytest.approx(0.05, abs=0.009)


@pytest.mark.parametrize("sample", SAMPLES.values(), ids=SAMPLES)
def test_survival_at_a_lower_limit_is_its_content(sample):
    asked = {**sample, "family": "gamma", "runs": 500, "check_fit": False}
    limit = interval(**asked, content=0.8, kind="lower").lower
    assert survival(**asked, at=limit).lower == pytest.approx(0.8, abs=0.003)


def test_survival_far_from_the_data():
    early, late = (survival(1000 + X, "gamma", at=at, runs=100, check_fit=False) for at in (1, 1e9))
    assert 0.999 < early.lower < 1 and late.lower == 0


def test_tiny_shapes_counts_and_units():
    x, counts = np.random.default_rng(2).gamma(0.05, size=8), np.arange(1, 9)
    found = interval(x * 1e100, **UPPER, counts=counts, runs=200)
    assert found.upper == pytest.approx(1e100 * interval(x.repeat(counts), **UPPER, runs=200).upper, rel=1e-3)


def test_data_that_are_not_gamma_are_noticed():
    with pytest.warns(TolstoreWarning, match="does not fit"):
        interval(np.column_stack([X + 50, X + 500]).ravel(), **UPPER | {"check_fit": True}, runs=100)


def test_cube_root_limits_are_cubed_normal_limits():
    found = interval(X, "gamma", content=0.9, method="cube-root")
    roots = interval(np.cbrt(X), "normal", content=0.9)
    assert (found.lower, found.upper) == pytest.approx((roots.lower**3, roots.upper**3))
    with pytest.warns(TolstoreWarning) as caught:
        assert interval(X**3, "gamma", content=0.99, method="cube-root").lower == 0
    assert "far from normal" in str(caught[0].message)


def test_intervals_have_scipys_fit_and_an_estimator_may_be_named():
    cells = np.column_stack([X // 4 * 4, X // 4 * 4 + 4])
    found = interval(cells, **UPPER, censoring="interval", estimator="mle", runs=200)
    shape, _, scale = stats.gamma.fit(stats.CensoredData(interval=cells), floc=0)
    assert (found.method, found.shape, found.scale) == (
        "calibrated",
        pytest.approx(shape, rel=1e-3),
        pytest.approx(scale, rel=1e-3),
    )


def test_the_parameters_have_profile_likelihood_intervals():
    found = interval(X, **UPPER, parameters=True, method="likelihood-ratio")
    best = log_likelihood(SAMPLES["complete"], found.shape, found.scale)
    held = [lambda other, end=end: (end, other) for end in found.parameters.shape]
    held += [lambda other, end=end: (other, end) for end in found.parameters.scale]
    for each in held:
        top = optimize.minimize_scalar(
            lambda x, each=each: -log_likelihood(SAMPLES["complete"], *each(x)), bounds=(0.1, 50)
        )
        assert 2 * (best + top.fun) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-3)


def test_a_users_own_gamma_wins():
    class Own(Logistic):
        name, log_name, mirror = "gamma", None, None

    register_family(Own())
    try:
        assert interval(X - 10, **UPPER, runs=100).method == "exact"
    finally:
        del FAMILIES["gamma"]


@pytest.mark.parametrize(
    ("sample", "cause"),
    [
        ({"x": [0, 1, 2]}, "positive"),
        ({"x": [2, 2, 2]}, "no spread"),
        ({"x": [1, 2, 2], "censored": [False, True, True]}, "fewer than two"),
        ({"x": [[1, 3], [2, 3], [2, 5]], "censoring": "interval"}, "no maximum"),
        (SAMPLES["survivors"] | {"method": "cube-root"}, "use the method calibrated"),
    ],
)
def test_bad_input_gets_its_cause(sample, cause):
    with pytest.raises(ArgumentError, match=cause):
        interval(**sample, **UPPER)
