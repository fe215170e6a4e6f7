import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import tolstore
from tolgen.engine.solving import Effort
from tolstore.intervals.answers import limits_for
from tolstore.intervals.arguments import interval_request
from tolstore.intervals.bounds.specification import margin, search_content
from tolstore.intervals.registry import METHODS, bounds_for, choose

pytestmark = pytest.mark.filterwarnings("ignore::tolstore.TolstoreWarning")
X = 10 * np.random.default_rng(4).weibull(6, 40)
QUICK = {"check_fit": False, "runs": 1000}
GROUPS = np.arange(40) % 4
REGRESSION = {"on": {"load": GROUPS}, "at": {"load": 1}}


def stopped(n=40):
    return {"censored": X[:n] > 10}


def test_the_demonstrated_content_of_a_normal_sample_is_the_noncentral_t_bound():
    result = tolstore.interval(X, "normal", content=0.9, spec=(4, None))
    t = 40**0.5 * (X.mean() - 4) / X.std(ddof=1)
    shift = optimize.brentq(lambda shift: stats.nct.cdf(t, 39, shift) - 0.95, 5, t)
    assert (result.kind, result.conforms) == ("lower", True)
    assert result.demonstrated_content == pytest.approx(stats.norm.cdf(shift / 40**0.5), abs=1e-6)
    assert str(result).startswith(
        "Conformance to the specification (above 4) is shown at 90% content and 95%"
    )


