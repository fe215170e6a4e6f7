"""The named diagnostics, and the verdict that follows from them."""

import numpy as np
import pytest
from scipy import signal, special, stats

import tolstore
from tolgen.diagnostics.order import run_order_test
from tolgen.numerics.special import beta_cdf
from tolstore import Upload, interval, read_samples
from tolstore.intervals.bounds.base import attempt
from tolstore.intervals.diagnostics import checks

pytestmark = pytest.mark.filterwarnings("ignore::tolstore.TolstoreWarning")
RNG = np.random.default_rng(3)
X = 10 + 0.1 * RNG.standard_normal(40)
DRIFTING = X + np.linspace(-0.2, 0.2, 40)
WITHIN = {"family": "normal", "content": 0.9, "spec": (9, 11)}


def outcomes(result):
    return {name: each.outcome for name, each in result.diagnostics.items()}


def fails_the_order_test(values):
    return (found := attempt(lambda: run_order_test(values))[0]) is not None and found.p_value <= 0.01


def from_file(header, *columns, **reading):
    text = "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])
    return read_samples(Upload("x.csv", text), **reading)[0].observations


def test_a_clean_sample_is_shown_and_has_no_verdict_without_a_specification():
    found = interval(X, **WITHIN)
    assert (found.verdict, found.cautions) == ("shown", ())
    assert outcomes(found) == {
        "fit": "passed",
        "order": "passed",
        "outliers": "passed",
        "groups": "not run",
        "reading": "not run",
    }
    assert interval(X, "normal", content=0.9).verdict is None


def test_a_failure_puts_a_pass_in_doubt_until_it_is_accepted():
    with pytest.warns(tolstore.TolstoreWarning, match="rise steadily.*not stable.*accept=") as caught:
        found = interval(DRIFTING, **WITHIN)
    assert (found.verdict, found.conforms, caught[0].message.args[0].code) == ("in doubt", True, "order")
    assert "in doubt" in found.sentence and "is shown" not in found.sentence
    accepted = interval(DRIFTING, **WITHIN, accept=["order"])
    assert (accepted.verdict, outcomes(accepted)["order"], accepted.cautions) == ("shown", "accepted", ())
    assert "accepted" in accepted.sentence
    assert interval(DRIFTING, **WITHIN | {"spec": (9.9, 11)}).verdict == "not shown"
    with pytest.raises(tolstore.ArgumentError, match="unknown diagnostic 'ordr'"):
        interval(X, **WITHIN, accept=["ordr"])


@pytest.mark.parametrize(
    "sample", [{"x": DRIFTING, "check_fit": False}, {"location": 10, "scale": 0.1, "n": 40}]
)
def test_a_verdict_without_checks_says_so(sample):
    found = interval(**sample, **WITHIN)
    assert set(outcomes(found).values()) == {"not run"}
    assert found.verdict == "shown" and "unchecked" in found.sentence


def test_a_rejected_family_stays_shown_only_where_distribution_free_limits_conform_too():
    x = np.random.default_rng(1).lognormal(size=80)
    found = {content: interval(x, "normal", content=content, spec=(None, 50)) for content in (0.9, 0.99)}
    assert [outcomes(each)["fit"] for each in found.values()] == ["failed"] * 2
    assert [each.verdict for each in found.values()] == ["shown", "in doubt"]


def test_the_incomplete_beta_function_is_scipys():
    cases = [
        (0.5, 0.5, 0.3),
        (14, 14, 0.01),
        (3, 0.5, 0.999),
        (5e5, 5e5, 0.498),
        (400, 2.5, 0.9),
        (2, 3, 0),
        (2, 3, 1),
    ]
    assert [beta_cdf(*each) for each in cases] == pytest.approx(
        [special.betainc(*each) for each in cases], rel=1e-7
    )


