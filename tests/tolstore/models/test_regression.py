"""Limits at stated conditions, against least squares, the noncentral t and a general optimiser."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from support import ROOT

import tolstore
from tolstore import ArgumentError, TolstoreWarning
from tolstore.intervals.answers import limits_for
from tolstore.intervals.arguments import interval_request
from tolstore.plots import new_axes

pytestmark = pytest.mark.filterwarnings("ignore::tolstore.TolstoreWarning")

TEST = pd.read_csv(ROOT / "data" / "examples" / "insulation.csv")
HOT = {
    "x": TEST.hours,
    "on": TEST[["temp_c"]],
    "relation": {"temp_c": "arrhenius"},
    "censored": TEST.failed == 0,
}
LOAD, VOLTS = np.array([1.0, 1, 2, 2, 3, 3, 4, 4]), np.array([5.0, 10, 5, 20, 10, 20, 5, 40])
STRENGTH = 20 - 2 * LOAD + np.log(VOLTS) + np.random.default_rng(0).normal(size=8)


def two_conditions():
    return tolstore.regression(
        STRENGTH, "normal", on={"load": LOAD, "volts": VOLTS}, relation={"volts": "log"}
    )


def test_a_complete_normal_sample_has_the_noncentral_t_limit():
    design, point = np.column_stack([np.ones(8), LOAD, np.log(VOLTS)]), np.array([1, 5, np.log(8)])
    coefficients, (squares,), *_ = np.linalg.lstsq(design, STRENGTH)
    sd, inverse, fit = np.sqrt(squares / 5), np.linalg.inv(design.T @ design), two_conditions()
    assert (fit.intercept, *fit.slopes.values(), fit.scale) == pytest.approx((*coefficients, sd))
    assert (fit.intercept_error, *fit.slope_errors.values()) == pytest.approx(sd * np.sqrt(np.diag(inverse)))
    spread = np.sqrt(point @ inverse @ point)
    expected = point @ coefficients - sd * spread * stats.nct.ppf(0.95, 5, stats.norm.ppf(0.9) / spread)
    asked = {"at": {"load": 5, "volts": 8}, "content": 0.9, "kind": "lower", "check_fit": False}
    exact, calibrated = fit.interval(**asked), fit.interval(method="calibrated", runs=4000, **asked)
    assert (exact.method, exact.n, exact.lower) == ("exact", 8, pytest.approx(expected, rel=1e-6))
    assert abs(calibrated.lower - expected) < 3 * calibrated.lower_error < 0.3
    assert fit.survival(expected, asked["at"]).lower == pytest.approx(0.9, abs=1e-5)


def test_an_arrhenius_fit_matches_a_general_optimiser():
    energy = 11604.518 / (TEST.temp_c.to_numpy() + 273.15)

    def loss(p):
        law = stats.weibull_min(1 / p[2], scale=np.exp(p[0] + p[1] * (energy - 27)))
        return -np.where(TEST.failed, law.logpdf(TEST.hours), law.logsf(TEST.hours)).sum()

    best, fit = (
        optimize.minimize(loss, [8, 0.8, 0.4], method="Nelder-Mead", tol=1e-8),
        tolstore.regression(family="weibull", **HOT),
    )
    slope = fit.slopes["temp_c"]
    assert (fit.intercept + 27 * slope, slope, fit.scale) == pytest.approx(best.x, rel=1e-4)
    assert fit.log_likelihood == pytest.approx(-best.fun)
    assert "eV" in str(fit) and "temp_c" in repr(fit)


def test_a_censored_limit_says_where_it_holds_and_warns_of_extrapolation():
    fit = tolstore.regression(family="lognormal", check_fit=False, **HOT)
    with pytest.warns(TolstoreWarning, match="temp_c = 100 lies outside the range tested, 120 to 180"):
        found = fit.interval(at={"temp_c": 100}, content=0.9, kind="lower", runs=4000)
    assert (found.method, found.details.slopes) == ("calibrated", fit.slopes)
    assert "at temp_c = 100, at least 90%" in found.sentence
    assert fit.survival(found.lower, 100, runs=4000).lower == pytest.approx(0.9, abs=3e-3)
    both = fit.interval(at=150, content=0.8, runs=1000)
    alone = fit.interval(at=150, content=0.9, confidence=0.975, kind="lower", runs=1000)
    assert (both.lower, both.cautions) == (alone.lower, ()) and "conservative" in str(both)


def test_a_combination_that_was_not_tested_is_an_extrapolation():
    found = two_conditions().interval(at={"load": 1, "volts": 40}, content=0.9, check_fit=False)
    assert "outside the combinations tested" in found.cautions[0]


def test_the_scale_test_is_bartletts_for_complete_normal_samples():
    rng = np.random.default_rng(2)
    groups = [rng.normal(mean, sd, 8) for mean, sd in ((1, 1), (7, 1.5), (5, 7))]
    with pytest.warns(TolstoreWarning, match="scale differs"):
        fit = tolstore.regression(np.concatenate(groups), "normal", on={"load": np.repeat([1, 2, 3], 8)})
    assert fit.scale_test.statistic == pytest.approx(stats.bartlett(*groups).statistic, rel=0.005)
    assert two_conditions().diagnostics["variances"].outcome == "not run"


@pytest.mark.parametrize(("family", "rejected"), [("lognormal", False), ("sev", True)])
def test_the_residuals_are_tested(family, rejected):
    x = np.exp(np.random.default_rng(1).normal(size=60) + np.tile([0, 0.3], 30))
    fit = tolstore.regression(np.minimum(x, 4), family, on={"load": np.tile([1, 2], 30)}, censored=x > 4)
    assert fit.fit_test.rejected == rejected


FIRST = np.arange(8) < 2


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"on": {"load": np.ones(8)}}, "load is constant"),
        ({"on": {"load": np.where(FIRST, np.nan, LOAD)}}, "position 0 of load is missing"),
        ({"on": {"load": list("aabbccdd")}}, "real number"),
        ({"on": {"load": LOAD[:5]}}, "5 entries for 8 values"),
        ({"on": {"load": LOAD, "twice": 2 * LOAD}, "at": {"load": 1, "twice": 2}}, "change together"),
        ({"on": {"load": LOAD - 280}, "relation": {"load": "arrhenius"}}, "below absolute zero"),
        ({"relation": {"load": "arrhenius"}, "at": {"load": -300}}, "below absolute zero"),
        ({"on": {"load": LOAD - 1}, "relation": {"load": "log"}}, "no log"),
        ({"relation": {"load": "eyring"}}, "unknown relation"),
        ({"relation": {"lod": "log"}}, "names 'lod'"),
        ({"at": {}}, "none for load"),
        ({"at": None}, "needs on and at"),
        ({"censored": ~FIRST, "censoring": "right"}, "too few failures"),
        (
            {"on": {"load": [1, 1, 1, 1, 2, 2, 2, 2]}, "censored": LOAD > 2, "censoring": "right"},
            "too few levels",
        ),
        ({"x": 3 * LOAD}, "no maximum"),
        ({"x": np.column_stack([LOAD - 0.3, LOAD + 0.1 * VOLTS]), "censoring": "interval"}, "no maximum"),
        ({"family": "laplace"}, "on does not apply"),
    ],
)
def test_bad_input_gets_its_cause(changes, cause):
    usual = {"x": STRENGTH, "family": "logistic", "on": {"load": LOAD}, "at": {"load": 2}, "content": 0.9}
    with pytest.raises(ArgumentError, match=cause):
        tolstore.interval(**usual | changes)


def test_the_plot_draws_the_limit_through_the_one_asked_for():
    request = interval_request(
        family="weibull", at=100, content=0.9, kind="lower", runs=500, check_fit=False, **HOT
    )
    result, (figure, axes) = limits_for(request), new_axes()
    tolstore.plot(result, ax=axes)
    figure.draw_without_rendering()
    stress, limit = next(line for line in axes.lines if "lower limit" in line.get_label()).get_data()
    assert (stress[0], limit[0], stress[-1]) == pytest.approx((100, result.lower, 180))
    assert (np.diff(limit) < 0).all() and axes.get_ylabel() == "hours"
