"""The likelihood and its fits against SciPy's distributions, and the simulator against its own laws."""

import numpy as np
import pytest
from scipy import optimize, stats

from tolgen.censoring.blocks import Block
from tolgen.censoring.identification import simulator_for
from tolgen.censoring.simulators import binomials
from tolgen.errors import ArgumentError
from tolgen.families import FAMILIES
from tolgen.families.sev import SmallestExtremeValue
from tolgen.inference.calibration import Calibration
from tolgen.inference.signed_root import RootSearch
from tolgen.likelihood.location_scale import log_likelihood
from tolgen.likelihood.populations import LocationScale
from tolgen.likelihood.tails import has_smooth_likelihood, tails_of
from tolgen.models.location_scale import LocationScaleFit
from tolstore.observations import observe

INF = np.inf
SCIPY = {"normal": stats.norm, "logistic": stats.logistic, "sev": stats.gumbel_l, "lev": stats.gumbel_r}
STANDARD = LocationScale.at(FAMILIES["normal"])


def sample(*rows):
    low, high, counts = np.array(rows, dtype=float).T
    return observe(np.column_stack([low, high]), censoring="interval", counts=counts)


MIXED = sample(
    (0.1, 0.1, 2), (0.9, 0.9, 1), (-0.4, -0.4, 1), (0.5, INF, 4), (-INF, -0.2, 3), (0.2, 0.7, 5), (-1, 0, 2)
)
LOAD = np.array([0.0, 1, -1, 0.5, 0.3, -0.5, 1])


def by_scipy(name, data, location, scale):
    law = SCIPY[name](location, scale)
    with np.errstate(divide="ignore"):
        terms = np.where(
            data.exact, law.logpdf(data.recorded), np.log(law.cdf(data.high) - law.cdf(data.low))
        )
    return terms @ data.counts


@pytest.mark.parametrize("name", SCIPY)
def test_the_likelihood_and_its_derivatives(name):
    block, theta, step = Block.of(MIXED, (LOAD,)), np.array([[0.3], [-0.4], [1.7]]), 1e-5 * np.eye(3)

    def at(point):
        return log_likelihood(tails_of(FAMILIES[name]), block, point)

    value, gradient, hessian = at(theta)
    assert value[0] == pytest.approx(by_scipy(name, MIXED, (0.3 - 0.4 * LOAD) / 1.7, 1 / 1.7))
    for i in range(3):
        after, before = at(theta + step[:, [i]]), at(theta - step[:, [i]])
        assert gradient[i] == pytest.approx((after[0] - before[0]) / 2e-5, abs=1e-6)
        assert hessian[i] == pytest.approx((after[1] - before[1]) / 2e-5, abs=1e-6)


@pytest.mark.parametrize("name", SCIPY)
def test_the_fit_and_its_profiles_match_a_general_optimiser(name):
    fit, standard = LocationScaleFit(name, MIXED), SCIPY[name].ppf(0.1)
    best = optimize.minimize(lambda p: -by_scipy(name, MIXED, *p), [0.2, 0.8], method="Nelder-Mead", tol=1e-9)
    assert (fit.estimates.location, fit.estimates.scale, fit.log_likelihood) == pytest.approx(
        (*best.x, -best.fun), abs=1e-6
    )
    bound = fit.coordinates.value(RootSearch(fit.quantile_profile(0.1)).likelihood_ratio(-1, 0.95).value)
    profile, reported = fit.parameter_profiles()["scale"]
    scale = reported(RootSearch(profile).likelihood_ratio(1, 0.95).value)
    for held in (lambda x: (bound - standard * np.exp(x), np.exp(x)), lambda x: (x, scale)):
        top = optimize.minimize_scalar(lambda x, held=held: -by_scipy(name, MIXED, *held(x)), bounds=(-2, 2))
        assert np.sqrt(2 * (top.fun - best.fun)) == pytest.approx(stats.norm.ppf(0.95), abs=1e-5)


@pytest.mark.parametrize("name", SCIPY)
def test_far_tails_and_narrow_intervals_keep_their_digits(name):
    def value(*row):
        return log_likelihood(tails_of(FAMILIES[name]), Block.of(sample(row)), np.array([[0.0], [1.0]]))[0][0]

    law = SCIPY[name]
    assert value(35, INF, 1) == pytest.approx(law.logsf(35), rel=1e-9)
    assert value(-INF, -35, 1) == pytest.approx(law.logcdf(-35), rel=1e-9)
    assert value(35, 70, 1) == pytest.approx(law.logsf(35), rel=1e-9)
    for width in (1e-4, 2.0**-40):
        assert value(1, 1 + width, 1) == pytest.approx(law.logpdf(1 + width / 2) + np.log(width), abs=1e-7)


def test_a_family_without_closed_forms_gets_the_same_fit(monkeypatch):
    class Plain(SmallestExtremeValue):
        name, mirror = "plain", None

    monkeypatch.setitem(FAMILIES, "plain", Plain())
    plain, closed = (LocationScaleFit(name, MIXED).population.theta for name in ("plain", "sev"))
    assert plain == pytest.approx(closed, abs=1e-5)
    assert {each.name for each in FAMILIES.values() if has_smooth_likelihood(each)} >= set(SCIPY)
    assert not any(has_smooth_likelihood(FAMILIES[name]) for name in ("laplace", "rayleigh", "exponential"))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([(1, 1, 3), (0.5, INF, 2)], "values are equal"),
        ([(0.1, 0.3, 3), (0.3, 0.7, 4)], "lies in every interval"),
        ([(1, INF, 3), (-INF, 2, 4)], "separates"),
        ([(-INF, 1, 4), (1, INF, 2), (-INF, 2, 1), (2, INF, 5)], "does not grow"),
    ],
)
@pytest.mark.parametrize("name", SCIPY)
def test_no_maximum_is_named(name, rows, cause):
    with pytest.raises(ArgumentError, match=f"no maximum.*{cause}"):
        LocationScaleFit(name, sample(*rows))


