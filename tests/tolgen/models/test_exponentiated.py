from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import tolstore
from tolgen.diagnostics.goodness import run_fit_test
from tolgen.errors import ArgumentError, ComputationError, TolstoreWarning
from tolgen.exponentiated import calibrated_factor, calibration, expected_coverage, fit_exponentiated
from tolgen.exponentiated.base import EXPONENTIAL
from tolgen.exponentiated.likelihood import log_quantile_and_error, maximise
from tolgen.models.exponentiated import ExponentiatedModelFit
from tolstore.observations import observe

BEARINGS = np.loadtxt(Path(__file__).parents[3] / "data/examples/ball_bearings.csv", skiprows=1)
BEARINGS[BEARINGS == 48.48] = 48.80
BARE_EXPONENTIAL = {
    "logcdf": lambda t: np.log(1 - np.exp(-t)),
    "logpdf": lambda t: -t,
    "ppf": lambda q: -np.log1p(-q),
}


def draw(alpha, shape, seed=1):
    return -np.log1p(-(np.random.default_rng(seed).random(shape) ** (1 / alpha)))


def log_likelihood(x, base, theta, alpha):
    return np.sum(np.log(alpha / theta) + (alpha - 1) * base.logcdf(x / theta) + base.logpdf(x / theta))


def limits(x=BEARINGS, **options):
    family = "exponentiated" if options.get("base") else "exponentiated-exponential"
    return tolstore.interval(x, family, check_fit=False, **{"kind": "upper", "content": 0.9, **options})


def goodness_of_fit(x):
    return run_fit_test(ExponentiatedModelFit("exponentiated-exponential", observe(x)))


@pytest.mark.parametrize("base", [None, stats.weibull_min(2), stats.gamma(3), stats.fisk(3)])
def test_fit_and_information_match_a_general_optimiser(base):
    fit, reference = fit_exponentiated(BEARINGS, base=base), base or stats.expon()
    best = optimize.minimize(
        lambda logs: -log_likelihood(BEARINGS, reference, *np.exp(logs)),
        [4.0, 0.0],
        method="Nelder-Mead",
        options={"xatol": 1e-8, "fatol": 1e-12},
    )
    estimates = np.array([fit.theta, fit.alpha])
    assert estimates == pytest.approx(np.exp(best.x), rel=1e-5)

    def height(offset):
        return log_likelihood(BEARINGS, reference, *(estimates + offset))

    steps = np.diag(1e-4 * estimates)
    second = [[height(a + b) - height(a - b) - height(b - a) + height(-a - b) for a in steps] for b in steps]
    information = -np.array(second) / np.outer(2e-4 * estimates, 2e-4 * estimates)
    assert fit.information == pytest.approx(information, rel=1e-4)

    def log_quantile(parameters):
        return np.log(parameters[0] * reference.ppf(0.9 ** (1 / parameters[1])))

    gradient = optimize.approx_fprime(estimates, log_quantile, 1e-7 * estimates)
    error = np.sqrt(gradient @ np.linalg.solve(information, gradient))
    assert fit.log_quantile_and_error(0.9) == pytest.approx((log_quantile(estimates), error), rel=1e-4)
    assert fit.cdf(BEARINGS) == pytest.approx(reference.cdf(BEARINGS / fit.theta) ** fit.alpha)
    assert fit.cdf(fit.quantile([1e-6, 0.5, 0.999])) == pytest.approx([1e-6, 0.5, 0.999])


@pytest.mark.parametrize("n", [3, 23])
@pytest.mark.parametrize("alpha", [0.05, 1, 1e6])
def test_every_exponential_sample_is_fitted_from_any_start(n, alpha):
    logs = np.log(draw(alpha, (2000, n)))
    fits = maximise(EXPONENTIAL, logs)
    assert fits.found.all()
    assert maximise(EXPONENTIAL, logs, start=3.0).log_theta == pytest.approx(fits.log_theta, abs=1e-5)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_limits_follow_the_scale_of_the_data(scale):
    plain, scaled = (limits(x, kind="two-sided", runs=1000) for x in (BEARINGS, BEARINGS * scale))
    assert (scaled.lower / scale, scaled.upper / scale) == pytest.approx((plain.lower, plain.upper))


@pytest.mark.parametrize("offset", [1e6, 1e9, 1e12])
def test_data_far_from_zero_give_the_gumbel_answer(offset):
    near, far = (limits(BEARINGS + shift, runs=1000) for shift in (1e4, offset))
    gumbel = stats.gumbel_r(*stats.gumbel_r.fit(BEARINGS))
    assert fit_exponentiated(BEARINGS + offset).quantile(0.9) - offset == pytest.approx(
        gumbel.ppf(0.9), rel=1e-4
    )
    assert far.upper - offset == pytest.approx(near.upper - 1e4, rel=1e-3)
    assert far.alpha == np.inf and "too large" in far.notes[-1]