@pytest.mark.parametrize(
    ("n", "correlation", "seen"),
    [(30, 0, 0.01), (30, 0.3, 0.19), (30, 0.5, 0.56), (30, 0.7, 0.87), (100, 0.3, 0.68)],
)
def test_the_order_test_has_the_power_of_the_rank_von_neumann_ratio(n, correlation, seen):
    series = signal.lfilter([1], [1, -correlation], np.random.default_rng(0).standard_normal((1000, n + 30)))[
        :, 30:
    ]
    share = np.mean([fails_the_order_test(each) for each in series])
    assert share == pytest.approx(seen, abs=0.008 if seen < 0.1 else 0.06)


@pytest.mark.parametrize(
    ("sample", "reason"),
    [
        ({"x": np.sort(X)}, "are sorted"),
        ({"x": np.sort(X)[::-1].round(1)}, "are sorted"),
        ({"x": np.sort(X.reshape(4, 10)).ravel()}, "within groups"),
        ({"x": np.sort(X.reshape(8, 5)).ravel()}, "within groups"),
        ({"x": DRIFTING, "counts": [2] * 40}, "counts"),
        ({"x": X[:5]}, "needs 8 values"),
    ],
)
def test_the_order_is_not_tested_where_it_says_nothing(sample, reason):
    found = interval(**sample, **WITHIN).diagnostics["order"]
    assert (found.outcome, found.p_value) == ("not run", None) and reason in found.message


def test_a_drift_far_larger_than_the_noise_is_not_taken_for_sorting():
    assert outcomes(interval(X + 0.15 * np.arange(40), **WITHIN))["order"] == "failed"


def test_an_outlier_has_grubbss_p_value_is_named_and_is_kept():
    x = np.where(np.arange(40) == 7, 10.7, X)
    found, others = interval(x, **WITHIN), np.delete(x, 7)
    t = (10.7 - others.mean()) / (others.std(ddof=1) * np.sqrt(1 + 1 / 39))
    check = found.diagnostics["outliers"]
    assert check.p_value == pytest.approx(80 * stats.t.sf(t, 38), rel=1e-6)
    assert check.rows == (7,) and "10.7 (index 7)" in check.message and found.n == 40
    assert "10.7 (line 9)" in interval(from_file("mm", x), **WITHIN).diagnostics["outliers"].message


@pytest.mark.parametrize(
    "model",
    [
        {"family": "weibull"},
        {"family": "gamma", "runs": 100},
        {"family": "auto", "runs": 100},
        {"family": "normal", "batch": np.arange(40) // 8},
        {"family": "normal", "on": {"t": np.arange(40) % 4}, "at": 1},
        {"family": "normal", "censored": np.arange(40) == X.argmax(), "runs": 100},
    ],
    ids=str,
)
def test_every_model_finds_a_slipped_decimal_point_and_a_drift(model):
    slipped = interval(np.where(np.arange(40) == 7, X / 10, X), content=0.9, kind="lower", **model)
    assert slipped.diagnostics["outliers"].rows == (7,)
    if "censored" not in model and "batch" not in model:
        assert outcomes(interval(DRIFTING, content=0.9, kind="lower", **model))["order"] == "failed"


def test_an_unused_column_that_separates_the_values_is_named_with_the_analysis_of_variance():
    cavity, shift = np.tile(list("ABCD"), 10), np.repeat(list("xy"), 20)
    x = X + 0.3 * (cavity == "B")
    check = interval(from_file("cavity,shift,mm", cavity, shift, x), **WITHIN).diagnostics["groups"]
    assert check.p_value == pytest.approx(2 * stats.f_oneway(*(x[cavity == each] for each in "ABCD")).pvalue)
    assert "column cavity" in check.message and "shift" not in check.message
    assert outcomes(interval(from_file("cavity,mm", cavity, x, pool=True), **WITHIN))["groups"] == "not run"
    assert outcomes(interval(from_file("cavity,mm", cavity, X), **WITHIN))["groups"] == "passed"


def test_a_guess_in_the_reading_puts_a_pass_in_doubt_even_without_the_other_checks():
    returned = ["2024-03-01" if row % 3 else "" for row in range(40)]
    sample = from_file("mm,returned", X, returned, column="mm")
    found = interval(sample, **WITHIN, check_fit=False)
    assert (outcomes(found)["reading"], found.verdict) == ("failed", "in doubt")
    accepted = interval(sample, **WITHIN, accept="reading")
    assert (accepted.verdict, accepted.cautions) == ("shown", ())


def test_unequal_variances_are_a_diagnostic_of_the_models_that_assume_one():
    group = np.arange(40) // 10
    x = 10 + (X - 10) * np.where(group == 2, 8, 1) / 3
    results = (
        interval(x, **WITHIN, batch=group),
        interval(x, **WITHIN, on={"t": group}, at=1),
        tolstore.pooled_intervals(x, by=group, **WITHIN)[0],
    )
    assert [(outcomes(each)["variances"], each.verdict) for each in results] == [("failed", "in doubt")] * 3


@pytest.mark.parametrize("model", ["batches", "regression", "pooled"])
def test_rounding_does_not_fail_the_fit_of_values_in_groups(model):
    rng, group = np.random.default_rng(2), np.arange(3000) % 5

    def outcome(noise):
        x = np.round(0.37 * group + noise)
        if model == "pooled":
            return outcomes(tolstore.pooled_intervals(x, by=group, content=0.9)[0])["fit"]
        options = {"batch": group} if model == "batches" else {"on": {"t": group}, "at": 1}
        return outcomes(interval(x, "normal", content=0.9, **options))["fit"]

    assert (outcome(rng.standard_normal(3000)), outcome(rng.gumbel(size=3000))) == ("passed", "failed")


def test_a_gauge_that_is_too_coarse_is_warned_of():
    with pytest.warns(tolstore.TolstoreWarning, match="only 2 distinct values.*gauge"):
        assert outcomes(interval([10, 10.1] * 10, **WITHIN))["fit"] == "not run"


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        ({"x": X, "family": "exponential"}, "fitted-threshold"),
        ({"family": "lognormal", "location": 50, "scale": 4, "n": 20}, "not-logs"),
    ],
)
def test_common_traps_are_warned_of(arguments, code):
    assert code in [each.code for each in interval(**arguments, content=0.9).cautions]