@pytest.mark.parametrize(
    ("n", "share", "slack"), [(1, 0.3, 0), (12, 0.8, 0), (10**8, 2e-7, 0), (900, 0.1, 0.01)]
)
def test_binomials_are_the_quantiles_of_their_uniforms(n, share, slack):
    uniforms = np.random.default_rng(0).random((1, 4000))
    found = binomials(np.array([[n]]), np.array([[share]]), uniforms)
    assert np.mean(found != stats.binom.ppf(uniforms, n, share)) <= slack


def drawn(data, blocks=1, size=20_000):
    plan, rng = simulator_for(data), np.random.default_rng(1)
    return [plan.draw(STANDARD, size, rng).parts for _ in range(blocks)]


def test_survivors_keep_their_times_and_failures_draw_later_ones():
    # The censoring times' Kaplan–Meier curve leaves 1/3 at 0, 1/3 at 1 and 1/3 beyond the last failure.
    data = sample((-1, -1, 3), (0, INF, 2), (1, INF, 2), (2, 2, 2))
    blocks = drawn(data, 20, 1000)
    survivors = np.mean([parts["right"].weights.mean(axis=1) for parts in blocks], axis=0)
    assert survivors == pytest.approx([3 * stats.norm.sf(0), 3 * stats.norm.sf(1)], abs=0.02)
    exact = blocks[0]["exact"]
    assert (exact.weights.sum(axis=0) + blocks[0]["right"].weights.sum(axis=0) == 9).all()
    assert np.mean((exact.weights * (exact.values > 1)).sum(axis=0)) == pytest.approx(0.476, abs=0.07)


def test_detection_limits_are_the_mirror_image():
    (parts,) = drawn(sample((-INF, 0.5, 4), (1, 1, 3), (2, 2, 3)))
    values = parts["exact"].values[parts["exact"].weights > 0]
    assert parts["left"].weights.mean() == pytest.approx(10 * stats.norm.cdf(0.5), abs=0.04)
    assert stats.kstest(values, stats.truncnorm(0.5, INF).cdf).pvalue > 0.01


def test_inspected_units_share_their_schedule():
    (parts,) = drawn(sample((-INF, -1, 2), (-1, 0, 5), (0.5, 1, 4), (1, INF, 9)))
    counts = np.vstack([parts[form].weights for form in ("left", "interval", "right")])
    assert (counts.sum(axis=0) == 20).all()
    assert counts.mean(axis=1) == pytest.approx(
        20 * np.diff(stats.norm.cdf([-INF, -1, 0, 0.5, 1, INF])), abs=0.05
    )


def test_overlapping_intervals_show_no_rule_to_simulate():
    assert simulator_for(MIXED) is None
    assert simulator_for(sample((0, 2, 3), (1, 3, 3), (3, INF, 2))) is None


def test_a_scaled_down_test_calibrates_as_the_whole_one_does(monkeypatch):
    data = observe(np.sort(np.random.default_rng(0).normal(size=400))[:80], n=400)

    def calibrated():
        fit = LocationScaleFit("normal", data)
        search = RootSearch(fit.quantile_profile(0.977))
        return search.calibrated(1, 0.9, Calibration(fit, 6000, 0, 0)), search.likelihood_ratio(1, 0.9)

    whole, by_ratio = calibrated()
    monkeypatch.setattr("tolgen.censoring.identification.MOST_FAILURES", 20)
    assert abs(calibrated()[0].value - whole.value) < 3 * whole.error < whole.value - by_ratio.value


def test_levels_that_were_each_stopped_at_a_failure_are_simulated_so():
    data = sample(
        (1, 1, 1), (2, 2, 1), (2, INF, 3), (0.2, 0.2, 1), (0.4, 0.4, 1), (0.5, 0.5, 1), (0.5, INF, 4)
    )
    simulator = simulator_for(data, (np.array([0.0, 0, 0, 1, 1, 1, 1]),))
    parts = simulator.draw(
        LocationScale(FAMILIES["normal"], np.array([0.0, 5, 1])), 4000, np.random.default_rng(0)
    ).parts
    assert (parts["right"].values == parts["exact"].values[[1, 4]]).all()
    assert (parts["right"].weights.T == [3, 4]).all()
    # The k-th of n uniform values has the mean k/(n + 1).
    assert stats.norm.cdf(parts["right"].values - [[0], [5]]).mean(axis=1) == pytest.approx(
        [2 / 6, 3 / 8], abs=0.01
    )


def test_levels_that_were_stopped_together_at_a_failure_are_simulated_so():
    data = sample((1, 1, 1), (2, 2, 1), (2, INF, 3), (0.2, 0.2, 1), (0.4, 0.4, 1), (2, INF, 3))
    simulator = simulator_for(data, (np.array([0.0, 0, 0, 1, 1, 1]),))
    parts = simulator.draw(
        LocationScale(FAMILIES["normal"], np.array([0.0, 0, 1])), 4000, np.random.default_rng(0)
    ).parts
    assert (parts["right"].values == parts["exact"].values.max(axis=0)).all()
    assert (parts["right"].weights[1] + parts["exact"].covariates[0].sum(axis=0) == 5).all()
    assert stats.norm.cdf(parts["right"].values).mean() == pytest.approx(4 / 11, abs=0.01)
