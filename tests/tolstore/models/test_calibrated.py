"""Calibrated, likelihood-ratio and Wald limits, against a separate implementation and the exact factors."""

import logging
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import ROOT

import tolstore
from tolgen.likelihood.linear_profiles import QuantileProfile
from tolstore import ArgumentError, TolstoreWarning

pytestmark = pytest.mark.filterwarnings("ignore::tolstore.TolstoreWarning")


def example(name):
    return pd.read_csv(ROOT / "data" / "examples" / f"{name}.csv")


_units, _lab, _visits = map(example, ("suspensions", "two_detection_limits", "inspections"))
SUSPENDED = {"x": _units.hours, "censored": _units.failed == 0}
FEW = {"x": [62, 91, 100], "censored": [0, 0, 1], "counts": [1, 1, 60]}
NON_DETECTS = {"x": _lab.ppb, "censored": _lab.nondetect == 1, "counts": _lab["count"], "censoring": "left"}
INSPECTED = {"x": _visits[["from", "to"]].fillna(np.inf), "counts": _visits["count"], "censoring": "interval"}


def limits(data, family="weibull", **arguments):
    usual = {"content": 0.9, "kind": "lower", "runs": 2000, "check_fit": False}
    return tolstore.interval(family=family, **data | usual | arguments)


@pytest.mark.parametrize(
    ("data", "family", "kind", "content", "confidence", "estimate", "by_ratio", "calibrated"),
    [
        (SUSPENDED, "weibull", "lower", 0.9, 0.95, 306.646, 166.29, 150.688),
        (SUSPENDED, "lognormal", "lower", 0.99, 0.9, 179.568, 104.347, 89.2864),
        (SUSPENDED, "weibull", "upper", 0.9, 0.95, 971.883, 1581.81, 1816.07),
        (FEW, "weibull", "lower", 0.9, 0.95, 139.185, 104.714, 112.716),
        (FEW, "lognormal", "lower", 0.99, 0.9, 71.4647, 35.9639, 32.3542),
        (NON_DETECTS, "lognormal", "upper", 0.95, 0.95, 29.2355, 84.0015, 99.5898),
    ],
)
def test_reference_limits(
    data, family, kind, content, confidence, estimate, by_ratio, calibrated, monkeypatch
):
    monkeypatch.setattr("tolgen.inference.calibration.GUARDED_FAILURES", 0)  # the reference has no guard
    asked = {"kind": kind, "content": content, "confidence": confidence, "runs": None}
    found = limits(data, family, **asked)
    assert (found.method, found.runs, found.seed) == ("calibrated", 20_000, 0)
    assert abs(math.log(getattr(found, kind) / calibrated)) < 0.06 * abs(math.log(calibrated / estimate))
    assert getattr(limits(data, family, method="likelihood-ratio", **asked), kind) == pytest.approx(
        by_ratio, rel=1e-4
    )
    middle = limits(data, family, method="wald", **asked | {"confidence": 0.5})
    assert getattr(middle, kind) == pytest.approx(estimate, rel=3e-4)


@pytest.mark.parametrize(
    ("family", "sample"),
    [
        ("lognormal", {"estimator": "mle"}),
        ("weibull", {"n": 12}),
        ("frechet", {"n": 9, "censoring": "left"}),
        ("weibull", {"removals": [2, 0, 0, 3, 0, 1]}),
    ],
)
def test_calibration_finds_the_exact_factor_where_there_is_one(family, sample):
    data = {"x": [21, 34, 39, 45, 53, 70], **sample}
    exact, found = (
        limits(data, family, kind="two-sided", method=name, runs=4000) for name in ("exact", "calibrated")
    )
    assert abs(found.lower - exact.lower) < 3.5 * found.lower_error < 0.2 * exact.lower
    assert abs(found.upper - exact.upper) < 3.5 * found.upper_error < 0.2 * exact.upper


def test_wald_limits_of_a_complete_normal_sample_have_a_closed_form():
    x = np.array([3.0, 5, 6, 8, 13])
    z, found = stats.norm.ppf(0.9), limits({"x": x}, "normal", method="wald")
    error = x.std() * math.sqrt((1 + z * z / 2) / 5)
    assert found.lower == pytest.approx(x.mean() - z * x.std() - stats.norm.ppf(0.95) * error)
    assert (found.runs, found.lower_error, found.factor.approximate) == (None, None, True)
    assert "roughly" in found.sentence and "lower" in str(found.factor)


def test_the_stated_error_is_the_scatter_between_seeds():
    found = [limits(SUSPENDED, seed=seed, runs=1000) for seed in range(25)]
    ratio = np.std([each.lower for each in found], ddof=1) / np.mean([each.lower_error for each in found])
    assert 0.65 < ratio < 1.4
    assert limits(SUSPENDED, seed=3, runs=1000) == found[3]


def test_a_limit_falls_steadily_as_the_content_grows():
    steps = np.diff([limits(SUSPENDED, content=content).lower for content in np.linspace(0.9, 0.91, 9)])
    assert steps.max() < 0.6 * steps.mean() < 0


@pytest.mark.parametrize("method", ["calibrated", "likelihood-ratio"])
def test_the_survival_bound_at_a_lower_limit_is_its_content(method):
    at = limits(SUSPENDED, method=method).lower
    found = tolstore.survival(family="weibull", at=at, method=method, runs=2000, check_fit=False, **SUSPENDED)
    assert found.lower == pytest.approx(0.9, abs=2e-3 if method == "calibrated" else 1e-6)