@pytest.mark.parametrize("base", [stats.expon(scale=7), SimpleNamespace(**BARE_EXPONENTIAL)])
def test_a_supplied_exponential_base_agrees_with_the_built_in(base):
    supplied, built_in = (limits(base=g, kind="two-sided", runs=2000) for g in (base, None))
    assert (supplied.lower, supplied.upper) == pytest.approx((built_in.lower, built_in.upper), rel=1e-5)


def test_a_runaway_fit_is_refused_and_a_doubtful_one_warns():
    with pytest.raises(ComputationError, match="no maximum"):
        fit_exponentiated(np.exp(stats.expon.ppf(np.linspace(0.02, 0.98, 30)) / 3), base=stats.fisk(3))
    with pytest.raises(ComputationError, match="no maximum"):
        fit_exponentiated(BEARINGS + 2000, base=SimpleNamespace(**BARE_EXPONENTIAL))
    with pytest.warns(TolstoreWarning, match="no maximum likelihood fit"):
        assert limits(base=stats.fisk(3), runs=1000).factor.unfitted > 0.01
    with pytest.warns(TolstoreWarning, match="only approximate"):
        limits(BEARINGS[::5], runs=1000)


@pytest.mark.parametrize("kind", ["lower", "upper", "two-sided", "equal-tailed"])
def test_calibrated_factors_hold_their_confidence_on_fresh_samples(kind):
    factor = calibrated_factor(None, np.log(2), 15, kind, 0.9, 0.9, runs=20_000)
    fits = maximise(EXPONENTIAL, np.log(draw(2, (20_000, 15))))
    tail = 0.1 if kind in ("lower", "upper") else 0.05

    def cdf_at_limit(probability, k):
        estimate, error = log_quantile_and_error(EXPONENTIAL, fits, 15, probability)
        return stats.exponweib.cdf(np.exp(estimate + k * error), 2, 1)

    below = 0 if kind == "upper" else cdf_at_limit(tail, factor.lower)
    above = 0 if kind == "lower" else 1 - cdf_at_limit(1 - tail, factor.upper)
    holds = np.maximum(below, above) <= tail if kind == "equal-tailed" else below + above <= 0.1
    assert holds.mean() == pytest.approx(0.9, abs=0.01)


def test_the_standard_error_matches_the_scatter_between_seeds():
    factors = [calibrated_factor(None, 1.0, 10, "upper", 0.9, 0.9, 1000, seed) for seed in range(150)]
    scatter = np.std([factor.upper for factor in factors], ddof=1)
    assert np.mean([factor.upper_error for factor in factors]) == pytest.approx(scatter, rel=0.25)
    assert factors[3] == calibrated_factor(None, 1.0, 10, "upper", 0.9, 0.9, 1000, 3)


@pytest.mark.parametrize("kind", ["upper", "two-sided", "equal-tailed"])
def test_interpolation_in_n_agrees_with_direct_simulation(kind, monkeypatch):
    interpolated = calibrated_factor(None, 1.0, 500, kind, 0.9, 0.9, runs=5000)
    monkeypatch.setattr(calibration, "_SIZE_BOUNDS", (500, 500))
    direct = calibrated_factor(None, 1.0, 500, kind, 0.9, 0.9, runs=5000, seed=1)
    assert (interpolated.sizes, direct.sizes) == ((150, 50), (500,))
    assert abs(interpolated.upper - direct.upper) < 3 * np.hypot(interpolated.upper_error, direct.upper_error)


@pytest.mark.parametrize(("variance", "printed"), [("M1", 127.2216), ("M2", 128.0166), ("M3", 131.4347)])
def test_as_published_reproduces_the_paper_and_warns(variance, printed):
    # The bootstrap variance of α is heavy-tailed, so one seed says little.
    with pytest.warns(TolstoreWarning):
        results = [limits(method="as-published", variance=variance, runs=4000, seed=s) for s in range(7)]
    assert np.median([result.upper for result in results]) == pytest.approx(printed, rel=0.005)
    assert "twice" in results[0].cautions[-1]


@pytest.mark.parametrize("kind", ["lower", "upper"])
def test_methods_agree_in_a_large_sample(kind):
    x = draw(3, 20_000)
    centre = fit_exponentiated(x).quantile(0.9 if kind == "upper" else 0.1)
    choices = [{"method": "asymptotic", "variance": variance} for variance in ("M1", "M2", "M3")]
    margins = [getattr(limits(x, kind=kind, runs=500, **choice), kind) - centre for choice in [{}, *choices]]
    assert margins == pytest.approx([margins[1]] * 4, rel=0.12)
    assert (margins[1] > 0) == (kind == "upper")