CASES = {
    "exact": (X, "weibull", {"spec": (4, 13)}),
    "progressive": (X[:8], "normal", {"spec": (3, None), "removals": [2, 0, 0, 1, 0, 0, 0, 3]}),
    "order-statistics": (X, "nonparametric", {"spec": (None, np.sort(X)[-3])}),
    "exponentiated": (X, "exponentiated-exponential", {"spec": (None, 15)}),
    "asymptotic": (X, "exponentiated-exponential", {"spec": (5, None), "method": "asymptotic"}),
    "as-published": (X, "exponentiated-exponential", {"spec": (5, None), "method": "as-published"}),
    "plug-in": (np.minimum(X, 10)[:12], "normal", {"spec": (5, None), "method": "plug-in", **stopped(12)}),
    **{
        f"{method}{what}": (
            np.minimum(X, 10),
            "weibull",
            {"spec": (5, None), "method": method, **stopped(), **on},
        )
        for method in ("calibrated", "likelihood-ratio", "wald")
        for what, on in (("", {}), (" regression", REGRESSION))
    },
    "exact regression": (X, "normal", {"spec": (5, 14), **REGRESSION}),
    **{
        f"gamma {method}": (X, "gamma", {"spec": (None, 14), "method": method})
        for method in ("calibrated", "likelihood-ratio", "cube-root")
    },
    "hanson-koopmans": (X[:12], "nonparametric", {"spec": (2, None), "method": "hanson-koopmans"}),
    "anova": (X, "normal", {"spec": (5, None), "batch": GROUPS, "method": "anova"}),
    "hoffman-kringle": (X, "normal", {"spec": (5, 14), "batch": GROUPS, "method": "hoffman-kringle"}),
    "mixture": (X, "normal", {"spec": (5, 14), "batch": GROUPS}),
    "mixture regression": (X, "normal", {"spec": (5, None), "batch": np.arange(40) // 8, **REGRESSION}),
    "conservative": (np.minimum(X, 10), "rayleigh", {"spec": (5.2, None), **stopped()}),
    "envelope": (X, "auto", {"spec": (4, 15)}),
    "box-cox": (X, "box-cox", {"spec": (None, 13)}),
    "box-cox plug-in": (X, "box-cox", {"spec": (None, 13), "method": "plug-in"}),
    "known power": (X, "box-cox", {"spec": (4, 14), "shape": 2}),
    "known power, censored": (np.minimum(X, 10), "box-cox", {"spec": (5, None), "shape": 2, **stopped()}),
    **{
        f"{name}, non-detects, {method}": (
            np.maximum(X, 8),
            family,
            {"spec": (None, 20), name: value, "method": method, "censored": X < 8, "censoring": "left"},
        )
        for family, name, value in (("weibull", "shape", 3), ("rayleigh", "threshold", 2))
        for method in ("calibrated", "likelihood-ratio")
    },
    "known scale": (X, "normal", {"spec": (5, 14), "known_scale": 2}),
    "known shape": (X, "weibull", {"spec": (5, 14), "shape": 6}),
    "known threshold": (X, "rayleigh", {"spec": (2, None), "threshold": 0}),
    "shape, chi-square": (np.minimum(X, 10), "weibull", {"spec": (5, None), "shape": 6, **stopped()}),
    "threshold, chi-square": (
        np.minimum(X, 10),
        "rayleigh",
        {"spec": (2, None), "threshold": 0, **stopped()},
    ),
}


def test_the_cases_take_in_every_method_that_has_a_confidence():
    chosen = [
        choose(interval_request(x, family, content=0.75, **options)) for x, family, options in CASES.values()
    ]
    others = [each for each in METHODS if each not in chosen]
    assert {(each.name, *each.needs) for each in others} == {("plug-in",), ("exact", "pool_variance")}
    assert len(others) == 2


def test_groups_with_a_pooled_variance_conform_at_their_demonstrated_content_and_not_above():
    def first(content):
        return tolstore.pooled_intervals(X, "normal", by=GROUPS, content=content, spec=(5, None))[0]

    content = first(0.75).demonstrated_content
    assert first(content).conforms and not first(content + 0.01 * (1 - content)).conforms


@pytest.fixture
def rough_factors(monkeypatch):
    """Factors that are not stored take a quick simulation, which is all that these tests need of them."""
    monkeypatch.setattr("tolstore.lookup.live.live_effort", lambda runs=None: Effort(20_000, 0))


@pytest.mark.parametrize("case", CASES)
def test_a_sample_conforms_at_its_demonstrated_content_and_below_but_not_above(case, rough_factors):
    x, family, options = CASES[case]
    request = interval_request(x, family, content=0.75, **QUICK, **options)
    content, bounds = limits_for(request).demonstrated_content, bounds_for(request)[1]

    def conforms(content):
        return margin(bounds.limits(request.question._replace(content=content)), request.spec).size >= 0

    lower = 0.5 + (content - 0.5) * np.random.default_rng(len(case)).random(3) ** 0.3
    assert all(map(conforms, [content, *lower])) and not conforms(content + 0.05 * (1 - content))


@pytest.mark.parametrize("case", CASES)
def test_the_checks_never_change_a_limit(case, rough_factors):
    x, family, options = CASES[case]
    options = {name: value for name, value in options.items() if name != "spec"}
    kind = "two-sided" if case == "hoffman-kringle" else "lower"
    checked, unchecked = (
        tolstore.interval(x, family, content=0.75, kind=kind, runs=400, check_fit=each, **options)
        for each in (True, False)
    )
    assert checked.lower == unchecked.lower


@settings(max_examples=60, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(
    st.lists(
        st.tuples(st.sampled_from([1.0, 2, 3, 500, 1000]), st.booleans(), st.sampled_from([1, 1, 3, 17])),
        min_size=1,
        max_size=5,
    ),
    st.sampled_from(["weibull", "normal", "gamma", "nonparametric", "known shape"]),
    st.sampled_from(["right", "left"]),
)
def test_the_checks_never_change_whether_an_odd_sample_gets_a_limit(rows, family, side):
    x, censored, counts = zip(*rows, strict=True)
    model = {"family": "weibull", "shape": 2} if family == "known shape" else {"family": family}
    sample = {"censored": censored, "counts": counts, "censoring": side if any(censored) else None}

    def limit(check_fit):
        try:
            return tolstore.interval(
                x, **model, **sample, content=0.6, kind="lower", runs=100, check_fit=check_fit
            ).lower
        except tolstore.TolstoreError as error:
            return str(error)

    assert limit(True) == limit(False)


def test_failures_at_one_time_get_a_limit_although_the_fit_cannot_be_tested():
    found = tolstore.interval(
        [500, 1000], "weibull", censored=[0, 1], counts=[3, 17], content=0.9, kind="lower", runs=400
    )
    assert 0 < found.lower < 500 and found.diagnostics["fit"].outcome == "not run"


@pytest.mark.parametrize("seed", range(12))
def test_hanson_koopmans_limits_never_step_inward_as_the_content_grows(seed):
    x = np.random.default_rng(seed).lognormal(size=5 + 2 * seed)
    asked = {"family": "nonparametric", "method": "hanson-koopmans", "kind": "lower"}
    limits = [
        tolstore.interval(x, content=p, **asked).lower for p in (0.6, 0.8, 0.9, 0.9001, 0.905, 0.92, 0.99)
    ]
    assert limits == sorted(limits, reverse=True)


@pytest.mark.parametrize("spec", [(5, None), (4, 14)])
def test_one_more_simulation_finds_the_content_that_a_large_censored_sample_demonstrates(spec):
    request = interval_request(
        np.minimum(X, 10), "weibull", content=0.75, spec=spec, check_fit=False, **stopped()
    )
    result = limits_for(request)
    content, simulated = result.demonstrated_content, len(result.bounds._calibration._simulated)
    at, above = (
        result.bounds.limits(request.question._replace(content=p))
        for p in (content, content + 0.05 * (1 - content))
    )
    assert margin(at, spec).size >= 0 > margin(above, spec).size and simulated <= 3 * (2 - (None in spec))


def test_what_is_not_shown_is_not_said_to_fail():
    result = tolstore.interval(X, "normal", content=0.9, spec=(9, 9.5))
    assert (result.conforms, result.demonstrated_content) == (False, None)
    assert "is not shown" in result.sentence.splitlines()[0] and "fail" not in str(result)


def test_a_search_that_runs_out_of_values_says_so():
    result = tolstore.interval(X, "nonparametric", content=0.75, spec=(0, None))
    assert result.demonstrated_content == pytest.approx(0.05 ** (1 / 40), abs=1e-5)
    assert "needs at least n = 41" in result.notes[-1]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"spec": (5, 4)}, "wrong order"),
        ({"spec": (None, None)}, "no limit"),
        ({"spec": 5}, "a pair"),
        ({"spec": "45"}, "a pair"),
        ({"spec": (np.nan, 5)}, "each end"),
        ({"spec": (4, None), "kind": "two-sided"}, "use kind='lower'"),
        ({"spec": (4, None), "kind": "upper"}, "use kind='lower'"),
        ({"spec": (4, 9), "kind": "upper"}, "use kind='two-sided'"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(tolstore.ArgumentError, match=cause):
        tolstore.interval(X, "normal", content=0.9, **options)


@pytest.mark.parametrize(
    ("spec", "status", "kind"), [("-5,5", 0, "two-sided"), ("-1,", 1, "lower"), (",5", 0, "upper")]
)
def test_the_exit_status_is_the_verdict(spec, status, kind, command):
    summary = ("--location", 0, "--scale", 1, "-n", 20)
    found, output, _ = command("interval", "--family", "normal", "-p", 90, *summary, "--spec", spec, "--json")
    assert (found, json.loads(output)["conforms"], json.loads(output)["kind"]) == (status, not status, kind)


@pytest.mark.parametrize(("guess", "steps"), [(0.9495, 1), (0.9501, 1), (0.948, 2), (0.952, 2)])
def test_a_near_guess_reaches_the_demonstrated_content_without_a_bracket(guess, steps):
    """Each limit may be a whole calibration. These made-up ones reach the specification at p = .95."""
    template, tried = tolstore.interval([9.0, 10.0, 12.0], "normal", content=0.9, kind="lower"), []

    def limits_at(content):
        lower = 25 * ((1 - content) / 0.05) ** (1 / 3)
        return replace(template, content=content, lower=lower, lower_error=0.1)

    def limits_for(question):
        tried.append(question.content)
        return limits_at(question.content)

    found = search_content(limits_for, limits_at(0.9), (25, None), guess).content
    assert 25 <= limits_at(found).lower < 25.05 and len(tried) == 1 + steps