def test_parameter_intervals_match_the_exact_ones():
    data = {"x": [21, 34, 39, 45, 53, 70], "n": 9, "parameters": True, "runs": 4000}
    exact, found = (limits({}, method=name, **data).parameters for name in ("exact", "calibrated"))
    assert found.weibull_shape == pytest.approx(exact.weibull_shape, rel=0.06)
    assert found.weibull_scale == pytest.approx(exact.weibull_scale, rel=0.06)


def test_inspections():
    found = limits(INSPECTED)
    assert (found.method, found.censoring, found.n, found.r) == ("calibrated", "interval", 40, 36)
    assert (found.weibull_shape, found.weibull_scale) == pytest.approx((2.4305, 281.49), rel=1e-4)


def test_without_a_schedule_the_nearest_design_is_simulated_and_named():
    data = {"x": stats.CensoredData(uncensored=[4, 6], right=[8], interval=[[1, 5], [3, 7]])}
    found = limits(data)
    assert found.method == "calibrated" and "no schedule" in str(found)
    assert found.lower < limits(data, method="likelihood-ratio").lower


@pytest.mark.parametrize("kind", ["lower", "upper"])
@pytest.mark.parametrize("data", [SUSPENDED, FEW], ids=["suspended", "few"])
def test_the_guard_only_moves_a_limit_outward(data, kind, monkeypatch):
    guarded = getattr(limits(data, kind=kind), kind)
    monkeypatch.setattr("tolgen.inference.calibration.GUARDED_FAILURES", 0)
    assert (guarded > getattr(limits(data, kind=kind), kind)) == (kind == "upper")


def test_data_that_allow_any_scale_give_an_endless_limit():
    ends = [[0, 1], [1, np.inf], [0, 2], [2, np.inf]]
    found = limits({"x": ends, "counts": [3, 7, 4, 6], "censoring": "interval"}, kind="upper")
    assert (found.upper, found.upper_error) == (math.inf, None) and "inf" in str(found)


def test_the_likelihood_is_that_of_the_data_in_their_own_units():
    (found,) = tolstore.rank_families(
        families=["weibull"], content=0.9, runs=100, check_fit=False, **SUSPENDED
    )
    law = stats.weibull_min(found.interval.weibull_shape, scale=found.interval.weibull_scale)
    expected = np.where(_units.failed, law.logpdf(_units.hours), law.logsf(_units.hours)).sum()
    assert found.log_likelihood == pytest.approx(expected)


def test_a_change_of_unit_and_origin_moves_the_limit_with_it():
    moved = limits(SUSPENDED | {"x": 1e9 + _units.hours / 64}, "normal")
    assert (moved.lower - 1e9) * 64 == pytest.approx(limits(SUSPENDED, "normal").lower, abs=0.01)


def test_a_hundred_million_units():
    x = stats.norm.ppf((np.arange(500) + 0.5) / 500)
    data = {"x": x, "counts": np.full(500, 200_000)}
    found, wald = (limits(data, "normal", runs=None, method=name) for name in (None, "wald"))
    assert (found.method, found.n) == ("calibrated", 10**8)
    assert found.lower == pytest.approx(wald.lower, abs=1e-6)


def test_few_failures_and_refused_simulations_are_reported():
    with pytest.warns(TolstoreWarning, match="Only 2 values are observed.*held"):
        found = limits(FEW)
    assert "do not count" in found.notes[0]


def test_failed_simulated_fits_are_reported(monkeypatch):
    roots = QuantileProfile.simulated_roots
    monkeypatch.setattr(
        QuantileProfile, "simulated_roots", lambda *arguments: np.append(roots(*arguments)[1:], np.nan)
    )
    assert "did not converge for" in limits(SUSPENDED).cautions[0]


def test_long_work_shows_progress(monkeypatch, caplog):
    monkeypatch.setattr("tolstore.intervals.bounds.likelihood._SECONDS_BETWEEN_REPORTS", 0)
    with caplog.at_level(logging.WARNING, "tolstore"):
        limits(SUSPENDED)
    assert "2,000 runs" in caplog.text


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({"x": [5, 7, 9], "censored": [1, 0, 1]}, "fewer than two failures.*nonparametric"),
        ({"x": [5, 7, 7], "censored": [1, 0, 0], "censoring": "right"}, "no maximum"),
        ({"x": [[1, 2], [2, 3]], "counts": [4, 5], "censoring": "interval"}, "no maximum"),
        (SUSPENDED | {"estimator": "sd"}, "use 'mle'"),
        (SUSPENDED | {"runs": 100, "confidence": 0.999}, "use at least 2,000"),
    ],
)
def test_refusals(data, cause):
    with pytest.raises(ArgumentError, match=cause):
        limits({}, "lognormal", **data)


def test_no_limit_passes_the_end_of_the_test_where_the_count_of_failures_refutes_it():
    """Two failures among 46 are too many to show that under 10% fail by the end, wherever they fall."""
    assert stats.binom.cdf(2, 46, 0.1) > 0.05
    rng, alive = np.random.default_rng(0), {"censored": [False, False, True], "counts": [1, 1, 44]}
    found = [limits({"x": [*rng.random(2), 1], **alive}, runs=400, seed=seed).lower for seed in range(25)]
    assert max(found) < 1