def test_expectation_limits_are_the_fitted_quantiles():
    assert limits(kind="expectation-upper").upper == pytest.approx(121.527, abs=5e-4)
    lower = limits(kind="expectation-lower")
    assert stats.exponweib.sf(lower.lower, lower.alpha, 1, scale=lower.theta) == pytest.approx(0.9)


@pytest.mark.parametrize(("kind", "probability"), [("expectation-upper", 0.9), ("expectation-lower", 0.1)])
def test_expected_coverage_matches_simulation(kind, probability):
    fits = maximise(EXPONENTIAL, np.log(draw(2, (30_000, 30))))
    quantiles = stats.exponweib.ppf(probability, np.exp(fits.log_alpha), 1, scale=np.exp(fits.log_theta))
    below = stats.exponweib.cdf(quantiles, 2, 1).mean()
    simulated = below if kind == "expectation-upper" else 1 - below
    assert expected_coverage(None, np.log(2), 30, 0.9, kind=kind) == pytest.approx(simulated, abs=0.001)


def test_theorem_1_matches_its_corrected_coefficients():
    alpha, p, n = 3.0, 0.9, 25

    def weighted_scores(x):
        scores = np.array([x - 1 - (alpha - 1) * x / np.expm1(x), 1 / alpha + np.log(-np.expm1(-x))])
        return np.outer(scores, scores) * alpha * np.exp(-x) * (-np.expm1(-x)) ** (alpha - 1)

    covariance = np.linalg.inv(integrate.quad_vec(weighted_scores, 0, 60)[0])
    g = p ** (1 / alpha)
    f, t = 1 - g, -np.log(1 - g)
    a = alpha * t**2 * f * (alpha * f - 1) * g ** (alpha - 2) / 2
    b = p * np.log(g) * (1 / alpha + np.log(g) / 2)
    c = g ** (alpha - 1) * np.log(g) * ((1 - alpha) * t * f + (t - 1) * g)
    theorem = p + (a * covariance[0, 0] + b * covariance[1, 1] + c * covariance[0, 1]) / n
    assert expected_coverage(None, np.log(alpha), n, p, include_bias=False) == pytest.approx(
        theorem, abs=1e-8
    )


def test_goodness_of_fit_is_uniform_under_the_model_and_rejects_a_mixture():
    p_values = [goodness_of_fit(x).p_value for x in draw(2, (100, 20))]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01
    assert goodness_of_fit(np.append(draw(5, 2000), 9 + draw(5, 500))).is_upper_bound


def test_the_anderson_darling_statistic_matches_scipy():
    fit = fit_exponentiated(BEARINGS)
    known = {"a": fit.alpha, "c": 1, "loc": 0, "scale": fit.theta}
    reference = stats.goodness_of_fit(stats.exponweib, BEARINGS, known_params=known, n_mc_samples=1)
    assert goodness_of_fit(BEARINGS).statistic == pytest.approx(reference.statistic)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"x": [1.0, 2.0]}, "sample size"),
        ({"x": [1.0, 0.0, 2.0]}, "position 1.*not positive"),
        ({"x": [1.0, 2.0, np.nan]}, "position 2.*NaN"),
        ({"x": [2.0] * 5}, "equal"),
        ({"x": ["a", "b", "c"]}, "real number"),
        ({"kind": "shortest"}, "shortest"),
        ({"kind": "two-sided", "method": "asymptotic"}, "no two-sided"),
        ({"variance": "M2"}, "needs the method"),
        ({"kind": "expectation-upper", "method": "asymptotic"}, "no expectation-upper.*method plug-in"),
        ({"kind": "expectation-lower", "method": "nonsense"}, "nonsense"),
        ({"kind": "expectation-upper", "variance": "M2"}, "no expectation-upper"),
        ({"content": 1}, "content"),
        ({"confidence": 0.9999, "runs": 1000}, "200,000"),
        ({"seed": -1}, "seed"),
        ({"base": "gamma"}, "no logcdf"),
        ({"base": stats.gamma}, "freeze"),
        ({"base": stats.norm()}, "support"),
        ({"base": stats.uniform()}, "support"),
        ({"base": stats.invweibull(2)}, "Fréchet"),
        ({"base": SimpleNamespace(**{**BARE_EXPONENTIAL, "logpdf": lambda t: -2 * t})}, "derivative"),
        ({"base": SimpleNamespace(**{**BARE_EXPONENTIAL, "ppf": stats.rayleigh.ppf})}, "inverse"),
    ],
)
def test_bad_arguments(change, cause):
    with pytest.raises(ArgumentError, match=cause):
        limits(**change)