def test_a_result_speaks_an_engineers_language():
    normal, weibull = (interval(X, family, content=0.9) for family in ("normal", "weibull"))
    assert f"mean {X.mean():.3f}, standard deviation" in str(
        normal
    ) and "mean ± k × standard deviation" in str(normal)
    assert (
        "characteristic life" in str(weibull) and weibull.shape == weibull.weibull_shape == 1 / weibull.scale
    )
    assert not any(word in str(weibull) for word in ("γ′", "estimator", "failure", "source"))
    assert all(word in weibull.text(verbose=True) for word in ("γ′", "estimator", "source"))
    assert weibull.to_dict()["diagnostics"]["fit"]["outcome"] == outcomes(weibull)["fit"]


@pytest.mark.parametrize(
    "model",
    [
        {"family": "normal"},
        {"family": "weibull"},
        {"family": "lognormal", "batch": np.arange(40) % 4},
        {"family": "box-cox", "shape": 0.5},
    ],
    ids=str,
)
def test_the_formula_gives_the_limits_on_a_calculator(model):
    found = interval(X, content=0.9, **model)
    for line, limit in zip(found.formula, (found.lower, found.upper), strict=True):
        numbers = line.split(" = ")[-2].translate(str.maketrans({"×": "*", "−": "-", "^": "**"}))
        assert eval(numbers, {"exp": np.exp}) == pytest.approx(limit, rel=1e-5)


def test_a_test_that_gives_no_p_value_has_not_run(monkeypatch):
    monkeypatch.setattr(checks, "check_order", lambda *_: checks.outcome_of("order", np.nan, "", ""))
    assert outcomes(interval(X, **WITHIN))["order"] == "not run"


@pytest.mark.parametrize(
    ("name", "warns"),
    [("Temperature (K)", True), ("temp_f", True), ("T °F", True), ("temp_c", False), ("peak", False)],
)
def test_a_temperature_that_is_named_as_not_celsius_gets_a_warning(name, warns):
    model = {"on": {name: np.repeat([400, 420], 20)}, "relation": "arrhenius", "at": 410}
    assert any("kelvin or °F" in each for each in interval(X, **WITHIN, **model).cautions) == warns
